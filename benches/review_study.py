"""How often `compare`'s review of the data notes something, with and without need.

Usage: python benches/review_study.py
"""

import numpy as np
from markdown import publish, share, table
from populations import DATA, generate, sizes_of
from scipy import signal

import equivar as ev

DATA_SETS = 300
DESIGNS = ["10+10", "50+50", "4x20", "8+40+100"]
NOTES = {
    "one value decides": "One value decides",
    "follows the level": "follows the level",
    "neighbours are alike": "are alike",
    "a code for missing": "stand for no value",
}


def drifting(rng, sizes):
    return [signal.lfilter([1], [1, -0.7], rng.normal(size=n + 20))[20:] for n in sizes]


def one_drifting(rng, sizes):
    return [*drifting(rng, sizes[:1]), *(rng.normal(size=n) for n in sizes[1:])]


def triplicates(rng, sizes):
    return [np.repeat(rng.normal(size=n // 3), 3) + rng.normal(0, 0.2, n) for n in sizes]


def slipped(factor, mean, sd):
    def draw(rng, sizes):
        samples = [rng.normal(mean, sd, n).round(2) for n in sizes]
        samples[0][0] *= factor
        return samples

    return draw


def lognormal(highest):
    def draw(rng, sizes):
        levels = np.geomspace(1, highest, len(sizes))
        return [level * rng.lognormal(0, 0.5, n) for level, n in zip(levels, sizes, strict=True)]

    return draw


NEEDS = [
    ("neighbours are alike", "autocorrelation .7", drifting, ["50+50", "4x50", "20+20"]),
    ("neighbours are alike", "the same in one group", one_drifting, ["50+50", "4x50"]),
    ("neighbours are alike", "triplicate readings", triplicates, ["12+12", "30+30", "4x15"]),
    ("one value decides", "50 ± 10, one times 10", slipped(10, 50, 10), DESIGNS),
    ("one value decides", "50 ± 2, one over 10", slipped(0.1, 50, 2), DESIGNS),
    ("one value decides", "50 ± 5, one over 10", slipped(0.1, 50, 5), DESIGNS),
    ("follows the level", "lognormal, levels 1 to 3", lognormal(3), ["30+30", "4x30", "3x15"]),
    ("follows the level", "lognormal, levels 1 to 8", lognormal(8), ["30+30", "4x30", "3x15"]),
]


def rates(data_sets):
    """The share of the data sets that get each note."""
    options = {"n_resamples": 399, "seed": 1, "workers": 1}
    said = [" ".join(ev.compare(*samples, **options).notes) for samples in data_sets]
    return {name: np.mean([words in text for text in said]) for name, words in NOTES.items()}


def ordinary(data, design, rng):
    """Positive values, so that a logarithm could be taken. Every other data set is sorted."""
    for number, samples in enumerate(zip(*generate(data, design, DATA_SETS, rng), strict=True)):
        shifted = [sample + 12 for sample in samples]
        yield list(map(np.sort, shifted)) if number % 2 else shifted


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    needed = []
    for note, kind, draw, designs in NEEDS:
        found = [rates(draw(rng, sizes_of(own)) for _ in range(DATA_SETS))[note] for own in designs]
        cells = (f"{own}: {share(rate)}" for own, rate in zip(designs, found, strict=True))
        needed.append([note, kind, "; ".join(cells)])
    needless = []
    for data in DATA:
        found = [rates(ordinary(data, design, rng)) for design in DESIGNS]
        needless.append([data, *(share(np.mean([own[note] for own in found])) for note in NOTES)])
    publish(
        "review.md",
        f"""# The review of the data

How often `compare` gives each note of
[its review](../compare-reference.md#the-review-of-the-data). Written by
`python benches/review_study.py`, with {DATA_SETS} data sets for each design and 399 resamples.

## Data that needs the note

The spread is noted to follow the level only where the groups are found to differ.

{table(["note", "data", "share noted, by design"], needed)}
## Independent data of equal spread

The kinds of data of the [validity study](validity.md), in the designs {", ".join(DESIGNS)}.
Half of the data sets are sorted within their groups.

{table(["data", *NOTES], needless)}""",
    )
