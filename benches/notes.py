"""How often each note that depends on the values appears, with and without need.

Usage: python benches/notes.py
"""

from itertools import product

import numpy as np
from markdown import marked, publish, share, table
from populations import DATA, batch, generate, warned

import equivar as ev
from equivar._display.wording import LIKE_LABELS, NOTES

DATA_SETS = 2000
DESIGNS = ["5+5", "10+10", "10+30", "8+80", "40+40", "300+300", "3x10", "20x10", "4x30", "12+100"]
SYMMETRIC = ("normal", "uniform", "laplace", "t3")
CONTINUOUS = (*SYMMETRIC, "exponential", "lognormal")
# Each note with a test that gives it, the data that has no need of it, and cells that have.
CASES = [
    ("SKEWED", "squared_ranks", SYMMETRIC, ["exponential 10+10", "exponential 40+40"]),
    ("SHIFTED", "ansari", CONTINUOUS, ["normal 10+30 shifted", "normal 4x30 shifted"]),
    ("HEAVY_TAILS", "bartlett", ("normal", "uniform"), ["t3 40+40", "laplace 300+300"]),
    ("DISCRETE", "squared_ranks", CONTINUOUS, ["rating 300+300", "count 40+40"]),
    ("DISCRETE", "fligner", CONTINUOUS, ["zero-inflated 10+10", "zero-inflated 40+40"]),
    ("DISCRETE", "baker median", CONTINUOUS, ["binary 40+40", "rating 300+300"]),
    ("DISCRETE", "obrien", CONTINUOUS, ["binary 30+300"]),
    ("DISCRETE", "jha", CONTINUOUS, ["count 300+300", "rounded 300+300"]),
    ("SMALL_AND_SKEWED", "squared_deviations", SYMMETRIC, ["lognormal 12+12", "lognormal 4x15"]),
    ("TWO_VALUED", "squared_deviations", CONTINUOUS, ["binary 30+300", "binary 8+100+100"]),
    (
        "SHORT_TAILS",
        "squared_deviations",
        ("normal", "laplace", "t3"),
        ["bimodal 10+100+100", "polarised 20+80+80", "polarised 25+200"],
    ),
]
# Tests that also note a significant result on small samples, with designs that they take.
CLASSICAL = {
    "bonett": ["5+5", "10+10", "10+30", "40+40", "300+300"],
    "hartley": ["6x3", "3x10", "4x30", "300+300"],
    "cochran": ["6x3", "3x10", "4x30", "300+300"],
}
INTRODUCTION = f"""# How often the notes appear

Written by `python benches/notes.py`, on the data of the [validity study](validity.md), with
{DATA_SETS:,} data sets a cell. These are the notes that depend on the values; the others
follow from the sizes. Small samples often cannot show what a note looks for, so its absence proves
nothing. Polarised data are ratings on five points, nine tenths of them at the two ends.
"""


def run(test, data, design, shift, rng, **options):
    return batch(test, generate(data, design, DATA_SETS, rng, 1, shift), **options)


def has(result, note):
    return np.array([NOTES[note] in row for row in result.notes])


def needed(rng):
    for note, test, _, cells in CASES:
        for cell in cells:
            data, design, *shifted = cell.split()
            result = run(test, data, design, 2 * len(shifted), rng)
            rates = [marked(np.mean(result.pvalue <= 0.05)), share(has(result, note).mean())]
            yield [title(note), test, cell, *rates]


def needless(rng):
    for note, test, kinds, _ in CASES:
        # One draw is enough, since no note depends on the p-value.
        options = {} if test in ("bartlett", "jha") else {"n_resamples": 1}
        rates = {
            f"{data} {design}": has(result, note).mean()
            for data, design in product(kinds, DESIGNS)
            if (result := run(test, data, design, 0, rng, **options)) is not None
        }
        worst = max(rates, key=rates.get)
        yield [title(note), test, ", ".join(kinds), share(rates[worst]), worst * bool(rates[worst])]


def classical(rng):
    for test, designs in CLASSICAL.items():
        for design in designs:
            cells = []
            for data in ("normal", "t3", "lognormal"):
                result = run(test, data, design, 0, rng)
                alarms, noted = result.pvalue <= 0.05, warned(result)
                cells += [marked(alarms.mean()), share(noted[alarms].mean()), share(noted.mean())]
            yield [test, design, cells[0], cells[2], *cells[3:5], *cells[6:8]]


def title(note):
    return note.lower().replace("_", " ")


def labels(rng):
    pairs = {
        "normal values, and their two groups as 1 and 2": lambda n: [
            rng.normal(size=n),
            rng.permutation(np.arange(n) % 2 + 1),
        ],
        "counts with mean 10, and their three groups in order": lambda n: [
            rng.poisson(10, n),
            np.arange(n) * 3 // n,
        ],
        "normal values, and their row numbers": lambda n: [rng.normal(size=n), np.arange(n)],
        "two normal samples, to one decimal": lambda n: rng.normal(size=(2, n)).round(1),
        "two samples of ratings": lambda n: DATA["rating"](rng, (2, n)),
        "counts with means 1 and 4": lambda n: rng.poisson([[1], [4]], (2, n)),
        "ratings, and a normal sample": lambda n: [DATA["rating"](rng, n), rng.normal(size=n)],
    }
    for name, pair in pairs.items():
        notes = [[ev.f_test(*pair(n)).notes for _ in range(DATA_SETS)] for n in (12, 40, 200)]
        yield [name, *(share(np.mean([LIKE_LABELS in str(row) for row in own])) for own in notes)]


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    parts = [
        INTRODUCTION,
        "## Where a note is needed\n",
        table(["note", "test", "data", "false alarms at .05", "noted"], needed(rng)),
        f"## Where it is not\n\nThe highest rate over the designs {', '.join(DESIGNS)}.\n",
        table(["note", "test", "data", "noted", "at"], needless(rng)),
        "## A sample that looks like labels\n\nThe share noted, by the length of the samples. "
        "The first three need the note.\n",
        table(["samples", "12", "40", "200"], labels(rng)),
        "## Bonett, Hartley and Cochran\n\nSmall samples seldom show the tails that spoil these "
        "tests, so a p-value of at most .05\nfrom them gets a note too. The notes that a p-value "
        "is an upper bound are not counted.\n",
        table(
            [
                *("test", "design", "normal: false alarms", "data sets noted"),
                *("t3: false alarms", "of those, noted"),
                *("lognormal: false alarms", "of those, noted"),
            ],
            classical(rng),
        ),
    ]
    publish("notes.md", "\n".join(parts))
