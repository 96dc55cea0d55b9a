"""The size and power of every test, and the experiments of Baker's Figures 1 to 5.

Usage: python benches/validity.py
"""

import inspect
from itertools import product

import baker_figures
import numpy as np
from markdown import STUDIES, publish, share, table
from tqdm import tqdm

import equivar as ev
from equivar._tasks.power import DISTRIBUTIONS

DATA_SETS = 10_000
# A tail with 50 hits cannot reach 0.05, so stopping there changes no decision.
SAMPLING = {"n_resamples": 999, "stop_after": 50, "seed": 1}
DESIGNS = {
    "5+5": (5, 5),
    "10+10": (10, 10),
    "10+30": (10, 30),
    "8+80": (8, 80),
    "40+40": (40, 40),
    "3x10": (10,) * 3,
    "4x30": (30,) * 4,
}
DATA = [*DISTRIBUTIONS, "rounded"]
TESTS = [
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
]
ONE_LOCATION = ("ansari", "mood", "klotz", "siegel_tukey", "sadowski")
SHIFT = 2
TOO_LARGE = 0.065
INTRODUCTION = f"""# Size and power of every test

Written by `python benches/validity.py`. Each cell gives the two-sided rate of false alarms at a
nominal .05, then the power when the first group's standard deviation is doubled. Each rate is from
{DATA_SETS:,} data sets, so one near .05 has a standard error of .002. \
Rates above {share(TOO_LARGE)} are in
bold; the power beside them is not to be trusted.

All data have median 0 and variance 1. Lognormal data has a log with variance 1, and rounded data is
normal data recorded to the nearest half. Tests have their default options, with
{SAMPLING["n_resamples"]} resamples where `method="auto"` draws; \
"median" stands for `center="median"`.

Every test was also run with the first group shifted by {SHIFT}. The tables show that for the tests
which assume one location, and [validity.csv](validity.csv) has every rate. A test is left out of a
design that it refuses.
"""


def generate(data, sizes, scale, shift, rng):
    sampler = DISTRIBUTIONS["normal" if data == "rounded" else data]
    first, *others = (sampler(rng, (DATA_SETS, size)) for size in sizes)
    samples = [scale * first + shift, *others]
    return [np.round(2 * sample) / 2 for sample in samples] if data == "rounded" else samples


def rejections(test, samples):
    """The share of rows with p <= 0.05; None if the test does not take this design."""
    name, *center = test.split()
    if name in ("rmd", "jha", "f_test") and (
        len(samples) > 2 or (name == "jha" and samples[0].shape[1] < 31)
    ):
        return None
    options = SAMPLING if "seed" in inspect.signature(getattr(ev, name)).parameters else {}
    options = options | ({"center": center[0]} if center else {})
    return np.mean(getattr(ev, name)(*samples, axis=1, progress=False, **options).pvalue <= 0.05)


def study():
    rates = {}
    for number, cell in enumerate(
        tqdm(list(product(DESIGNS, DATA, (0, SHIFT), (1, 2))), disable=None)
    ):
        design, data, shift, scale = cell
        samples = generate(data, DESIGNS[design], scale, shift, np.random.default_rng(number))
        rates |= {
            (test, *cell): rate for test in TESTS if (rate := rejections(test, samples)) is not None
        }
    return rates


def marked(size):
    return share(size) if size <= TOO_LARGE else f"**{share(size)}**"


def rounded(power):
    return f"{power:.2f}".removeprefix("0")


def page(rates):
    def row(test, design, shift):
        pairs = [[rates[test, design, data, shift, scale] for scale in (1, 2)] for data in DATA]
        cells = [f"{marked(size)} / {rounded(power)}" for size, power in pairs]
        return [test + ", shifted" * bool(shift), *cells]

    parts = [INTRODUCTION]
    for design in DESIGNS:
        rows = [row(test, design, 0) for test in TESTS if (test, design, "normal", 0, 1) in rates]
        rows += [row(test, design, SHIFT) for test in ONE_LOCATION]
        parts += [f"## {design}\n", table(["test", *DATA], rows)]
    return "\n".join(parts)


def summarise(rates):
    """Rewrite the table in the page on choosing a test."""
    skewed = ("exponential", "lognormal")
    kinds = [([d for d in DATA if d not in skewed], 0), (skewed, 0), (DATA, SHIFT)]
    designs = ("10+10", "10+30", "40+40", "3x10")

    def row(test):
        worst = [
            max(rates.get((test, design, data, shift, 1), 0) for design in DESIGNS for data in kind)
            for kind, shift in kinds
        ]
        powers = [rates.get((test, design, "normal", 0, 2)) for design in designs]
        return [test, *map(marked, worst), *("" if p is None else rounded(p) for p in powers)]

    header = ["test", "symmetric", "skewed", "shifted", *(f"power, {d}" for d in designs)]
    path = STUDIES.parent / "choosing.md"
    before, start, rest = path.read_text(encoding="utf-8").partition("<!-- summary -->\n")
    after = rest[rest.index("<!-- end of summary -->") :]
    path.write_text(before + start + table(header, map(row, TESTS)) + after, encoding="utf-8")


if __name__ == "__main__":
    rates = study()
    publish("validity.md", page(rates))
    summarise(rates)
    lines = [
        ",".join(map(str, [*cell, rates[*cell, 1], rates[*cell, 2]])) + "\n"
        for *cell, scale in sorted(rates, key=lambda cell: TESTS.index(cell[0]))
        if scale == 1
    ]
    (STUDIES / "validity.csv").write_text("test,design,data,shift,size,power\n" + "".join(lines))
    baker_figures.main()
