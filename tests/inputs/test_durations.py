"""Durations, as samples and as a table's values."""

import datetime as dt

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import ALL_TESTS, as_columns, seeded

import equivar as ev

X, Y = (np.random.default_rng(0).normal(size=(2, 40)) * [[1000], [1400]]).astype(np.int64)
MS_X, MS_Y = X.astype("m8[ms]"), Y.astype("m8[ms]")
HOLED = np.append(MS_X, np.timedelta64("NaT", "ms"))


@pytest.mark.parametrize("test", [*ALL_TESTS, "scale_ratios"])
def test_durations_are_their_counts_in_any_unit(test):
    function, options = getattr(ev, test), seeded(test.replace("scale_ratios", "baker"))
    expected = function(X, Y, **options)
    assert function(MS_X, MS_Y, **options) == expected
    assert function(MS_X.astype("m8[ns]"), MS_Y, **options).pvalue == pytest.approx(
        expected.pvalue, rel=1e-12
    )


@pytest.mark.parametrize(
    "sample",
    [
        HOLED,
        HOLED.astype(">m8[us]"),
        HOLED.tolist(),
        list(HOLED),
        [*MS_X[:20].astype("m8[ns]"), *pd.to_timedelta(MS_X[20:]), pd.NaT],
        np.ma.masked_array(np.append(MS_X, MS_X[0]), [0] * 40 + [1]),
        pd.Series(HOLED),
        pd.Series(HOLED, dtype="category"),
        pd.Series(HOLED, dtype="duration[ms][pyarrow]"),
        pl.Series(HOLED),
        pa.array(HOLED),
        pa.array(HOLED).dictionary_encode(),
    ],
    ids=lambda sample: type(sample).__name__,
)
def test_every_container(sample):
    found = ev.f_test(sample, MS_Y, nan_policy="omit")
    assert found.sizes == (40, 40)
    assert found.statistic == pytest.approx(X.var() / Y.var(), rel=1e-12)
    assert np.isnan(ev.f_test(sample, MS_Y).pvalue)


def test_long_durations_keep_their_digits():
    expected = ev.f_test(X, Y)
    far = HOLED.view("m8[ns]") + np.timedelta64(2**62, "ns")
    assert tuple(ev.f_test(far, Y.astype("m8[ns]"), nan_policy="omit")) == tuple(expected)
    # In nanoseconds these days would overflow.
    found = ev.f_test((X + 10**6).astype("m8[D]"), Y.astype("m8[ns]"))
    assert found.statistic == pytest.approx(expected.statistic * 86_400e9**2, rel=1e-12)


def test_batches_of_frames():
    columns = {"a": MS_X, "b": MS_X.astype("m8[us]") * 2}
    for frame in (pd.DataFrame(columns), pl.DataFrame(columns)):
        ratios = ev.f_test(frame, MS_Y, axis=0).statistic
        assert ratios == pytest.approx(np.array([1, 4]) * X.var() / Y.var(), rel=1e-12)


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        (MS_X, Y, {}, "sample 1 holds durations and sample 2 plain numbers.*divide"),
        ([*MS_X, 5], MS_Y, {}, "sample 1 holds durations and also plain numbers"),
        (MS_X, [dt.timedelta(1), 2.5], {}, "sample 2 holds durations and also plain numbers"),
        (pl.DataFrame({"a": MS_X, "b": X}), MS_Y, {}, "durations and also plain numbers"),
        (pa.table({"a": MS_X, "b": X}), MS_Y, {}, "durations and also plain numbers"),
        (X.astype("m8[M]"), MS_Y, {}, "no fixed length"),
        (MS_X, MS_Y, {"center": [0, 0]}, "center cannot give locations for durations"),
        (X.astype("M8[s]"), MS_Y, {}, "dates.*subtract"),
    ],
)
def test_what_has_no_common_unit_is_refused(x, y, options, message):
    with pytest.raises(TypeError, match=message):
        ev.mood(x, y, **options)


def test_value_columns():
    columns = {"g": [0] * 41 + [1] * 40, "v": np.append(HOLED, MS_Y)}
    frame = pd.DataFrame(columns)
    parts = [frame[:30], frame[30:].astype({"v": "m8[ns]"})]
    lazy = dd.from_delayed(list(map(dask.delayed, parts)), meta=frame[:0], verify_meta=False)
    arrow = pa.table(columns)
    wrapped = arrow.to_pandas(types_mapper=pd.ArrowDtype)
    for table in (frame, frame.astype(object), pl.DataFrame(columns), arrow, wrapped, lazy):
        (found,) = dask.compute(ev.scan(table, value="v", group="g", seed=1), traverse=False)
        found = as_columns(found)
        assert (found["n_missing"], found["pvalue"]) == ([1], [ev.baker(X, Y, seed=1).pvalue])
    with pytest.raises(TypeError, match="center cannot give locations for durations"):
        ev.scan(frame, value="v", group="g", test="mood", center=[0, 0])
