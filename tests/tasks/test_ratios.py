"""Simultaneous intervals, and the interval of `rmd`."""

import math
from itertools import combinations, product

import numpy as np
import oracle
import pytest
from scipy import stats
from support import ALTERNATIVES, KINDS, SAMPLES, draw

import equivar as ev
from equivar._tasks.ratios import METHODS


def scale(values):
    return np.abs(values - np.median(values, axis=-1, keepdims=True)).mean(axis=-1)


def by_numpy(samples, method, alpha, rng, draws=60_000):
    """The limits on the log scale, as the definitions give them."""
    pairs = list(combinations(range(len(samples)), 2))
    estimates = np.log([scale(samples[i]) / scale(samples[j]) for i, j in pairs])
    if method.startswith("permutation"):
        errors = []
        for i, j in pairs:
            pool = np.concatenate([np.abs(s - np.median(s)) for s in (samples[i], samples[j])])
            first, second = np.split(
                rng.permuted(np.tile(pool, (draws, 1)), axis=1), [len(samples[i])], 1
            )
            errors.append(np.log(first.mean(axis=1) / second.mean(axis=1)))
    else:
        logs = [np.log(scale(rng.choice(s, (draws, len(s)))) / scale(s)) for s in samples]
        errors = [logs[i] - logs[j] for i, j in pairs]
    if method.endswith("max"):
        width = np.quantile(np.abs(errors).max(axis=0), 1 - alpha)
        return estimates - width, estimates + width
    tail = alpha / (2 * len(pairs))
    lower, upper = np.quantile(errors, [tail, 1 - tail], axis=1)
    if method.startswith("percentile"):
        return estimates + lower, estimates + upper
    return estimates - upper, estimates - lower


@pytest.mark.parametrize("method", METHODS[:5])
def test_limits_follow_their_definitions(method):
    rng = np.random.default_rng(1)
    samples = [rng.exponential(size=size) * size for size in (12, 40, 25)]
    result = ev.scale_ratios(
        *samples, method=method, confidence_level=0.8, n_resamples=200_000, seed=1
    )
    assert result.pairs == ((0, 1), (0, 2), (1, 2))
    assert result.ratio == pytest.approx(
        [scale(samples[i]) / scale(samples[j]) for i, j in result.pairs]
    )
    assert np.log([result.low, result.high]) == pytest.approx(
        np.array(by_numpy(samples, method, 0.2, rng)), abs=0.025
    )


def test_the_normal_theory_method():
    samples = list(map(np.array, SAMPLES["bikes3"]))
    result = ev.scale_ratios(*samples, method="f-bonferroni")
    for number, (x, y) in enumerate(combinations(samples, 2)):
        ratio, null = x.var(ddof=1) / y.var(ddof=1), stats.f(len(x) - 1, len(y) - 1)
        limits = np.sqrt(ratio / null.ppf([1 - 0.05 / 6, 0.05 / 6]))
        pvalue = min(1, 6 * min(null.sf(ratio), null.cdf(ratio)))
        found = [field[number] for field in (result.ratio, result.low, result.high, result.pvalue)]
        assert found == pytest.approx([math.sqrt(ratio), *limits, pvalue])


@pytest.mark.parametrize("method", METHODS)
def test_p_values_agree_with_intervals(method):
    rng = np.random.default_rng(2)
    for seed in range(40):
        samples = draw(rng, KINDS[seed % 4], rng.integers(5, 30, 3))
        call = {"method": method, "n_resamples": 999, "seed": seed}
        # The sharpest levels are the p-values themselves.
        levels = [0.05, 0.3, *np.round(ev.scale_ratios(*samples, **call).pvalue, 3).tolist()]
        for alpha in [alpha for alpha in levels if 0.01 < alpha < 1]:
            result = ev.scale_ratios(*samples, confidence_level=round(1 - alpha, 3), **call)
            assert np.array_equal(result.pvalue > alpha, (result.low <= 1) & (result.high >= 1))


@pytest.mark.parametrize("method", [method for method in METHODS if method != "tukey"])
def test_reproducible_and_symmetric(method):
    rng = np.random.default_rng(3)
    samples = draw(rng, "decimal", (20, 35, 28))
    call = {"method": method, "n_resamples": 99_999, "seed": 1}
    result = ev.scale_ratios(*samples, workers=1, **call)
    assert (
        ev.scale_ratios(*(rng.permutation(s) * 1e150 for s in samples), workers=5, **call) == result
    )
    backwards = ev.scale_ratios(*samples[::-1], **call)
    assert 1 / backwards.ratio[::-1] == pytest.approx(result.ratio)
    assert 1 / backwards.high[::-1] == pytest.approx(result.low, rel=0.025)


@pytest.mark.parametrize("method", METHODS)
def test_zero_spread_is_never_a_silent_nan(method):
    with pytest.raises(ValueError, match="sample 'b' has zero spread"):
        ev.scale_ratios({"a": [1, 2, 4], "b": [3, 3, 3]}, method=method)
    result = ev.scale_ratios([0, 0, 0, 1], [5, 5, 5, 7], [1, 2, 4, 8], method=method, seed=1)
    assert not np.isnan([result.ratio, result.low, result.high, result.pvalue]).any()
    if method not in ("f-bonferroni", "tukey"):
        assert (result.low[0], result.high[0]) == (0, math.inf)
        assert "unbounded" in result.notes[0]


def test_too_few_resamples_are_refused():
    samples = SAMPLES["bikes3"]
    for method, fewest in [("permutation-max", 19), ("bootstrap-bonferroni", 119)]:
        assert np.isfinite(
            ev.scale_ratios(*samples, method=method, n_resamples=fewest, seed=1).high
        ).all()
        with pytest.raises(ValueError, match=f"at least {fewest}"):
            ev.scale_ratios(*samples, method=method, n_resamples=fewest - 1)


def test_missing_values():
    x, y, z = SAMPLES["bikes3"]
    holed = [*x, math.nan]
    assert ev.scale_ratios(holed, y, z, nan_policy="omit", seed=1) == ev.scale_ratios(
        x, y, z, seed=1
    )
    assert "sample 1 holds NaN" in ev.scale_ratios(holed, y, z).notes[0]
    with pytest.raises(ValueError, match="NaN"):
        ev.scale_ratios(holed, y, nan_policy="raise")


def test_the_printed_table_names_the_pairs():
    result = ev.scale_ratios({"C": SAMPLES["sprays"][2], "F": SAMPLES["sprays"][5]}, seed=1)
    assert result.pairs == (("C", "F"),)
    row = str(result).splitlines()[3].split()
    assert row[:3] + row[-1:] == ["C", "/", "F", "*"]
    assert list(map(float, row[3:6])) == pytest.approx(
        [*result.ratio, *result.low, *result.high], rel=0.01
    )


def test_rmd_interval_is_the_one_pair_permutation_interval():
    x, y = draw(np.random.default_rng(4), "decimal", (20, 31))
    ratios, test = (
        ev.scale_ratios(x, y, method="permutation-bonferroni", seed=1),
        ev.rmd(x, y, seed=1),
    )
    assert (*test.confidence_interval(), test.pvalue) == (*ratios.low, *ratios.high, *ratios.pvalue)


@pytest.mark.parametrize(("kind", "sizes"), list(product(KINDS, [(6, 6), (8, 5), (4, 9)])))
def test_exact_rmd_interval_is_the_enumeration(kind, sizes):
    x, y = draw(np.random.default_rng(5), kind, sizes)
    scores = oracle.scores("rmd", (x, y), "median")
    sums = sorted(map(sum, combinations(scores, len(x))))
    observed, total, cut = sum(scores[: len(x)]), sum(scores), len(sums) // 20
    expected = [
        observed / (total - observed) * (total - s) / s if s else math.inf
        for s in (sums[-1 - cut], sums[cut])
    ]
    assert ev.rmd(x, y).confidence_interval(0.9) == pytest.approx(
        list(map(float, expected)), rel=1e-6
    )


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
def test_rmd_interval_holds_one_exactly_when_the_test_accepts(method):
    rng = np.random.default_rng(6)
    for seed in range(150):
        samples = draw(rng, KINDS[seed % 4], rng.integers(3, 10, 2))
        call = {"alternative": ALTERNATIVES[seed % 3], "stop_after": [None, 10][seed // 2 % 2]}
        result = ev.rmd(*samples, method=method, n_resamples=999, seed=seed, **call)
        for alpha in (0.05, 0.2, round(result.pvalue, 3), round(result.pvalue - 0.001, 3)):
            if 0 < alpha < 1:
                low, high = result.confidence_interval(round(1 - alpha, 3))
                assert (result.pvalue > alpha) == (low <= 1 <= high)


@pytest.mark.parametrize("method", METHODS)
def test_a_control(method):
    a, b, c, d = draw(np.random.default_rng(8), "continuous", (20, 25, 22, 30))
    named, call = {"a": a, "b": b, "c": c, "d": d}, {"method": method, "seed": 1}
    every, some = ev.scale_ratios(named, **call), ev.scale_ratios(named, control="b", **call)
    assert some.pairs == (("a", "b"), ("c", "b"), ("d", "b"))
    assert some.ratio == pytest.approx([every.ratio[0], *1 / every.ratio[3:5]])
    assert np.all(some.high / some.low < (every.high / every.low)[[0, 3, 4]])
    assert np.array_equal(some.pvalue > 0.05, (some.low <= 1) & (some.high >= 1))
    assert ev.scale_ratios(a, b, c, d, control=1, **call).low.tolist() == some.low.tolist()
    assert ev.scale_ratios(a, b, control=1, **call) == ev.scale_ratios(a, b, **call)
    assert "c / b" in str(some)
    with pytest.raises(ValueError, match="one of the groups"):
        ev.scale_ratios(named, control="e")


def test_the_maximum_runs_over_the_pairs_with_the_control():
    rng = np.random.default_rng(9)
    samples = draw(rng, "continuous", (8, 8, 40))
    deviations = [np.abs(sample - np.median(sample)) for sample in samples]
    largest = 0
    for own in deviations[:2]:
        drawn = rng.permuted(np.tile(np.r_[own, deviations[2]], (40_000, 1)), axis=1)
        largest = np.maximum(largest, np.abs(np.log(drawn[:, :8].mean(1) / drawn[:, 8:].mean(1))))
    found = ev.scale_ratios(*samples, control=2, n_resamples=39_999, seed=1)
    assert np.log(found.high / found.ratio) == pytest.approx(np.quantile(largest, 0.95), rel=0.025)
