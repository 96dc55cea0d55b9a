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
