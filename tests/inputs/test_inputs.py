"""Bad and degenerate input, and faults that other libraries have had."""

import math

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import (
    ALL_TESTS,
    EQUAL_SIZES_ONLY,
    RESAMPLING_TESTS,
    SCORE_TESTS,
    TWO_SAMPLES_ONLY,
    draw,
    fitted,
    seeded,
)

import equivar as ev

X, Y = draw(np.random.default_rng(1), "decimal", (40, 44))
every_test = pytest.mark.parametrize("test", ALL_TESTS)


def methods_of(test):
    if test not in RESAMPLING_TESTS:
        return [{}]
    third = {"baker": ["stratified"], "rmd": [], "dispersion": []}.get(test, ["asymptotic"])
    return [{"method": method, "seed": 1} for method in ("exact", "monte-carlo", *third)]


@pytest.mark.parametrize("test", [*ALL_TESTS, "scale_ratios"])
@pytest.mark.parametrize(
    ("bad", "error", "cause"),
    [
        ([], ValueError, "too few"),
        ([*Y, math.inf], ValueError, "infinite"),
        ([*Y, 10**400], ValueError, "infinite"),
        (["1", "2", "3"], TypeError, "text"),
        ([1.0, "a", None], TypeError, "text"),
        (Y + 0j, TypeError, "complex"),
        (Y.astype(int).astype("M8[D]"), TypeError, "dates"),
        (3.0, TypeError, "single float"),
        (None, TypeError, "single NoneType"),
        ([[1, 2], [3]], ValueError, "rectangular"),
    ],
)
def test_a_bad_sample_is_named_with_its_cause(test, bad, error, cause):
    with pytest.raises(error, match=f"sample 2 .*{cause}"):
        getattr(ev, test)(X, bad)
    with pytest.raises(error, match=f"sample 'late' .*{cause}"):
        getattr(ev, test)({"early": X, "late": bad})


@pytest.mark.parametrize(
    ("test", "options", "error", "message"),
    [
        ("baker", {"center": "trimmed"}, ValueError, "'mean', 'median'"),
        ("baker", {"method": "asymptotic"}, ValueError, "'stratified'"),
        ("baker", {"alternative": "two.sided"}, ValueError, "'two-sided', 'greater', 'less'"),
        ("baker", {"ratio": 0}, ValueError, "ratio"),
        ("baker", {"ratio": math.nan}, ValueError, "ratio"),
        ("baker", {"n_resamples": 0}, ValueError, "n_resamples"),
        ("baker", {"n_resamples": 9.5}, ValueError, "n_resamples"),
        ("baker", {"n_resamples": True}, TypeError, "n_resamples"),
        ("baker", {"seed": -1}, ValueError, "seed"),
        ("baker", {"seed": 2**64}, ValueError, "seed"),
        ("baker", {"seed": 1.0}, TypeError, "seed"),
        ("baker", {"workers": 0}, ValueError, "workers"),
        ("baker", {"axis": 1}, ValueError, "axis"),
        ("baker", {"progress": "yes"}, TypeError, "progress"),
        ("baker", {"nan_policy": "drop"}, ValueError, "'omit'"),
        ("baker", {"method": "stratified", "stop_after": 5}, ValueError, "stop_after"),
        ("rmd", {"method": "asymptotic"}, ValueError, "'monte-carlo'"),
        ("levene", {"proportiontocut": 0.5}, ValueError, "proportiontocut"),
        ("mood", {"center": [1, 2, 3]}, ValueError, "one location for each of 2"),
        ("mood", {"center": [1, math.inf]}, ValueError, "finite"),
        ("mood", {"center": 0}, ValueError, "one location per sample"),
        ("siegel_tukey", {"ties": "mid-ranks"}, ValueError, "'average-scores'"),
        ("jha", {"quantiles": [0.5, 1]}, ValueError, "quantiles"),
    ],
)
def test_a_bad_option_is_named(test, options, error, message):
    with pytest.raises(error, match=message):
        getattr(ev, test)(X, Y, **options)


@every_test
def test_the_number_of_samples(test):
    with pytest.raises(ValueError, match="at least two samples"):
        getattr(ev, test)(X)
    refusal = "one-sided" if test in EQUAL_SIZES_ONLY else "exactly two samples; got 3"
    with pytest.raises(ValueError, match=refusal):
        getattr(ev, test)(X, Y, X, **{} if test in TWO_SAMPLES_ONLY else {"alternative": "less"})


@pytest.mark.parametrize(
    "holed",
    [
        [*X, math.nan],
        [*X, None],
        np.ma.masked_array([*X, 99], [0] * 40 + [1]),
        pd.Series([*X, pd.NA], dtype="Float64"),
        pd.Series([*X, pd.NA], dtype=object),
        pl.Series([*X, None]),
        pa.array([*X, None]),
    ],
)
def test_missing_entries(holed):
    assert ev.baker(holed, Y, nan_policy="omit", seed=1) == ev.baker(X, Y, seed=1)
    result = ev.baker(holed, Y)
    assert math.isnan(result.pvalue)
    assert "sample 1 holds NaN" in result.notes[0]
    with pytest.raises(ValueError, match="sample 1 holds NaN"):
        ev.baker(holed, Y, nan_policy="raise")


def test_masks_survive_a_list_of_rows():
    rows = [np.ma.masked_array([*X, -9999], [0] * 40 + [1])] * 2
    found = ev.levene(rows, Y, axis=1, nan_policy="omit", seed=1)
    assert found.pvalue[1] == ev.levene(X, Y, seed=1).pvalue


def test_named_centres_go_by_name():
    expected = ev.squared_ranks({"b": X, "a": Y}, center=[10, 9], seed=1)
    for center in ({"a": 9, "b": 10}, pd.Series({"a": 9, "b": 10})):
        assert ev.squared_ranks({"b": X, "a": Y}, center=center, seed=1) == expected


@every_test
def test_inputs_are_left_alone(test):
    x, y = X.copy(), Y.copy()
    getattr(ev, test)(*fitted(test, [x, y]))
    assert np.array_equal(np.r_[x, y], np.r_[X, Y])
    assert x.flags.writeable


@pytest.mark.parametrize("test", [test for test in ALL_TESTS if test not in EQUAL_SIZES_ONLY])
def test_greater_means_that_the_first_sample_is_more_spread(test):
    steps = np.linspace(-1, 1, {"jha": 200, "dispersion": 9}.get(test, 12)) ** 3
    for options in methods_of(test):
        for first, second, true, false in [(9, 1, "greater", "less"), (1, 9, "less", "greater")]:
            samples = first * steps, second * steps
            assert getattr(ev, test)(*samples, alternative=true, **options).pvalue < 0.2
            assert getattr(ev, test)(*samples, alternative=false, **options).pvalue > 0.8


@every_test
@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64])
def test_integers_at_the_ends_of_their_range(test, dtype):
    limits = np.iinfo(dtype)
    x = np.array([limits.min + i for i in range(20)] + [limits.max - i for i in range(20)], dtype)
    y = np.arange(limits.max // 2, limits.max // 2 + 40, dtype=dtype)
    alternative = "two-sided" if test in EQUAL_SIZES_ONLY else "greater"
    result = getattr(ev, test)(x, y, alternative=alternative, **seeded(test))
    assert 0 <= result.pvalue < 0.001


@every_test
def test_constant_groups_are_not_significant(test):
    for options in methods_of(test):
        sizes = {"jha": (40, 90), "bonett": (5, 12)}.get(test, (3, 12))
        samples = fitted(test, [np.full(sizes[0], 0.1), np.full(sizes[1], 7 / 3)])
        result = getattr(ev, test)(*samples, **options)
        assert result.pvalue == 1
        assert "p = 1" in result.notes[0]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("unit", [1, math.pi])
@pytest.mark.parametrize("center", ["median", "mean"])
def test_a_zero_denominator_gives_nan_not_a_tiny_p(center, unit, dtype):
    x, y = (unit * np.array([[1.1, 1.2], [3.4, 3.8]])).astype(dtype)
    result = ev.levene(x, y, center=center, method="asymptotic")
    assert np.isnan(tuple(result)).all()
    assert "undefined" in result.notes[0]
    assert ev.levene(x, np.tile(y, 2), center=center).pvalue == pytest.approx(1 / 15)
    assert ev.levene(x, x + dtype(2.3), center=center, method="asymptotic").pvalue == 1


@pytest.mark.parametrize("test", ["f_test", "bartlett", "bonett", "hartley"])
def test_one_constant_group_leaves_normal_theory_undefined(test):
    result = getattr(ev, test)(*fitted(test, [np.full(7, 0.1), Y]))
    assert math.isnan(result.pvalue)
    assert "undefined" in result.notes[0]


def test_bartlett_is_never_negative():
    x = np.random.default_rng(2).normal(size=(2000, 30)).astype(np.float32)
    statistic = ev.bartlett(x, x[:, ::-1] + np.float32(1), -x, axis=1).statistic
    assert 0 <= statistic.min() <= statistic.max() < 1e-10


@pytest.mark.parametrize("test", ["baker", *SCORE_TESTS])
def test_no_p_value_is_below_what_the_design_allows(test):
    x, y = [-100, 1, 90], [0.3, 0.5, 0.8]
    result = getattr(ev, test)(x, y)
    assert result.pvalue >= 1 / 20
    assert "cannot reach p = 0.05" in result.notes[-1]
    sampled = getattr(ev, test)(
        1e6 * (X - 10), Y - 10, method="monte-carlo", alternative="greater", n_resamples=9
    )
    assert sampled.pvalue == 0.1
    assert "n_resamples" in sampled.notes[-1]
