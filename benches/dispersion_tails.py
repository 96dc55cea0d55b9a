"""Small p-values of `dispersion`: false alarms and accuracy, for docs/studies/dispersion.md.

Usage: python benches/dispersion_tails.py [alarms] [accuracy]
"""

import sys

import numpy as np
from dispersion_study import Study, show
from markdown import share
from scipy import stats

import equivar as ev

SETS, AT_ONCE, LEVELS = 1_000_000, 20_000, (1e-4, 1e-5)
OPTIONS = {"axis": 1, "workers": 1, "progress": False}
ALARMS = [
    *((Study("15+45", 1, 5), data) for data in ("t3", "lognormal")),
    *((Study("50+50", 1, 8), data) for data in ("normal", "lognormal")),
    *((Study(cells), "lognormal") for cells in ("20+20", "10+50")),
    (Study("trend 60"), "lognormal"),
]
# The design, the spread of its first group or its end, and whether the damping is on.
LISTED = [
    (Study("12+12"), 6, True),
    (Study("7+22"), 8, True),
    (Study("5+5", 3), 6, True),
    (Study("5+6", 1, 1), 12, True),
    (Study("trend 11"), 60, True),
    (Study("doses 3x5"), 40, True),
    (Study("4+5+6"), 15, True),
]
BY_BAKER = [(Study("50+50"), 4, False), (Study("20+80"), 6, False), (Study("22+22"), 8, False)]
DATA_SETS, SEEDS = 4, 50


def levene_on_residuals(values, design):
    """Brown and Forsythe's test on the residuals of a regression; for a trend, their slope."""
    level = design.get("labels", design.get("trend"))
    columns = np.column_stack([np.ones(len(level)), level, design.get("covariates", level)])
    residuals = values - values @ np.linalg.pinv(columns).T @ columns.T
    if "labels" in design:
        return stats.levene(residuals[:, level == 0], residuals[:, level == 1], axis=1).pvalue
    spread = np.abs(residuals - np.median(residuals, axis=1, keepdims=True))
    return stats.pearsonr(spread, level[np.newaxis], axis=1).pvalue


def alarms():
    for study, data in ALARMS:
        rng, ours, theirs = np.random.default_rng(list(f"{study} {data}".encode())), [], []
        for seed in range(SETS // AT_ONCE):
            values, design = study.draw(data, AT_ONCE, rng)
            options = design | OPTIONS | {"seed": seed}
            # Three hits in 600 draws happen to a p-value of 1e-4 once in 200,000 times.
            first = ev.dispersion(
                values, method="monte-carlo", n_resamples=600, stop_after=3, **options
            )
            small = values[first.pvalue <= 2 * 3 / 600]
            ours.append(ev.dispersion(small, method="tail", stop_after=20, **options).pvalue)
            theirs.append(levene_on_residuals(values, design))
        counts = [
            np.sum(np.concatenate(own) <= level) for own in (ours, theirs) for level in LEVELS
        ]
        multiples = np.divide(counts, SETS * np.tile(LEVELS, 2))
        yield [
            str(study),
            data,
            *(f"{multiple:.2f}" if multiple < 3 else f"{multiple:.0f}" for multiple in multiples),
        ]


def accuracy():
    for study, scale, robust in LISTED + BY_BAKER:
        rng = np.random.default_rng(list(str(study).encode()))
        values, design = study.draw("t3" if robust else "normal", 100, rng, scale)
        one_sided = len(set(design.get("labels", ()))) < 3
        options = design | OPTIONS | {"alternative": "greater" if one_sided else "two-sided"}
        # Enumeration reaches only small designs, so these are their smallest p-values of a hundred.
        chosen = np.argsort(ev.dispersion(values, seed=1, **options).pvalue) if robust else ...
        values = values[chosen][:DATA_SETS]
        if robust:
            truth = ev.dispersion(values, method="exact", **options).pvalue
        elif values.shape[1] <= 44:
            truth = ev.baker(values, method="exact", **options).pvalue
        else:
            truth = np.mean(
                [
                    ev.baker(values, method="tail", seed=seed, **options).pvalue
                    for seed in range(20)
                ],
                axis=0,
            )
        options |= {"robust": robust, "method": "tail", "n_resamples": 9}
        results = [ev.dispersion(values, seed=seed, **options) for seed in range(SEEDS)]
        found, errors = np.array([[own.pvalue, own.standard_error] for own in results]).swapaxes(
            0, 1
        )
        covered = np.abs(found - truth) <= 1.96 * errors + 1e-9 * truth
        yield [
            f"{study}{'' if robust else ', not damped'}",
            f"{truth.min():.0e} to {truth.max():.0e}",
            f"{np.mean(found / truth) - 1:+.0%}",
            f"{np.std(found / truth):.0%}",
            f"{np.mean(errors / found):.0%}",
            share(covered.mean()),
        ]


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["alarms", "accuracy"]
    if "alarms" in wanted:
        header = ["design", "data", "ours, 1e-4", "ours, 1e-5", "Levene, 1e-4", "Levene, 1e-5"]
        show("False alarms at small levels", header, alarms())
    if "accuracy" in wanted:
        header = ["design", "true p-values", "bias", "error", "reported error", "covered"]
        show("Tail estimates", header, accuracy())
