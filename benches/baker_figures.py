"""The experiments of Figures 1 to 5 in Baker (1995), and the claims that the paper makes of them.

Usage: python benches/baker_figures.py
"""

import numpy as np
from markdown import STUDIES, publish, share, table
from matplotlib.figure import Figure

import equivar as ev

SIZE_SETS, POWER_SETS, RESAMPLES = 100_000, 10_000, 1999
LEVELS = np.array([0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2])
AT_05 = list(LEVELS).index(0.05)
RATIOS = {10: np.arange(1, 10.5, 1.0), 40: np.arange(1, 4.1, 0.25)}
CALL = {"axis": 1, "alternative": "greater"}


def invalid(x, y):
    """Permuting deviations from the group means, which are not exchangeable."""
    squares = np.hstack([v - v.mean(axis=1, keepdims=True) for v in (x, y)]) ** 2
    rng, size, pvalues = np.random.default_rng(0), x.shape[1], []
    for rows in np.array_split(squares, 100):
        masks = rng.permuted(np.tile(np.arange(2 * size) < size, (RESAMPLES, 1)), axis=1)
        hits = (rows @ masks.T >= rows[:, :size].sum(axis=1, keepdims=True) - 1e-9).sum(axis=1)
        pvalues.append((hits + 1) / (RESAMPLES + 1))
    return np.concatenate(pvalues)


TESTS = {
    "F test": lambda x, y: ev.f_test(x, y, **CALL).pvalue,
    "test 1": lambda x, y: ev.baker(x, y, n_resamples=RESAMPLES, seed=1, **CALL).pvalue,
    "test 2": lambda x, y: (
        ev.baker(x, y, center="median", n_resamples=RESAMPLES, seed=1, **CALL).pvalue
    ),
    "invalid permutation": invalid,
}


def sizes(distribution, size, names):
    x, y = getattr(np.random.default_rng(size), distribution)(size=(2, SIZE_SETS, size))
    return {name: (TESTS[name](x, y)[:, None] <= LEVELS).mean(axis=0) for name in names}


def powers(size):
    x, y = np.random.default_rng(size + 1).normal(size=(2, POWER_SETS, size))
    return {
        name: np.array([np.mean(TESTS[name](ratio**0.5 * x, y) <= 0.05) for ratio in RATIOS[size]])
        for name in ("F test", "test 1", "test 2")
    }


def draw(laplace, normal, power):
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    axes = figure.subplot_mosaic("112233;444555")
    panels = [
        ("Laplace, 50+50", laplace, ["F test", "test 1"]),
        ("normal, 10+10", normal, ["F test", "invalid permutation"]),
        ("normal, 10+10", normal, ["test 1", "test 2"]),
    ]
    colour = {name: f"C{number}" for number, name in enumerate(TESTS)}
    for number, (title, rates, names) in enumerate(panels, 1):
        ax = axes[str(number)]
        ax.axhline(1, color="0.5", linewidth=0.8)
        for name in names:
            ax.plot(LEVELS, rates[name] / LEVELS, marker=".", color=colour[name], label=name)
        ax.set(
            title=f"Figure {number}: {title}", xlabel="nominal size", ylabel="true / nominal size"
        )
        ax.set_ylim(0, None)
    for number, size in enumerate(power, 4):
        ax = axes[str(number)]
        for name, rates in power[size].items():
            ax.plot(RATIOS[size], rates, marker=".", color=colour[name], label=name)
        ax.set(
            title=f"Figure {number}: normal, {size}+{size}",
            xlabel="ratio of variances",
            ylabel="power at 0.05",
        )
    for ax in axes.values():
        ax.legend(frameon=False)
    figure.savefig(STUDIES / "baker-figures.png", dpi=80)


def claims(laplace, normal, power):
    error = 3 * np.sqrt(LEVELS * (1 - LEVELS) / SIZE_SETS)

    def of_size(claim, rates, sign):
        departure = (rates - LEVELS) / error
        holds = np.all(sign * departure > 1) if sign else np.all(np.abs(departure) < 1)
        return (
            claim,
            f"size {share(rates[AT_05])} at .05 and {rates[1]:.4f} at .01".replace("0.0", ".0"),
            holds,
        )

    gain = (power[10]["test 2"] - power[10]["test 1"])[1:]
    loss = max((power[40]["F test"] - power[40][name]).max() for name in ("test 1", "test 2"))
    rows = [
        of_size("Figure 1: the F test is very liberal on Laplace data", laplace["F test"], 1),
        of_size("Figure 1: test 1 is exact there", laplace["test 1"], 0),
        of_size("Figure 2: the F test is exact on normal data", normal["F test"], 0),
        of_size(
            "Figure 2: permuting mean-centred values is liberal", normal["invalid permutation"], 1
        ),
        of_size("Figure 3: test 1 is conservative", normal["test 1"], -1),
        of_size("Figure 3: test 2 is liberal", normal["test 2"], 1),
        of_size(
            "Section 2.2: test 2 is conservative at 5+5",
            sizes("normal", 5, ["test 2"])["test 2"],
            -1,
        ),
        (
            "Figure 4: test 2 has more power than test 1",
            f"{share(gain.min())} to {share(gain.max())} more",
            gain.min() > 0,
        ),
        (
            "Figure 5: both come close to the F test's power",
            f"at most {share(loss)} less",
            loss < 0.06,
        ),
    ]
    return [[claim, found, "yes" if holds else "not quite"] for claim, found, holds in rows]


def main():
    STUDIES.mkdir(exist_ok=True)
    found = (
        sizes("laplace", 50, ["F test", "test 1"]),
        sizes("normal", 10, TESTS),
        {n: powers(n) for n in RATIOS},
    )
    draw(*found)
    publish(
        "baker-figures.md",
        f"""# Baker's experiments, redrawn

Written by `python benches/baker_figures.py`. The tests are one-sided, as in Baker (1995). Sizes are
from {SIZE_SETS:,} data sets and each power from {POWER_SETS:,}, with \
{RESAMPLES:,} resamples where a test draws.

![Size and power of Baker's tests](baker-figures.png)

A claim about size is confirmed when it holds at every level from .005 to .2, judged by three
standard errors. "Close" in power means within .06.

{table(["the paper's claim", "measured", "confirmed"], claims(*found))}""",
    )


if __name__ == "__main__":
    main()
