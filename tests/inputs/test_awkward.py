"""Seeded random abuse of every public function: a clear error or a sane result, and no panic."""

import functools
import inspect
import math

import numpy as np
import polars as pl
import pytest
from support import ALL_TESTS, ALTERNATIVES, EQUAL_SIZES_ONLY, fitted

import equivar as ev
from equivar._tasks.ratios import METHODS

ABSURD = [None, True, -1, 0, 1, 0.5, -0.0, 1e-320, 1e308, math.nan, math.inf, -(10**30), 10**400]
ABSURD += ["", "auto", b"x", 1j, [], [[]], [math.nan], {}, object(), np.ones((2, 2)), np.array(3)]
SENSIBLE = {
    "alternative": ALTERNATIVES,
    "center": ["mean", "median", "trimmed", None, (0, 1e300), (1e-310, -1.0)],
    "ties": ["mid-ranks", "average-scores"],
    "ratio": [5e-324, 1e-300, 0.5, 1e300, 1.7e308],
    "uninformative": ["drop"],
    "proportiontocut": [0, 0.49],
    "quantiles": [(0.3, 0.7), (1e-300,), (1 - 1e-16,)],
    "window": [1, 2],
    "variance": ["first"],
    "method": ["exact", "monte-carlo", "asymptotic", "stratified"],
    "stop_after": [1, 5, 10**15],
    "nan_policy": ["omit", "raise"],
    "workers": [1, 3, 10**6],
    "axis": [-1, None],
    "confidence_level": [1e-300, 0.5, 1 - 1e-16],
}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def awkward(rng):
    size = pick(rng, [0, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8, 9, 33, 40])
    values = pick(
        rng,
        [
            rng.normal(size=size),
            rng.integers(3, size=size) + 0.0,
            np.ones(size),
            rng.standard_cauchy(size) ** 5,
        ],
    )
    with np.errstate(all="ignore"):
        values = values * pick(rng, [1, 1, 1, 0, -0.1, 5e-324, 1e-310, 1e-160, 1e155, 1e300, 5e307])
        values = values + pick(rng, [0, 0, 0, 1e9, -1e16, 1e300])
        if size and rng.random() < 0.3:
            values[0] = pick(rng, [math.nan, math.inf, 1.7e308, -1.7e308, 5e-324, 1e30])
        values = values.astype(
            pick(rng, ["f8", "f8", "f8", ">f8", "f4", "f2", "g", "i8", ">u2", "?"])
        )
    values.flags.writeable = False
    return pick(
        rng,
        [
            values,
            values[::-1],
            np.repeat(values, 2)[::2],
            np.ma.masked_array(values, rng.random(size) < 0.2),
        ],
    )


@functools.cache
def option_names(function):
    parameters = inspect.signature(function).parameters
    return [name for name, own in parameters.items() if own.kind is own.KEYWORD_ONLY]


def options_for(rng, function):
    names = option_names(function)
    options = {n: pick(rng, SENSIBLE[n]) for n in names if n in SENSIBLE and rng.random() < 0.3}
    options |= {n: v for n, v in [("n_resamples", 150), ("seed", 1)] if n in names}
    if rng.random() < 0.15:
        options[pick(rng, names)] = pick(rng, ABSURD)
    return options | ({"progress": False} if options.get("progress") is True else {})


def attempt(function, *args, **options):
    try:
        return function(*args, **options)
    except (ValueError, TypeError):
        return None


@pytest.mark.parametrize("test", ALL_TESTS)
def test_tests(test):
    rng, results = np.random.default_rng(ALL_TESTS.index(test)), 0
    for _ in range(800 if test in EQUAL_SIZES_ONLY else 2000):
        samples = [awkward(rng) for _ in range(pick(rng, [2, 2, 2, 3]))]
        options = options_for(rng, getattr(ev, test))
        if str(options.get("method")) == "exact":
            samples = [sample[: 12 // len(samples)] for sample in samples]
        samples = fitted(test, samples)
        if test == "jha":
            options.setdefault("window", 1)
        result = attempt(getattr(ev, test), *samples, **options)
        if result is None:
            continue
        results += 1
        assert 0 <= result.pvalue <= 1 or (math.isnan(result.pvalue) and result.notes), (
            samples,
            options,
        )
        assert result.notes or not math.isnan(result.statistic), (samples, options)
        assert result.standard_error >= 0
        assert "p-value" in str(result)
        if not math.isnan(result.pvalue) and rng.random() < 0.3:
            interval = attempt(
                result.confidence_interval, pick(rng, [0.95, 0.5, pick(rng, ABSURD)])
            )
            assert interval is None or min(interval) >= 0, (samples, options)
            assert interval is None or not np.isnan(interval).any(), (samples, options)
    assert results > 200


def test_scale_ratios():
    rng, results = np.random.default_rng(1), 0
    for _ in range(5000):
        samples = [awkward(rng) for _ in range(pick(rng, [2, 2, 3]))]
        options = options_for(rng, ev.scale_ratios) | {"method": pick(rng, METHODS)}
        result = attempt(ev.scale_ratios, *samples, **options)
        if result is not None and not "".join(result.notes).startswith("No result"):
            results += 1
            assert ((result.pvalue >= 0) & (result.pvalue <= 1)).all(), (samples, options)
            assert (np.array([result.low, result.ratio, result.high]) >= 0).all(), (
                samples,
                options,
            )
            assert "adjusted p" in str(result)
    assert results > 100


def test_scan():
    rng, results = np.random.default_rng(2), 0
    for _ in range(300):
        values = np.concatenate(
            [np.ma.filled(awkward(rng).astype(float), np.nan) for _ in range(6)]
        )
        labels = [[pick(rng, ["a", "b", "b", "a", None]) for _ in values] for _ in range(2)]
        table = pl.DataFrame({"v": values, "g": labels[0], "key": labels[1]})
        options = {"value": "v", "group": "g", "by": "key", "test": pick(rng, ALL_TESTS), "seed": 1}
        if rng.random() < 0.3:
            options[pick(rng, [*options, "adjust", "groups", "center"])] = pick(rng, ABSURD)
        if (found := attempt(ev.scan, table, **options)) is not None:
            results += 1
            for pvalue, note in found["pvalue_adjusted", "note"].rows():
                assert 0 <= pvalue <= 1 or note
    assert results > 150


@pytest.mark.parametrize(
    ("call", "sane"),
    [
        (lambda a, b: ev.MedianRank(a, b).pmf(b), lambda p: 0 <= p <= 1),
        (lambda a, b: ev.MedianRank(4, 5).pmf(a), lambda p: np.all((p >= 0) & (p <= 1))),
        (lambda a, b: ev.MedianRank(4, 5).sample(a, b, seed=1), lambda ranks: ranks.shape[1] == 4),
        (
            lambda a, b: ev.MedianRank(4, 5).sample(2, high=a, seed=b),
            lambda ranks: ranks.shape == (2, 4),
        ),
        (lambda a, b: ev.SadowskiNull([a, 3]).tail(b), lambda p: 0 <= p <= 1),
        (lambda a, b: ev.SadowskiNull(a).tail(2), lambda p: 0 <= p <= 1),
        (lambda a, b: ev.SadowskiNull([a, 30]).critical_value(b), lambda r: r >= 2),
        (ev.SadowskiNull.limit, lambda p: 0 <= p <= 1),
        (lambda a, b: ev.power("levene", (a, 3), b, n_simulations=3), lambda p: 0 <= p.power <= 1),
        (
            lambda a, b: ev.power("f_test", (3, 3), 2, alpha=a, shift=b, n_simulations=3),
            lambda p: 0 <= p.power <= 1,
        ),
        (lambda a, b: ev.power("f_test", a, 2, b, n_simulations=3), lambda p: 0 <= p.power <= 1),
    ],
)
def test_other_functions(call, sane):
    values = [*ABSURD, 2, 7, (4, 5), "normal"]
    results = [r for a in values for b in values if (r := attempt(call, a, b)) is not None]
    assert results
    assert all(map(sane, results))
