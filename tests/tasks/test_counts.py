"""A row with a count equals that many rows, in `compare` and in `scan`."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import as_columns

import equivar as ev

LIBRARIES = {
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
}
CALL = {"value": "v", "group": "g", "seed": 3, "n_resamples": 199}


def counted(groups="ab"):
    """Rows with gaps of every kind, and a first group, a key and a lot whose rows all count 0."""
    rng, size = np.random.default_rng(4), 90
    table = pd.DataFrame(
        {
            "v": rng.integers(1, 9, size) / 2,
            "w": rng.integers(0, 50, size),
            "g": rng.choice([*groups, *groups, *groups, None], size),
            "k": rng.integers(0, 3, size),
            "lot": rng.choice([*"xxxyyy", None], size),
            "times": rng.integers(0, 5, size),
        }
    )
    table.loc[::11, "v"] = np.nan
    table.loc[:2, ["g", "k", "lot", "times"]] = [
        ["A", 1, "x", 0],
        ["a", 7, "x", 0],
        ["b", 1, "z", 0],
    ]
    return table, table.loc[table.index.repeat(table.times)].reset_index(drop=True)


def collected(table):
    table = table.compute(scheduler="sync") if isinstance(table, dd.DataFrame) else table
    return as_columns(table.collect() if isinstance(table, pl.LazyFrame) else table)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    ("groups", "options"),
    [("ab", {}), ("abc", {}), ("ab", {"block": "lot"}), ("abc", {"groups": ["c", "a"]})],
)
def test_compare_equals_the_repeated_rows(library, groups, options):
    table, repeated = counted(groups)
    expected = ev.compare(repeated, **CALL, **options)
    for counts in ("times", table.times.to_numpy(), table.times.tolist()):
        found = ev.compare(LIBRARIES[library](table), counts=counts, **CALL, **options)
        assert found == expected


def test_counts_go_with_labels():
    table, repeated = counted()
    found = ev.compare(table.v, labels=table.g, block=table.lot, counts=table.times, seed=3)
    assert found == ev.compare(repeated.v, labels=repeated.g, block=repeated.lot, seed=3)
    assert found.names == ("a", "b")


@pytest.mark.parametrize("library", [*LIBRARIES, "dask"])
@pytest.mark.parametrize(
    "options", [{"alternative": "less"}, {"block": "lot", "value": ["v", "w"]}]
)
def test_scan_equals_the_repeated_rows(library, options):
    table, repeated = counted()
    convert = LIBRARIES.get(library, lambda frame: dd.from_pandas(frame, npartitions=3))
    call = CALL | {"by": "k", "effects": True} | options
    expected = as_columns(ev.scan(repeated, **call))
    assert set(expected["k"]) == {0, 1, 2}
    assert collected(ev.scan(convert(table), counts="times", **call)) == expected
    if library != "dask":
        assert collected(ev.scan(convert(table), counts=pa.array(table.times), **call)) == expected


def test_an_array_of_counts_is_not_taken_for_the_names_of_columns():
    table = pd.DataFrame({0: [1.0, 5, 2, 3], 1: list("aabb"), 2: 0, 3: 0})
    assert ev.compare(table, value=0, group=1, counts=[2, 3, 3, 1]).n == (5, 4)


@pytest.mark.parametrize("function", [ev.compare, ev.scan])
@pytest.mark.parametrize(
    ("count", "error", "message"),
    [
        (-1, ValueError, "holds -1;"),
        (0.25, ValueError, "holds 0.25;"),
        (np.nan, ValueError, "a missing value"),
        (np.inf, ValueError, "holds inf;"),
        ("2", TypeError, "text"),
        (pd.Timedelta(days=2), TypeError, "durations"),
        (pd.Timestamp(2020, 1, 1), TypeError, "dates"),
        (10**9, ValueError, "90,000,000,000 observations.*at most 10,000,000"),
        (2**63 - 1, ValueError, "at most 10,000,000"),
        (1e308, ValueError, "at most 10,000,000"),
    ],
)
def test_bad_counts_are_refused_by_name(function, count, error, message):
    with pytest.raises(error, match=f"column 'times', which gives the counts, .*{message}"):
        function(counted()[0].assign(times=count), counts="times", **CALL)


def test_counts_in_the_wrong_form_are_refused():
    table, _ = counted()
    for counts, message in [
        ("n", "no column 'n'"),
        ("v", "must not repeat"),
        (["times", "w"], "one column"),
        (table.times[1:], "89 entries in counts for 90 rows"),
        (table.times[::-1], "another order"),
    ]:
        with pytest.raises(ValueError, match=message):
            ev.compare(table, counts=counts, **CALL)
    with pytest.raises(TypeError, match="counts goes with labels"):
        ev.compare([1, 2, 3], [4, 5, 7], counts=[1, 2, 3])
    with pytest.raises(TypeError, match="Dask DataFrame, counts must be the name"):
        ev.scan(dd.from_pandas(table), counts=table.times, **CALL)
