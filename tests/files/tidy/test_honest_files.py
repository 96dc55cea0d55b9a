"""Files that hold nothing but observations lose none, however much they resemble summaries.

Run as a script, this prints how often many more of them are changed, refused or noted.
"""

import contextlib
import io
import re
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from equivar._cli.arguments import parse
from equivar._files.observations.long import read_long
from equivar._files.observations.wide import read_samples

SCALES = {
    "continuous": lambda rng, n: np.round(rng.normal(25, rng.uniform(0.02, 2), n), 2),
    "skewed": lambda rng, n: np.round(rng.lognormal(0, 1.5, n), 1),
    "integers": lambda rng, n: np.round(rng.normal(50, rng.uniform(1, 15), n)).astype(int),
    "counts": lambda rng, n: rng.poisson(rng.uniform(0.3, 6), n),
    "ratings": lambda rng, n: rng.integers(1, 6, n),
    "binary": lambda rng, n: rng.integers(0, 2, n),
}
NAMES = [("A", "B", "C"), ("old", "new", "reference"), ("Run 1", "Run 2", "Run 3")]
LOOKALIKES = ["Total", "Max", "SD", "Mean", "Min", "N", "Average"]


def draw(rng, scale, names, n):
    return {name: SCALES[scale](rng, n).tolist() for name in names}


def plain(rng, scale):
    return draw(rng, scale, NAMES[rng.integers(3)][: rng.integers(2, 4)], rng.integers(4, 40))


def ordered(rng, scale):
    falling = bool(rng.integers(2))
    return {name: sorted(values, reverse=falling) for name, values in plain(rng, scale).items()}


def ends_on_a_statistic(rng, scale):
    """The last row is an observation that equals the mean, median or an extreme of the others."""
    statistic = [np.mean, np.median, np.max, np.min][rng.integers(4)]
    digits = {"continuous": 2, "skewed": 1}.get(scale)
    return {
        name: [*values, round(float(statistic(values)), digits)]
        for name, values in plain(rng, scale).items()
    }


def one_counts_up(rng, scale):
    """One sample is 1, 2, 3... or constant."""
    samples = draw(rng, scale, NAMES[2 * rng.integers(2)][: rng.integers(2, 4)], n := 10)
    return samples | {next(iter(samples)): list(range(1, n + 1)) if rng.integers(2) else [3] * n}


def named_like_a_summary(rng, scale):
    names = ["A", *rng.choice(LOOKALIKES, rng.integers(1, 3), replace=False).tolist()]
    samples = draw(rng, scale, names, rng.integers(4, 20))
    samples[names[-1]] = samples[names[-1]][: rng.integers(2, 20)]
    return {name: sorted(values) for name, values in samples.items()}


COLUMNS = ("--value", "size", "--group", "machine")
KINDS = [plain, ordered, ends_on_a_statistic, one_counts_up, named_like_a_summary]


PEOPLE = [
    "Max",
    "Min",
    "SD",
    *(f"{a}{b}" for a in "BDFGKLP" for b in ("ea", "ob", "im", "un", "ay", "ex")),
]
REMARKS = ["", "", "", "ok", "max", "average", "n", "total loss"]


def write(rng, samples, shape):
    """The samples as text, at times with names, remarks, or blank rows between groups."""
    extra = rng.integers(4)
    if shape == "wide":
        height = max(map(len, samples.values()))
        columns = [[name, *v, *[""] * (height - len(v))] for name, v in samples.items()]
        if extra == 0:
            columns.insert(0, ["who", *rng.permutation(PEOPLE)[:height]])
        if extra == 1:
            columns.append(["Remarks", *rng.choice(REMARKS, height)])
        rows = list(zip(*columns, strict=True))
    else:
        rows = []
        for name, values in samples.items():
            rows += [(name, value) for value in values] + [()] * int(extra == 0)
        if extra == 1:
            rng.shuffle(rows)
        rows.insert(0, ("machine", "size"))
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@cache
def arguments(path, shape):
    return parse(["ratios", str(path), *(COLUMNS if shape == "long" else ())])


def outcome(path, samples, shape):
    with contextlib.redirect_stderr(io.StringIO()) as notes:
        try:
            found = read_samples(arguments(path, shape)).values
        except ValueError:
            return "refused"
    if {k: sorted(v) for k, v in found.items()} != {k: sorted(v) for k, v in samples.items()}:
        return "changed"
    return "noted" if re.search("kept as data|taken as a group", notes.getvalue()) else "same"


def tally(folder, kind, repeats):
    rng, path, counts = np.random.default_rng(KINDS.index(kind)), folder / "data.csv", Counter()
    for scale in [*SCALES] * repeats:
        samples = kind(rng, scale)
        for shape in ("wide", "long"):
            path.write_text(write(rng, samples, shape))
            counts[outcome(path, samples, shape)] += 1
    return counts


@pytest.mark.parametrize("kind", KINDS)
def test_no_observation_is_lost(tmp_path, kind):
    counts = tally(tmp_path, kind, 4)
    assert counts["changed"] == 0
    assert counts["refused"] <= 1


@pytest.mark.parametrize(
    "text",
    [
        "who,A,B\nAnn,1,2\nBob,5,3\nMax,5,5\nEve,2,5\nJo,3,1\n",
        "state,A,B\nNY,1,2\nCA,2,3\nTX,3,1\nND,2,2\nSD,1,1\n",
        "A,B,Remarks\n1,2,\n5,3,\n2,5,\n3,1,\n5,5,max\n",
        "A,B\n3,3,,Mean,3\n1,2\n5,4\n2,5\n4,1\n",
        "A,B\n25.01,25.2\n24.98,24.75\n25.03,25.31\n24.99,24.82\n0,0\n",
        "A,B\n1,2\n2,4\n3,6\n6,12\n",
        "A,B\n1,2\n5,3\n2,5\n3,1\n\n5,5\n",
        "id,A,B\nStd 1,1,2\nStd 2,5,3\nLot 1,2,5\nLot 2,3,1\nLot 3,2,2\nStd 3,1,1\n",
    ],
    ids=[
        "person",
        "state",
        "remark",
        "side note",
        "zeros",
        "doubling",
        "after a blank row",
        "standards",
    ],
)
def test_coincidences(tmp_path, text):
    header, *rows = (line.split(",") for line in text.split("\n") if line)
    samples = {name: [float(row[header.index(name)]) for row in rows] for name in "AB"}
    (tmp_path / "data.csv").write_text(text)
    assert outcome(tmp_path / "data.csv", samples, "wide") in ("same", "noted")


@pytest.mark.parametrize(
    "keys", [("2020", "2021", "Overall"), ("G1", "TOTAL", "G2", "MAX"), ("mean", "max", "total")]
)
@pytest.mark.parametrize("arrange", [np.repeat, np.tile])
def test_keys_named_like_summaries(tmp_path, keys, arrange):
    values = np.random.default_rng(1).integers(1, 6, 10 * len(keys)).tolist()
    rows = list(zip(arrange(keys, 10), "aab" * len(values), values, strict=False))
    path = tmp_path / "data.csv"
    path.write_text("key,machine,size\n" + "".join(f"{k},{g},{v}\n" for k, g, v in rows))
    samples = {name: [v for _, g, v in rows if g == name] for name in "ab"}
    assert outcome(path, samples, "long") == "same"
    assert read_long(parse(["test", str(path), *COLUMNS, "--by", "key"])).values[0].len() == len(
        rows
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            print(kind.__name__, dict(tally(Path(folder), kind, int(sys.argv[1]))))
