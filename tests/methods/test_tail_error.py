"""`tail_error`: its samplers against exact and counted p-values, and the promises that it keeps."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy import stats
from support import KINDS, TAIL_VARIANTS, assert_tail_estimates, stretched, variant_id

import equivar as ev

AIM = {"method": "tail", "tail_error": 0.25, "workers": 1}
RECIPE = AIM | {"stop_after": 20, "seed": 11}
# One design for each sampler, and for each way of drawing.
MANY = [
    (ev.baker, (30, 20, 25), {}),
    (ev.baker, (15,) * 4, {"center": "median"}),
    (ev.levene, (12, 12, 20, 12, 12), {}),
    (ev.squared_deviations, (9,) * 14, {}),
]
assert_estimates = partial(assert_tail_estimates, most_error=0.32, tail_error=0.25)


@pytest.mark.parametrize(("test", "options"), TAIL_VARIANTS, ids=variant_id)
def test_two_groups(test, options):
    test, samples = getattr(ev, test), stretched("decimal", (15, 15), 14)
    exact = test(*samples, method="exact", **options).pvalue
    assert_estimates(exact, test, samples, **options)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("sizes", "center"), [((6, 4, 5), "mean"), ((5, 5, 5), "median")])
def test_baker_on_three_groups(sizes, center, kind):
    samples = stretched(kind, sizes, 30)
    exact = ev.baker(*samples, center=center, method="exact").pvalue
    found = ev.baker(*samples, center=center, n_resamples=9, seed=1, **AIM)
    if any("bound" in note for note in found.notes):
        # So few values often look like clusters, for which the sampler does not vouch.
        assert found.method == "monte-carlo" or found.pvalue >= exact
    else:
        assert_estimates(exact, ev.baker, samples, center=center)


@pytest.mark.parametrize("center", ["mean", "median"])
def test_baker_on_three_groups_without_clusters(center):
    samples = [np.sqrt(np.arange(9, 14) + shift) * shift**3 for shift in (1, 1.2, 4)]
    exact = ev.baker(*samples, center=center, method="exact").pvalue
    assert_estimates(exact, ev.baker, samples, center=center)


@pytest.mark.parametrize(
    ("sizes", "change"),
    [
        ((25,) * 5, lambda first, others: [np.r_[1e3, first[1:]], *others]),
        ((12, 25, 50), lambda first, others: [np.round(g / 2) for g in (first, *others)]),
        ((33,) * 3, lambda first, others: [np.r_[1e3, first[1:] / 4], *others]),
        ((14,) * 3, lambda first, others: [np.r_[50, -70, first[2:]], *others]),
    ],
)
def test_hits_that_no_slope_leads_to_are_not_left_out_in_silence(sizes, change):
    first, *others = stretched("continuous", sizes, 4)
    samples = change(first, [*others[:-1], 3 * others[-1]] if sizes[0] == 12 else others)
    plain = ev.baker(*samples, method="tail", n_resamples=300_000, stop_after=20, seed=1)
    assert plain.standard_error < 0.5 * plain.pvalue
    for seed in range(3):
        found = ev.baker(*samples, n_resamples=999, seed=seed, **AIM)
        assert found.pvalue > plain.pvalue / 3
        assert found.pvalue < 3 * plain.pvalue or any("bound" in note for note in found.notes)


def counted(sizes, highs, statistic):
    """The exact p-value of a `statistic` of the number of high scores in each group."""
    tables = np.array(list(product(*(range(min(size, sum(highs)) + 1) for size in sizes[1:]))))
    tables = np.c_[sum(highs) - tables.sum(axis=1), tables]
    tables = tables[(tables[:, 0] >= 0) & (tables[:, 0] <= sizes[0])]
    hits = tables[statistic(tables) >= statistic(np.array([highs])) - 1e-9]
    return stats.multivariate_hypergeom.pmf(hits, sizes, sum(highs)).sum()


def with_highs(sizes, highs):
    """Samples that lie 1 from their middle value, but for so many `highs` that lie 5 from it."""
    pairs = zip(sizes, highs, strict=True)
    return [[5, -5] * (high // 2) + [1, -1] * ((size - high) // 2) for size, high in pairs]


def test_baker_far_out():
    sizes, highs = (30,) * 4, (28, 2, 4, 0)
    exact = counted(sizes, highs, lambda tables: -np.log(30 + 24 * tables).sum(axis=1))
    assert exact < 1e-10
    samples = [[*sample, 0] for sample in with_highs(sizes, highs)]
    assert_estimates(exact, ev.baker, samples, 12, center="median")


@pytest.mark.parametrize("highs", [(6, 0, 2, 2, 2), (0, 0, 0, 0, 16)])
def test_five_unequal_groups_far_out(highs):
    sizes = (6, 10, 12, 20, 22)
    exact = counted(sizes, highs, lambda tables: (tables**2 / sizes).sum(axis=1))
    assert exact < 1e-4
    assert_estimates(exact, ev.levene, with_highs(sizes, highs))


def mostly_zeros(counts, sizes):
    return [np.r_[np.ones(n), np.zeros(size - n)] for n, size in zip(counts, sizes, strict=True)]


@pytest.mark.parametrize("counts", [(9, 8), (7, 30), (20, 1), (0, 14)])
def test_samples_that_are_mostly_zeros(counts):
    sizes, drawn = (130, 211), sum(counts)
    exact = stats.hypergeom.sf(counts[0] - 1, sum(sizes), sizes[0], drawn)
    options = AIM | {"alternative": "greater", "tail_error": 0.05, "n_resamples": 99_999}
    for seed in range(4):
        found = ev.levene(*mostly_zeros(counts, sizes), seed=seed, **options)
        assert abs(found.pvalue - exact) <= 4.5 * found.standard_error + 1e-5 * exact


def test_a_smaller_error_is_reached():
    samples = stretched("continuous", (25,) * 3, 4)
    found = ev.baker(*samples, **RECIPE | {"tail_error": 0.08, "n_resamples": 99})
    assert 0.02 < found.standard_error / found.pvalue < 0.1
    assert any("tail_error" in note for note in ev.baker(*samples, method="tail", seed=1).notes)


def figures(result):
    return result.pvalue, result.standard_error, result.n_resamples, result.method


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize(("test", "sizes", "options"), MANY)
def test_threads_instruction_sets_orders_and_units(test, sizes, options, kind, monkeypatch):
    samples, call = stretched(kind, sizes, 9), RECIPE | options | {"n_resamples": 99}
    expected = figures(test(*samples, **call))
    assert expected[-1] == "tail"
    for simd, workers, unit in [("portable", 1, 1e-150), ("avx2", 2, 2.54), ("avx512", 7, np.pi)]:
        monkeypatch.setenv("EQUIVAR_SIMD", simd)
        other = [unit * sample[::-1] for sample in samples]
        assert figures(test(*other, **call | {"workers": workers})) == expected


@pytest.mark.parametrize("full", [1, 0.08])
@pytest.mark.parametrize(
    ("test", "sizes", "options"), [*MANY[:3], (ev.baker, (40, 50), {}), (ev.levene, (90, 70), {})]
)
def test_a_row_of_a_batch_is_the_single_call(test, sizes, options, full):
    rng, call = np.random.default_rng(3), RECIPE | options | {"n_resamples": 2999}
    samples = [rng.normal(size=(14, size)) * (rng.random((14, size)) < full) for size in sizes]
    samples[0] *= np.geomspace(1, 9, 14)[:, None]
    samples[0][7, 0] = np.nan
    batch = test(*samples, axis=1, **call | {"workers": 2})
    singles = [figures(test(*row, **call)) for row in zip(*samples, strict=True)]
    *numbers, methods = zip(*singles, strict=True)
    np.testing.assert_array_equal(figures(batch)[:3], numbers)
    # A row without a result has no method to compare.
    assert np.delete(batch.method == np.array(methods), 7).all()


def test_rows_of_mostly_zeros_that_share_a_seed_do_not_share_their_error():
    # Every row has the same ranks, and so the same exact p-value.
    rng, (x, y) = np.random.default_rng(4), np.zeros((2, 400, 200))
    values = np.sort(rng.random((400, 20)) + 1)
    x[:, :14], y[:, :6] = np.delete(values, np.s_[1:18:3], axis=1), values[:, 1:18:3]
    call = {"axis": 1, "n_resamples": 999} | AIM
    found = np.array([ev.fligner(x, y, seed=seed, **call).pvalue for seed in range(12)])
    assert found.mean(axis=1).std() < 0.3 * found.std(axis=0).mean()
