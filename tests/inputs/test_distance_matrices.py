"""The forms that distances come in, how samples are matched to them, and what is refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy import sparse
from scipy.spatial.distance import squareform
from survey import survey

import equivar as ev

MATRIX, SHEET = survey()
NAMES, SQUARE, LABELS = list(MATRIX.index), MATRIX.to_numpy(), SHEET.habitat.to_numpy()
SHUFFLED = SHEET.sample(frac=1, random_state=1)


class DistanceMatrix:
    """The two attributes by which scikit-bio's class of this name gives its content."""

    data, ids = SQUARE, tuple(NAMES)


def result(distances, labels=LABELS, **design):
    return ev.dispersion(distances=distances, labels=labels, n_resamples=999, seed=1, **design)


def figures(distances, labels=LABELS, **design):
    return tuple(result(distances, labels, **design))


NAMED = {
    "pandas": MATRIX,
    "columns in another order": MATRIX[NAMES[::-1]],
    "names in the first column": MATRIX.reset_index(),
    "columns as R renames them": MATRIX.rename(columns=lambda name: f"X{name.replace('-', '.')}"),
    "Polars": pl.DataFrame(SQUARE, schema=NAMES),
    "Polars with names": pl.DataFrame({"id": NAMES} | dict(zip(NAMES, SQUARE, strict=True))),
    "xarray": xr.DataArray(SQUARE, coords={"from": NAMES, "to": NAMES}),
    "scikit-bio": DistanceMatrix(),
}


def test_forms_without_names():
    for form in squareform(SQUARE), SQUARE.tolist(), np.asfortranarray(SQUARE), MATRIX:
        assert figures(form) == figures(SQUARE)
    assert figures(SQUARE.astype(np.float32)) == pytest.approx(figures(SQUARE), rel=1e-6)
    whole = (1000 * SQUARE).round()
    assert figures(whole.astype(np.uint16)) == figures(whole)


@pytest.mark.parametrize("form", NAMED)
def test_columns_are_matched_by_name(form):
    want = figures(SQUARE, blocks=SHEET.site.to_numpy(), covariates=SHEET.depth.to_numpy())
    design = {"blocks": SHUFFLED.site, "covariates": SHUFFLED[["depth"]]}
    assert figures(NAMED[form], SHUFFLED.habitat, **design) == want
    assert figures(NAMED[form], SHUFFLED.habitat.to_dict()) == figures(SQUARE)


def test_numbers_as_names_match_the_text_of_a_header():
    numbers = pd.Index(np.arange(36) + 1)
    matrix = pd.DataFrame(SQUARE, index=numbers, columns=numbers.astype(str))
    assert figures(matrix, pd.Series(LABELS, numbers)[::-1]) == figures(SQUARE)


def test_samples_without_distances_or_labels_are_left_out():
    want = figures(SQUARE[2:, 2:], LABELS[2:])
    found = result(MATRIX.iloc[2:, 2:], SHEET.habitat)
    assert tuple(found) == want
    assert "left out: 2 (the first is '000-a')" in found.notes[0]
    assert figures(MATRIX, SHEET.habitat.mask(np.arange(36) < 2)) == want


def changed(value, *places):
    matrix = MATRIX.copy()
    for place in places:
        matrix.iloc[place] = value
    return matrix


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        (changed(0.9, (7, 3), (9, 8)), "not symmetric: between sample '003-a' and sample '007-a'"),
        (np.tril(SQUARE), r"sample 0 and sample 1 \(counting from 0\).*add its transpose"),
        (changed(0.2, (4, 4), (6, 6)), "from sample '004-a' to itself is 0.2"),
        (1 - MATRIX, "'000-a' to itself is 1.*similarities"),
        (changed(np.nan, (5, 2), (2, 5)), "between sample '002-a' and sample '005-a' is NaN"),
        (squareform(changed(np.nan, (5, 2), (2, 5)), checks=False), "sample 2 and sample 5 .*NaN"),
        (changed(np.inf, (1, 2)), "'001-a' and sample '002-a' is infinite"),
        (changed(-1, (1, 2), (2, 1)), "'001-a' and sample '002-a' is -1"),
        (MATRIX.rename(columns={"003-a": "x"}), "'003-a' has a row .* but no column.* 'x'"),
        (MATRIX.rename({"003-a": "002-a"}), "sample '002-a' more than once"),
        (SQUARE[:, :5], r"shape \(36, 5\).*pdist"),
        (np.ones(7), r"n\(n - 1\)/2 entries"),
        (SQUARE[1:, 1:], "labels has 36 entries, and the distances are those of 35"),
    ],
)
def test_a_faulty_matrix_is_refused_by_its_first_faulty_sample(distances, message):
    with pytest.raises(ValueError, match=message):
        result(distances)


def test_rounding_is_no_fault():
    noise = np.random.default_rng(1).normal(size=SQUARE.shape) * 1e-12
    assert figures(SQUARE + noise) == pytest.approx(figures(SQUARE))


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"labels": SHEET.habitat.rename({"004-a": "4-a"})}, "'004-a' of the distances.* '4-a'"),
        ({"labels": SHEET.habitat.iloc[[*range(36), 3]]}, "'003-a' is in .* more than once"),
        ({"labels": SHUFFLED.habitat.reset_index(drop=True)}, "only counts its rows.*set_index"),
        ({"labels": SHUFFLED.habitat, "blocks": list(SHUFFLED.site)}, "blocks has no names"),
    ],
)
def test_names_that_do_not_match(design, message):
    with pytest.raises(ValueError, match=message):
        result(MATRIX, **design)


def test_calls_that_make_no_sense():
    for call, message in [
        (lambda: ev.dispersion(SHEET.depth, distances=MATRIX, labels=LABELS), "only one of them"),
        (lambda: ev.dispersion(distances=MATRIX), "needs labels="),
        (lambda: result(MATRIX, axis=1), "no axis"),
        (lambda: result(sparse.csr_array(SQUARE)), "sparse"),
        (lambda: ev.compare(SHEET, group="habitat", distances=MATRIX), "labels=table"),
        (lambda: ev.compare(distances=MATRIX, labels=LABELS, paired=True), "block="),
        (lambda: ev.compare(distances=MATRIX, labels=LABELS, counts=[1] * 36), "no counts"),
        (lambda: ev.compare(distances=MATRIX, labels=LABELS, transform="log"), "no transform"),
        (lambda: ev.compare(distances=MATRIX, labels=LABELS, test="levene"), "only dispersion"),
    ]:
        with pytest.raises(TypeError, match=message):
            call()
