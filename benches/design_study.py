"""Size, power and coverage with blocks and with pairs, beside the tests that ignore them.

Usage: python benches/design_study.py
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from markdown import marked, publish, rounded, share, table
from populations import DATA, RESAMPLES, sizes_of
from scipy import stats
from tqdm import tqdm

import equivar as ev

NULL_SETS, OTHER_SETS = 4000, 1000
TOO_HIGH = 0.065
# The number of blocks, and the cells that they have in turn.
BALANCED = [(3, "10+10"), (10, "4+4"), (10, "20+20"), (30, "5+5"), (100, "3+3")]
UNBALANCED = [(3, "10+30"), (10, "5+10"), (10, "4+12, 12+4"), (30, "3+12"), (100, "5+6")]
UNBALANCED += [(100, "3+12")]
BLOCK_DATA = ("normal", "t3", "lognormal", "count")
BLOCK_TESTS = ("baker", "squared_deviations")
PAIRS, CORRELATIONS = (6, 10, 30, 200), (-0.5, 0, 0.5, 0.9)
# What each makes of a standard normal value. All have median 0.
MARGINS = {
    "normal": lambda z: z,
    "t3": lambda z: np.interp(z, _GRID, stats.t(3).ppf(stats.norm.cdf(_GRID))),
    "lognormal": np.expm1,
    "count": lambda z: np.searchsorted(stats.norm.ppf(stats.poisson(2).cdf(range(15))), z) - 2.0,
}
_GRID = np.linspace(-7, 7, 14_001)
INTRODUCTION = f"""# Blocks and pairs

Written by `python benches/design_study.py`. Size is the two-sided rate of false alarms at a nominal
.05, from {NULL_SETS:,} data sets (standard error .003); rates above {share(TOO_HIGH)} are in bold.
Noted is the share of those data sets whose result has a note. For power, the first group's
standard deviation is multiplied by the ratio shown, which falls as the design grows. Coverage is
that of the 95% interval at this ratio. Both are from {OTHER_SETS:,} data sets (standard errors at
most .016, and .007 near .95). Tests take {RESAMPLES} resamples.
The data are those of the [validity study](validity.md).
"""
BLOCKS = """## Blocks

In every data set each block gets a new level, normal with standard deviation 2, and a new spread,
whose logarithm is normal with standard deviation 0.5. Where two kinds of block take turns, the
first kind is also twice as spread, as when one site is noisier and mostly runs one method. Pooled
is the same test with the blocks ignored.
"""
PAIRED = """## Pairs

The two values of a pair are normal with the correlation shown, and are then transformed to their
distribution. The test is `squared_deviations`, with and without `paired=True`.
"""


class Rates(NamedTuple):
    size: float
    noted: float
    power: float
    coverage: float


def rates(test, null, wider, ratio, **options):
    """`null` and `wider` are the positional arguments for the two kinds of data set."""
    options |= {"axis": 1, "method": "monte-carlo", "n_resamples": RESAMPLES, "progress": False}
    # A tail with 50 hits cannot reach 0.05, so stopping there changes no decision.
    quiet = getattr(ev, test)(*null, stop_after=50, seed=1, **options)
    found = getattr(ev, test)(*wider, seed=2, **options)
    low, high = found.confidence_interval()
    return Rates(
        np.mean(quiet.pvalue <= 0.05),
        np.mean(quiet.notes.astype(bool)),
        np.mean(found.pvalue <= 0.05),
        np.mean((low <= ratio**2) & (ratio**2 <= high)),
    )


def detectable(*freedoms):
    """The ratio of standard deviations that an F test would find four times in five."""
    return round(math.exp(2.8 * math.sqrt(sum(0.5 / own for own in freedoms))), 2)


def blocked(count, cells, data, rng):
    """The ratio, and by test the rates with blocks and pooled."""
    kinds = [sizes_of(kind) for kind in cells.split(", ")]
    sizes = np.array([kinds[block % len(kinds)] for block in range(count)])
    labels = np.tile([0, 1], count).repeat(sizes.ravel())
    blocks = np.arange(count).repeat(sizes.sum(axis=1))
    noisier = np.where(np.arange(count) % len(kinds) < len(kinds) - 1, 2, 1)
    ratio = detectable(*(sizes - 1).sum(axis=0))

    def draw(rows, scale):
        levels = rng.normal(0, 2, (rows, count))
        spreads = noisier * rng.lognormal(0, 0.5, (rows, count))
        values = DATA[data](rng, (rows, len(labels))) * np.where(labels, 1, scale)
        return [levels[:, blocks] + spreads[:, blocks] * values]

    sets = draw(NULL_SETS, 1), draw(OTHER_SETS, ratio)
    return ratio, {
        test: [rates(test, *sets, ratio, labels=labels, blocks=own) for own in (blocks, None)]
        for test in BLOCK_TESTS
    }


def paired(count, correlation, data, rng):
    """The ratio, and the rates with pairs and without."""
    ratio = detectable(count - 1, count - 1)

    def draw(rows, scale):
        first, other = rng.normal(size=(2, rows, count))
        second = correlation * first + math.sqrt(1 - correlation**2) * other
        return [scale * MARGINS[data](first), 1 + MARGINS[data](second)]

    sets = draw(NULL_SETS, 1), draw(OTHER_SETS, ratio)
    return ratio, [rates("squared_deviations", *sets, ratio, paired=own) for own in (True, False)]


def header(other):
    return ["data", "ratio", "size", "noted", "power", "coverage"] + [
        f"{other} {figure}" for figure in ("size", "power", "coverage")
    ]


def cells_of(data, ratio, own, other):
    def three(found):
        return marked(found.size), rounded(found.power), share(found.coverage)

    size, *rest = three(own)
    return [data, f"{ratio:.2f}", size, rounded(own.noted), *rest, *three(other)]


def summary(name, both):
    own, other = (Rates(*np.array(side).T) for side in zip(*both, strict=True))
    high = own.size > TOO_HIGH
    return [
        name,
        marked(own.size.max()),
        f"{high.sum()} of {len(high)}",
        rounded(own.noted[high].min()) if high.any() else "",
        share(own.coverage.min()),
        rounded(own.power.mean()),
        marked(other.size.max()),
        rounded(other.power.mean()),
    ]


def study(function, cells, seed):
    return {
        cell: function(*cell, np.random.default_rng([seed, number]))
        for number, cell in enumerate(tqdm(cells, disable=None))
    }


def page(blocks, pairs):
    overall = [
        summary(
            f"`{test}`, {kind} blocks",
            [found[test] for cell, (_, found) in blocks.items() if cell[:2] in designs],
        )
        for test in BLOCK_TESTS
        for kind, designs in [("balanced", BALANCED), ("unbalanced", UNBALANCED)]
    ]
    overall.append(summary("`squared_deviations`, pairs", [found for _, found in pairs.values()]))
    titles = ["test", "worst size", "cells in bold", "least noted of those", "least coverage"]
    titles += ["mean power", "design ignored: worst size", "mean power"]
    parts = [INTRODUCTION, table(titles, overall), BLOCKS]
    for test in BLOCK_TESTS:
        rows = [
            [f"{count} of {cells}", *cells_of(data, ratio, *found[test])]
            for (count, cells, data), (ratio, found) in blocks.items()
        ]
        parts += [f"### {test}\n", table(["blocks", *header("pooled")], rows)]
    rows = [
        [str(count), str(correlation), *cells_of(data, ratio, *found)]
        for (count, correlation, data), (ratio, found) in pairs.items()
    ]
    return "\n".join([*parts, PAIRED, table(["pairs", "correlation", *header("unpaired")], rows)])


if __name__ == "__main__":
    cells = [(*design, data) for design in BALANCED + UNBALANCED for data in BLOCK_DATA]
    blocks = study(blocked, cells, 1)
    pairs = study(paired, list(product(PAIRS, CORRELATIONS, MARGINS)), 2)
    publish("designs.md", page(blocks, pairs))
