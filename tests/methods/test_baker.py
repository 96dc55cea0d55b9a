"""Baker's tests against enumeration, and their intervals against the tests."""

import math
from itertools import combinations, product

import numpy as np
import oracle
import pytest
from support import ALTERNATIVES, KINDS, SAMPLES, assert_within_sampling_error, draw

import equivar as ev

CENTERS = ("mean", "median")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("center", CENTERS)
@pytest.mark.parametrize("sizes", [(6, 6), (5, 5), (4, 7), (7, 5), (3, 9)])
def test_exact_is_the_enumeration(sizes, center, kind):
    x, y = draw(np.random.default_rng(sizes), kind, sizes)
    for options in ({}, {"ratio": 0.25}, {"ratio": 2.5, "uninformative": "drop"}):
        for alternative, expected in oracle.baker(x, y, center, **options).items():
            result = ev.baker(
                x, y, center=center, alternative=alternative, method="exact", **options
            )
            assert result.pvalue == float(expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("center", CENTERS)
@pytest.mark.parametrize("sizes", [(4, 4), (17, 17), (9, 14), (13, 8), (3, 70)])
def test_monte_carlo_is_near_exact(sizes, center, kind):
    x, y = draw(np.random.default_rng(sizes), kind, sizes)
    for options in ({}, {"ratio": 0.25}, {"ratio": 2.5, "uninformative": "drop"}):
        for alternative in ("greater", "less"):
            common = {"center": center, "alternative": alternative, **options}
            exact = ev.baker(x, y, method="exact", **common).pvalue
            sampled = ev.baker(x, y, method="monte-carlo", n_resamples=99_999, seed=3, **common)
            # At 4+4 a quarter of the draws may be dropped.
            assert_within_sampling_error(sampled.pvalue, exact, 75_000 if options else 99_999)


def test_the_standard_error_is_the_spread_over_seeds():
    x, y = SAMPLES["bikes"]
    exact = ev.baker(x, y, method="exact").pvalue
    results = [ev.baker(x, y, method="monte-carlo", seed=seed) for seed in range(600)]
    scores = np.array([(r.pvalue - exact) / r.standard_error for r in results])
    assert abs(scores.mean()) < 0.18
    assert 0.88 < scores.std() < 1.12


@pytest.mark.parametrize("kind", ["continuous", "decimal", "counts"])
@pytest.mark.parametrize(
    ("center", "sizes"),
    [("mean", (3, 3, 3)), ("mean", (2, 4, 3)), ("median", (3, 3, 3)), ("median", (4, 3, 4))],
)
def test_many_groups_match_the_enumeration(center, sizes, kind):
    samples = draw(np.random.default_rng(sizes), kind, sizes)
    expected = float(oracle.baker_many(samples, center))
    assert ev.baker(*samples, center=center, method="exact").pvalue == pytest.approx(
        expected, rel=1e-12
    )
    sampled = ev.baker(*samples, center=center, method="monte-carlo", n_resamples=40_000, seed=1)
    assert_within_sampling_error(sampled.pvalue, expected, 40_000)


def test_statistics():
    x, y, z = map(np.array, SAMPLES["bikes3"])
    assert ev.baker(x, y).statistic == pytest.approx(x.var(ddof=1) / y.var(ddof=1))
    about_medians = [np.mean((v - np.median(v)) ** 2) for v in (x, y)]
    assert ev.baker(x, y, center="median").statistic == pytest.approx(np.divide(*about_medians))
    assert ev.baker(x, y, z).statistic == ev.bartlett(x, y, z).statistic


@pytest.mark.parametrize("center", CENTERS)
@pytest.mark.parametrize("sizes", [(30, 30), (20, 45)])
def test_a_ratio_is_a_rescaled_sample(center, sizes):
    x, y = draw(np.random.default_rng(5), "continuous", sizes)
    scaled = ev.baker(x, 3 * y, center=center, seed=1)
    assert ev.baker(x, y, center=center, ratio=9, seed=1).pvalue == scaled.pvalue


@pytest.mark.parametrize("seed", range(150))
def test_the_interval_holds_exactly_the_accepted_ratios(seed):
    rng = np.random.default_rng(seed)
    method = rng.choice(["exact", "monte-carlo", "monte-carlo"])
    sizes = rng.integers(3, 10 if method == "exact" else 40, 2)
    x, y = draw(rng, rng.choice(KINDS), sizes[[0, rng.integers(2)]])
    options = {
        "center": rng.choice(CENTERS),
        "alternative": rng.choice(ALTERNATIVES),
        "uninformative": rng.choice(["count", "drop"]),
        "method": method,
        "n_resamples": rng.choice([19, 199, 999, 1000, 9999]),
        "stop_after": rng.choice([None, None, 1, 5, 20]),
        "seed": seed,
    }
    level, alpha = [(0.95, 0.05), (0.9, 0.1), (0.5, 0.5), (0.99, 0.01)][rng.integers(4)]
    low, high = ev.baker(x, y, **options).confidence_interval(level)
    edges = [math.nextafter(limit, to) for limit in (low, high) for to in (0, limit, math.inf)]
    for ratio in [*edges, 1.0, 1e-30, 1e30, *np.exp(rng.normal(size=4))]:
        if 0 < ratio < math.inf:
            accepted = ev.baker(x, y, ratio=ratio, **options).pvalue > alpha
            assert accepted == (low <= ratio <= high), (ratio, low, high)


def test_interval_limits_are_quantiles_of_the_swapped_ratios():
    x, y = (oracle.rational(sample) for sample in SAMPLES["bikes"])
    ratios = sorted(
        float(a / b)
        for m in range(2, 8)
        for a, b in product(*(map(oracle.squares, combinations(v, m)) for v in (x, y)))
    )
    cut = int(0.025 * len(ratios))
    interval = ev.baker(*SAMPLES["bikes"], uninformative="drop").confidence_interval()
    assert interval == pytest.approx((ratios[cut], ratios[-1 - cut]), rel=1e-12)


def test_one_sided_and_unreachable_intervals_are_unbounded():
    x, y = SAMPLES["bikes"]
    assert ev.baker(x, y, alternative="greater").confidence_interval().high == math.inf
    assert ev.baker(x, y, alternative="less").confidence_interval().low == 0
    small = ev.baker(x[:6], y[:6])
    assert small.confidence_interval() == (0, math.inf)
    assert "cannot reach p = 0.05" in small.notes[0]
    assert not ev.baker(x, y[:7]).notes


def test_dropping_can_give_zero_and_says_so():
    result = ev.baker([0, 100, 300, 700], [0, 1, 3, 7], uninformative="drop")
    assert result.pvalue == 0
    assert "drop" in result.notes[0]


@pytest.mark.parametrize(("center", "size"), [("mean", 20), ("median", 24)])
def test_exact_reaches_large_designs(center, size):
    x, y = draw(np.random.default_rng(1), "continuous", (size, size))
    exact = ev.baker(x, y, center=center, method="exact").pvalue
    sampled = ev.baker(x, y, center=center, n_resamples=999_999, seed=1).pvalue
    assert_within_sampling_error(sampled, exact, 999_999, tails=2)


@pytest.mark.parametrize("center", CENTERS)
def test_a_million_values_per_group(center):
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(2, 1_000_000))
    result = ev.baker(x, y, center=center, alternative="greater", n_resamples=511, seed=1)
    expected = ev.f_test(x, y, alternative="greater").pvalue
    assert_within_sampling_error(result.pvalue, expected, 511)
