"""`scan` with covariates, a trend, and many groups in blocks or pairs."""

import inspect

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import as_columns

import equivar as ev

QUICK = {"n_resamples": 99, "seed": 2}


def long_table():
    """Four keys. The second lacks a plate and a step, and the third a group."""
    rng, rows = np.random.default_rng(4), 320
    table = pd.DataFrame(
        {
            "key": rng.integers(0, 4, rows),
            "g": rng.choice(list("abc"), rows),
            "lot": rng.integers(0, 2, rows),
            "age": rng.uniform(20, 70, rows).round(1),
            "plate": pd.Categorical(rng.choice([1, 2, 10], rows)),
            "sex": rng.choice(["f", "m"], rows),
            "step": pd.Categorical.from_codes(rng.integers(0, 3, rows), list("LMH"), ordered=True),
            "v": rng.normal(size=rows),
            "w": rng.exponential(size=rows),
            "day": pd.date_range("2024-01-01", periods=rows, freq="7h"),
        }
    )
    table.loc[::31, "age"] = table.loc[::23, "w"] = np.nan
    lacking = (table.key == 1) & ((table.plate == 1) | (table.step == "M"))
    return table[~lacking & ~((table.key == 2) & (table.g == "b"))].reset_index(drop=True)


TABLE, COVARIATES = long_table(), ["age", "plate", "sex"]
DESIGNS = [
    {"group": "g", "covariates": COVARIATES},
    {"group": "g", "block": "lot", "covariates": "age", "robust": False},
    {"trend": "step", "covariates": COVARIATES, "alternative": "greater"},
    {"trend": "day", "covariates": "sex"},
    {"trend": "age", "block": "lot", "ratio": 1.01},
    {"group": "g", "block": "lot", "test": "squared_deviations"},
]


@pytest.mark.parametrize("design", DESIGNS)
def test_each_key_is_its_single_call_in_every_library(design):
    call = {"value": ["v", "w"], "by": "key", "effects": "group" in design, **design, **QUICK}
    found, test = ev.scan(TABLE, **call), getattr(ev, design.get("test", "dispersion"))
    names = {"group": "labels", "block": "blocks", "covariates": "covariates", "trend": "trend"}
    options = {name: own for name, own in design.items() if name not in (*names, "test")}
    for row in found.itertuples():
        part = TABLE[TABLE.key == row.key]
        columns = {names[role]: part[design[role]] for role in names.keys() & design.keys()}
        single = test(part[row.value], nan_policy="omit", **columns, **options, **QUICK)
        assert (row.statistic, row.pvalue, row.n) == (*single, sum(single.sizes))

    expected, turned = as_columns(found), TABLE.sample(frac=1, random_state=1)
    assert as_columns(ev.scan(pa.Table.from_pandas(turned), **call)) == expected
    polars = pl.from_pandas(turned.astype({"step": str, "plate": int})).with_columns(
        pl.col("step").cast(pl.Enum(list("LMH"))), pl.col("plate").cast(pl.String).str.zfill(2)
    )
    assert as_columns(ev.scan(polars, **call)) == expected
    lazy = ev.scan(dd.from_pandas(turned, npartitions=3), **call)
    assert as_columns(lazy.compute(scheduler="synchronous")) == expected


def test_columns_can_be_passed_as_values():
    call = {"value": "v", "by": "key", **QUICK}
    named = ev.scan(TABLE, trend="age", covariates=["plate", "sex"], **call)
    # These have the names of other columns, which must not be taken in their place.
    others = {"w": TABLE.plate, "lot": TABLE.sex}
    for covariates in (others, pd.DataFrame(others)):
        assert ev.scan(TABLE, trend=TABLE.age.values, covariates=covariates, **call).equals(named)
    assert named.n_missing.sum() == TABLE.age.isna().sum()
    with pytest.raises(ValueError, match="index of covariates is in another order"):
        ev.scan(TABLE, trend="age", covariates=TABLE[["sex"]][::-1], **call)


def test_a_bad_key_has_its_reason():
    table = TABLE.assign(arm=np.where(TABLE.key == 0, TABLE.g, TABLE.sex))
    table.loc[table.key == 3, "v"] = np.nan
    found = ev.scan(table, value="v", group="g", covariates="arm", by="key", **QUICK)
    assert found.pvalue.isna().tolist() == [True, False, False, True]
    assert "the covariate 'arm' determines the groups" in found.note[0]
    table = table.assign(dose=table.lot * table.key)
    found = ev.scan(table, value="v", trend="dose", by="key", **QUICK)
    assert "the trend 'dose' is constant" in found.note[0]
    assert found.note[3] == "No result: there are no values."


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "g", "covariates": "age", "test": "baker"}, "baker does not take covariates"),
        ({"trend": "age", "test": "levene"}, "levene does not take a trend; use dispersion"),
        ({"trend": "age", "group": "g"}, "takes the place of group"),
        ({"trend": "age", "effects": True}, "its statistic is the effect"),
        ({"trend": "sex"}, "column 'sex' holds text"),
        ({"group": "g", "robust": False}, "baker has no option 'robust'"),
        ({}, "needs group="),
    ],
)
def test_refusals(options, message):
    with pytest.raises(TypeError, match=message):
        ev.scan(TABLE, value="v", **options)
    assert inspect.signature(ev.scan).parameters["test"].default == "baker"


def effect(table, **options):
    (row,) = ev.scan(table, value="v", group="g", effects=True, **options, **QUICK).itertuples()
    return row.most_spread, row.least_spread, row.sd_ratio


@pytest.mark.parametrize("test", ["dispersion", "squared_deviations"])
def test_effects_within_blocks_are_the_factors_of_the_groups(test):
    # Pooling would make 'a' the most spread, since only it and 'b' are in the noisy block.
    cells = [("a", 0, 100), ("b", 0, 300), ("b", 1, 3), ("c", 1, 4), ("a", 2, 0), ("c", 2, 0)]
    rows = [(g, lot, 7 * lot + sd * z) for g, lot, sd in cells for z in (-1, 0, 1)]
    table = pd.DataFrame(rows, columns=["g", "lot", "v"])
    assert effect(table, block="lot", test=test) == ("c", "a", pytest.approx(4))


@pytest.mark.parametrize("groups", ["ab", "abc"])
def test_effects_are_adjusted_for_covariates(groups):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"g": np.repeat(list(groups), 400)})
    table["age"] = rng.normal(size=len(table)) * np.where(table.g == "a", 1.5, 1)
    sds = table.g.map({"a": 1, "b": 2, "c": 1.5})
    table["v"] = 50 * table.age + sds * rng.normal(size=len(table))
    assert effect(table, test="dispersion")[0] == "a"
    assert effect(table, covariates="age") == ("b", "a", pytest.approx(2, rel=0.15))


def test_three_groups_in_pairs():
    values = np.random.default_rng(1).normal(size=(3, 12)) * [[1], [3], [2]]
    values[0, 0], values[1, 0] = 1000, np.nan
    single = ev.squared_deviations(*values, paired=True, nan_policy="omit", **QUICK)
    assert single.sizes == (11, 11, 11)
    table = pd.DataFrame({"g": np.repeat(list("abc"), 12), "part": [*range(12)] * 3})
    call = {"block": "part", "paired": True, "test": "squared_deviations"}
    table["v"], sds = values.ravel(), values[:, 1:].std(axis=1)
    (row,) = ev.scan(table, value="v", group="g", **call, **QUICK).itertuples()
    assert (row.statistic, row.pvalue, row.n, row.n_blocks_left_out) == (*single, 33, 1)
    assert effect(table, **call)[2] == pytest.approx(sds.max() / sds.min())
