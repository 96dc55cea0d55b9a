"""`squared_deviations` against enumeration in rational arithmetic, and its interval."""

import math

import numpy as np
import oracle
import pytest
from scipy import stats
from support import ALTERNATIVES, KINDS, assert_within_sampling_error, draw

import equivar as ev


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("sizes", "ratio"),
    [
        ((3, 3), 1),
        ((6, 7), 1),
        ((7, 7), 2.25),
        ((8, 4), 0.25),
        ((3, 45), 1),
        ((4, 21), 4),
        ((4, 4, 4), 1),
        ((3, 5, 4), 1),
        ((3, 3, 3, 3), 1),
        ((3, 3, 12), 1),
    ],
)
def test_exact_and_monte_carlo_match_the_enumeration(sizes, ratio, kind):
    samples = draw(np.random.default_rng(sum(sizes)), kind, sizes)
    for alternative, expected in oracle.squared_deviations(samples, ratio).items():
        call = {"ratio": ratio, "alternative": alternative}
        # Another unit takes the values off their grid, and must keep their ties.
        for unit in (1, math.pi):
            exact = ev.squared_deviations(*(unit * s for s in samples), method="exact", **call)
            assert exact.pvalue == pytest.approx(float(expected), rel=1e-12)
        sampled = ev.squared_deviations(*samples, method="monte-carlo", seed=1, **call)
        tails = 2 if (alternative, len(sizes)) == ("two-sided", 2) else 1
        assert_within_sampling_error(sampled.pvalue, float(expected), 9999, tails)


@pytest.mark.parametrize("sizes", [(18, 19), (20, 21), (10, 30), (300, 40), (25, 100, 60)])
@pytest.mark.parametrize("kind", KINDS)
def test_statistics_and_asymptotic_p_values(sizes, kind):
    samples = draw(np.random.default_rng(1), kind, sizes)
    groups = [np.array(group, float) for group in oracle.trimmed_squares(samples)]
    ratio = 1.5 if len(sizes) == 2 else 1
    result = ev.squared_deviations(*samples, method="asymptotic", ratio=ratio)
    estimate = groups[0].mean() / groups[1].mean()
    groups[1] *= ratio
    pooled = np.concatenate(groups)
    chi_squared = sum(len(g) * (g.mean() - pooled.mean()) ** 2 for g in groups) / pooled.var(ddof=1)
    assert result.statistic == pytest.approx(estimate if len(sizes) == 2 else chi_squared, 1e-10)
    assert result.pvalue == pytest.approx(stats.chi2.sf(chi_squared, len(sizes) - 1), 1e-9)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((5, 5), {}),
        ((9, 12), {}),
        ((20, 45), {}),
        ((30, 30), {"stop_after": 20}),
        ((60, 45), {"method": "asymptotic"}),
    ],
)
def test_the_interval_holds_the_ratios_that_the_test_accepts(sizes, options, kind, alternative):
    samples = draw(np.random.default_rng(2), kind, sizes)
    call = {"alternative": alternative, "seed": 3, **options}
    low, high = ev.squared_deviations(*samples, **call).confidence_interval(0.9)
    # SciPy's normal tail and the engine's can differ in their last digits.
    steps = (1 - 1e-12, 1 + 1e-12) if "method" in options else (1 - 2e-16, 1, 1 + 3e-16)
    near = [limit * step for limit in (low, high) if 0 < limit < math.inf for step in steps]
    for ratio in [*near, 1e-3, 0.5, 1, 2, 1e20]:
        accepted = ev.squared_deviations(*samples, ratio=ratio, **call).pvalue > 0.1
        assert accepted == (low <= ratio <= high), ratio


@pytest.mark.parametrize("method", ["exact", "monte-carlo", "asymptotic"])
def test_equal_scores_and_one_constant_sample(method):
    even = np.array([0.1, 0.2] * 4) * math.pi
    for samples in ([even, even + 7], [even, even + 7, -even]):
        assert ev.squared_deviations(*samples, method=method, seed=1).pvalue == 1
    result = ev.squared_deviations(range(12), [4] * 12, method=method, seed=1)
    assert (result.statistic, result.confidence_interval().high) == (math.inf, math.inf)
    assert result.pvalue < 0.01


@pytest.mark.parametrize(
    ("sizes", "method"),
    [
        ((14, 14), "exact"),
        ((15, 15), "monte-carlo"),
        ((5, 5, 5), "exact"),
        ((6, 6, 6), "monte-carlo"),
        ((4999, 6000), "monte-carlo"),
        ((5000, 5000), "asymptotic"),
        ((5000, 5000, 5000), "asymptotic"),
    ],
)
def test_auto_goes_by_the_sizes(sizes, method):
    samples = draw(np.random.default_rng(1), "continuous", sizes)
    assert ev.squared_deviations(*samples, n_resamples=99).method == method


def test_exact_reaches_its_stated_limit():
    steps = np.arange(25.0)
    result = ev.squared_deviations(1e6 * steps**2, steps, method="exact", alternative="greater")
    assert result.pvalue == pytest.approx(1 / math.comb(48, 24))


def test_its_weak_cells_are_noted():
    rng = np.random.default_rng(1)
    assert "under 10" in ev.squared_deviations(*rng.lognormal(size=(2, 8))).notes[0]
    assert (
        "two values" in ev.squared_deviations(*(rng.integers(0, 2, n) for n in (30, 300))).notes[0]
    )
    assert "skewed" in ev.squared_deviations(*rng.lognormal(size=(4, 15))).notes[0]
    peaks = [rng.choice([-2, 2], n) + rng.normal(size=n) for n in (10, 100, 100)]
    assert "two peaks" in ev.squared_deviations(*peaks).notes[0]
    with pytest.raises(ValueError, match="ratio other than 1 takes exactly two"):
        ev.squared_deviations(*rng.normal(size=(3, 9)), ratio=2)
