"""`scan` on every kind of table against the single calls."""

import datetime
import math

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats
from support import ALL_TESTS, EQUAL_SIZES_ONLY, TWO_SAMPLES_ONLY, as_columns, long_table, seeded

import equivar as ev

LIBRARIES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "pyarrow": pa.table}
CALL = {"value": "v", "group": "g", "by": "key", "seed": 3}


@pytest.fixture(params=LIBRARIES.values(), ids=LIBRARIES)
def make(request):
    return request.param


@pytest.mark.parametrize("test", ALL_TESTS)
def test_every_key_equals_its_single_call(make, test):
    fewest, equal = {"jha": 31, "bonett": 5}.get(test, 3), test in EQUAL_SIZES_ONLY
    columns, samples = long_table(2 if test in TWO_SAMPLES_ONLY else 3, fewest, equal)
    options = {"n_resamples": 499} if seeded(test) else {}
    table = make(columns)
    result = ev.scan(table, test=test, adjust=None, **CALL, **options)
    assert type(result) is type(table)
    found = as_columns(result)
    assert list(found) == [
        *("key", "groups", "n", "n_missing", "statistic", "pvalue", "pvalue_adjusted"),
        *("method", "n_resamples", "seed", "note"),
    ]
    assert found["key"] == sorted(samples)
    for row, key in enumerate(found["key"]):
        single = getattr(ev, test)(*samples[key], **seeded(test, 3), **options)
        for field in ("statistic", "pvalue", "method", "n_resamples"):
            assert found[field][row] == getattr(single, field)
        assert (found["groups"][row], found["n"][row]) == (len(single.sizes), sum(single.sizes))
        selected = single.details.get("selected")
        named = [] if selected is None else [f"Group {'ABC'[selected]!r} is the most spread."]
        assert found["note"][row] == " ".join([*named, *single.notes])


def test_bad_and_null_keys_are_kept(make):
    good = [1.0, 9.0, 4.0, 15.0, 5.0, 6.0, 8.0, 7.0]
    rows = [(key, "AB"[i // 4], v) for key in ("good", None) for i, v in enumerate(good)]
    rows += [("good", "A", None), ("good", "B", math.nan), ("good", None, 3.0)]
    rows += [("inf", "AB"[i // 4], v) for i, v in enumerate([*good[:7], math.inf])]
    rows += [("lone", "A", 1.0), ("lone", "A", 2.0), ("none", None, 1.0)]
    rows += [("short", "A", 1.0), ("short", "A", 2.0), ("short", "B", None), ("short", "B", 3.0)]
    rows += [("good", "C", None)]
    table = make(dict(zip(("key", "g", "v"), map(list, zip(*rows, strict=True)), strict=True)))
    found = as_columns(ev.scan(table, test="levene", adjust="bonferroni", **CALL))
    assert found["key"] == ["good", "inf", "lone", "none", "short", None]
    assert (found["n"], found["n_missing"]) == ([8, 8, 2, 0, 3, 8], [4, 0, 0, 1, 1, 0])
    expected = ev.levene(good[:4], good[4:]).pvalue
    assert found["pvalue"] == [expected, None, None, None, None, expected]
    assert found["pvalue_adjusted"] == [2 * expected, None, None, None, None, 2 * expected]
    reasons = ["'B' holds an infinite", "two groups are needed; got 1", "got 0", "'B' has too few"]
    for note, reason in zip(found["note"][1:5], reasons, strict=True):
        assert reason in note


def test_several_keys_and_values(make):
    rng, size = np.random.default_rng(1), 600
    days = [datetime.date(2020, 1, day) for day in rng.integers(1, 4, size)]
    columns = {
        "day": days,
        "line": rng.choice([10.0, 9.0, math.nan], size),
        "g": rng.integers(2, size=size),
    }
    columns |= {
        "b": rng.normal(size=size).astype(np.float32),
        "a": rng.integers(50, size=size) + 2**60,
    }
    result = ev.scan(make(columns), value=["b", "a"], group="g", by=["line", "day"], seed=1)
    found = as_columns(result)
    assert found["line"] == [9.0] * 6 + [10.0] * 6 + [None] * 6
    assert [day.day for day in found["day"]] == [1, 1, 2, 2, 3, 3] * 3
    assert found["value"] == ["b", "a"] * 9
    for line, day, name, pvalue in zip(
        *(found[c] for c in ("line", "day", "value", "pvalue")), strict=True
    ):
        own = (np.array(days) == day) & (np.nan_to_num(columns["line"]) == (line or 0))
        samples = [columns[name][own & (columns["g"] == g)] for g in (0, 1)]
        assert pvalue == ev.baker(*samples, seed=1).pvalue
    assert found["pvalue_adjusted"] == pytest.approx(stats.false_discovery_control(found["pvalue"]))


def test_categories_sort_by_value_in_every_library():
    columns, _ = long_table(2, 3)
    expected = as_columns(ev.scan(pd.DataFrame(columns), alternative="less", **CALL))
    backwards = pd.DataFrame(columns, index=[7] * len(columns["v"])).astype({"key": "category"})
    backwards["g"] = pd.Categorical(backwards["g"], ["unused", "B", "A"])
    tables = [
        backwards,
        pd.DataFrame(columns).convert_dtypes(dtype_backend="pyarrow"),
        pl.DataFrame(columns).cast({"g": pl.Categorical, "key": pl.Enum(expected["key"][::-1])}),
        pa.concat_tables(
            pa.Table.from_pandas(backwards[rows]) for rows in (slice(99), slice(99, None))
        ),
    ]
    for table in tables:
        assert as_columns(ev.scan(table, alternative="less", **CALL)) == expected
    lazy = ev.scan(pl.LazyFrame(columns), alternative="less", **CALL)
    assert as_columns(lazy.collect()) == expected


def test_times_that_python_would_confuse_stay_apart():
    repeated_hour = pd.date_range("2024-10-26 23:00", periods=4, freq="h", tz="UTC").tz_convert(
        "Europe/London"
    )
    for times in (repeated_hour, pd.to_datetime([1, 2, 3, 4]), pd.to_timedelta([1, 2, 3, 4])):
        sizes = [7, 6, 5, 4]
        table = pd.DataFrame({"key": times[::-1].repeat(sizes), "g": [0, 1] * 11, "v": range(22)})
        for convert in (pd.DataFrame, pl.from_pandas, pa.table):
            assert list(np.asarray(ev.scan(convert(table), **CALL)["n"])) == sizes[::-1]


def test_arrow_views_and_dictionaries():
    columns = {"key": pa.array(["a"] * 7, pa.string_view()), "g": list("AAAABBB")}
    table = pa.table({**columns, "v": pa.array([1.5, None, 9, 4, 5, 6, 8]).dictionary_encode()})
    found = as_columns(ev.scan(table, **CALL))
    assert (found["n_missing"], found["pvalue"]) == ([1], [ev.baker([1.5, 9, 4], [5, 6, 8]).pvalue])


def test_keys_that_share_a_hash_stay_apart(monkeypatch):
    table = pl.DataFrame(long_table(2, 3)[0])
    expected = ev.scan(table, **CALL)
    monkeypatch.setattr(pl.Series, "hash", lambda self: pl.zeros(len(self), pl.UInt64, eager=True))
    assert ev.scan(table, **CALL).equals(expected)


def test_groups_chooses_and_orders(make):
    columns, samples = long_table(3, 3)
    found = as_columns(ev.scan(make(columns), groups=["B", "A"], alternative="less", **CALL))
    singles = [ev.baker(s[1], s[0], alternative="less", seed=3) for _, s in sorted(samples.items())]
    assert found["pvalue"] == [single.pvalue for single in singles]
    assert set(found["n_missing"]) == {0}


def test_without_keys_or_rows(make):
    table = make({"v": [1, 9, 4, None, 5, 6, 8], "g": list("AAAABBB"), "key": [1] * 7})
    found = as_columns(ev.scan(table, value="v", group="g"))
    assert found["pvalue"] == [ev.baker([1, 9, 4], [5, 6, 8]).pvalue]
    assert as_columns(ev.scan(table[:0], **CALL))["pvalue"] == []


def test_a_fresh_seed_replays():
    table = pl.DataFrame(long_table(2, 20)[0])
    first = ev.scan(table, value="v", group="g", by="key")
    assert first.equals(ev.scan(table, value="v", group="g", by="key", seed=first["seed"][0]))


def test_adjustments_follow_their_definitions():
    table = pd.DataFrame(long_table(2, 20)[0])
    plain = ev.scan(table, adjust=None, **CALL)
    p = plain["pvalue"].to_numpy()
    holm = [min(1, max(q * (p >= q).sum() for q in p[p <= own])) for own in p]
    expected = {None: p, "holm": holm, "bonferroni": np.minimum(len(p) * p, 1)}
    expected |= {name: stats.false_discovery_control(p, method=name) for name in ("bh", "by")}
    for name, values in expected.items():
        assert list(ev.scan(table, adjust=name, **CALL)["pvalue_adjusted"]) == pytest.approx(
            list(values)
        )


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"value": "w"}, ValueError, "no column 'w'"),
        ({"value": "text"}, TypeError, "column 'text' holds text"),
        ({"value": "g"}, ValueError, "repeat"),
        ({"by": "n"}, ValueError, "result column"),
        ({"test": "welch"}, ValueError, "'baker', 'squared_ranks'"),
        ({"adjust": "sidak"}, ValueError, "'holm'"),
        ({"ties": "mid-ranks"}, TypeError, "baker has no option 'ties'"),
        ({"center": "mode"}, ValueError, "'mean', 'median'"),
        ({"groups": ["A", "Z"]}, ValueError, "'Z'"),
    ],
)
def test_bad_calls_are_named(make, options, error, message):
    table = make({"v": [1.0], "g": ["A"], "key": [1], "text": ["x"], "n": [1]})
    with pytest.raises(error, match=message):
        ev.scan(table, **CALL | options)
