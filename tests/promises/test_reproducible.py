"""A p-value is a function of the test's own data, its options and the seed, bit for bit."""

import json

import numpy as np
import pandas as pd
import pinned
import polars as pl
import pyarrow as pa
import pytest
from support import (
    ALL_TESTS,
    DATA,
    KINDS,
    TWO_SAMPLES_ONLY,
    VARIANTS,
    draw,
    fitted,
    seeded,
    variant_id,
)

import equivar as ev

PINNED = json.loads((DATA / "pinned.json").read_text())
DESIGNS = [(9, 9), (40, 40), (23, 61), (11, 14, 12)]
every_variant = pytest.mark.parametrize(("test", "options"), VARIANTS, ids=variant_id)


def pvalues(test, options, samples):
    """The p-values by every method that applies."""
    if test in TWO_SAMPLES_ONLY:
        samples = samples[:2]
    methods = ["monte-carlo"] + ["exact"] * (sum(map(len, samples)) < 20)
    methods += ["stratified"] * (test == "baker" and len(samples) == 2)
    call = {"n_resamples": 2000, "seed": 11, **options}
    return [getattr(ev, test)(*samples, method=method, **call).pvalue for method in methods]


@pytest.mark.parametrize("simd", ["portable", "avx2", "avx512"])
def test_pinned_results(simd, monkeypatch):
    monkeypatch.setenv("EQUIVAR_SIMD", simd)
    assert pinned.compute() == PINNED


def test_the_instruction_set_can_be_capped(monkeypatch):
    monkeypatch.setenv("EQUIVAR_SIMD", "portable")
    assert ev._core.simd() == "portable"
    monkeypatch.setenv("EQUIVAR_SIMD", "avx2")
    assert ev._core.simd() != "avx512"
    monkeypatch.setenv("EQUIVAR_SIMD", "sse9")
    with pytest.raises(ValueError, match="portable, avx2, avx512"):
        ev.baker([1, 2, 4], [1, 5, 9])


@pytest.mark.parametrize("stop_after", [None, 3000])
@pytest.mark.parametrize("sizes", [(40, 40), (30, 90), (2500, 2500), (20, 20, 20), (4,) * 14])
@pytest.mark.parametrize(
    ("test", "center"), [("baker", "mean"), ("baker", "median"), ("levene", "median")]
)
def test_threads_and_instruction_sets(test, center, sizes, stop_after, monkeypatch):
    samples = [s / s.std() for s in draw(np.random.default_rng(1), "continuous", sizes)]
    results = []
    for simd, workers in [("portable", 1), ("avx2", 2), ("avx512", 7)]:
        monkeypatch.setenv("EQUIVAR_SIMD", simd)
        call = {"n_resamples": 20_011, "stop_after": stop_after, "workers": workers}
        results.append(getattr(ev, test)(*samples, center=center, seed=5, **call))
    assert results[0] == results[1] == results[2]


@every_variant
@pytest.mark.parametrize("kind", KINDS)
def test_order_of_values_and_unit(test, options, kind):
    rng = np.random.default_rng(2)
    for sizes in DESIGNS:
        samples = draw(rng, kind, sizes)
        expected = pvalues(test, options, samples)
        assert pvalues(test, options, [rng.permutation(s) for s in samples]) == expected
        for unit in (1e150, 1e-150, 2.54, 1 / 3, np.pi):
            assert pvalues(test, options, [unit * s for s in samples]) == expected, (sizes, unit)


@every_variant
def test_decimals_give_the_result_of_their_integers(test, options):
    rng = np.random.default_rng(3)
    for sizes in DESIGNS:
        whole = [np.round(30 * s).astype(int) for s in draw(rng, "continuous", sizes)]
        expected = pvalues(test, options, whole)
        for recorded in (
            lambda v: v / 100,
            lambda v: v / 1000 + 1e9,
            lambda v: (v / 100 + 25).astype(np.float32),
            lambda v: (v / 10 + 10.5) - 10.5,
            lambda v: (v / 1000 + 25.4) - 25.4,
            lambda v: (v / 10 - 32) / 1.8,
            lambda v: v + 1_700_000_000_000_000_000,
            lambda v: v / 1024 + 1e9,
            lambda v: v * 5e-324,
            lambda v: v * 1e306,
        ):
            assert pvalues(test, options, [recorded(s) for s in whole]) == expected, sizes


@pytest.mark.parametrize("test", ["baker", "levene", "squared_ranks", "fligner", "obrien", "rmd"])
def test_an_offset_in_one_sample(test):
    for sizes in DESIGNS:
        first, *rest = draw(np.random.default_rng(4), "continuous", sizes)
        assert pvalues(test, {}, [first + 1e9, *rest]) == pvalues(test, {}, [first, *rest])


@pytest.mark.parametrize("test", ALL_TESTS)
def test_containers_and_memory_layouts(test):
    x, y = (np.abs(s).astype(int) for s in draw(np.random.default_rng(5), "counts", (40, 45)))
    x, y = fitted(test, [x, y])
    expected = getattr(ev, test)(x.astype(float), y, **seeded(test))
    unaligned = np.frombuffer(b"\0" + x.astype(float).tobytes(), offset=1)
    for container in (
        x.tolist(),
        tuple(x),
        x.astype(np.uint8),
        x.astype(np.float16),
        x.astype(np.longdouble),
        x.astype(">f8"),
        x.astype(object),
        np.repeat(x.astype(float), 3)[::-3],
        np.ma.masked_array(x),
        unaligned,
        pd.Series(x, dtype="Int32"),
        pl.Series(x).cast(pl.Decimal(10, 2)),
        pa.chunked_array([x[:9], x[9:]]),
    ):
        assert getattr(ev, test)(container, y, **seeded(test)) == expected


@pytest.mark.parametrize("test", ["baker", "levene", "squared_ranks", "fligner"])
def test_small_tied_samples_in_awkward_units(test):
    rng = np.random.default_rng(7)
    for _ in range(60):
        samples = [rng.integers(-5, 6, 9) * (rng.random(9) < 0.7) for _ in range(2)]
        expected = pvalues(test, {}, samples)[:2]
        assert pvalues(test, {}, [s / 3 for s in samples])[:2] == expected
        assert pvalues(test, {}, [(s / 2.54).astype("f4") for s in samples])[:2] == expected


@pytest.mark.parametrize("method", ["permutation-max", "bootstrap-max", "percentile-bonferroni"])
def test_scale_ratios_keeps_ties_in_awkward_units(method):
    for samples in np.random.default_rng(8).integers(7, size=(30, 2, 8)):
        versions = [samples, ((samples + 20) / 2.54).astype("f4"), (samples + 1e6) / 2.54]
        assert len({ev.scale_ratios(*v, method=method, seed=1).pvalue[0] for v in versions}) == 1


def test_a_lossless_offset_keeps_the_draws():
    for x, y in (np.random.default_rng(9).exponential(size=(20, 2, 1000)) + 1e9) - 1e9:
        results = [ev.baker(x + shift, y + shift, n_resamples=299, seed=1) for shift in (0, 1e9)]
        assert results[0].pvalue == results[1].pvalue


def test_precision_is_each_samples_own():
    x, y = np.random.default_rng(10).normal(size=(2, 200, 10))
    x, y = x.astype("f4"), y + 1e7
    assert np.array_equal(
        ev.fligner(x, y, axis=1).pvalue, ev.fligner(x.astype(float), y, axis=1).pvalue
    )
    tenths = np.array([0.1] * 5 + [0.4] + [0.7] * 5)
    assert ev.sadowski(tenths, tenths.astype("f4")).pvalue == 1
    assert ev.mood(tenths, [*tenths.astype("f4"), None], nan_policy="omit").pvalue == 1


def test_coarse_single_precision_makes_no_false_ties():
    x, y = np.random.default_rng(11).normal(1000, 0.001, (2, 20, 5000)).astype("f4")
    found, expected = (
        ev.squared_ranks(x.astype(t), y.astype(t), axis=1).pvalue for t in ("f4", "f8")
    )
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("test", ["baker", "ansari"])
def test_long_integers_with_missing_entries(test):
    x, y = np.random.default_rng(12).integers([[300], [900]], size=(2, 30))
    expected, (x, y) = getattr(ev, test)(x, y, seed=1), (x + 17 * 10**17, y + 17 * 10**17)
    holed = [*x.tolist(), None]
    for first in (
        holed,
        pd.Series(holed, dtype="Int64"),
        pl.Series(holed),
        pa.array(holed),
        np.ma.masked_array([*x, 0], [0] * 30 + [1]),
        x.astype(np.uint64),
    ):
        assert getattr(ev, test)(first, y, nan_policy="omit", seed=1) == expected


def test_seeds():
    x, y = draw(np.random.default_rng(6), "continuous", (30, 30))
    fresh = [ev.baker(x, y) for _ in range(3)]
    assert len({result.seed for result in fresh}) == 3
    assert all(ev.baker(x, y, seed=result.seed) == result for result in fresh)
    rng = np.random.default_rng(1)
    first, second = ev.baker(x, y, seed=rng), ev.baker(x, y, seed=rng)
    assert first == ev.baker(x, y, seed=np.random.default_rng(1)) == ev.baker(x, y, seed=first.seed)
    assert first.seed != second.seed
    assert ev.baker(x, y, seed=2**64 - 1).seed == 2**64 - 1
