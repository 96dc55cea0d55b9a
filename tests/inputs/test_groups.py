"""Samples in one piece: with labels, as a wide table, or as a groupby."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import ALL_TESTS, draw, seeded

import equivar as ev

X, Y = draw(np.random.default_rng(1), "decimal", (36, 36))
ORDER = np.random.default_rng(2).permutation(72)
LONG = pd.DataFrame({"g": np.repeat(["b", "a"], 36), "v": np.r_[Y, X]}).iloc[ORDER]


@pytest.mark.parametrize("test", [*ALL_TESTS, "scale_ratios"])
def test_every_form_equals_the_mapping(test):
    function, named = getattr(ev, test), {"a": X, "b": Y}
    call = {"seed": 1} if test == "scale_ratios" else seeded(test)
    expected = function(named, **call)
    wide = [pd.DataFrame(named), pl.DataFrame(named), pl.LazyFrame(named), pa.table(named)]
    grouped = [
        LONG.groupby("g").v,
        LONG.groupby("g")[["v"]],
        LONG.groupby(["g"]),
        LONG.groupby("g", as_index=False)["v"],
    ]
    for whole in wide + grouped:
        assert function(whole, **call) == expected
    for labels in (
        LONG.g,
        list(LONG.g),
        LONG.g.to_numpy(),
        pl.Series(list(LONG.g)),
        pa.array(LONG.g),
    ):
        assert function(LONG.v, labels=labels, **call) == expected


def test_the_order_of_labels_and_null_ones():
    values, labels = np.r_[X, Y, 1e9, 1e9], [10] * 36 + [9] * 36 + [None, np.nan]
    assert ev.levene(values, labels=labels, seed=1) == ev.levene({9: Y, 10: X}, seed=1)
    declared = pd.Categorical(labels, [11, 10, 9], ordered=True)
    assert ev.levene(values, labels=declared, seed=1) == ev.levene({10: X, 9: Y}, seed=1)
    enum = pl.Series(["pre"] * 36 + ["post"] * 36 + [None] * 2, dtype=pl.Enum(["pre", "post"]))
    assert ev.levene(values, labels=enum).names == ("pre", "post")
    known = ev.mood(LONG.v, labels=LONG.g, center={"b": 9, "a": 10}, seed=1)
    assert known == ev.mood({"a": X, "b": Y}, center=[10, 9], seed=1)


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_labels_along_any_axis(axis):
    cube, labels = np.random.default_rng(3).normal(size=(2, 3, 40)), np.arange(40) % 3
    split = {label: cube[..., labels == label] for label in range(3)}
    found = ev.levene(np.moveaxis(cube, 2, axis), labels=labels, axis=axis, seed=1)
    assert found == ev.levene(split, axis=2, seed=1)


def test_labels_of_a_whole_array():
    found = ev.levene(np.array([X, Y]), labels=np.repeat([[0], [1]], 36, axis=1), axis=None, seed=1)
    assert found == ev.levene({0: X, 1: Y}, seed=1)


def test_labels_in_another_order_are_noted():
    assert "reindex" in ev.levene(LONG.v, labels=LONG.g.sort_index()).notes[-1]
    matrix = pd.DataFrame([LONG.v])
    assert "values.columns" in ev.levene(matrix, labels=LONG.g[::-1], axis=1).notes[0][-1]
    assert not ev.levene(matrix, labels=LONG.g, axis=1).notes[0]


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        ([X, Y], {"labels": LONG.g}, TypeError, "one array"),
        ([X], {"labels": LONG.g}, ValueError, "72 labels for 36 observations"),
        ([LONG.v], {"labels": "g"}, TypeError, "a label for each"),
        ([X], {"labels": ["a"] * 36}, ValueError, r"got 1: \['a'\]"),
        ([X], {"labels": [None] * 36}, ValueError, "got 0"),
        ([LONG], {}, TypeError, "'g' holds text.*labels="),
        ([LONG[["v", "v"]]], {}, ValueError, "several columns 'v'"),
        ([pd.DataFrame([X, Y])], {"axis": 1}, ValueError, "labels="),
        ([pd.DataFrame([X, Y])], {"axis": -1}, ValueError, "labels="),
        ([pl.from_pandas(LONG).group_by("g")], {}, TypeError, "labels="),
        ([LONG.assign(w=1).groupby("g")], {}, ValueError, "select one"),
    ],
)
def test_refusals_say_what_to_pass(samples, options, error, message):
    with pytest.raises(error, match=message):
        ev.levene(*samples, **options)
