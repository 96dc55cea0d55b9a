"""The speed of `dispersion` on one thread, beside `baker` and a formula in NumPy.

Usage: python benches/dispersion_speed.py [single] [scan] [growth] [memory]
"""

import sys
from functools import partial

import numpy as np
from measuring import ONE, in_turn, peak_megabytes, shown
from scipy import special
from threadpoolctl import threadpool_limits

import equivar as ev

LABELS = np.repeat([0, 1], 50)
COVARIATES = np.random.default_rng(0).normal(size=(100, 8))
SCAN = {"labels": LABELS, "covariates": COVARIATES, "axis": 1, "method": "tail", "stop_after": 20}


def single():
    values = np.random.default_rng(1).normal(size=100)
    halves = values.reshape(2, 50)
    designs = {
        "50+50": {},
        "50+50 in five blocks": {"labels": LABELS, "blocks": np.arange(100) % 5},
        "50+50, 8 covariates": {"labels": LABELS, "covariates": COVARIATES},
        "a trend over 100": {"trend": COVARIATES[:, 0]},
        "3x33": {"labels": np.arange(100) % 3},
    }
    for name, design in designs.items():
        calls = [
            partial(ev.dispersion, *([values] if design else halves), **design, **ONE),
            partial(ev.baker, *halves, **ONE),
        ]
        ours, baker = in_turn(calls, 40)
        print(f"{name:24} {shown(ours)} {ours / baker:5.1f} times baker at 50+50")


def levene_on_residuals(values, about_medians):
    columns = np.column_stack([np.ones(100), LABELS, COVARIATES])
    residuals = values - values @ np.linalg.pinv(columns).T @ columns.T
    groups = residuals.reshape(-1, 2, 50)
    scores = np.abs(groups - np.median(groups, axis=2, keepdims=True) if about_medians else groups)
    means = scores.mean(axis=2)
    statistic = 50 * (means[:, 0] - means[:, 1]) ** 2 / scores.var(axis=2, ddof=1).sum(axis=1)
    return special.fdtrc(1, 98, statistic)


def scan(rows=20_000):
    for share in 0.01, 0:
        values = np.random.default_rng(2).normal(size=(rows, 100))
        values[: round(share * rows), :50] *= 4
        calls = [
            lambda values=values: ev.dispersion(values, **SCAN, **ONE),
            lambda values=values: levene_on_residuals(values, True),
            lambda values=values: levene_on_residuals(values, False),
        ]
        with threadpool_limits(1):
            ours, medians, means = in_turn(calls, 3)
        print(
            f"{share:.0%} with a fourfold spread: {shown(ours / rows)} a row, {ours / medians:.1f} "
            f"times the formula about medians, and {ours / means:.1f} times that about means"
        )


def growth():
    rng = np.random.default_rng(3)
    designs = {
        "two groups": lambda places: {"labels": places % 2},
        "a covariate": lambda places: {"labels": places % 2, "covariates": np.sin(places)},
        "blocks of 5+5": lambda places: {"labels": places % 2, "blocks": places // 10},
    }
    for name, design in designs.items():
        times = []
        for size in 10**3, 10**4, 10**5, 10**6:
            values, options = rng.normal(size=size), design(np.arange(size)) | ONE
            call = partial(ev.dispersion, values, n_resamples=999, **options)
            times += [*in_turn([call], 1 if size > 10**5 else 3)]
        print(f"{name:16} 999 draws on 1e3 to 1e6 values:", *map(shown, times))


def memory(rows=850_000):
    code = f"""
rng = np.random.default_rng(0)
values = rng.standard_normal(({rows}, 100))
values[::100, :50] *= 4
design = dict(labels=np.repeat([0, 1], 50), covariates=rng.normal(size=(100, 8)))
ev.dispersion(values, **design, axis=1, method="tail", stop_after=20, seed=1)
"""
    peak = peak_megabytes(code)
    print(
        f"{rows:,} rows: {peak:.0f} MB at the peak, {peak / (rows * 800e-6):.2f} times the matrix"
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["single", "scan", "growth"]:
        {"single": single, "scan": scan, "growth": growth, "memory": memory}[part]()
