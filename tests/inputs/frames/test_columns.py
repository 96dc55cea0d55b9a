"""Naming a table's columns and groups, for `scan` and for splitting a table into samples."""

import datetime as dt

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import as_columns

import equivar as ev
from equivar._tasks.compare.read import read_study

V = np.random.default_rng(0).normal(size=72)
G, H = np.array(["b", "a"] * 36), np.repeat([10, 2, 3], 24)
COLUMNS = {"g": G.tolist(), "h": H, "v": V}
F_TEST = {"test": "f_test", "alternative": "less", "seed": 1}
EXPECTED = ev.f_test(V[1::2], V[::2], alternative="less").pvalue


def split_table(table, value, group, groups=None):
    return read_study((table,), value, group, groups, None, {}, False)


def on_dask(columns):
    return dd.from_pandas(pd.DataFrame(columns), npartitions=3, sort=False)


IN_MEMORY = [pd.DataFrame, pl.DataFrame, pa.table]
in_every_library = pytest.mark.parametrize("make", [*IN_MEMORY, on_dask])


def scanned(table, **options):
    found = ev.scan(table, **options)
    if isinstance(found, dd.DataFrame):
        (found,) = dask.compute(found, scheduler="synchronous")
    return as_columns(found.collect() if isinstance(found, pl.LazyFrame) else found)


@in_every_library
def test_several_group_columns_give_their_cells(make):
    table = make(COLUMNS | {"g": [None, *G[1:].tolist()]})
    cells = {(g, h): V[1:][(G[1:] == g) & (H[1:] == h)] for g in "ab" for h in (2, 3, 10)}
    call = {"value": "v", "group": ["g", "h"]}
    found = scanned(table, **call, test="levene", seed=1)
    assert (found["groups"], found["n"], found["n_missing"]) == ([6], [71], [1])
    assert found["pvalue"] == [ev.levene(cells, seed=1).pvalue]
    found = scanned(table, **call, groups=[("b", 10), ["a", 2.0]], **F_TEST)
    assert found["pvalue"] == [ev.f_test(cells["b", 10], cells["a", 2], alternative="less").pvalue]
    with pytest.raises(ValueError, match="tuples with a label for each of the 2"):
        scanned(table, **call, groups=["a", "b"])
    with pytest.raises(ValueError, match=r"lists \('a', 4\).*there are \('a', 2\), \('a', 3\)"):
        scanned(table, **call, groups=[("a", 2), ("a", 4)])


@in_every_library
@pytest.mark.parametrize("by", [None, "k"])
def test_a_listed_group_must_be_somewhere_in_the_table(make, by):
    table = make({"k": H, "g": np.arange(72) // 3, "v": V})
    call = {"value": "v", "group": "g", "by": by, "test": "bartlett"}
    assert sum(scanned(table, groups=[23, 22, 0], **call)["n"]) == 9
    with pytest.raises(
        ValueError, match=r"lists 24, .*'g'; the groups there are 0, 1, .* 7, \.\.\."
    ):
        scanned(table, groups=[0, 1, 24], **call)


@in_every_library
@pytest.mark.parametrize("unit", ["D", "ms", "ns"])
def test_groups_may_spell_dates_in_any_way(make, unit):
    days = [dt.date(2020, 1, 1), dt.date(2020, 1, 2)]
    column = np.array(days * 36, f"M8[{unit}]")
    table = make({"g": column, "v": V})
    for groups in (days, np.array(days, "M8[D]"), pd.to_datetime(days), pa.array(days)):
        assert scanned(table, value="v", group="g", groups=groups[::-1], **F_TEST)["pvalue"] == [
            EXPECTED
        ]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"groups": [1, True]}, ValueError, "groups must not repeat"),
        ({"groups": "ab"}, ValueError, "at least 2"),
        ({"groups": {"a", "b"}}, TypeError, "pass a list"),
        ({"groups": ["a", None]}, ValueError, "lists None"),
        ({"group": []}, ValueError, "at least 1"),
        ({"group": pd.Series(G)}, ValueError, "no column 'b'"),
        ({"by": [["h"]]}, TypeError, "names of columns"),
        ({"by": pl.col("h")}, TypeError, "names of columns"),
    ],
)
def test_bad_names_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        ev.scan(pd.DataFrame(COLUMNS), **{"value": "v", "group": "g"} | options)


def test_index_levels_are_columns():
    table, call = pd.DataFrame(COLUMNS), {"value": "v", "group": "g", "by": "h", **F_TEST}
    expected = scanned(table, **call)
    shadowed = table.set_axis(pd.Index(range(72), name="g"))
    indexed = [table.set_index(levels) for levels in ("g", "h", "v", ["h", "g"])]
    for other in (*indexed, shadowed, *map(on_dask, indexed[:2])):
        assert scanned(other, **call) == expected


@pytest.mark.parametrize("make", [pd.DataFrame, on_dask])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ([2, 0, 1], [2, 0, 1]),
        ([("x", "g"), ("x", "h"), ("y", 1)],) * 2,
        (pd.MultiIndex.from_tuples([("g", ""), ("h", ""), ("v", "mm")]), ["g", "h", ("v", "mm")]),
    ],
)
def test_names_that_are_not_text(make, header, names):
    plain = pd.DataFrame(COLUMNS)
    expected = ev.scan(plain, value="v", group="g", by="h", **F_TEST)
    group, by, value = names
    found = ev.scan(make(plain.set_axis(header, axis=1)), value=value, group=group, by=by, **F_TEST)
    assert list(found.columns) == [by, *expected.columns[1:]]
    assert np.asarray(found).tolist() == np.asarray(expected).tolist()


def test_a_repeated_name_matters_only_if_it_is_used():
    names, columns = ["z", "g", "z", "v"], [H, G, H, V]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    for table in (frame, pa.table(columns, names=names)):
        assert scanned(table, value="v", group="g", **F_TEST)["pvalue"] == [EXPECTED]
        with pytest.raises(ValueError, match="several columns 'z'; rename"):
            ev.scan(table, value="v", group="g", by="z")


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame])
@pytest.mark.parametrize("offset", [0, 10**30])
def test_polars_names_like_patterns_and_integers_of_128_bits(make, offset):
    values = (100 * V).astype(int)
    wide = pl.Series([None, *(str(offset + int(v)) for v in values[1:])]).cast(pl.Int128)
    table = make({"0": H, "*": G, "^v.*$": wide, "v": V, "^.$": [1, 1, 1, 1] * 18})
    found = ev.scan(table, value="^v.*$", group="*", by="^.$", **F_TEST).lazy().collect()
    assert found.columns[0] == "^.$"
    single = ev.f_test(values[1::2], values[2::2], alternative="less")
    assert found.row(0)[:6] == (1, 2, 71, 1, single.statistic, single.pvalue)


def test_a_default_integer_of_32_bits(monkeypatch):
    """As on Windows before NumPy 2, where Python's integers become int32 unless they are long."""

    def narrowed(function):
        def call(*args, **options):
            found = function(*args, **options)
            typed = "dtype" in options or any(isinstance(a, type | np.dtype) for a in args)
            inherited = getattr(args[0], "dtype", None) == np.int64
            default = found.dtype == np.int64 and not typed and not inherited
            return found.astype(np.int32) if default else found

        return call

    table = pl.DataFrame(COLUMNS)
    calls = [{"group": "g", "groups": ["b", "a"]}, {"group": ["g", "h"]}, {"group": "g", "by": "h"}]
    expected = [scanned(table, value="v", test="bartlett", seed=1, **call) for call in calls]
    for name in ("array", "arange", "cumsum", "full", "tile"):
        monkeypatch.setattr(np, name, narrowed(getattr(np, name)))
    assert [
        scanned(table, value="v", test="bartlett", seed=1, **call) for call in calls
    ] == expected


@pytest.mark.parametrize("make", IN_MEMORY)
def test_splitting_keeps_missing_values_and_counts_rows_without_a_group(make):
    table = make({"g": ["b", None, "a", "b", "c"], "h": [1, 1, 2, 1, 2], "v": [1, 2, 3, None, 5]})
    for group, groups, expected in [
        ("g", None, {"a": [3], "b": [1, np.nan], "c": [5]}),
        ("g", ["c", "b"], {"c": [5], "b": [1, np.nan]}),
        (["h", "g"], None, {(1, "b"): [1, np.nan], (2, "a"): [3], (2, "c"): [5]}),
    ]:
        found = split_table(table, "v", group, groups)
        np.testing.assert_equal(found.samples, list(expected.values()))
        assert (found.names, found.unlabelled) == (tuple(expected), 1)


def test_splitting_gives_the_declared_order():
    stage = pd.Categorical(["post", "pre"] * 2, ["pre", "unused", "post"], ordered=True)
    frame = pd.DataFrame({"g": stage, "h": [2, 2, 1, 1], "v": range(4)})
    enum = pl.from_pandas(frame).cast({"g": pl.String}).cast({"g": pl.Enum(list(stage.categories))})
    for table in (frame, pa.table(frame), enum):
        found = split_table(table, "v", "g")
        assert (found.names, found.samples[0].tolist()) == (("pre", "post"), [1, 3])
        cells = [(1, "pre"), (1, "post"), (2, "pre"), (2, "post")]
        assert split_table(table, "v", ["h", "g"]).names == tuple(cells)
    with pytest.raises(ValueError, match="one column"):
        split_table(frame, ["v", "h"], "g")
    with pytest.raises(TypeError, match="compute"):
        split_table(on_dask(frame), "v", "g")
