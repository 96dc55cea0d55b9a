"""The median rank, and the stratified sampling that rests on it."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from support import ALTERNATIVES, draw

import equivar as ev


@pytest.mark.parametrize(("n1", "n2"), [(1, 4), (2, 5), (5, 7), (6, 3), (8, 8), (3, 0)])
def test_median_rank_matches_the_enumeration(n1, n2):
    medians = np.array([ranks[(n1 - 1) // 2] for ranks in combinations(range(1, n1 + n2 + 1), n1)])
    null = ev.MedianRank(n1, n2)
    assert list(null.support) == sorted(set(medians))
    places = np.arange(-1, n1 + n2 + 3)
    assert null.pmf(places) == pytest.approx(
        [np.mean(medians == m) for m in places], rel=1e-12, abs=0
    )
    assert (null.mean(), null.var()) == pytest.approx((medians.mean(), medians.var()))


@pytest.mark.parametrize(
    ("n1", "n2", "low", "high"), [(4, 6, None, None), (5, 6, 4, 6), (3, 34, 33, 99)]
)
def test_rank_sets_are_uniform(n1, n2, low, high):
    sets = combinations(range(1, n1 + n2 + 1), n1)
    allowed = [s for s in sets if (low or 0) <= s[(n1 - 1) // 2] <= (high or 99)]
    counts = Counter(map(tuple, ev.MedianRank(n1, n2).sample(60_000, low, high, seed=1).tolist()))
    assert set(counts) == set(allowed)
    assert stats.chisquare(list(counts.values())).pvalue > 1e-4


def test_median_rank_is_stable_for_a_million_values():
    null = ev.MedianRank(1_000_000, 1_000_000)
    ranks = np.array(null.support)
    pmf = null.pmf(ranks)
    assert pmf.sum() == pytest.approx(1, rel=1e-12)
    assert pmf @ ranks == pytest.approx(null.mean(), rel=1e-12)
    assert pmf @ (ranks - null.mean()) ** 2 == pytest.approx(null.var(), rel=1e-9)
    # So deep in the tail that its probability underflows.
    (drawn,) = null.sample(1, 600_000, 600_100, seed=1)
    assert 600_000 <= drawn[499_999] <= 600_100
    assert (np.diff(drawn) > 0).all()


def test_an_empty_range_is_refused():
    with pytest.raises(ValueError, match="support is 3 to 10"):
        ev.MedianRank(5, 7).sample(1, 11, 12)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("uninformative", ["count", "drop"])
@pytest.mark.parametrize("center", ["mean", "median"])
@pytest.mark.parametrize("sizes", [(5, 5), (12, 12), (8, 13), (13, 8)])
def test_stratified_is_unbiased_with_an_honest_error(sizes, center, uninformative, alternative):
    x, y = draw(np.random.default_rng(sizes), "decimal", sizes)
    call = {
        "center": center,
        "uninformative": uninformative,
        "alternative": alternative,
        "ratio": 2.5,
    }
    exact = ev.baker(x, y, method="exact", **call).pvalue
    runs = [
        ev.baker(x, y, method="stratified", n_resamples=2000, seed=seed, **call)
        for seed in range(20)
    ]
    errors = np.array([run.pvalue - exact for run in runs])
    reported = math.sqrt(np.mean([run.standard_error**2 for run in runs]))
    assert abs(errors.mean()) <= 4 * reported / math.sqrt(20) + 1e-12
    assert np.sqrt(np.mean(errors**2)) <= 1.7 * reported + 1e-12
    assert reported < 0.05


@pytest.mark.parametrize("center", ["mean", "median"])
def test_small_p_values_with_few_hits(center):
    x, y = np.random.default_rng(1).normal(size=(2, 18))
    x, y = 2.6 * x / x.std(), y / y.std()
    call = {"center": center, "alternative": "greater"}
    exact = ev.baker(x, y, method="exact", **call).pvalue
    assert 2e-4 < exact < 4e-3
    draws = round(5 / exact)
    runs = [
        ev.baker(x, y, method="stratified", n_resamples=draws, seed=seed, **call)
        for seed in range(300)
    ]
    errors = np.array([run.pvalue - exact for run in runs])
    assert abs(errors.mean()) < 0.1 * exact
    assert np.mean(np.abs(errors) <= [1.96 * run.standard_error for run in runs]) >= 0.9
    assert np.mean(errors**2) < exact / draws / 2


def test_workers_change_nothing():
    x, y = draw(np.random.default_rng(2), "continuous", (30, 40))
    one, many = (
        ev.baker(x, y, method="stratified", n_resamples=200_000, seed=1, workers=w) for w in (1, 5)
    )
    assert one == many


@pytest.mark.parametrize("draws", [1, 2, 13, 99, 1000])
def test_no_hit_is_not_zero(draws):
    steps = np.arange(100.0)
    result = ev.baker(
        1e6 * steps, steps, method="stratified", alternative="greater", n_resamples=draws, seed=1
    )
    assert result.pvalue == 1 / (draws + 1)
    assert "No draw was as extreme as the data" in result.notes[-1]


def test_the_interval_is_near_the_exact_one():
    x, y = draw(np.random.default_rng(3), "continuous", (12, 12))
    interval = ev.baker(x, y, method="stratified", seed=1).confidence_interval(0.9)
    assert interval == pytest.approx(ev.baker(x, y).confidence_interval(0.9), rel=0.08)
