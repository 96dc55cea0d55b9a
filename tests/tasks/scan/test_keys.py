"""Equal keys stay together and different keys apart, in every library and on Dask."""

import datetime as dt
import itertools
import math
import uuid
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import equivar as ev
from equivar._inputs.frames import dask as on_dask

CALL = {"value": "v", "group": "g", "by": "k", "test": "bartlett", "seed": 1}
BERLIN = ZoneInfo("Europe/Berlin")
# The middle two are both 02:30 in Berlin.
HOURS = [1635636600, 1635640200, 1635643800, 1635647400]

# Values in their sorted order, and a type that holds them.
KINDS = {
    "text": (["", "A", "a", "a\0b", "a\0c", "nan", "é"], pa.string()),
    "bytes": ([b"", b"\0", b"a", b"a\0", b"\xff"], pa.binary()),
    "booleans": ([False, True], pa.bool_()),
    "small integers": ([-128, -1, 0, 127], pa.int8()),
    "long integers": ([-(2**63), 2**53, 2**53 + 1, 2**63 - 1], pa.int64()),
    "unsigned": ([0, 2**63, 2**64 - 2, 2**64 - 1], pa.uint64()),
    "doubles": ([-math.inf, 0.0, 0.1, math.nextafter(0.1, 1)], pa.float64()),
    "decimals": ([Decimal(-1), Decimal(1), 1 + Decimal("1e-20")], pa.decimal128(30, 20)),
    "dates": ([dt.date(1969, 12, 31), dt.date(2020, 3, 2), dt.date(2020, 3, 13)], pa.date32()),
    "nanoseconds": ([-1, 1, 2, 1001], pa.timestamp("ns")),
    "repeated hour": ([1000 * hour for hour in HOURS], pa.timestamp("ms", "Europe/Berlin")),
    "durations": ([-5, 0, 1, 10**18], pa.duration("ns")),
    "times of day": ([dt.time(0), dt.time(8), dt.time(8, 0, 0, 1)], pa.time64("us")),
}
NULLABLE = {pa.int8(): pd.Int8Dtype(), pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}


@pytest.fixture(autouse=True)
def _plain_dask():
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        yield


def lazily(parts):
    return dd.from_delayed(list(map(dask.delayed, parts)), meta=parts[0][:0], verify_meta=False)


def figures(result):
    result = result.compute() if isinstance(result, dd.DataFrame) else result
    names = ("groups", "n", "n_missing", "pvalue")
    return np.column_stack([np.asarray(result[name]) for name in names])


def by_hand(places, values):
    """Group rows of (key, key, group), given by their places in sorted order, in plain Python."""
    keys = defaultdict(list)
    for (*key, group), value in zip(places, values, strict=True):
        keys[tuple(math.inf if place is None else place for place in key)].append((group, value))
    for _, rows in sorted(keys.items()):
        kept = [(g, v) for g, v in rows if g is not None and not math.isnan(v)]
        samples = [[v for g, v in kept if g == group] for group in sorted({g for g, _ in kept})]
        testable = len(samples) == 2 and min(map(len, samples)) > 1
        pvalue = ev.f_test(*samples, alternative="less").pvalue if testable else math.nan
        yield len(samples), len(kept), len(rows) - len(kept), pvalue


def arrow_column(rng, kind, places):
    values, dtype = KINDS[kind]
    entries = [None if place is None else values[place] for place in places]
    if kind == "doubles":
        twins = {None: math.nan, 0.0: -0.0}
        entries = [twins.get(v, v) if rng.random() < 0.5 else v for v in entries]
    return pa.array(entries, dtype)


def dictionary_chunks(table, cuts):
    """Each chunk has a dictionary of its own, with a repeated entry for every row."""
    chunks = [
        table.slice(start, stop - start).combine_chunks() for start, stop in cuts if stop > start
    ]
    encoded = {
        name: pa.chunked_array(
            pa.DictionaryArray.from_arrays(np.arange(len(chunk)), chunk[name].chunk(0))
            for chunk in chunks
        )
        for name in "kjg"
    }
    return pa.table({**encoded, "v": table["v"]})


@pytest.mark.parametrize("kind", KINDS)
def test_libraries_and_partitionings_agree_with_plain_python(kind):
    rng, size = np.random.default_rng(list(KINDS).index(kind)), 240
    kinds = dict(zip("kjg", [kind, *rng.choice(list(KINDS), 2)], strict=True))
    places = {}
    for name, own in kinds.items():
        pool = rng.permutation(len(KINDS[own][0]))[: None if name == "k" else 2].tolist()
        nulls = 0.1 if name == "k" else rng.choice([0, 0.1])
        places[name] = [
            None if rng.random() < nulls else int(rng.choice(pool)) for _ in range(size)
        ]
    values = np.where(rng.random(size) < 0.1, np.nan, rng.normal(size=size))
    expected = np.array(list(by_hand(zip(*places.values(), strict=True), values)))
    assert np.isfinite(expected[:, 3]).sum() >= 4

    arrow = pa.table({n: arrow_column(rng, kinds[n], places[n]) for n in "kjg"} | {"v": values})
    ends = [0, *sorted(rng.integers(size, size=rng.integers(1, 5))), size]
    cuts = list(itertools.pairwise(ends))
    frames = [arrow.to_pandas(types_mapper=mapper) for mapper in (pd.ArrowDtype, NULLABLE.get)]
    # Each partition takes a type of its own.
    parts = [frames[rng.integers(2)][start:stop] for start, stop in cuts]
    if kind != "text":  # pandas itself makes one category of texts that agree up to a NUL.
        parts[-1] = frames[1][ends[-2] :].astype({"k": "category"})
    tables = [arrow, dictionary_chunks(arrow, cuts), pl.from_arrow(arrow), *frames, lazily(parts)]
    tables.append(dd.from_pandas(frames[rng.integers(2)], npartitions=len(cuts)))
    call = CALL | {"by": ["k", "j"], "test": "f_test", "alternative": "less"}
    for table in tables:
        np.testing.assert_array_equal(figures(ev.scan(table, **call)), expected)


def spelt(*spellings):
    """A partition for each spelling of the same keys, in which the i-th key has 4 (i + 1) rows."""
    rng, parts = np.random.default_rng(0), []
    for keys in spellings:
        keys = pd.Series(keys, dtype=object) if isinstance(keys, list) else pd.Series(keys)
        rows = np.repeat(range(len(keys)), 4 * np.arange(1, len(keys) + 1))
        columns = {"g": np.arange(len(rows)) % 2, "v": rng.normal(size=len(rows))}
        parts.append(keys.iloc[rows].reset_index(drop=True).to_frame("k").assign(**columns))
    return parts


DAYS = pd.to_datetime(["2020-01-01", "2020-01-02", None])
INSTANTS = pd.to_datetime(HOURS, unit="s", utc=True)
SPELLINGS = {
    "numbers": ([0, 1, 2], [-0.0, 1.0, Decimal("2.00")], [False, True, Fraction(2)]),
    "numbers and text": ([1, 2, "1"], [1.0, np.int8(2), np.str_("1")], [True, Decimal(2), "1"]),
    "nulls": tuple(["a", null] for null in (None, math.nan, pd.NA, pd.NaT, Decimal("NaN"))),
    "zeros": (np.array([0.0, 1.0]), np.array([-0.0, 1.0]), np.array([-0.0, 1.0], "f2")),
    "widths": (np.array([-1, 1], "i1"), np.array([-1.0, 1.0]), pd.array([-1, 1], "Int64")),
    "huge": ([2**70, 2**70 + 1], [float(2**70), Decimal(2**70 + 1)]),
    "booleans": (pd.array([False, True, None], "bool[pyarrow]"),) * 2 + ([False, True, None],),
    "units": (DAYS.as_unit("ms"), DAYS.as_unit("ns"), list(DAYS.to_numpy().astype("M8[D]"))),
    "zones": (
        INSTANTS,
        INSTANTS.tz_convert("Asia/Kolkata"),
        [dt.datetime.fromtimestamp(hour, BERLIN) for hour in HOURS],
    ),
    "categories": (
        pd.Categorical(["a", "b", None], ["b", "a"]),
        pd.Categorical(["a", "b", None], ["z", "a", "b"], ordered=True),
        pd.array(["a", "b", None], "string[python]"),
    ),
    "long categories": (pd.Categorical.from_codes([0, 1, -1], [2**60, 2**60 + 1]),) * 2,
    "tuples": ([(1, "a"), (1, None), (2, "a")], [(1.0, "a"), (True, math.nan), (2, "a")]),
    "periods": (DAYS.to_period("D"), list(DAYS.to_period("D"))),
    "intervals": (pd.cut([1, 2, 9], [0, 1, 2]), [pd.Interval(0.0, 1.0), pd.Interval(1, 2), None]),
    "uuids": ([uuid.UUID(int=1), uuid.UUID(int=2**127)],) * 2,
}


@pytest.mark.parametrize("spellings", SPELLINGS.values(), ids=SPELLINGS)
def test_a_key_is_one_however_it_is_spelt(spellings):
    parts = spelt(*spellings)
    whole = pd.concat([part.astype({"k": object}) for part in parts])
    expected = figures(ev.scan(whole, **CALL))
    sizes = [4 * (i + 1) for i in range(len(spellings[0]))]
    assert sorted(expected[:, 1]) == [size * len(parts) for size in sizes]
    np.testing.assert_array_equal(figures(ev.scan(whole[::-1], **CALL)), expected)
    np.testing.assert_array_equal(figures(ev.scan(lazily(parts), **CALL)), expected)
    for part in parts:
        assert sorted(ev.scan(part, **CALL)["n"]) == sizes


def test_the_declared_type_of_a_dask_key_merges_nothing():
    ticks = np.array([10**6, 10**6 + 1], "M8[ns]")
    for coarse, fine in [(ticks[:1].astype("M8[ms]"), ticks), ([2.0**53], [2**53, 2**53 + 1])]:
        found = ev.scan(lazily(spelt(np.array(coarse), np.array(fine))), **CALL).compute()
        assert (found["n"].tolist(), found["k"].tolist()) == ([8, 8], pd.Series(fine).tolist())


def test_parquet_files_with_dates_of_mixed_units(tmp_path):
    for i, part in enumerate(spelt(*(DAYS.as_unit(unit) for unit in ("ms", "ns", "ms", "ns")))):
        part.to_parquet(tmp_path / f"{i}.parquet")
    lazy = ev.scan(dd.read_parquet(tmp_path), **CALL)
    found = lazy.compute()
    assert found["n"].tolist() == [16, 32, 48]
    assert found["k"].tolist() == DAYS.tolist()
    assert found.dtypes.equals(lazy.dtypes)


def test_dask_refuses_a_result_that_repeats_a_key(monkeypatch):
    monkeypatch.setattr(
        "equivar._tasks.scan.partitioned.destinations",
        lambda _, rows, count: np.arange(rows) % count,
    )
    with pytest.raises(ValueError, match=r"key \{'k': 'a'\} reached several partitions"):
        ev.scan(lazily(spelt(["a"], ["a"])), **CALL).compute()


def test_dask_spreads_the_keys_over_its_partitions():
    for keys in (range(4000), map(str, range(4000)), pd.date_range("2020", periods=4000)):
        places = on_dask.destinations({"k": pd.Series(list(keys))}, 4000, 8)
        assert np.bincount(places, minlength=8).min() > 400


ROWS = np.repeat([1, 0], [8, 4])
ODD_COLUMNS = {
    "float16": lambda: pa.array(np.array([0.5, 2], "f2")[ROWS]),
    "bytes in views": lambda: pa.array(np.array([b"a", b"b"])[ROWS].tolist(), pa.binary_view()),
    "runs": lambda: pa.RunEndEncodedArray.from_arrays([2, 10, 14], ["c", "b", "a"])[2:],
    "encoded hour": lambda: pa.array(
        np.array(HOURS[1:3])[ROWS], pa.timestamp("s", "Europe/Berlin")
    ).dictionary_encode(),
    "far dates": lambda: pa.array((ROWS + 10**7).astype("i4"), pa.date32()),
    "Polars categories": lambda: pa.table(
        pl.DataFrame({"k": np.array(["a", "b"])[ROWS]}).cast(pl.Categorical)
    )["k"],
    "Polars Int128": lambda: pl.Series([str(10**30 + int(i)) for i in ROWS]).cast(pl.Int128),
    "Polars far dates": lambda: pl.Series(ROWS + 10**7).cast(pl.Date),
    "Polars objects": lambda: pl.Series([Fraction(int(i)) for i in ROWS], dtype=pl.Object),
}


@pytest.mark.parametrize("make", ODD_COLUMNS.values(), ids=ODD_COLUMNS)
def test_odd_types_as_keys_and_as_groups(make):
    column, values = make(), np.arange(12.0) ** 2
    build = pl.DataFrame if isinstance(column, pl.Series) else pa.table
    table = build({"k": column, "g": [0, 1] * 6, "v": values})
    assert figures(ev.scan(table, **CALL))[:, 1].tolist() == [4, 8]
    found = ev.scan(table, value="v", group="k", test="f_test", alternative="less")
    assert figures(found)[0, 3] == ev.f_test(values[8:], values[:8], alternative="less").pvalue


@pytest.mark.parametrize("ends", [("\0a", "\0b"), ("\ud800", "\ud801"), ("a", "b")])
def test_texts_that_are_each_an_object_of_their_own(ends):
    keys = pd.Series([f"key{ends[row]}" for row in ROWS], dtype=object)
    table = pd.DataFrame({"k": keys, "g": np.array([0, 1] * 6, ">i4"), "v": np.arange(12.0) ** 2})
    assert ev.scan(table, **CALL)["n"].tolist() == [4, 8]
    assert ev.scan(table, **CALL | {"by": "g", "group": "k"})["groups"].tolist() == [2, 2]


def test_a_column_of_nulls_is_one_key():
    columns = {"k": [None] * 6, "g": [0, 1] * 3, "v": [1, 2, 4, 8, 16, 32]}
    for table in (pd.DataFrame(columns), pl.DataFrame(columns), pa.table(columns)):
        assert figures(ev.scan(table, **CALL))[:, 1].tolist() == [6]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("entry", [[1, 2], {"a": 1}])
def test_nested_columns_are_refused(make, entry):
    table = make({"k": [entry] * 2, "g": [0, 1], "v": [1.0, 2.0]})
    with pytest.raises(TypeError, match=r"column 'k' holds nested values.*separate columns"):
        ev.scan(table, **CALL)
    with pytest.raises(TypeError, match="column 'k' holds"):
        ev.scan(table, value="k", group="g")
