"""`squared_deviations` on pairs against rational enumeration; its interval and tail."""

import math

import numpy as np
import oracle
import pytest
from support import ALTERNATIVES, KINDS, assert_within_sampling_error, draw, stretched

import equivar as ev


def paired(*samples, **options):
    return ev.squared_deviations(*samples, paired=True, **options)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "ratio"), [(3, 1), (8, 1), (11, 2.25), (10, 0.25)])
def test_exact_and_monte_carlo_match_the_enumeration(size, ratio, kind):
    x, y = draw(np.random.default_rng(size), kind, (size, size))
    for alternative, expected in oracle.paired(x, y, ratio).items():
        call = {"ratio": ratio, "alternative": alternative}
        # Another unit takes the values off their grid, and must keep their ties.
        for unit in (1, math.pi):
            assert paired(unit * x, unit * y, **call).pvalue == float(expected)
        sampled = paired(math.pi * x, math.pi * y, method="monte-carlo", seed=1, **call)
        tails = 2 if alternative == "two-sided" else 1
        assert_within_sampling_error(sampled.pvalue, float(expected), 9999, tails)


def test_ties_about_a_trimmed_mean():
    x, y = draw(np.random.default_rng(1), "counts", (40, 40))
    y = np.r_[x[:20], x[:19:-1]] + 7
    expected = oracle.paired(x, y)["greater"]
    assert expected > 0.5
    for unit in (1, math.pi):
        call = {"alternative": "greater", "method": "exact"}
        assert paired(unit * x[:40], unit * y, **call).pvalue == float(expected)


@pytest.mark.parametrize("size", [9, 50])
def test_the_statistic_is_the_ratio_of_the_scores(size):
    x, y = draw(np.random.default_rng(1), "continuous", (size, size))
    first, second = map(sum, oracle.paired_squares(x, y))
    assert paired(x, y).statistic == pytest.approx(float(first / second), rel=1e-13)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("size", "options"), [(4, {}), (12, {}), (45, {}), (45, {"stop_after": 20})]
)
def test_the_interval_holds_the_ratios_that_the_test_accepts(size, options, kind, alternative):
    samples = draw(np.random.default_rng(2), kind, (size, size))
    call = {"alternative": alternative, "seed": 3, **options}
    low, high = paired(*samples, **call).confidence_interval(0.9)
    limits = [limit for limit in (low, high) if 0 < limit < math.inf]
    near = [limit * step for limit in limits for step in (1 - 2e-16, 1, 1 + 3e-16)]
    for ratio in [*near, 1e-3, 0.5, 1, 2, 1e20]:
        accepted = paired(*samples, ratio=ratio, **call).pvalue > 0.1
        assert accepted == (low <= ratio <= high), ratio


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize(("size", "scale"), [(16, 5), (30, 4), (32, 40), (32, 0.1)])
def test_the_tail_estimates_the_exact_p_value(size, scale, kind):
    samples = stretched(kind, (size, size), scale)
    exact = paired(*samples, method="exact").pvalue
    found = [paired(*samples, method="tail", n_resamples=99, seed=seed) for seed in range(20)]
    assert {result.method for result in found} == {"tail"}
    errors = np.array([result.pvalue / exact - 1 for result in found])
    claimed = np.mean([result.standard_error / exact for result in found])
    assert claimed < 0.065
    assert errors.std() < 1.6 * claimed
    assert abs(errors.mean()) < 4 * claimed / 20**0.5


def test_the_tail_reaches_the_least_p_value_and_beyond():
    for size, expected in [(900, 2.0**-900), (1200, 5e-324)]:
        wide = np.resize([-9.0, 9.0], size)
        result = paired(wide, wide / 9, method="tail", alternative="greater", seed=1)
        assert result.pvalue == pytest.approx(expected, rel=1e-9, abs=0)
    assert result.notes


@pytest.mark.parametrize("method", ["exact", "monte-carlo", "tail"])
def test_equal_scores_and_constant_samples(method):
    x = np.random.default_rng(1).normal(size=20)
    call = {"method": method, "seed": 1}
    assert paired(x, 7 - x, **call).pvalue == 1
    assert paired([3] * 20, [4] * 20, **call).pvalue == 1
    result = paired(x, [4] * 20, **call)
    assert (result.statistic, result.confidence_interval().high) == (math.inf, math.inf)
    assert result.pvalue < 0.001


def test_auto_and_the_exact_limit_go_by_the_number_of_pairs():
    x, y = np.random.default_rng(1).normal(size=(2, 6000))
    methods = [paired(x[:size], y[:size], n_resamples=99).method for size in (24, 25, 6000)]
    assert methods == ["exact", "monte-carlo", "monte-carlo"]
    with pytest.raises(ValueError, match="limit of the exact"):
        paired(x[:45], y[:45], method="exact")


def test_few_pairs_are_noted():
    x, y = np.random.default_rng(1).normal(size=(2, 10))
    assert "under 10 pairs" in paired(x[:9], y[:9]).notes[0]
    assert paired(x, y).notes == ()


def test_pairs_are_matched_by_name_and_omitted_whole():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(2, 40))
    expected = paired(x[2:], y[2:], seed=1)
    x[0] = y[1] = np.nan
    assert math.isnan(paired(x, y).pvalue)
    assert paired(x, y, nan_policy="omit", seed=1).pvalue == expected.pvalue

    order = rng.permutation(np.flatnonzero(~np.isnan(np.r_[x, y])))
    design = {"labels": order // 40, "blocks": order % 40}
    named = paired(np.r_[x, y][order], seed=1, **design)
    assert (named.pvalue, named.sizes) == (expected.pvalue, (38, 38))
    assert "left out" in named.notes[0]
    with pytest.raises(ValueError, match=r"has 2 values of .* a pair takes one of each"):
        paired(np.r_[x, y][order], labels=order // 40, blocks=order % 39)
