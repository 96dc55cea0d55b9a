"""`compare` with a test or a transform of the caller's, and the power of its own choice."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ALL_TESTS, TWO_SAMPLES_ONLY, seeded

import equivar as ev

X, Y, Z = np.random.default_rng(1).lognormal(1, 0.3, (3, 40))


@pytest.mark.parametrize("name", ALL_TESTS)
@pytest.mark.parametrize("samples", [(X, Y), (X, Y, Z)], ids=["two", "three"])
def test_any_test_can_be_asked_for(name, samples):
    function = getattr(ev, name)
    if name in TWO_SAMPLES_ONLY and len(samples) == 3:
        with pytest.raises(ValueError, match="exactly two"):
            ev.compare(*samples, test=name)
        return
    found, usual = ev.compare(*samples, test=function, seed=1), ev.compare(*samples, seed=1)
    assert found.pvalue == function(*samples, **{"seed": 1} if seeded(name) else {}).pvalue
    assert (found.test.test, found.sd_ratio, found.ranking) == (name, usual.sd_ratio, usual.ranking)
    report = " ".join(str(found).split())
    assert "because it was asked for" in report
    if "interval from baker" in report:
        assert (found.low, found.high) == (usual.low, usual.high)
    elif len(samples) == 2:
        assert (found.low, found.high) == tuple(np.sqrt(found.test.confidence_interval()))


def test_a_test_that_gives_no_p_value_claims_nothing():
    found = ev.compare(X, Y, np.ones(40), test="hartley")
    assert math.isnan(found.pvalue)
    assert str(found).startswith("This test gives no p-value")


def test_the_test_serves_the_margin_and_the_blocks():
    found = ev.compare(X, Y, test="bonett", margin=2, alternative="less")
    assert found.equivalence_pvalue == ev.bonett(X, Y, ratio=4, alternative="less").pvalue
    labels, lots = np.arange(40) % 2, np.arange(40) // 10
    in_lots = ev.compare(X, labels=labels, block=lots, test="baker", seed=1)
    assert in_lots.pvalue == ev.baker(X, labels=labels, blocks=lots, seed=1).pvalue


@pytest.mark.parametrize("name", ["log", "sqrt"])
def test_a_transform_equals_the_call_on_transformed_values(name):
    samples, function = (X, 3 * Y, Z.astype(np.float32)), getattr(np, name)
    found = ev.compare(*samples, transform=name, seed=1)
    direct = ev.compare(*map(function, samples), seed=1)
    assert found.to_dict() | {"notes": []} == direct.to_dict() | {"transform": name, "notes": []}
    assert f"{name}(value)" in str(found)
    assert found.plot(Figure().subplots()).get_xlabel() == f"{name}(value)"


def test_small_integers_are_transformed_in_full_precision():
    counts = [np.round(9 * own).astype(np.int8) for own in (X, Y)]
    found = ev.compare(*counts, transform="log")
    assert found.sd[0] == pytest.approx(np.log(counts[0].astype(float)).std(ddof=1), rel=1e-12)


@pytest.mark.parametrize(
    ("second", "options", "error", "message"),
    [
        (Y, {"test": "anova"}, ValueError, "test must be one of"),
        (Y, {"test": "levene", "margin": 2}, ValueError, "levene cannot test a margin"),
        (Y, {"test": "levene", "paired": True}, TypeError, "levene does not take pairs"),
        (Y, {"transform": "exp"}, ValueError, "transform must be one of"),
        ([0, *Y], {"transform": "log"}, ValueError, 'sample 2 holds 0. For counts, use "sqrt"'),
        ([-2, *Y], {"transform": "sqrt"}, ValueError, "sample 2 holds -2"),
    ],
)
def test_refusals(second, options, error, message):
    with pytest.raises(error, match=message):
        ev.compare(X, second, **options)


@pytest.mark.parametrize(
    ("sizes", "blocks"),
    [((12, 12), None), ((14, 60), None), ((9, 9, 9), None), ((5, 5), 4), ((5, 6), 4)],
)
def test_power_plans_for_the_test_that_compare_picks(sizes, blocks):
    labels = np.tile(np.repeat(range(len(sizes)), sizes), blocks or 1)
    lots = blocks and np.repeat(range(blocks), sum(sizes))
    values = np.random.default_rng(2).normal(size=len(labels))
    picked = ev.compare(values, labels=labels, block=lots, n_resamples=99).test.test
    call = {"blocks": blocks, "n_simulations": 50, "seed": 1}
    planned = ev.power("compare", sizes, 2, **call)
    assert (planned.test, planned.power) == (picked, ev.power(picked, sizes, 2, **call).power)
    assert ev.power(ev.compare, sizes, 2, **call) == planned
    assert f"compare picks {picked}" in planned.notes[0]
