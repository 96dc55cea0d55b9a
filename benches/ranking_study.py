"""How often the ranking of `compare` tells apart groups of equal spread, and its power.

Usage: python benches/ranking_study.py
"""

import numpy as np
from markdown import publish, rounded, share, table
from populations import DATA, generate, sizes_of

from equivar._display.wording import tukey_notes
from equivar._engine.tukey import intervals, spreads
from equivar._tasks.compare.choose import choose
from equivar._tasks.compare.fit import fit
from equivar._tasks.compare.read import read_question, read_study

DATA_SETS = 1000
SYMMETRIC = ("normal", "uniform", "laplace", "t3", "bimodal", "rounded", "binary")


def draw(data, count, rng):
    return generate(data, str(count), 1, rng)[0][0]


# Each design returns the spreads of one data set, and its sizes, given a scale for each group.
def plain(design):
    def one(data, scales, rng):
        samples = [s * draw(data, n, rng) for s, n in zip(scales, sizes, strict=True)]
        varying = [sample for sample in samples if np.ptp(sample)]
        return spreads.independent(varying) if varying[1:] else None

    return one, (sizes := sizes_of(design))


def paired(design):
    def one(data, scales, rng):
        subjects = draw(data, sizes[0], rng)
        sides = [scale * (subjects + draw(data, sizes[0], rng)) for scale in scales]
        varying = [side for side in sides if np.ptp(side)]
        return spreads.paired(np.array(varying)) if varying[1:] else None

    return one, (sizes := sizes_of(design))


def fitted(design, blocks=1, covariates=0, following=0):
    """Blocks differ in level and spread. The first covariate is higher in the first group."""
    cells = sizes_of(design)
    groups = np.tile(np.repeat(range(len(cells)), cells), blocks)
    codes = np.repeat(range(blocks), sum(cells))

    def one(data, scales, rng):
        columns = rng.normal(size=(len(groups), covariates))
        columns[:, :1] += groups[:, None] == 0
        scale = rng.lognormal(size=blocks)[codes] * np.exp(following * columns[:, :1].sum(axis=1))
        errors = scale * scales[groups] * draw(data, len(groups), rng)
        values = codes + columns.sum(axis=1) + errors
        given = {"block": codes} if blocks > 1 else {"covariates": columns}
        study = read_study((values,), None, None, None, groups, given, False)
        return fit(study, choose(study, read_question(study))).spreads

    return one, tuple(blocks * size for size in cells)


DESIGNS = {
    **{own: plain(own) for own in ("3x5", "3x10", "6x12", "3x100", "8+40+300+300")},
    **{own: plain(own) for own in ("20x10", "20x30", "50x5")},
    "10 subjects, 3 times": paired("3x10"),
    "40 subjects, 5 times": paired("5x40"),
    "6 blocks of 3x3": fitted("3x3", 6),
    "3 blocks of 3x10": fitted("3x10", 3),
    "30 blocks of 3+6+12": fitted("3+6+12", 30),
    "3x30, 5 covariates": fitted("3x30", covariates=5),
    "3x50, 2 covariates, one of which changes the spread": fitted("3x50", 1, 2, 0.4),
}


def errors(design, data, rng):
    """The share of data sets in which a pair differs, and the share of those with a note."""
    one, sizes = design
    wrong = noted = 0
    for _ in range(DATA_SETS):
        if (found := one(data, np.ones(len(sizes)), rng)) is not None:
            rows = range(len(found.logs) - 1)
            wrong += (differs := any(intervals.differing(found, 0.05, None, i).any() for i in rows))
            noted += differs and bool(tukey_notes(found, sizes))
    rate = wrong / DATA_SETS
    if rate <= (0.06 if data in SYMMETRIC else 0.10):
        return share(rate)
    return f"**{share(rate)}** ({noted / wrong:.0%})"


def power(design, factor, rng):
    """How often the last two groups differ, when the last has `factor` times the spread."""
    one, sizes = design
    scales, last = np.r_[np.ones(len(sizes) - 1), factor], len(sizes) - 1
    found = (one("normal", scales, rng) for _ in range(DATA_SETS // 2))
    return rounded(np.mean([intervals.differing(own, 0.05, None, last)[-2] for own in found]))


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    sizes = [[name, *(errors(own, data, rng) for data in DATA)] for name, own in DESIGNS.items()]
    powers = [[name, *(power(own, f, rng) for f in (1.4, 2))] for name, own in DESIGNS.items()]
    publish(
        "ranking.md",
        f"""# The ranking of `compare`

Written by `python benches/ranking_study.py`, on the data of the [validity study](validity.md).
[Methods](../methods.md#the-ranking) defines the ranking.

## False differences

How often any two groups are said to differ at a confidence level of 95%, when all have the same
spread. Each cell is from {DATA_SETS:,} data sets, so a rate near .05 has a standard error of
.007. A rate is bold if it is above .06 on symmetric data or above .10 on other data. Beside it is
the share of those false differences that came with a note.

{table(["design", *DATA], sizes)}
## Power

How often the last two groups are told apart on normal data, when the last is more spread than all
the others by this factor ({DATA_SETS // 2} data sets).
On groups or cells of five values or fewer it seldom tells any apart, even where the
test of all groups finds that they differ.

{table(["design", "1.4", "2"], powers)}""",
    )
