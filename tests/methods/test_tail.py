"""`method="tail"` against exact p-values, and what it says where it has no estimate."""

import math
import pickle
from functools import partial
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import (
    KINDS,
    TAIL_VARIANTS,
    assert_tail_estimates,
    assert_within_sampling_error,
    draw,
    stretched,
    variant_id,
)

import equivar as ev

TAIL = {"method": "tail", "workers": 1}
assert_estimates = partial(assert_tail_estimates, most_error=0.07)


def assert_matches_exact(test, samples, **options):
    assert_estimates(test(*samples, method="exact", **options).pvalue, test, samples, **options)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("test", "options"), TAIL_VARIANTS, ids=variant_id)
def test_two_groups(test, options, kind):
    sizes = (16, 16) if (test, options) == ("baker", {"center": "median"}) else (13, 18)
    x, y = stretched(kind, sizes, 14)
    for samples, alternative in [((x, y), "greater"), ((y, x), "less"), ((y, x), "two-sided")]:
        assert_matches_exact(getattr(ev, test), samples, alternative=alternative, **options)


def test_a_two_sided_statistic_counts_its_far_tail():
    samples = stretched("continuous", (17, 19), 9)
    near = ev.fligner(*samples, alternative="greater", method="exact").pvalue
    assert ev.fligner(*samples, method="exact").pvalue > 1.5 * near
    assert_matches_exact(ev.fligner, samples)
    assert_matches_exact(ev.levene, stretched("continuous", (16, 16), 6))


def test_ratios_and_dropped_swaps():
    samples = stretched("continuous", (14, 14), 1)
    for ratio in (1 / 80, 80):
        assert_matches_exact(ev.squared_deviations, samples, ratio=ratio)
        for center, uninformative in product(("mean", "median"), ("count", "drop")):
            options = {"center": center, "uninformative": uninformative}
            assert_matches_exact(ev.baker, samples, ratio=ratio, **options)


def test_swapped_values_that_huddle_far_from_the_mean():
    x, y = np.random.default_rng(2).normal(size=(2, 18))
    x[:9] += 1e6
    assert_matches_exact(ev.baker, (1.5 * x, y))
    assert_matches_exact(ev.baker, (np.round(x), np.zeros(18)))


def test_a_few_wide_values_against_many_with_an_outlier():
    y = np.r_[np.random.default_rng(3).standard_t(3, 39), -33.5]
    assert_matches_exact(ev.baker, ([-33.1, 289.6, 60.2, -1.1, 33.3], y))


@pytest.mark.parametrize("sizes", [(100, 100), (40, 160)])
def test_great_depths(sizes):
    samples = stretched("continuous", sizes, 200)
    assert ev.ansari(*samples, method="exact").pvalue < 1e-30
    assert_matches_exact(ev.ansari, samples)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("test", [ev.squared_deviations, ev.squared_ranks])
def test_three_groups(test, kind):
    first, *others = stretched(kind, (5, 5, 6), 30)
    assert_matches_exact(test, (others[0], first, 4 * others[1]))


def two_valued(sizes, ones):
    """Samples whose deviations are 0 or 1, and Levene's exact p-value by counting."""
    pairs = zip(sizes, ones, strict=True)
    samples = [[1, -1] * (count // 2) + [0] * (size - count) for size, count in pairs]
    common, ways = math.lcm(*sizes), {(0, 0): 1}
    for size in sizes:
        after = {}
        for ((used, squares), count), own in product(ways.items(), range(size + 1)):
            state = (used + own, squares + own * own * common // size)
            after[state] = after.get(state, 0) + count * math.comb(size, own)
        ways = after
    observed = sum(own * own * common // size for own, size in zip(ones, sizes, strict=True))
    hits = sum(count for (used, q), count in ways.items() if used == sum(ones) and q >= observed)
    return samples, hits / math.comb(sum(sizes), sum(ones))


@pytest.mark.parametrize(
    ("sizes", "ones", "runs"),
    [
        ((10, 20, 30, 30), (10, 2, 4, 20), 16),
        ((12, 6, 12, 12, 18), (12, 0, 2, 2, 4), 8),
        ((8,) * 6, (8, 0, 2, 0, 2, 0), 4),
        ((4, 4, 8, 8, 8, 12, 12), (0, 0, 0, 2, 0, 10, 2), 4),
        ((4,) * 13, (4, 2, 2) + (0,) * 10, 4),
    ],
)
def test_more_groups(sizes, ones, runs):
    samples, exact = two_valued(sizes, ones)
    assert_estimates(exact, ev.levene, samples, runs)


def test_large_samples():
    sizes, ones = (6000, 9000), (3000, 3600)
    samples = [[1, -1] * (k // 2) + [0] * (n - k) for n, k in zip(sizes, ones, strict=True)]
    # The hypergeometric tail, from the ratios of its terms.
    term = math.prod(map(math.comb, sizes, ones)) / math.comb(sum(sizes), sum(ones))
    k = np.arange(500)
    ratios = (3000 - k) * (3600 - k) / ((3001 + k) * (5401 + k))
    assert_estimates(
        term * (1 + np.cumprod(ratios).sum()), ev.levene, samples, 3, alternative="greater"
    )


def test_ties_that_single_precision_blurs():
    x, y, z = np.tile([-3, 3, -1, 1], 3), np.tile([-1, 1, 0], 3), np.tile([-1, 0, 0, 1], 1)
    for test, samples in [
        (ev.levene, (x, y)),
        (ev.baker, (9 * x, y)),
        (ev.levene, (x[:6], y[:6], z)),
    ]:
        blurred = [((s + 300 * (i + 1)) / 2.54).astype("f4") for i, s in enumerate(samples)]
        options = {"n_resamples": 20}
        exact = test(*samples, method="exact").pvalue
        assert test(*blurred, method="exact").pvalue == exact
        found = [test(*blurred, seed=seed, **TAIL, **options).pvalue for seed in range(24)]
        assert np.mean(found) == pytest.approx(exact, rel=4.5 * 0.05 / math.sqrt(24))


def test_the_least_p_value_of_a_design():
    wide, narrow = np.r_[-20:-10, 11:21] * 1e3, np.linspace(-1, 1, 20)
    all_ways = math.comb(40, 20)
    for test, least in [(ev.levene, 2), (ev.rmd, 2), (ev.mood, 2), (ev.baker, 2 * 401)]:
        result = test(wide, narrow, seed=1, **TAIL)
        assert (result.pvalue, result.method) == (least / all_ways, "tail")
    found = [ev.mood(wide, narrow, 1e9 * wide, seed=seed, **TAIL).pvalue for seed in range(5)]
    assert min(found) >= 6 / (math.comb(60, 20) * all_ways) * (1 - 1e-12)


@pytest.mark.parametrize("center", ["mean", "median"])
def test_no_informative_hit_is_not_zero(center):
    samples, options = (np.r_[-9:-3, 4:10] * 1e3, np.sqrt(np.arange(12))), {"uninformative": "drop"}
    assert ev.baker(*samples, center=center, method="exact", **options).pvalue == 0
    result = ev.baker(*samples, center=center, seed=1, **TAIL, **options)
    informative = math.comb(24, 12) - 145 if center == "mean" else math.comb(20, 10) - 1
    assert result.pvalue == pytest.approx(2 / informative)
    assert "upper bound" in result.notes[-1]


@pytest.mark.parametrize("test", [ev.baker, ev.levene, ev.ansari])
def test_below_the_range_of_doubles(test):
    result = test(*stretched("continuous", (2000, 2000), 30), seed=1, **TAIL)
    assert result.pvalue == 5e-324
    assert math.isnan(result.standard_error)
    assert "too small for a floating-point number" in result.notes[-1]


def assert_bounds(result, truth):
    assert truth < result.pvalue < 1e-3
    assert math.isnan(result.standard_error)
    assert "only an upper bound" in result.notes[-1]
    assert "(an upper bound)" in str(result)


def test_an_estimate_that_cannot_be_trusted_is_a_bound():
    # Two outliers hide the other scores from the tilts, though how far out they are changes little.
    results = []
    for outlier in (1e3, 1e9):
        samples = stretched("continuous", (20, 20, 20), 9)
        samples[0][:2] = outlier, -0.7 * outlier
        results.append(ev.levene(*samples, seed=1, **TAIL))
    assert not results[0].notes
    assert_bounds(results[1], results[0].pvalue)


def test_a_tail_too_deep_for_splitting_is_a_bound():
    samples = [np.linspace(-1, 1, 1500) * 3.0**group for group in range(7)]
    assert_bounds(ev.levene(*samples, n_resamples=9, seed=1, **TAIL), 0)


@pytest.mark.parametrize("kind", ["continuous", "counts", "outlier"])
@pytest.mark.parametrize("sizes", [(5, 5, 6), (3, 4, 9), (4, 3, 4, 3)])
def test_bakers_shared_draws_for_several_groups(sizes, kind):
    rows = draw(np.random.default_rng(1), kind, sizes, (3,))
    batch = ev.baker(*rows, axis=1, seed=1, **TAIL)
    samples = [sample[2] for sample in rows]
    assert batch.pvalue[2] == ev.baker(*(s[::-1] for s in samples), seed=1, **TAIL).pvalue
    assert_within_sampling_error(batch.pvalue[2], ev.baker(*samples, method="exact").pvalue, 9999)


@pytest.mark.parametrize(("sizes", "center"), [((30, 30, 30), "mean"), ((30, 41), "median")])
def test_a_test_without_a_sampler_says_so(sizes, center):
    for scale, noted in [(1, False), (9, True)]:
        samples, options = stretched("continuous", sizes, scale), {"center": center, "seed": 1}
        result, plain = ev.baker(*samples, **TAIL, **options), ev.baker(*samples, **options)
        assert result.method == "monte-carlo"
        if len(sizes) == 2:
            assert result.pvalue == plain.pvalue
        else:  # These draws are the ones that rows share.
            assert abs(result.pvalue - plain.pvalue) < 4.5 * 2**0.5 * plain.standard_error
        assert any("cannot estimate very small" in note for note in result.notes) == noted


@pytest.mark.parametrize("stop_after", [None, 20])
@pytest.mark.parametrize("test", [ev.baker, ev.levene, ev.rmd])
def test_resolved_rows_keep_their_plain_result(test, stop_after):
    x, y = np.random.default_rng(4).normal(size=(2, 200, 30))
    x *= np.linspace(1, 3, 200)[:, None]
    options = {"axis": 1, "seed": 5, "stop_after": stop_after, "workers": 1}
    plain, found = (test(x, y, method=method, **options) for method in ("monte-carlo", "tail"))
    hits = np.round(plain.pvalue * 10_000 / (1 if test is ev.levene else 2)) - 1
    resolved = (plain.n_resamples < 9999) | (hits >= 100)
    assert 40 < resolved.sum() < 160
    assert np.array_equal(found.method, np.where(resolved, "monte-carlo", "tail"))
    for name in ("pvalue", "standard_error", "n_resamples"):
        assert np.array_equal(getattr(found, name)[resolved], getattr(plain, name)[resolved])


def test_few_plain_draws_are_enough():
    for scale in (1, 1.3, 0.5):
        samples = stretched("continuous", (14, 14), scale)
        for test in (ev.baker, ev.levene, ev.rmd):
            result = test(*samples, n_resamples=1, seed=1, **TAIL)
            exact = test(*samples, method="exact").pvalue
            assert abs(result.pvalue - exact) <= 4.5 * result.standard_error
            assert not result.notes
    assert 'method="tail"' in ev.rmd(*samples, method="monte-carlo", n_resamples=9).notes[-1]


def test_a_clear_effect_does_not_wait_for_the_plain_draws():
    samples = stretched("continuous", (100, 100), 8)
    for test in (ev.baker, ev.levene):
        few, endless = (test(*samples, n_resamples=n, seed=1, **TAIL) for n in (99, 10**14))
        assert few.pvalue == endless.pvalue < 1e-20


@pytest.mark.parametrize("test", [ev.baker, ev.rmd, ev.squared_deviations])
def test_intervals_plots_and_pickles(test):
    samples = stretched("continuous", (30, 40), 5)
    result = pickle.loads(pickle.dumps(test(*samples, **TAIL)))
    assert result == test(*samples, seed=result.seed, **TAIL)
    assert result.method == "tail"
    plain = test(*samples, method="monte-carlo", seed=result.seed)
    assert result.confidence_interval() == plain.confidence_interval()
    assert f"p = {result.pvalue:.3g}" in result.plot(Figure().subplots()).get_title()


def test_power_at_a_level_that_plain_draws_cannot_reach():
    options = {"alpha": 1e-8, "n_simulations": 100, "seed": 1, "workers": 1, "stop_after": 20}
    assert ev.power("levene", (50, 50), 8.0, **options).power == 0
    assert ev.power("levene", (50, 50), 8.0, method="tail", **options).power > 0.9
