"""`blocks=` and `paired=`, from every container to the result."""

import copy
import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import equivar as ev
from equivar._display.wording import NOTES

RNG = np.random.default_rng(3)
ORDER = RNG.permutation(52)
LABELS, BLOCKS = np.resize(["a", "b"], 52)[ORDER], np.repeat([0, 1, 2, 3], [12, 14, 12, 14])[ORDER]
MATRIX = np.round(RNG.normal(size=(6, 52)) * 100 * (1 + BLOCKS) * np.where(LABELS == "a", 1.5, 1))
VALUES = MATRIX[0]
BEFORE, AFTER = MATRIX[1, :24], MATRIX[1, :24] / 2 + MATRIX[2, :24] / 4
DRAWS = {"seed": 5, "n_resamples": 499}
blocked_tests = pytest.mark.parametrize("test", [ev.baker, ev.squared_deviations])


def blocked(values=VALUES, labels=LABELS, blocks=BLOCKS, test=ev.baker, **options):
    return test(values, labels=labels, blocks=blocks, **DRAWS | options)


def paired(*samples, **options):
    return ev.squared_deviations(*samples, paired=True, **DRAWS | options)


def figures(result, row=()):
    """What a test found, or one row of a batch."""
    found = (result.statistic, result.pvalue, *result.sizes, *result.confidence_interval(0.8))
    return [np.asarray(figure)[row].item() for figure in found]


def with_nulls(column):
    return [None if place < 3 else entry for place, entry in enumerate(column)]


DAYS = [datetime.date(2024, 5, 9 - block) for block in BLOCKS.tolist()]
NAMES = ["wzxy"[block] for block in BLOCKS]
COLUMNS = {
    "list": list,
    "tuple": tuple,
    "pandas": pd.Series,
    "categorical": lambda column: pd.Categorical(column, ordered=True),
    "polars": pl.Series,
    "arrow": pa.array,
    "dictionary": lambda column: pa.array(column).dictionary_encode(),
}


@pytest.mark.parametrize("container", COLUMNS)
@pytest.mark.parametrize(
    "column", [NAMES, DAYS, (BLOCKS * 2.5).tolist()], ids=["text", "dates", "numbers"]
)
def test_any_column_names_blocks(container, column):
    assert blocked(blocks=COLUMNS[container](column)) == blocked()
    nulls = blocked(blocks=COLUMNS[container](with_nulls(column)))
    assert figures(nulls) == figures(blocked(VALUES[3:], LABELS[3:], BLOCKS[3:]))
    assert "without a block were left out: 3." in nulls.notes[-1]


def test_blocks_of_two_columns():
    assert blocked(blocks=list(zip(BLOCKS // 2, BLOCKS % 2, strict=True))) == blocked()
    assert blocked(blocks=pd.MultiIndex.from_arrays([BLOCKS // 2, BLOCKS % 2])) == blocked()


@blocked_tests
def test_a_batch_along_any_axis(test):
    singles = [figures(blocked(row, test=test)) for row in MATRIX]
    cube = np.moveaxis(MATRIX.reshape(2, 3, 52), 2, 1)
    for values, axis in [(MATRIX, 1), (MATRIX.T, 0), (cube, -2), (pd.DataFrame(MATRIX), 1)]:
        batch = blocked(values, test=test, axis=axis)
        assert [figures(batch, row) for row in np.ndindex(batch.pvalue.shape)] == singles
    flat = blocked(*(own.reshape(4, 13) for own in (VALUES, LABELS, BLOCKS)), test, axis=None)
    assert figures(flat) == singles[0]


@pytest.mark.parametrize("container", [np.array, sparse.csc_array, pd.DataFrame, pl.DataFrame])
def test_a_large_matrix_goes_in_slabs(container, monkeypatch):
    blocks = with_nulls(NAMES)
    expected = blocked(MATRIX, blocks=blocks, axis=1)
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 120)
    batch = blocked(container(MATRIX), blocks=blocks, axis=1)
    assert batch._source.rows.in_one_matrix
    for result in (batch, pickle.loads(pickle.dumps(batch))):
        assert result == expected
        assert figures(result, 5) == figures(expected, 5)


@blocked_tests
def test_long_integers_keep_their_digits_in_blocks_far_apart(test):
    long = MATRIX.astype(np.int64) + (BLOCKS - 2) * 2**61
    expected = blocked(MATRIX, test=test, axis=1)
    assert blocked(long, test=test, axis=1) == expected
    assert figures(blocked(long[2].astype("m8[ns]"), test=test)) == figures(expected, 2)


def test_long_integers_in_pairs():
    x, y = (np.ma.masked_array(own * 4, np.arange(24) == 7, np.int64) for own in (BEFORE, AFTER))
    expected = paired(x, y, nan_policy="omit")
    assert paired(x + 2**60, y - 2**60, nan_policy="omit") == expected
    named = {"labels": np.repeat([0, 1], 24), "blocks": [*range(24)] * 2, "nan_policy": "omit"}
    assert figures(paired(np.ma.concatenate([x, y]) + 2**60, **named)) == figures(expected)


@blocked_tests
def test_blocks_that_are_left_out(test):
    lone = blocked([*VALUES, 1, 5, 9], [*LABELS, *"aaa"], [*BLOCKS, 7, 7, 7], test)
    assert figures(lone) == figures(blocked(test=test))
    assert (lone.details["n_blocks"], lone.details["n_blocks_left_out"]) == (4, 1)
    assert lone.sizes == (26, 26)
    assert NOTES["BLOCKS_LEFT_OUT"] in lone.notes
    assert lone.to_frame()["n"].tolist() == [52]
    for shown in (str(lone), lone._repr_html_()):
        assert "within blocks" in shown
        assert "4 used, 1 left out" in shown


def test_missing_values_in_blocks():
    values = MATRIX[:3].copy()
    values[1, 0], values[2, (BLOCKS == 1) & (LABELS == "a")] = np.nan, np.nan
    batch = blocked(values, axis=1, nan_policy="omit")
    for row, own in enumerate(values):
        kept = ~np.isnan(own)
        assert figures(batch, row) == figures(blocked(own[kept], LABELS[kept], BLOCKS[kept]))
    assert batch.to_frame()["n"].tolist() == [52, 51, 38]
    assert "3 to 4 used, 0 to 1 left out" in str(batch)
    spoilt = blocked(values, axis=1)
    assert np.isnan(spoilt.pvalue).tolist() == [False, True, True]
    assert "omit" in spoilt.notes[1][0]
    assert "omit" in str(blocked(values[1]))
    with pytest.raises(ValueError, match="holds NaN"):
        blocked(values[1], nan_policy="raise")


def test_pairs_in_every_form():
    expected = figures(paired(BEFORE, AFTER))
    assert expected != figures(paired(BEFORE, AFTER[::-1]))
    wide = {"1st": BEFORE, "2nd": AFTER}
    long = pd.DataFrame(wide).melt(ignore_index=False).rename_axis("part").reset_index()
    shuffled = long.sample(frac=1, random_state=1)
    for result in [
        paired(wide),
        paired(pl.DataFrame(wide)),
        paired(pd.Series(BEFORE), pd.Series(AFTER)),
        paired(long.set_index("part").groupby("variable")["value"]),
        paired(shuffled["value"], labels=shuffled["variable"], blocks=shuffled["part"]),
    ]:
        assert figures(result) == expected
        assert (result.details, result.notes) == ({"ratio": 1.0, "paired": True}, ())
    assert figures(paired(long.groupby("variable")["value"])) == expected
    assert figures(paired(np.ravel([BEFORE, AFTER], "F"), labels=[0, 1] * 24)) == expected
    assert figures(paired(np.stack([AFTER, BEFORE], 1), AFTER), 1) == expected


def test_incomplete_pairs():
    x, y = BEFORE.copy(), AFTER.copy()
    x[0] = y[1] = np.nan
    expected, omitted = figures(paired(x[2:], y[2:])), paired(x, y, nan_policy="omit")
    assert figures(omitted) == expected
    assert all(text in str(omitted) for text in ("paired", "22 used"))
    assert np.isnan(paired(x, y).pvalue)
    with pytest.raises(ValueError, match="holds NaN"):
        paired(x, y, nan_policy="raise")
    parts = [*range(1, 24), 0, *range(2, 24)]
    named = paired([*x[1:], y[0], *y[2:]], labels=np.repeat([0, 1], 23), blocks=parts)
    assert figures(named) == expected
    assert named.notes == (NOTES["PAIRS_LEFT_OUT"],)


def test_pairing_by_position_is_noted_where_it_is_doubtful():
    x, y = pd.Series(BEFORE), pd.Series(AFTER)[::-1]
    for result in [
        paired(x, y),
        paired({"x": x, "y": y}),
    ]:
        assert "first.align(second)" in result.notes[-1]
    assert "align" in paired(x.to_frame(), y.to_frame()).notes[0][-1]
    assert paired(*x.align(y)) == paired(BEFORE, AFTER)
    labels = [None, *[0] * 23, *[1] * 23, None]
    assert "mismatched" in paired([*BEFORE, *AFTER], labels=labels).notes[-1]
    long = pd.DataFrame({"v": [*BEFORE, *AFTER], "g": np.repeat([0, 1], 24)})
    for table in (long, long.sort_values("v"), long.set_index(pd.concat([x, y]).index)):
        for result in [
            paired(table.v, labels=table.g),
            paired(table.v.to_numpy(), labels=table.g.to_numpy()),
            paired(table.groupby("g").v),
            ev.compare(table.v, labels=table.g, paired=True),
            ev.compare(table.groupby("g").v, paired=True),
        ]:
            assert any("mismatched" in note for note in result.notes)
    named = long.set_index(np.tile(np.arange(24), 2))
    assert paired(named.v, labels=named.g).notes == paired(named.groupby("g").v).notes == ()
    reordered = blocked(pd.Series(VALUES), blocks=pd.Series(BLOCKS)[::-1])
    assert "blocks.reindex(values.index)" in reordered.notes[-1]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ev.baker(BEFORE, AFTER, blocks=BLOCKS), TypeError, "blocks goes with labels"),
        (lambda: blocked(blocks="lot"), TypeError, "a label for each observation"),
        (lambda: blocked(blocks=BLOCKS[1:]), ValueError, "51 entries in blocks for 52"),
        (lambda: blocked(labels=np.arange(52) % 3), ValueError, "blocks takes exactly two"),
        (lambda: blocked(blocks=LABELS), ValueError, "no block can be used"),
        (lambda: blocked(blocks=[None] * 52), ValueError, "no block can be used"),
        (lambda: blocked(MATRIX, blocks=LABELS, axis=1, nan_policy="omit"), ValueError, "no block"),
        (lambda: blocked(center="median"), ValueError, "center='median' cannot be combined"),
        (lambda: blocked(uninformative="drop"), ValueError, "'drop' cannot be combined"),
        (lambda: blocked(method="stratified"), ValueError, "cannot be combined with blocks"),
        (lambda: paired(BEFORE, AFTER, method="asymptotic"), ValueError, "combined with pairs"),
        (lambda: paired(BEFORE, AFTER, AFTER[1:]), ValueError, "same length.*24 and 23"),
        (lambda: paired(BEFORE, AFTER[1:]), ValueError, "same length.*24 and 23"),
        (lambda: paired(MATRIX, AFTER, axis=1, nan_policy="omit"), ValueError, "same length"),
        (lambda: paired([1, 2], [3, 5]), ValueError, "too few complete pairs"),
        (lambda: paired(VALUES, labels=LABELS, blocks=NAMES), ValueError, "the pair 'y' has 7"),
        (lambda: ev.squared_deviations(BEFORE, AFTER, paired="no"), TypeError, "True or False"),
        (lambda: ev.power("levene", (5, 5), 2, blocks=4), TypeError, "baker or squared_deviations"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("reopen", [lambda kept: pickle.loads(pickle.dumps(kept)), copy.deepcopy])
def test_results_keep_their_design(reopen):
    for result, design in [(blocked(), "within blocks"), (paired(BEFORE, AFTER), "paired")]:
        again = reopen(result)
        assert again == result
        assert figures(again) == figures(result)
        assert design in again.plot(Figure().subplots()).get_title()


def test_power_with_blocks():
    call = {"n_simulations": 400, "n_resamples": 199, "seed": 1}
    null, wide = (ev.power("squared_deviations", (4, 4), r, blocks=10, **call) for r in (1, 2))
    assert null.power < 0.09 < 0.7 < wide.power
    assert wide.sizes == (40, 40)
    assert "blocks of 4+4" in str(wide)
    # Baker's test loses much to blocks this small, which shows that they were passed on.
    within = ev.power("baker", (4, 4), 1.6, blocks=10, **call)
    assert within.power < ev.power("baker", (40, 40), 1.6, **call).power - 0.15


def test_sizes_of_many_groups_are_those_of_the_cells_that_were_used():
    cells = np.array([[4, 3, 2], [3, 0, 5], [6, 1, 2]])  # A row for each block.
    blocks, labels = (np.repeat(own.ravel(), cells.ravel()) for own in np.indices(cells.shape))
    matrix = np.random.default_rng(1).normal(size=(3, len(labels)))
    matrix[1, 0] = matrix[2, 4] = np.nan
    call = {"labels": labels, "blocks": blocks, "nan_policy": "omit", "seed": 1}
    single = ev.squared_deviations(matrix[0], **call)
    assert (single.sizes, single.details["n_blocks_left_out"]) == ((7, 3, 5), 1)
    assert any("only one or two values of a group" in note for note in single.notes)
    assert "imbalance T" in str(single)
    batch = ev.squared_deviations(matrix, axis=1, **call)
    assert np.transpose(batch.sizes)[:2].tolist() == [[7, 3, 5], [6, 3, 5]]
    assert "no block has at least 3 values of sample 1 and" in batch.notes[2][0]
    assert ev.dispersion(matrix[0], **call).sizes == (13, 4, 9)
