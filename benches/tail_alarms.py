"""False alarms at the levels that scans use, and the power there.

Usage: python benches/tail_alarms.py [ROWS]

With ROWS it is a trial, which prints the page without writing it.
"""

import sys
from functools import partial
from itertools import product

import numpy as np
from markdown import publish, table
from scipy import stats
from tqdm import tqdm

import equivar as ev

ROWS, AT_ONCE, POWER_ROWS = 1_000_000, 20_000, 1000
LEVELS = (1e-4, 1e-5)
DESIGNS = [(20, 20), (50, 50), (10, 90)]
DATA = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "t(3)": lambda rng, shape: rng.standard_t(3, shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
}
SPREAD = 4
TAIL = {"method": "tail", "stop_after": 10, "seed": 1, "workers": 1, "progress": False}
TESTS = {
    "`baker`": partial(ev.baker, **TAIL),
    "`squared_deviations`": partial(ev.squared_deviations, **TAIL),
    "`levene`, permuted": partial(ev.levene, **TAIL),
    "`levene`, asymptotic": partial(ev.levene, method="asymptotic", workers=1),
    "SciPy's `levene`": stats.levene,
}


def rejections(samples):
    """For each test, the rows at or below each level."""
    pvalues = np.array([test(*samples, axis=1).pvalue for test in TESTS.values()])
    return (pvalues[:, :, None] <= LEVELS).sum(axis=1)


def excess(count, expected):
    """A count over its expectation, in bold if chance gives as many less than once in 1,000."""
    text = f"{count / expected:.2f}" if count < 10 * expected else f"{count / expected:.0f}"
    return f"**{text}**" if stats.poisson.sf(count - 1, expected) < 0.001 else text


def page(rows):
    alarms, powers = ([], []), []
    cells = list(product(DESIGNS, DATA))
    for number, (sizes, kind) in enumerate(tqdm(cells, disable=None)):
        draw, counts = partial(DATA[kind], np.random.default_rng(number)), 0
        for _ in range(rows // AT_ONCE):
            counts += rejections([draw((AT_ONCE, size)) for size in sizes])
        label = ["+".join(map(str, sizes)), kind]
        for lines, level, column in zip(alarms, LEVELS, counts.T, strict=True):
            lines.append(label + [excess(count, level * rows) for count in column])
        x, y = (draw((POWER_ROWS, size)) for size in sizes)
        found = [
            rejections(pair)[:, 1] for pair in [(SPREAD * x, y), (x, SPREAD * y)][: len(set(sizes))]
        ]
        shares = np.transpose(found) / POWER_ROWS
        powers.append(
            label + [", ".join(f"{s:.2f}".removeprefix("0") for s in own) for own in shares]
        )
    header = ["sizes", "data", *TESTS]
    errors = [f"{(level * rows) ** -0.5:.2f}" for level in LEVELS]
    return f"""# False alarms at the levels of a scan

Written by `python benches/tail_alarms.py`. Each line has {rows:,} rows of two groups from one
distribution, tested two-sided. The permutation tests use `method="tail", stop_after=10`, and
`levene` is about medians. Lognormal data has a log with variance 1.

A figure is the number of false alarms over the number that the level allows, so it should be at
most 1. One that is truly 1 has a standard error of {errors[0]} at the first level and \
{errors[1]} at the second.
Bold figures are above 1 by more than chance gives once in 1,000 times.

## Level 1e-4

{table(header, alarms[0])}
## Level 1e-5

{table(header, alarms[1])}
## Power at 1e-5

The share of {POWER_ROWS:,} rows found when one group is {SPREAD} times as spread as the other.
Of two figures, the first is for the smaller group being the more spread. Where a test raises too
many false alarms, its power is not to be trusted.

{table(header, powers)}"""


if __name__ == "__main__":
    if sys.argv[1:]:
        print(page(int(sys.argv[1])))
    else:
        publish("tail-alarms.md", page(ROWS))
