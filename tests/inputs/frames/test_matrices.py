"""Large and sparse matrices with `labels=`, against the call on the split samples."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from support import ALL_TESTS, RESAMPLING_TESTS

import equivar as ev

LABELS = np.array(["b", "a", None, "a"] * 6)
CALL = {"seed": 5, "n_resamples": 99, "method": "monte-carlo", "nan_policy": "omit"}


def named(matrix):
    return {f"s{i}": np.ascontiguousarray(column) for i, column in enumerate(matrix.T)}


SPARSE = [sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.dok_array, sparse.lil_array]
FORMS = {form.__name__: form for form in SPARSE} | {
    "array": np.array,
    "fortran": np.asfortranarray,
    "lists": lambda matrix: [list(row) for row in matrix],
    "masked": lambda matrix: np.ma.array(
        np.nan_to_num(matrix, posinf=np.inf), mask=np.isnan(matrix)
    ),
    "pandas": lambda matrix: pd.DataFrame(named(matrix), copy=False),
    "polars": lambda matrix: pl.DataFrame(named(matrix), nan_to_null=True),
    "pyarrow": lambda matrix: pa.table(named(matrix)),
}


@pytest.fixture
def matrix(monkeypatch):
    """Eleven tests, which count as a large batch of three slabs."""
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 128)
    values = np.random.default_rng(1).poisson(2, (11, 24)).astype(np.float32) / 10
    values[3, 1], values[4, 0], values[9] = np.nan, np.inf, 0
    return values


def split(matrix):
    return {name: matrix[..., np.equal(LABELS, name)] for name in "ab"}


@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("form", FORMS)
def test_results_intervals_and_pickles_are_those_of_the_split_samples(matrix, form, axis):
    expected = ev.baker(split(matrix), axis=1, **CALL)
    values = FORMS[form](matrix if axis else matrix.T)
    found = ev.baker(values, labels=LABELS, axis=axis, **CALL)
    limits = expected.confidence_interval()
    for result in (found, pickle.loads(pickle.dumps(found))):
        assert result == expected
        np.testing.assert_equal(tuple(result.confidence_interval()), tuple(limits))


def test_other_shapes_and_types(matrix):
    counts = np.nan_to_num(10 * matrix, posinf=0).astype(np.int64)
    for values in (counts.reshape(1, 11, 24), counts + 2**60, counts > 1, counts.astype("m8[s]")):
        expected = ev.levene(split(values), axis=-1, **CALL)
        assert ev.levene(values, labels=LABELS, axis=-1, **CALL) == expected
    for values in (counts, counts[:1], counts[:0]):
        expected = ev.levene(split(values), axis=1, **CALL)
        assert ev.levene(sparse.csr_array(values), labels=LABELS, axis=1, **CALL) == expected


def test_a_frame_names_the_rows_and_may_then_lose_columns(matrix):
    frame = pd.DataFrame(matrix, index=list("ABCDEFGHIJK"))
    result = ev.baker(frame, labels=LABELS, axis=1, **CALL)
    limits = tuple(result.confidence_interval())
    del frame[0]
    assert result.to_frame().index.equals(frame.index)
    np.testing.assert_equal(tuple(result.confidence_interval()), limits)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_changed_matrix_gives_no_interval(matrix, form):
    values = form(matrix)
    result = ev.baker(values, labels=LABELS, axis=1, **CALL)
    values *= 2
    with pytest.raises(RuntimeError, match="have changed"):
        result.confidence_interval()


def test_refusals(matrix):
    held = sparse.csr_array(matrix)
    for samples in [(held,), (held, held), (held.todok(),), ({"a": held, "b": held},)]:
        with pytest.raises(TypeError, match=r"is a sparse matrix.*labels="):
            ev.levene(*samples, axis=1)
    with pytest.raises(ValueError, match=r"24 labels for 11 .* axis 0 .* shape \(11, 24\)"):
        ev.levene(held, labels=LABELS)
    with pytest.raises(ValueError, match="axis"):
        ev.levene(held, labels=LABELS, axis=2)
    with pytest.raises(TypeError, match="complex numbers"):
        ev.levene(held.astype(complex), labels=LABELS, axis=1)
    with pytest.raises(ValueError, match="sample 'a'"):
        ev.levene(held, labels=LABELS, axis=1, nan_policy="raise")


@pytest.mark.parametrize("form", ["array", "pandas", "csr_matrix"])
def test_no_dense_copy_is_made(form, monkeypatch):
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 20_000)
    dense = np.random.default_rng(1).poisson(0.02, (10_000, 40)).astype(np.float64)
    values, call = FORMS[form](dense), {"labels": [0, 1] * 20, "axis": 1, "n_resamples": 1}
    tracemalloc.start()
    try:
        result = ev.rmd(values, **call)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < dense.nbytes / 2
    if sparse.issparse(values):
        assert len(pickle.dumps(result)) < dense.nbytes / 4


@pytest.mark.parametrize("dtype", [np.float32, np.int64])
@pytest.mark.parametrize("test", ALL_TESTS)
def test_a_thin_sparse_matrix_gives_what_its_dense_form_does(test, dtype, monkeypatch):
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 1000)
    rng, labels = np.random.default_rng(2), np.arange(240) % 2
    shares = np.linspace(0, 1, 20)[:, None] ** 3
    values = (rng.normal(1, 9, (20, 240)) * (rng.random((20, 240)) < shares)).astype(dtype)
    if dtype is np.float32:
        values[8, 3], values[9, 2] = np.nan, np.inf
    held = sparse.csr_array(values)
    # Zeros may be stored too.
    held.data[::7] = -0.0
    calls = [{}]
    if test in RESAMPLING_TESTS:
        calls = [{"method": "tail", "stop_after": 20, "tail_error": 0.25, "seed": 1}, CALL]
    for call in calls:
        options = call | {"labels": labels, "axis": 1}
        assert getattr(ev, test)(held, **options) == getattr(ev, test)(held.toarray(), **options)
