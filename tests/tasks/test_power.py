"""Power by simulation."""

import math

import numpy as np
import pytest
from scipy import stats
from support import ALL_TESTS, TWO_SAMPLES_ONLY, seeded

import equivar as ev
from equivar._tasks.power import DISTRIBUTIONS


def test_power_matches_normal_theory():
    null = stats.f(11, 19)
    expected = null.sf(null.isf(0.1) / 1.5**2)
    call = {"alpha": 0.1, "alternative": "greater", "n_simulations": 40_000, "seed": 1}
    for distribution in ("normal", stats.norm(3, 2), lambda rng, shape: rng.normal(size=shape)):
        power, error = ev.power(ev.f_test, (12, 20), 1.5, distribution, **call)
        assert error == pytest.approx(math.sqrt(expected * (1 - expected) / 40_000), rel=0.02)
        assert abs(power - expected) < 4 * error


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_named_distributions_are_standardised(name):
    values = DISTRIBUTIONS[name](np.random.default_rng(1), (1000, 1000))
    assert abs(np.median(values)) < 0.01
    assert values.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_power_rises_with_the_ratio(test):
    sizes = (40, 40) if test in TWO_SAMPLES_ONLY else (20, 20, 20)
    call = {"n_simulations": 300, "seed": 1} | ({"n_resamples": 199} if seeded(test) else {})
    null, wide = (ev.power(test, sizes, ratio, **call) for ratio in (1, 4))
    assert null.power < 0.1 < 0.7 < wide.power
    assert wide == ev.power(test, sizes, (4, 1, 1)[: len(sizes)], workers=1, **call)


def test_power_passes_on_what_the_test_notes():
    result = ev.power("baker", (5, 5), 100, n_simulations=50)
    assert result.power == 0
    assert "cannot reach" in str(result)
    with pytest.raises(ValueError, match="shape"):
        ev.power("baker", (5, 5), 2, lambda rng, shape: rng.normal(size=3))


QUICK = {"n_simulations": 400, "n_resamples": 99, "seed": 1, "workers": 1}


def test_power_for_a_trend_is_that_of_the_test_on_such_data():
    doses, call = (4, 0, 1), {"alternative": "greater", **QUICK}
    found = ev.power("dispersion", (15, 20, 10), 2, trend=doses, **call)
    assert found.scales == pytest.approx([2, 1, 2**0.25])
    dose = np.repeat(doses, (15, 20, 10))
    values = np.random.default_rng(2).normal(size=(call.pop("n_simulations"), 45)) * 2 ** (dose / 4)
    direct = np.mean(ev.dispersion(values, trend=dose, axis=1, **call).pvalue <= 0.05)
    assert abs(found.power - direct) < 4 * math.sqrt(2) * found.standard_error
    assert ev.power("dispersion", (15, 20, 10), 0.5, trend=doses, **call | QUICK).power < 0.01
    with pytest.raises(ValueError, match="a level for each of 2 samples"):
        ev.power("dispersion", (9, 9), 2, trend=doses)


def test_covariates_cost_power_and_most_if_they_follow_the_groups():
    near_groups = np.repeat([0, 1], 20) + np.random.default_rng(1).normal(0, 0.1, 40)
    plain, one, many, close = (
        ev.power("dispersion", (20, 20), 2.5, covariates=own, **QUICK).power
        for own in (None, 1, 20, near_groups)
    )
    assert abs(plain - one) < 0.1
    assert max(many, close) < one - 0.3
    assert ev.power("compare", (9, 9), 2, covariates=1, **QUICK).test == "dispersion"
    with pytest.raises(ValueError, match="each of the 18 values; got 40 rows"):
        ev.power("dispersion", (9, 9), 2, covariates=near_groups)
    with pytest.raises(TypeError, match="levene does not take covariates"):
        ev.power("levene", (9, 9), 2, covariates=1)


@pytest.mark.parametrize("test", ["dispersion", "squared_deviations"])
def test_power_for_three_groups_in_blocks(test):
    null, wide = (ev.power(test, (8, 8, 8), ratio, blocks=3, **QUICK) for ratio in (1, 3))
    assert null.power < 0.08 < 0.8 < wide.power
    assert wide.sizes == (24, 24, 24)
