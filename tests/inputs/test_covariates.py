"""Covariates and trends: every form gives one result, and a bad design names its column."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import sparse

import equivar as ev

RNG = np.random.default_rng(5)
GROUPS, DOSE = np.tile(["x", "y"], 24), np.repeat([0, 1, 3, 4], 12)
AGE, PLATE = RNG.uniform(20, 70, 48).round(1), RNG.choice(["p", "q", "r"], 48)
LOT = RNG.integers(0, 2, 48)
VALUES = 0.3 * AGE + 4 * (PLATE == "q") + RNG.normal(size=48) * 1.3**DOSE
COLUMNS = {"age": AGE, "plate": PLATE}
PLATE_NUMBERS = np.searchsorted(["p", "q", "r"], PLATE) ** 2
QUICK = {"n_resamples": 199, "seed": 3}


def grouped(values=VALUES, **options):
    return ev.dispersion(values, **{"labels": GROUPS} | QUICK | options)


def along(trend, values=VALUES, **options):
    return ev.dispersion(values, trend=trend, **QUICK | options)


@pytest.mark.parametrize(
    "covariates",
    [
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(dtype_backend="pyarrow"),
        pd.DataFrame(COLUMNS).astype({"age": np.float32}),
        pd.DataFrame(COLUMNS).to_records(index=False),
        pd.DataFrame(COLUMNS).to_numpy(),
        pd.DataFrame(COLUMNS).to_numpy().tolist(),
        [pd.Series(AGE), pd.Series(PLATE)],
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"plate": pl.Enum(["r", "unused", "p", "q"])}).lazy(),
        pa.table(COLUMNS),
        {"age": AGE.tolist(), "plate": pd.Categorical(PLATE_NUMBERS)},
        {"age": AGE, "plate": pa.array(PLATE_NUMBERS).dictionary_encode()},
    ],
    ids=lambda given: type(given).__name__,
)
def test_every_form_of_covariates_gives_one_result(covariates):
    assert tuple(grouped(covariates=covariates)) == tuple(grouped(covariates=COLUMNS))


def test_categories_are_indicators_and_numbers_are_a_line():
    indicators = np.column_stack([AGE, PLATE == "q", PLATE == "r"])
    coded = grouped(covariates=COLUMNS)
    for matrix in (indicators, sparse.csr_array(indicators), xr.DataArray(indicators)):
        assert grouped(covariates=matrix).statistic == pytest.approx(coded.statistic, rel=1e-9)
    numbered = grouped(covariates={"age": AGE, "plate": PLATE_NUMBERS})
    assert numbered.statistic != pytest.approx(coded.statistic, rel=0.01)
    assert (coded.details["categorical"], numbered.details["categorical"]) == (("plate",), ())
    assert "age, plate (categories)" in str(coded)
    flags = [LOT == 1, pd.array(LOT == 1), pl.Series(LOT == 1), LOT]
    assert len({tuple(grouped(covariates=own)) for own in flags}) == 1


def test_covariates_with_coordinates_are_put_in_the_order_of_the_values():
    places = {"specimen": np.arange(48)}
    sheet = xr.Dataset({name: ("specimen", own) for name, own in COLUMNS.items()}, places)
    values, turned = xr.DataArray(VALUES, places), sheet.isel(specimen=slice(None, None, -1))
    assert grouped(values, covariates=turned) == grouped(covariates=COLUMNS)
    grids = {name: own.reshape(6, 8) for name, own in COLUMNS.items()}
    assert grouped(VALUES.reshape(6, 8), covariates=grids, axis=None) == grouped(covariates=COLUMNS)


def test_a_trend_of_two_levels_is_a_ratio_of_two_groups():
    rising = along(2.0 * (GROUPS == "x"), covariates=COLUMNS)
    assert rising.statistic**2 == pytest.approx(grouped(covariates=COLUMNS).statistic, rel=1e-9)
    up, down = (along(DOSE, covariates=COLUMNS, alternative=way) for way in ("greater", "less"))
    assert up.pvalue < 0.05 < 0.95 < down.pvalue
    assert "the spread rises with" in str(up)


STEPS = ["none", "low", "unused", "high", "most"]
DAYS = np.datetime64("2024-02-27") + DOSE


@pytest.mark.parametrize(
    ("trend", "unit"),
    [
        (pd.Categorical.from_codes(DOSE, STEPS, ordered=True), "step"),
        (pl.Series(np.take(STEPS, DOSE)).cast(pl.Enum(STEPS)), "step"),
        (pa.DictionaryArray.from_arrays(DOSE, STEPS, ordered=True), "step"),
        (DAYS, "day"),
        (DAYS.tolist(), "day"),
        (pd.Series(DAYS.astype("M8[ns]")).dt.tz_localize("UTC"), "day"),
        (pl.Series(DAYS), "day"),
        ([datetime.timedelta(days=int(day)) for day in DOSE], "day"),
        (DOSE + 2**62, "unit"),
        ([int(dose) + 10**30 for dose in DOSE], "unit"),
    ],
    ids=lambda given: given if isinstance(given, str) else type(given).__name__,
)
def test_every_form_of_a_trend_gives_one_result(trend, unit):
    found = along(trend)
    assert tuple(found) == tuple(along(DOSE))
    assert f"factor of the variance per {unit} =" in str(found)


def test_close_times_and_single_precision_keep_their_digits():
    expected = along(DOSE).pvalue
    assert along(np.datetime64("2024-01-01", "ns") + DOSE).pvalue == expected
    assert tuple(along((DOSE / 10).astype(np.float32))) == tuple(along(DOSE / 10))


def test_observations_that_lack_an_entry_are_left_out_and_counted():
    age, plate, dose = AGE.copy(), PLATE.astype(object), DOSE.tolist()
    age[[0, 5]], plate[[5, 7]], dose[9] = np.nan, None, None
    kept = np.delete(np.arange(48), [0, 5, 7, 9])
    found = along(dose, covariates={"age": age, "plate": plate})
    rest = along(DOSE[kept], VALUES[kept], covariates={"age": AGE[kept], "plate": PLATE[kept]})
    assert (tuple(found), found.sizes) == (tuple(rest), (44,))
    assert sorted(found.notes) == [
        "Observations without a full set of covariates were left out: 3.",
        "Observations without a place in the trend were left out: 1.",
    ]


def test_notes_on_columns():
    found = grouped(covariates={"age": AGE, "months": 12 * AGE, "site": ["a"] * 48})
    assert found.statistic == pytest.approx(grouped(covariates=AGE).statistic, rel=1e-9)
    assert found.notes[0].startswith("The covariate 'months' is constant or follows from")
    assert "Merge rare" in grouped(covariates=["lone", *PLATE[1:]]).notes[0]
    assert "fits the values exactly" in grouped(2 * AGE, covariates=AGE).notes[0]
    turned, values = pd.DataFrame(COLUMNS)[::-1], pd.Series(VALUES)
    for covariates in (turned, dict(turned.items())):
        (note,) = grouped(values, covariates=covariates).notes
        assert "covariates.reindex(values.index)" in note
    (note,) = grouped(labels=pd.Series(GROUPS), covariates=turned).notes
    assert "covariates.reindex(labels.index)" in note
    assert "trend.reindex(values.index)" in along(turned.age, values).notes[0]


DESIGNS = {
    "groups": {"labels": GROUPS, "covariates": COLUMNS},
    "many": {"labels": DOSE, "blocks": LOT, "covariates": COLUMNS},
    "trend": {"trend": DOSE, "blocks": LOT, "covariates": COLUMNS},
}


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, sparse.csr_array])
@pytest.mark.parametrize("name", DESIGNS)
def test_a_row_with_its_own_missing_values_is_its_single_call(name, form, monkeypatch):
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 100)
    matrix = VALUES + np.random.default_rng(1).normal(size=(5, 48))
    matrix[1, ::7] = matrix[3, PLATE == "p"] = np.nan
    batch = ev.dispersion(form(matrix), axis=1, nan_policy="omit", **DESIGNS[name], **QUICK)
    opened = pickle.loads(pickle.dumps(batch))
    assert opened == batch
    limits = None if name == "many" else np.transpose(opened.confidence_interval())
    for row, values in enumerate(matrix):
        kept = ~np.isnan(values)
        design = {option: own[kept] for option, own in DESIGNS[name].items() if own is not COLUMNS}
        design["covariates"] = {column: own[kept] for column, own in COLUMNS.items()}
        single = ev.dispersion(values[kept], **design, **QUICK)
        assert tuple(single) == (batch.statistic[row], batch.pvalue[row])
        assert single.sizes == tuple(size[row] for size in batch.sizes)
        assert limits is None or single.confidence_interval() == tuple(limits[row])
    assert batch.to_frame()["n"].tolist() == (~np.isnan(matrix)).sum(axis=1).tolist()


@pytest.mark.parametrize("name", DESIGNS)
def test_a_stored_result_keeps_its_design(name):
    design = pickle.loads(pickle.dumps(DESIGNS[name]))
    result = ev.dispersion(VALUES, **design, **QUICK)
    design["covariates"]["age"][:] = 0
    stored = pickle.dumps(result)
    assert b"equivar._" not in stored
    assert b"numpy" not in stored
    fresh = ev.dispersion(VALUES, **DESIGNS[name], **QUICK)
    heights = [
        own.plot(Figure().subplots()).patches[0].get_data().values.tolist()
        for own in (pickle.loads(stored), fresh)
    ]
    assert heights[0] == heights[1]


def test_a_row_whose_missing_values_spoil_the_design_has_the_reason():
    site = np.where(np.arange(48) < 4, "both", GROUPS)
    matrix = np.array([VALUES, np.where(site == "both", np.nan, VALUES)])
    found = grouped(matrix, covariates={"site": site}, axis=1, nan_policy="omit")
    assert np.isnan(found.pvalue).tolist() == [False, True]
    assert "No result: the covariate 'site' determines the groups" in found.notes[1][0]


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize(
    ("design", "error", "message"),
    [
        ({"covariates": {"age": AGE, "arm": GROUPS}}, ValueError, "'arm', together.*determines"),
        ({"covariates": np.c_[AGE, GROUPS == "x"]}, ValueError, "column 1 of the cov.*determines"),
        ({"trend": pd.Series(DOSE, name="dose"), "covariates": 2 * DOSE}, ValueError, "'dose', so"),
        ({"covariates": {"id": list(map(str, range(48)))}}, ValueError, "'id' has more columns"),
        ({"covariates": RNG.normal(size=(48, 50))}, ValueError, "column 45 .* more columns"),
        ({"trend": pd.Series([2] * 48, name="dose")}, ValueError, "'dose' is constant for all"),
        ({"trend": LOT, "blocks": LOT}, ValueError, "trend is constant within each block"),
        ({"trend": np.arange(48), "blocks": np.arange(48) // 2}, ValueError, "three values"),
        ({"blocks": np.arange(48) // 2}, ValueError, "squared_deviations with paired=True"),
        ({"labels": DOSE, "blocks": DOSE == 4}, ValueError, "sample 4 shares no block"),
        ({"covariates": AGE[1:]}, ValueError, "47 entries in covariates for 48"),
        ({"covariates": [AGE, AGE**2]}, ValueError, "2 rows in covariates.*Transpose"),
        ({"covariates": {"a": AGE, "b": AGE[1:]}}, ValueError, "'b' has 47 entries"),
        ({"covariates": {"age": [np.nan] * 48}}, ValueError, "too few.*were left out: 48"),
        ({"covariates": {"age": [np.inf, *AGE[1:]]}}, ValueError, "'age' holds an infinite"),
        ({"covariates": {"age": ["NA", *AGE[1:]]}}, TypeError, "'age' holds .*'NA'"),
        ({"covariates": np.column_stack([AGE, PLATE])}, TypeError, "column 0 .* numbers as text"),
        ({"covariates": {}}, ValueError, "no columns"),
        ({"covariates": ["age", "sex"]}, TypeError, "If those are names of columns"),
        ({"covariates": "age"}, TypeError, "a row for each observation"),
        ({"trend": DOSE[1:]}, ValueError, "47 entries in trend for 48"),
        ({"trend": PLATE}, TypeError, "trend holds text"),
        ({"trend": pd.Categorical(DOSE)}, TypeError, "without an order"),
        ({"trend": DOSE, "labels": GROUPS}, TypeError, "takes the place of labels"),
        ({"tail_error": 0.1}, ValueError, 'goes with method="tail"'),
        ({"tail_error": 0.6, "method": "tail"}, ValueError, "between 0.02 and 0.5"),
        ({"robust": "no"}, TypeError, "True or False"),
    ],
)
def test_refusals(design, error, message, batch):
    values = np.array([VALUES, [np.nan, *VALUES[1:]]]) if batch else VALUES
    labels = {} if "trend" in design else {"labels": GROUPS}
    with pytest.raises(error, match=message):
        ev.dispersion(values, axis=-1, nan_policy="omit", **labels | design)


def test_separate_samples_take_no_columns():
    with pytest.raises(TypeError, match="covariates goes with labels"):
        ev.dispersion(VALUES[:24], VALUES[24:], covariates=AGE)
    with pytest.raises(TypeError, match="trend goes with one array"):
        ev.dispersion(VALUES[:24], VALUES[24:], trend=DOSE)


def test_tail_error_reaches_the_sampler():
    call = {"covariates": COLUMNS, "method": "tail", "n_resamples": 9}
    rough, fine = (along(DOSE, tail_error=error, **call) for error in (0.5, 0.05))
    assert fine.standard_error / fine.pvalue < 0.5 * rough.standard_error / rough.pvalue
    assert along(DOSE, **call) == along(DOSE, tail_error=0.25, **call)


@pytest.mark.parametrize(("unit", "shown"), [(1e-8, "infinity"), (1e17, "to 1."), (1, None)])
def test_a_trend_whose_unit_hides_the_factor_gets_a_note(unit, shown):
    doses = np.repeat([0.0, 1, 2, 3], 15)
    values = np.random.default_rng(0).normal(size=60) * 2**doses
    result = ev.dispersion(values, trend=doses * unit, n_resamples=99, seed=1)
    assert (1 < result.statistic < np.inf) == (shown is None)
    assert [shown in note for note in result.notes] == [True] * (shown is not None)


def test_times_that_are_stored_as_floats_keep_their_digits():
    rng = np.random.default_rng(0)
    labels, ticks = np.arange(60) % 2, rng.integers(0, 50, 60)
    values = rng.normal(size=60) + 10 * ticks
    plain, late = (
        ev.dispersion(values, labels=labels, covariates=own, seed=1)
        for own in (ticks, ticks + 1.7e15)
    )
    assert late.pvalue == plain.pvalue < 1
