"""Batches against single calls, and their calibration under one seed."""

import math

import numpy as np
import pytest
from support import (
    ALL_TESTS,
    EQUAL_SIZES_ONLY,
    KINDS,
    TWO_SAMPLES_ONLY,
    VARIANTS,
    draw,
    seeded,
    variant_id,
)

import equivar as ev

FIELDS = ("statistic", "pvalue", "standard_error", "n_resamples", "notes")


def assert_rows_equal_single_calls(test, samples, **options):
    batch = getattr(ev, test)(*samples, axis=1, **options)
    for row in range(len(samples[0])):
        single = getattr(ev, test)(*(sample[row] for sample in samples), **options)
        for field in FIELDS:
            np.testing.assert_equal(
                getattr(batch, field)[row], getattr(single, field), f"{field} {row}"
            )
        assert np.broadcast_to(batch.method, len(samples[0]))[row] == single.method
    return batch


def mixed_rows(sizes, each=9):
    rng = np.random.default_rng(sizes)
    parts = [draw(rng, kind, sizes, (each,)) for kind in KINDS]
    parts.append([rng.standard_cauchy((each, size)) for size in sizes])
    parts.append([rng.integers(2, size=(each, size)) / 3 for size in sizes])
    return [np.concatenate(rows) for rows in zip(*parts, strict=True)]


@pytest.mark.parametrize(("test", "options"), VARIANTS, ids=variant_id)
@pytest.mark.parametrize("sizes", [(4, 4), (50, 50), (7, 93), (150, 161), (200, 200), (12, 9, 15)])
def test_monte_carlo_rows(test, options, sizes):
    samples = mixed_rows(sizes[:2] if test in TWO_SAMPLES_ONLY else sizes)
    assert_rows_equal_single_calls(
        test, samples, method="monte-carlo", n_resamples=2345, seed=4, workers=1, **options
    )


@pytest.mark.parametrize("simd", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize(
    ("test", "options"),
    [
        ("baker", {"alternative": "less", "ratio": 0.3}),
        ("baker", {"ratio": 1e-200}),
        ("baker", {"uninformative": "drop"}),
        ("baker", {"uninformative": "drop", "center": "median", "ratio": 4}),
        ("baker", {"stop_after": 20}),
        ("levene", {"stop_after": 7}),
        ("levene", {}),
        ("ansari", {"alternative": "greater"}),
    ],
    ids=variant_id,
)
def test_rows_on_each_instruction_set(test, options, simd, monkeypatch):
    monkeypatch.setenv("EQUIVAR_SIMD", simd)
    for sizes in [(5, 5), (33, 33)]:
        assert_rows_equal_single_calls(
            test, mixed_rows(sizes, 15), method="monte-carlo", seed=4, **options
        )


@pytest.mark.parametrize("simd", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize("sizes", [(91, 9), (400, 45), (60, 700), (2100, 2050)])
@pytest.mark.parametrize("test", ["baker", "levene", "mood"])
def test_long_and_unbalanced_rows_on_each_instruction_set(test, sizes, simd, monkeypatch):
    monkeypatch.setenv("EQUIVAR_SIMD", simd)
    call = {"method": "monte-carlo", "n_resamples": 2100, "seed": 4, "workers": 1}
    assert_rows_equal_single_calls(test, mixed_rows(sizes, 3), **call)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("sizes", [(4, 5), (30, 30), (9, 200)])
@pytest.mark.parametrize("test", ["baker", "squared_deviations", "rmd"])
def test_sifted_limits_are_those_of_all_the_draws(test, sizes, alternative):
    # A `stop_after` that is never reached changes no limit, but takes the long way to it.
    call = {"method": "monte-carlo", "n_resamples": 2999, "seed": 4, "alternative": alternative}
    sifted, plain = (
        getattr(ev, test)(*mixed_rows(sizes, 4), axis=1, stop_after=stop, **call)
        for stop in (None, 10**6)
    )
    for level in (0.01, 0.95, 0.999):
        np.testing.assert_equal(*(tuple(r.confidence_interval(level)) for r in (sifted, plain)))


def test_single_precision_rows_with_an_offset():
    samples = [(s + 3000).astype(np.float32) for s in mixed_rows((30, 30))]
    for test in ("baker", "levene", "obrien", "fligner"):
        assert_rows_equal_single_calls(test, samples, seed=1, workers=1)


@pytest.mark.parametrize("test", [test for test in ALL_TESTS if test not in EQUAL_SIZES_ONLY])
def test_omitting_nan_row_by_row(test):
    rng = np.random.default_rng(1)
    samples = draw(rng, "decimal", (45, 45) if test == "jha" else (17, 17), (30,))
    for sample in samples:
        sample[rng.random(sample.shape) < 0.15] = np.nan
    batch = assert_rows_equal_single_calls(test, samples, nan_policy="omit", **seeded(test))
    assert np.array_equal(batch.sizes, np.isfinite(samples).sum(axis=2))
    kept = [sample[3][np.isfinite(sample[3])] for sample in samples]
    assert batch.pvalue[3] == getattr(ev, test)(*kept, **seeded(test)).pvalue


@pytest.mark.parametrize("groups", [2, 3])
@pytest.mark.parametrize("test", ["levene", "mood", "fligner"])
def test_asymptotic_rows(test, groups):
    assert_rows_equal_single_calls(test, mixed_rows((20, 31, 8)[:groups]), method="asymptotic")


@pytest.mark.parametrize("test", ALL_TESTS)
def test_a_bad_row_gives_nan_and_its_reason(test):
    x, y = draw(np.random.default_rng(2), "continuous", (40, 40), (4,))
    x[1, 3], y[2, 5] = np.nan, np.inf
    batch = getattr(ev, test)({"x": x, "y": y}, axis=1, **seeded(test))
    assert np.isnan(batch.pvalue).tolist() == [False, True, True, False]
    assert "'x' holds NaN" in batch.notes[1][0]
    assert "'y' holds an infinite" in batch.notes[2][0]
    x[1] = np.nan
    assert "too few" in getattr(ev, test)(x, y, axis=1, nan_policy="omit").notes[1][0]
    y[1, 0] = np.inf
    with pytest.raises(ValueError, match="NaN"):
        getattr(ev, test)(x, y, axis=1, nan_policy="raise")


def test_axes_broadcast():
    rng = np.random.default_rng(3)
    x, y, z = rng.normal(size=(3, 20, 1)), rng.normal(size=(25, 4)), rng.normal(size=22)
    batch = ev.levene(x, y, z, axis=1, seed=1)
    assert batch.pvalue.shape == (3, 4)
    assert batch.pvalue[2, 1] == ev.levene(x[2, :, 0], y[:, 1], z, seed=1).pvalue
    assert ev.levene(y, 2 * y, seed=1).pvalue[3] == ev.levene(y[:, 3], 2 * y[:, 3], seed=1).pvalue
    assert ev.levene(x, y, axis=None, seed=1) == ev.levene(x.ravel(), y.ravel(), seed=1)
    assert ev.baker(np.ones((0, 5)), np.ones((0, 6)), axis=1).pvalue.shape == (0,)
    with pytest.raises(ValueError, match="do not broadcast"):
        ev.levene(y, y[:, :3])
    with pytest.raises(ValueError, match="too few"):
        ev.levene(y[:1], y)


def test_slabs_and_workers_change_nothing(monkeypatch):
    x, y = draw(np.random.default_rng(4), "continuous", (20, 20), (7, 150))
    x[5, 77, 0] = np.inf
    expected = ev.baker(x, y, axis=-1, n_resamples=499, seed=1, workers=1)
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 4000)
    assert ev.baker(x, y, axis=-1, n_resamples=499, seed=1, workers=3) == expected


@pytest.mark.parametrize("test", ["baker", "rmd", "f_test"])
def test_intervals_of_a_batch(test):
    x, y = draw(np.random.default_rng(5), "continuous", (20, 25), (5,))
    x[2, 0] = np.nan
    low, high = getattr(ev, test)(x, y, axis=1, **seeded(test)).confidence_interval(0.9)
    singles = [
        getattr(ev, test)(a, b, **seeded(test)).confidence_interval(0.9)
        for a, b in zip(x, y, strict=True)
    ]
    np.testing.assert_equal(np.c_[low, high], np.array(singles))
    assert math.isnan(low[2])


def test_a_large_batch_notices_changed_arrays(monkeypatch):
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 400)
    x, y = draw(np.random.default_rng(5), "continuous", (20, 25), (5,))
    result = ev.baker(x, y, axis=1, seed=1)
    assert (
        result.confidence_interval().low[0]
        == ev.baker(x[0], y[0], seed=1).confidence_interval().low
    )
    x[4, 4] += 1
    with pytest.raises(RuntimeError, match="changed"):
        result.confidence_interval()


def test_stopping_early_is_besag_and_cliffords_rule():
    x, y = draw(np.random.default_rng(6), "continuous", (30, 30))
    call = {"alternative": "less", "seed": 1}
    stopped = ev.levene(x, y, n_resamples=999_999, stop_after=20, **call)
    draws = stopped.n_resamples
    assert stopped.pvalue == 20 / draws
    assert ev.levene(x, y, n_resamples=draws, **call).pvalue == 21 / (draws + 1)
    assert ev.levene(x, y, n_resamples=draws - 1, stop_after=20, **call).pvalue == 20 / draws


@pytest.mark.parametrize("test", ["baker", "rmd"])
def test_the_false_alarm_rate_is_the_same_for_every_seed(test):
    x, y = np.random.default_rng(7).normal(size=(2, 100_000, 25))
    rates = [
        np.mean(
            getattr(ev, test)(x, y, axis=1, n_resamples=999, seed=seed, stop_after=stop).pvalue
            <= 0.05
        )
        for seed, stop in [(0, None), (1, None), (2, None), (3, None), (4, 20), (5, 20)]
    ]
    # The rows are the same for all seeds, so the rates agree well within their binomial error.
    assert np.abs(rates - np.mean(rates)).max() < 2 * math.sqrt(0.05 * 0.95 / 100_000)
    assert 0.035 < np.mean(rates) < 0.052


def test_an_exact_test_keeps_its_level_under_one_seed():
    x, y = np.random.default_rng(8).normal(size=(2, 100_000, 25))
    for options in ({"n_resamples": 199}, {"n_resamples": 99_999, "stop_after": 10}):
        pvalues = ev.klotz(x, y, axis=1, alternative="greater", seed=1, **options).pvalue
        assert abs(np.mean(pvalues <= 0.05) - 0.05) < 4 * math.sqrt(0.05 * 0.95 / 100_000)
