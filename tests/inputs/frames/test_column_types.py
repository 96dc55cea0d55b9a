"""In a table of features each column keeps its own precision, and only numbers are tested."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import equivar as ev

MAKERS = [pd.DataFrame, pl.DataFrame, pa.table]
STEPS = np.random.default_rng(9).integers(0, 60, (6, 30))
COLUMNS = {
    "single": (STEPS[0] / 10 + 200).astype("f4"),
    "another": (STEPS[1] / 10 + 200).astype("f4"),
    "double": STEPS[2] / 7,
    "long": STEPS[3] + 2**61,
    "short": STEPS[4].astype("i1"),
    "last": (STEPS[5] / 10 + 200).astype("f4"),
}
LABELS = np.arange(30) // 15
CALL = {"seed": 2, "n_resamples": 999}


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("test", [ev.fligner, ev.rmd])
def test_a_column_gets_the_result_that_it_gets_alone(make, test, monkeypatch):
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 128)
    alone = [test(column, labels=LABELS, **CALL) for column in COLUMNS.values()]
    table = make(COLUMNS)
    for found in (test(table, labels=LABELS, **CALL), test(table[:15], table[15:], **CALL)):
        assert found.pvalue.tolist() == [own.pvalue for own in alone]
        assert found.statistic.tolist() == [own.statistic for own in alone]
        if test is ev.rmd:
            low, _ = pickle.loads(pickle.dumps(found)).confidence_interval()
            assert low.tolist() == [own.confidence_interval().low for own in alone]


@pytest.mark.parametrize("make", MAKERS)
def test_a_group_of_columns_keeps_its_precision(make):
    x, y = (STEPS[:, :15] / 10 + 200).astype("f4"), STEPS[:, 15:] / 10 + 200
    table = make({f"c{i}": column for i, column in enumerate([*x.T, *y.T])})
    found = ev.fligner(table, labels=LABELS, axis=1, **CALL)
    assert found.statistic.tolist() == ev.fligner(x, y, axis=1, **CALL).statistic.tolist()


@pytest.mark.parametrize("make", MAKERS)
def test_long_integers_keep_their_digits_beside_a_null(make):
    whole = {"a": [None, *COLUMNS["long"][1:].tolist()], "b": COLUMNS["long"].tolist()}
    table = make(whole, dtype="Int64") if make is pd.DataFrame else make(whole)
    steps = np.array([np.r_[np.nan, STEPS[3, 1:]], STEPS[3]]).T
    found, expected = (ev.f_test(own, labels=LABELS, nan_policy="omit") for own in (table, steps))
    assert found.statistic == pytest.approx(expected.statistic)


DAYS = pd.date_range("2021-03-01", periods=30)


@pytest.mark.parametrize(
    "convert", [lambda frame: frame, pa.table, pa.record_batch, pl.from_pandas]
)
@pytest.mark.parametrize("times", [DAYS, DAYS.date, DAYS.tz_localize("UTC"), DAYS.time])
def test_dates_are_never_numbers(convert, times):
    table = convert(pd.DataFrame({"v": COLUMNS["double"], "when": times}))
    found = "a value of type time" if type(times[0]) is datetime.time else "dates"
    for call in (
        lambda: ev.levene(table, labels=LABELS),
        lambda: ev.levene(table, table, axis=1),
        lambda: ev.compare(table),
    ):
        with pytest.raises(TypeError, match=f"'when'.* holds {found}"):
            call()


@pytest.mark.parametrize("convert", [lambda frame: frame, pa.table])
def test_periods_are_labels_but_not_numbers(convert):
    months = pd.period_range("2021-01", periods=2, freq="M")
    table = convert(pd.DataFrame({"v": COLUMNS["double"], "month": months.repeat(15)}))
    assert ev.compare(table, value="v", group="month").names == tuple(months)
    with pytest.raises(TypeError, match=r"'month'.* holds dates"):
        ev.levene(table, labels=LABELS)


def test_an_annotated_matrix_is_told_to_pass_its_values():
    class AnnData:
        X, obs, shape = STEPS.T, pd.DataFrame({"g": LABELS}), STEPS.T.shape

    with pytest.raises(TypeError, match=r"is an AnnData; pass its \.X"):
        ev.levene(AnnData(), labels=LABELS)


def test_the_error_of_another_library_names_the_sample():
    class OnADevice:
        def __array__(self, dtype=None, copy=None):
            raise RuntimeError("copy it to the host first")

    with pytest.raises(TypeError, match=r"sample 2 cannot be read .*: copy it to the host"):
        ev.levene(LABELS, OnADevice())


def test_lazy_tables_of_features():
    dd = pytest.importorskip("dask.dataframe")
    frame = pd.DataFrame({"units": COLUMNS["double"], "attrs": STEPS[0] / 3})
    assert ev.f_test(dd.from_pandas(frame), labels=LABELS) == ev.f_test(frame, labels=LABELS)
    with pytest.raises(TypeError, match=r"pass its \.collect"):
        ev.f_test(pl.from_pandas(frame).lazy(), labels=LABELS)
