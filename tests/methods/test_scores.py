"""The score tests against enumeration and against SciPy."""

import math
from collections import Counter

import mpmath
import numpy as np
import oracle
import pytest
from scipy import stats
from support import (
    ALTERNATIVES,
    KINDS,
    RANK_TESTS,
    SCORE_TESTS,
    assert_within_sampling_error,
    draw,
    variant_id,
)

import equivar as ev

OPTIONS = [
    *(
        (test, {"center": center, "ties": ties})
        for test in RANK_TESTS
        for center in ("mean", "median", None, (10.1, 9.7, 0.5))
        for ties in ("mid-ranks", "average-scores")
        if (test, ties) != ("siegel_tukey", "mid-ranks")
    ),
    ("levene", {"center": "median"}),
    ("levene", {"center": "mean"}),
    ("levene", {"center": "trimmed", "proportiontocut": 0.25}),
    ("obrien", {}),
    ("rmd", {}),
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("test", "options"), OPTIONS, ids=variant_id)
def test_exact_and_monte_carlo_match_the_enumeration(test, options, kind):
    for sizes in [(5, 5), (7, 4), (3, 8), (3, 3, 3) if test == "obrien" else (2, 3, 3)]:
        if test == "rmd" and len(sizes) > 2:
            continue
        samples = draw(np.random.default_rng(sizes), kind, sizes)
        own = dict(options)
        if isinstance(own.get("center"), tuple):
            own["center"] = own["center"][: len(sizes)]
        defined = {"center": "median" if test == "rmd" else "mean", **own}
        for alternative, expected in oracle.score_test(test, samples, **defined).items():
            call = {"alternative": alternative, **own}
            exact = getattr(ev, test)(*samples, method="exact", **call)
            assert exact.pvalue == pytest.approx(float(expected), rel=1e-12)
            sampled = getattr(ev, test)(
                *samples, method="monte-carlo", n_resamples=50_000, seed=2, **call
            )
            doubled = alternative == "two-sided" and len(sizes) == 2
            tails = 2 if doubled and test not in ("levene", "obrien", "fligner") else 1
            assert_within_sampling_error(sampled.pvalue, float(expected), 50_000, tails)


@pytest.mark.parametrize("outlier", [1e9, 1e18, 1e100])
@pytest.mark.parametrize("sizes", [(5, 5), (4, 6), (3, 3, 3), (3, 2, 3)])
def test_one_huge_outlier_merges_nothing(sizes, outlier):
    samples = draw(np.random.default_rng(8), "continuous", sizes)
    samples[0][0] = outlier
    for alternative, expected in oracle.score_test("levene", samples, center="median").items():
        exact = ev.levene(*samples, alternative=alternative, method="exact")
        assert exact.pvalue == pytest.approx(float(expected), rel=1e-12)
        sampled = ev.levene(*samples, alternative=alternative, method="monte-carlo", seed=1)
        assert_within_sampling_error(sampled.pvalue, float(expected), 9999)


@pytest.mark.parametrize("sizes", [(9, 30, 14), (8,) * 12, (8,) * 13, (5, 9) * 10])
def test_many_groups_match_a_numpy_permutation_test(sizes):
    rng = np.random.default_rng(4)
    samples = draw(rng, "decimal", sizes)
    scores = np.concatenate([np.abs(s - np.median(s)) for s in samples])
    starts = np.cumsum([0, *sizes[:-1]])
    shuffled = np.vstack([scores, rng.permuted(np.tile(scores, (40_000, 1)), axis=1)])
    between = (np.add.reduceat(shuffled, starts, axis=1) ** 2 / sizes).sum(axis=1)
    expected = np.mean(between >= between[0] - 1e-9)
    assert_within_sampling_error(
        ev.levene(*samples, n_resamples=40_000, seed=1).pvalue, expected, 20_000
    )


@pytest.mark.parametrize("seed", range(10))
def test_agreement_with_scipy(seed):
    rng = np.random.default_rng(seed)
    # Odd sizes, because the two middle deviations of an even sample tie, which SciPy can miss.
    samples = draw(rng, "continuous", 2 * rng.integers(28, 45, 2 + seed % 3) + 1)
    x, y = samples[:2]
    pairs = [(ev.bartlett(*samples), stats.bartlett(*samples))]
    for center in ("median", "mean", "trimmed"):
        options = {"center": center, "proportiontocut": 0.1}
        pairs.append(
            (ev.levene(*samples, method="asymptotic", **options), stats.levene(*samples, **options))
        )
    for center in ("median", "mean"):
        ours = ev.fligner(*samples, center=center, method="asymptotic")
        pairs.append((ours, stats.fligner(*samples, center=center)))
    pairs.append(
        (ev.obrien(*samples, method="asymptotic"), stats.f_oneway(*stats.obrientransform(*samples)))
    )
    for alternative in ALTERNATIVES:
        side = {"alternative": alternative}
        pairs.append((ev.mood(x, y, method="asymptotic", **side), stats.mood(x, y, **side)))
        pairs.append((ev.ansari(x, y, method="asymptotic", **side), stats.ansari(x, y, **side)))
        pairs.append((ev.ansari(x[:12], y[:9], **side), stats.ansari(x[:12], y[:9], **side)))
    for ours, theirs in pairs:
        assert tuple(ours) == pytest.approx(
            tuple(theirs), rel=1e-6 if ours.method == "exact" else 1e-9
        )


def test_f_test_and_its_interval():
    x, y = draw(np.random.default_rng(1), "continuous", (12, 31))
    ratio, null = x.var(ddof=1) / y.var(ddof=1), stats.f(11, 30)
    assert tuple(ev.f_test(x, y, alternative="greater")) == pytest.approx((ratio, null.sf(ratio)))
    assert ev.f_test(x, y).pvalue == pytest.approx(2 * min(null.sf(ratio), null.cdf(ratio)))
    assert ev.f_test(x, y).confidence_interval(0.9) == pytest.approx(ratio / null.ppf([0.95, 0.05]))
    one_sided = ev.f_test(x, y, alternative="less").confidence_interval()
    assert one_sided == pytest.approx((0, ratio / null.ppf(0.05)))


def _f_tail(statistic, first, second):
    return mpmath.betainc(
        second / 2, first / 2, 0, second / (second + first * mpmath.mpf(statistic)), True
    )


@pytest.mark.parametrize(
    ("test", "groups", "size"),
    [
        ("mood", 2, 960),
        ("fligner", 3, 665),
        ("levene", 2, 738),
        ("levene", 3, 412),
        ("bartlett", 3, 56),
        ("f_test", 2, 114),
    ],
)
def test_asymptotic_tails_are_accurate_near_1e_minus_300(test, groups, size):
    steps = np.linspace(-1, 1, size)
    samples = [1000 * steps, *[steps] * (groups - 1)]
    options = {} if test in ("bartlett", "f_test") else {"method": "asymptotic"}
    statistic, pvalue = getattr(ev, test)(*samples, **options)
    if test == "mood":
        expected = mpmath.erfc(statistic / mpmath.sqrt(2))
    elif test == "levene":
        expected = _f_tail(statistic, groups - 1, groups * (size - 1))
    elif test == "f_test":
        expected = 2 * _f_tail(statistic, size - 1, size - 1)
    else:
        expected = mpmath.exp(-mpmath.mpf(statistic) / 2)
    assert 1e-307 < expected < 1e-250
    assert pvalue == pytest.approx(float(expected), rel=1e-9, abs=0)


def test_tie_corrections_do_not_overflow():
    rng = np.random.default_rng(3)
    x, y = rng.integers(0, 4, (2, 1_500_000), dtype=np.int32)
    counts = np.bincount(np.concatenate([x, y])).tolist()
    n, own = sum(counts), np.bincount(x).tolist()
    middles = [oracle.Fraction(2 * sum(counts[:i]) + c - n, 2) for i, c in enumerate(counts)]
    scores = [m**2 + oracle.Fraction(c**2 - 1, 12) for m, c in zip(middles, counts, strict=True)]
    mean = sum(c * s for c, s in zip(counts, scores, strict=True)) / n
    variance = (
        sum(c * (s - mean) ** 2 for c, s in zip(counts, scores, strict=True)) / (4 * (n - 1)) * n
    )
    z = sum(c * (s - mean) for c, s in zip(own, scores, strict=True)) / math.sqrt(variance)
    result = ev.mood(x, y)
    assert result.method == "asymptotic"
    assert result.statistic == pytest.approx(z, rel=1e-7)


@pytest.mark.parametrize("test", ["ansari", "siegel_tukey", "squared_ranks", "mood", "rmd"])
def test_dynamic_programming_matches_integer_counting(test):
    x, y = draw(np.random.default_rng(6), "counts", (16, 19))
    ties = "mid-ranks" if test in ("ansari", "squared_ranks") else "average-scores"
    center = {"squared_ranks": "mean", "rmd": "median"}.get(test)
    scores = oracle.scores(test, (x, y), center, ties)
    scale = math.lcm(*(score.denominator for score in scores))
    ways = Counter({(0, 0): 1})
    whole = [int(score * scale) for score in scores]
    for score in whole:
        ways.update({(k + 1, s + score): n for (k, s), n in ways.items() if k < 16})
    hits = sum(n for (k, s), n in ways.items() if k == 16 and s >= sum(whole[:16]))
    result = getattr(ev, test)(x, y, method="exact", alternative="greater")
    assert result.pvalue == pytest.approx(hits / math.comb(35, 16), rel=1e-12)


@pytest.mark.parametrize(
    ("test", "sizes", "kind"),
    [
        ("ansari", (100, 100), "continuous"),
        ("ansari", (100, 100), "decimal"),
        ("siegel_tukey", (100, 100), "continuous"),
        ("siegel_tukey", (100, 100), "decimal"),
        ("siegel_tukey", (100, 100), "counts"),
        ("squared_ranks", (50, 50), "continuous"),
        ("squared_ranks", (50, 50), "decimal"),
        ("obrien", (24, 24), "continuous"),
        ("klotz", (2, 1000), "continuous"),
        ("levene", (6, 7, 7), "continuous"),
    ],
)
def test_exact_reaches_its_stated_limits(test, sizes, kind):
    samples = draw(np.random.default_rng(7), kind, sizes)
    side = {"alternative": "less"} if len(sizes) == 2 else {}
    exact = getattr(ev, test)(*samples, method="exact", **side).pvalue
    sampled = getattr(ev, test)(*samples, method="monte-carlo", n_resamples=999_999, seed=1, **side)
    assert_within_sampling_error(sampled.pvalue, exact, 999_999)


@pytest.mark.parametrize("test", ["ansari", "squared_ranks", "levene"])
def test_the_most_extreme_data_gives_the_least_p_value(test):
    size = 100 if test == "ansari" else 20
    outer = np.concatenate([np.arange(size // 2) + 1000, -np.arange(size // 2) - 1000])
    result = getattr(ev, test)(outer, np.arange(size), method="exact", alternative="greater")
    assert result.pvalue == pytest.approx(1 / math.comb(2 * size, size), rel=1e-12, abs=0)


@pytest.mark.parametrize("test", SCORE_TESTS)
def test_auto_goes_by_the_sizes(test):
    def method(*sizes):
        samples = draw(np.random.default_rng(1), "continuous", sizes)
        return getattr(ev, test)(*samples, n_resamples=9).method

    assert method(14, 14) == "exact"
    assert method(15, 15) == ("exact" if test == "ansari" else "monte-carlo")
    assert method(50, 50) == method(4999, 9000) == "monte-carlo"
    assert method(5000, 5000) == ("monte-carlo" if test == "rmd" else "asymptotic")
    if test != "rmd":
        assert (method(4, 4, 4), method(5, 5, 5)) == ("exact", "monte-carlo")
