"""The size and power of every test.

Usage: python benches/validity.py [TEST ...]

With tests named, only those are run, on the same data, and the others keep their stored rates.
"""

import csv
import sys
from itertools import product

import numpy as np
from markdown import STUDIES, marked, publish, rounded, table
from populations import CONTINUOUS, DATA, DISCRETE, RESAMPLES, batch, generate, sizes_of, warned
from tqdm import tqdm

# The data sets behind a rate of false alarms and a power; `compare` gets the most for both.
DATA_SETS, MOST_DATA_SETS = {1: 4000, 2: 1000}, 10_000
DESIGNS = ["6x2", "6x3", "5+5", "10+10", "10+30", "8+80", "40+40", "300+300", "3x10", "4x30"]
# Where `squared_deviations` is weakest. Only the tests that `compare` picks from are run there.
HARD_DESIGNS = ["12+100", "30+300", "8+100+100", "10+100+100"]
TESTS = [
    "compare",
    "squared_deviations",
    "baker",
    "baker median",
    "levene",
    "obrien",
    "rmd",
    "fligner",
    "squared_ranks",
    "squared_ranks median",
    "ansari",
    "mood",
    "klotz",
    "siegel_tukey",
    "sadowski",
    "jha",
    "f_test",
    "bartlett",
    "bonett",
    "hartley",
    "cochran",
]
ONE_LOCATION = ("ansari", "mood", "klotz", "siegel_tukey", "sadowski")
SHIFT = 2
INTRODUCTION = f"""# Size and power of every test

Written by `python benches/validity.py`. Each cell gives the two-sided rate of false alarms at a
nominal .05, then the power when the first group's standard deviation is doubled. They are from
{DATA_SETS[1]:,} and {DATA_SETS[2]:,} data sets, with standard errors of .003 near .05 and at most \
.016; for `compare`, from
{MOST_DATA_SETS:,} each. Rates above .065 are in bold, and the power beside them is not to be \
trusted. A star marks
those where at least half of the false alarms came with a note, other than that the p-value is an
upper bound.

| data | drawn from |
|---|---|
| normal, uniform, laplace, t3, exponential, lognormal | As in `power`: median 0, variance 1. |
| bimodal | Two normal peaks, four of their standard deviations apart. |
| rounded | Normal data recorded to the nearest half. |
| binary | 0 or 1, equally likely. |
| rating | Five points, with chances .1, .15, .25, .3 and .2. |
| count | Poisson with mean 2. |
| zero-inflated | Zero or lognormal, equally likely. |

Tests have their default options, and "median" stands for `center="median"`. Permutation tests are
exact up to 10 values, and otherwise take {RESAMPLES} resamples. A test is left out of a design
that it refuses, or where it gives no p-value. Tests that assume one location were also run with the
first group shifted by {SHIFT}. [validity.csv](validity.csv) has every rate.
"""


def rates_of(test, samples, rows):
    """The shares of rows with p <= 0.05, and with that and no note; None without a p-value."""
    result = batch(test, [sample[:rows] for sample in samples])
    if result is None or (not np.any(result.pvalue < 1) and np.isnan(result.pvalue).any()):
        return None
    rejected = result.pvalue <= 0.05
    return np.mean(rejected), np.mean(rejected & ~warned(result))


def study(wanted):
    """By test, design, data and shift: the size, the part of it without a note, and the power."""
    rates = {}
    cells = list(product(DESIGNS + HARD_DESIGNS, DATA, (0, SHIFT)))
    for number, (design, data, shift) in enumerate(tqdm(cells, disable=None)):
        tests = TESTS if design in DESIGNS else TESTS[:3]
        tests = [test for test in tests if test in wanted and (test in ONE_LOCATION or not shift)]
        if not tests:
            continue
        rng, rows = np.random.default_rng(number), DATA_SETS[1] if shift else MOST_DATA_SETS
        samples = {scale: generate(data, design, rows, rng, scale, shift) for scale in (1, 2)}
        for test in tests:
            null, wider = (
                rates_of(test, samples[scale], None if test == "compare" else DATA_SETS[scale])
                for scale in (1, 2)
            )
            if null and wider:
                rates[test, design, data, shift] = (*null, wider[0])
    return rates


def stored(but):
    """The rates of the last run, but for some tests."""
    with (STUDIES / "validity.csv").open() as file:
        return {
            (row["test"], row["design"], row["data"], int(row["shift"])): tuple(
                float(row[name]) for name in ("size", "size_without_a_note", "power")
            )
            for row in csv.DictReader(file)
            if row["test"] not in but
        }


def size_of(size, silent, *_):
    return marked(size) + r"\*" * bool(size > 0.065 and silent <= size / 2)


def page(rates):
    def row(test, design, shift):
        cells = [rates.get((test, design, data, shift)) for data in DATA]
        shown = [f"{size_of(*cell)} / {rounded(cell[2])}" if cell else "" for cell in cells]
        return [test + ", shifted" * bool(shift), *shown]

    parts = [INTRODUCTION]
    for design in DESIGNS + HARD_DESIGNS:
        run = [(test, shift) for shift in (0, SHIFT) for test in TESTS]
        rows = [row(t, design, shift) for t, shift in run if (t, design, "normal", shift) in rates]
        parts += [f"## {design}\n", table(["test", *DATA], rows)]
    return "\n".join(parts)


def summarise(rates):
    """Rewrite the table in the page on choosing a test."""
    skewed = ("exponential", "lognormal")
    kinds = [([d for d in CONTINUOUS if d not in skewed], 0), (skewed, 0), (DISCRETE, 0)]
    kinds.append((CONTINUOUS, SHIFT))
    usual = [design for design in DESIGNS if min(sizes_of(design)) >= 5]
    powers = ("10+10", "10+30", "40+40", "3x10")

    def worst(test, designs, kind, shift):
        cells = [rates.get((test, design, data, shift)) for design in designs for data in kind]
        return marked(max(cell[0] for cell in cells if cell)) if any(cells) else ""

    def row(test):
        sizes = [worst(test, usual, *kind) for kind in kinds]
        sizes.append(worst(test, ["6x2", "6x3"], CONTINUOUS, 0))
        cells = [rates.get((test, design, "normal", 0)) for design in powers]
        return [test, *sizes, *(rounded(cell[2]) if cell else "" for cell in cells)]

    header = ["test", "symmetric", "skewed", "discrete", "shifted", "groups of 2, 3"]
    header += [f"power, {design}" for design in powers]
    path = STUDIES.parent / "choosing.md"
    before, start, rest = path.read_text(encoding="utf-8").partition("<!-- summary -->\n")
    after = rest[rest.index("<!-- end of summary -->") :]
    path.write_text(f"{before}{start}\n{table(header, map(row, TESTS))}\n{after}", encoding="utf-8")


if __name__ == "__main__":
    wanted = sys.argv[1:]
    if unknown := set(wanted) - set(TESTS):
        sys.exit(f"no such tests: {', '.join(sorted(unknown))}")
    rates = stored(wanted) | study(wanted) if wanted else study(TESTS)
    lines = [
        ",".join(map(str, [*cell, size, power, silent])) + "\n"
        for cell, (size, silent, power) in sorted(rates.items(), key=lambda r: TESTS.index(r[0][0]))
    ]
    header = "test,design,data,shift,size,power,size_without_a_note\n"
    (STUDIES / "validity.csv").write_text(header + "".join(lines))
    publish("validity.md", page(rates))
    summarise(rates)
