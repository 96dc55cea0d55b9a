"""A column of labels as codes."""

import datetime as dt
import math
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import run_python

from equivar._inputs.codes import label_codes

CONTAINERS = [
    list,
    tuple,
    np.array,
    pd.Series,
    pd.Index,
    pd.array,
    pd.Categorical,
    pl.Series,
    pa.array,
]


def coded(column):
    codes, labels = label_codes(column, "labels")
    assert codes.dtype == np.intp
    return codes.tolist(), labels


@pytest.mark.parametrize("make", CONTAINERS)
@pytest.mark.parametrize(
    ("low", "high", "null"),
    [
        ("B", "a", None),
        (2.0, 10.0, math.nan),
        (False, True, None),
        (dt.datetime(2020, 3, 2, 8), dt.datetime(2020, 3, 13), None),
        (dt.timedelta(0), dt.timedelta(1), None),
    ],
)
def test_labels_are_sorted_and_nulls_marked(make, low, high, null):
    assert coded(make([high, null, low, high])) == ([1, -1, 0, 1], [low, high])
    assert coded(make([high, low])[:0]) == ([], [])


def test_numpy_nulls():
    assert coded(np.ma.masked_array([3, 1, 2], [0, 1, 0])) == ([1, -1, 0], [2, 3])
    days = np.array(["2020-02", "NaT", "2020-01"], "M8[M]")
    assert coded(days) == ([1, -1, 0], [dt.date(2020, 1, 1), dt.date(2020, 2, 1)])


def test_an_ordered_categorical_keeps_its_order():
    entries, order = ["high", None, "low", "mid"], ["low", "unused", "mid", "high"]
    column = pd.Categorical(entries, order, ordered=True)
    for ordered in (column, pa.array(column), pl.Series(entries, dtype=pl.Enum(order))):
        assert coded(ordered) == ([2, -1, 0, 1], ["low", "mid", "high"])
    assert coded(column.as_unordered()) == ([0, -1, 1, 2], ["high", "low", "mid"])


def test_labels_that_python_would_confuse_are_unequal():
    zone, seconds = "Europe/Berlin", [1635640200, 1635643800]
    hour = pa.array([1000 * s for s in seconds], pa.timestamp("ms", zone))
    objects = [dt.datetime.fromtimestamp(s, ZoneInfo(zone)) for s in seconds]
    for column in (hour, pl.Series(hour), hour.to_pandas(), objects):
        codes, labels = coded(column)
        assert (codes, len(set(labels))) == ([0, 1], 2)
        assert [(label.hour, label.timestamp()) for label in labels] == [(2, s) for s in seconds]
    ticks = np.array([1, 2], "M8[ns]")
    for make in (np.array, pl.Series, pa.array):
        assert coded(make(ticks)) == ([0, 1], list(ticks))


@pytest.mark.parametrize(
    "column", ["ab", 3, {"a", "b"}, np.ones((2, 2)), [[1], [2]], pd.DataFrame({"a": [1]})]
)
def test_what_is_no_column_is_refused(column):
    with pytest.raises((TypeError, ValueError), match=r"^labels "):
        label_codes(column, "labels")


def test_no_table_library_is_imported():
    code = """
        import sys
        from equivar._inputs.codes import label_codes
        label_codes(["a", None], "labels")
        print({"pandas", "polars", "pyarrow", "narwhals"} & set(sys.modules))
    """
    assert run_python(code) == "set()\n"
