"""The direction and the size that `scan` adds to each key."""

import math
import statistics

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import as_columns, long_table

import equivar as ev

CALL = {"value": "v", "group": "g", "by": "key", "seed": 3, "test": "levene", "n_resamples": 9}
NAMES = ["first", "most_spread", "least_spread", "sd_ratio"]
LIBRARIES = [pd.DataFrame, pl.DataFrame, pa.table]


def effects_of(samples, make=pl.DataFrame, **options):
    groups = [name for name, sample in samples.items() for _ in sample]
    columns = {"key": [0] * len(groups), "g": groups, "v": np.concatenate(list(samples.values()))}
    found = as_columns(ev.scan(make(columns), effects=True, **CALL | options))
    return tuple(found[name][0] for name in NAMES)


@pytest.mark.parametrize("make", LIBRARIES)
def test_effects_are_those_of_each_keys_samples(make):
    columns, samples = long_table(3, 3)
    plain = as_columns(ev.scan(make(columns), **CALL))
    found = as_columns(ev.scan(make(columns), effects=True, **CALL))
    assert list(found) == [*plain, *NAMES]
    assert {name: found[name] for name in plain} == plain
    for key, *effects in zip(*(found[name] for name in ["key", *NAMES]), strict=True):
        sd = [statistics.stdev(sample.tolist()) for sample in samples[key]]
        extremes = "ABC"[np.argmax(sd)], "ABC"[np.argmin(sd)]
        assert effects == ["A", *extremes, pytest.approx(max(sd) / min(sd), rel=1e-13)]


def test_dask_and_other_orders_and_columns_give_the_same_bits():
    table = pd.DataFrame(long_table(3, 3)[0]).assign(w=lambda t: t["v"].where(t["v"] < 11))
    table.loc[table["key"] == "k05", "v"] = math.inf
    call = CALL | {"value": ["w", "v"], "effects": True}
    expected = as_columns(ev.scan(table, **call))
    assert None in expected["first"]
    lazy = ev.scan(dd.from_pandas(table[::-1], npartitions=3, sort=False), **call)
    assert as_columns(lazy.compute(scheduler="sync")) == expected
    alone = as_columns(ev.scan(table[table["key"] == "k07"], effects=True, **CALL))
    assert alone["sd_ratio"] == expected["sd_ratio"][15:16]


@pytest.mark.parametrize("make", LIBRARIES)
def test_keys_without_a_direction(make):
    assert effects_of({"a": [1.0, 2], "b": [3.0]}, make) == (None,) * 4
    assert effects_of({"a": [0.1] * 3, "b": [0.7] * 3}, make) == ("a", None, None, None)
    assert effects_of({"": [0.1] * 3, "b": [1.0, 2]}, make) == ("", "b", "", math.inf)
    empty = make({"key": np.empty(0), "g": np.empty(0), "v": np.empty(0)})
    assert as_columns(ev.scan(empty, effects=True, **CALL))["first"] == []


def test_extreme_values_ties_and_names():
    narrow, wide = np.array([-1, 0, 1]), np.array([-3, 0, 3])
    for move in (lambda x: x * 5e307, lambda x: x * 1e-300, lambda x: x + 2**62):
        assert effects_of({1: move(narrow), 2: move(wide)}) == ("1", "2", "1", pytest.approx(3))
    for dtype in (np.float32, np.float64):
        for a, b in [(10.1, 20.1), (20.1, 10.1)]:
            tied = {"a": a + narrow / 10, "b": b + narrow / 10}
            assert effects_of({k: v.astype(dtype) for k, v in tied.items()})[1:3] == ("a", "b")
    coarse = {"a": np.float32(8e6 + narrow), "b": np.float32(8e6 + 2 * narrow)}
    assert effects_of(coarse) == ("a", "b", "a", 2)
    assert effects_of({"a": narrow, "b": wide}, groups=["b", "a"])[:3] == ("b", "b", "a")
    assert effects_of({"a": narrow, "b": wide}, group=["g", "key"], by=None)[1] == "(b, 0)"


def test_a_key_cannot_take_the_name_of_an_effect():
    table = pl.DataFrame({"first": [0] * 4, "g": [0, 0, 1, 1], "v": [1, 2, 3, 5]})
    assert ev.scan(table, **CALL | {"by": "first"})["first"].to_list() == [0]
    with pytest.raises(ValueError, match="'first' has the name of a result column"):
        ev.scan(table, effects=True, **CALL | {"by": "first"})
    with pytest.raises(TypeError, match="effects must be True or False"):
        ev.scan(table, effects="no", **CALL)
