"""`dispersion` from distances, against the same test on coordinates."""

import design_oracle as oracle
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from scipy.stats import ortho_group
from support import assert_within_sampling_error
from survey import counts

import equivar as ev
from equivar._display.wording import NOTES

SMALL = {
    "two": {"labels": [0, 0, 0, 1, 1, 1, 1]},
    "three": {"labels": [0, 0, 1, 1, 1, 2, 2]},
    "a block lacks a group": {"labels": [0, 0, 1, 1, 2, 0, 0, 2, 2], "blocks": [0] * 5 + [1] * 4},
    "trend": {"trend": [0, 1, 2, 2, 3, 8]},
    "trend in blocks": {"trend": [0, 1, 2, 3, 0, 2, 2, 7], "blocks": [0] * 4 + [1] * 4},
}
PLACES = np.arange(72)
LARGE = {
    "two": {"labels": PLACES % 5 == 0},
    "five": {"labels": PLACES % 5},
    "blocks": {"labels": PLACES % 3, "blocks": PLACES // 36},
    "covariates": {"labels": PLACES % 2, "covariates": np.sin(PLACES)},
    "line": {"trend": np.sqrt(PLACES)},
    "levels": {"trend": PLACES % 4},
}


def with_signs(axes, signs):
    return np.sqrt(np.dot(signs, [pdist(axis[:, None], "sqeuclidean") for axis in axes]))


def points(kind, size):
    """Axes and their signs. A negative one makes distances that are not Euclidean."""
    rng = np.random.default_rng(1)
    if kind == "ties":
        return np.array([rng.permutation(np.arange(size) % 3) for _ in range(2)]) / 10, [1, 1]
    axes = rng.standard_t(2, (3, size))
    if kind == "not Euclidean":
        axes[2] = 0.9 * np.abs(axes[0])
    return axes, [1, 1, -1 if kind == "not Euclidean" else 1]


def assert_enumerated(axes, signs, design, covariates=(), robust=True):
    options = design | {"distances": with_signs(axes, signs), "robust": robust, "method": "exact"}
    options["covariates"] = np.transpose(covariates) if covariates else None
    found = oracle.dispersion(axes, **design, covariates=covariates, robust=robust, signs=signs)
    for side, want in found.items():
        assert ev.dispersion(alternative=side, **options).pvalue == pytest.approx(want, rel=1e-14)


@pytest.mark.parametrize("kind", ["continuous", "ties", "not Euclidean"])
@pytest.mark.parametrize("name", SMALL)
def test_enumeration(name, kind):
    size = len(next(iter(SMALL[name].values())))
    assert_enumerated(*points(kind, size), SMALL[name])
    assert_enumerated(*points(kind, size), SMALL[name], [np.arange(size) % 2])


@pytest.mark.parametrize("robust", [True, False])
def test_enumeration_where_damping_acts(robust):
    axes = np.random.default_rng(3).standard_t(1, (2, 11)).round(1)
    assert_enumerated(axes, [1, 1], {"labels": [0] * 7 + [1, 1, 2, 2]}, robust=robust)


@pytest.mark.parametrize("name", LARGE)
def test_distances_on_a_line_give_the_test_on_that_variable(name):
    values = np.random.default_rng(2).standard_t(4, 72) * (1 + (PLACES % 5 == 0) / 2)
    # Only the test on values fits covariates by Huber's iteration.
    options = LARGE[name] | {"robust": name != "covariates", "n_resamples": 49_999, "seed": 1}
    want = ev.dispersion(values, **options)
    found = ev.dispersion(distances=pdist(values[:, None]), **options)
    assert found.statistic == pytest.approx(want.statistic, rel=1e-9)
    # The two put their observations in other orders, and so have other draws.
    assert_within_sampling_error(found.pvalue, want.pvalue, 25_000, 1 + (len(want.sizes) < 3))


@pytest.mark.parametrize("ratio", [1, 0.3])
def test_on_a_line_exact_results_and_limits_are_the_same(ratio):
    values = np.random.default_rng(3).standard_t(2, 14)
    options = {"labels": np.arange(14) < 6, "method": "exact", "ratio": ratio}
    want = ev.dispersion(values, **options)
    found = ev.dispersion(distances=pdist(values[:, None]), **options)
    assert found.pvalue == want.pvalue
    assert found.confidence_interval(0.8) == pytest.approx(want.confidence_interval(0.8), rel=1e-5)


@pytest.mark.parametrize("name", LARGE)
def test_rotating_and_moving_the_points_changes_nothing(name):
    table = np.random.default_rng(4).standard_t(4, (72, 5))
    turned = table @ ortho_group.rvs(5, random_state=1) + 3
    options = LARGE[name] | {"n_resamples": 999, "seed": 1}
    want, found = (ev.dispersion(distances=pdist(own), **options) for own in (table, turned))
    assert found.pvalue == want.pvalue
    assert found.statistic == pytest.approx(want.statistic, rel=1e-9)


def test_groups_that_lie_far_apart_give_the_same_result():
    table, labels = np.random.default_rng(5).normal(size=(72, 4)), PLACES % 3
    want, found = (
        ev.dispersion(distances=pdist(table + gap * labels[:, None]), labels=labels, seed=1).pvalue
        for gap in (0, 1000)
    )
    assert_within_sampling_error(found, want, 5000)


def test_the_statistic_is_the_ratio_of_the_total_variances():
    table = np.random.default_rng(6).normal(size=(30, 6))
    first, second = (own.var(axis=0, ddof=1).sum() for own in (table[:8], table[8:]))
    found = ev.dispersion(distances=pdist(table), labels=np.arange(30) >= 8, robust=False)
    assert found.statistic == pytest.approx(first / second, rel=1e-11)


def test_the_limits_of_many_samples_are_where_the_verdict_changes():
    distances = pdist(np.random.default_rng(9).normal(size=(240, 3)))
    options = {"distances": distances, "labels": np.arange(240) % 2, "n_resamples": 999, "seed": 1}
    low, high = ev.dispersion(**options).confidence_interval()
    ratios = 0.998 * low, low, high, 1.002 * high
    accepted = [ev.dispersion(ratio=ratio, **options).pvalue > 0.05 for ratio in ratios]
    assert accepted == [False, True, True, False]


def test_a_tail_estimate_agrees_with_enumeration():
    labels = np.arange(22) >= 11
    distances = pdist(counts(np.where(labels, 0.3, 1.2)), "braycurtis")
    options = {"distances": distances, "labels": labels, "alternative": "greater"}
    want = ev.dispersion(method="exact", **options).pvalue
    found = ev.dispersion(method="tail", n_resamples=99, tail_error=0.1, seed=1, **options)
    assert want < 1e-3
    assert found.pvalue == pytest.approx(want, rel=0.35)


def test_a_small_group_raises_no_false_alarms():
    rng, labels = np.random.default_rng(7), np.arange(35) < 5
    options = {"labels": labels, "n_resamples": 199, "seed": 1}
    tables = rng.normal(size=(300, 35, 40))
    pvalues = np.array([ev.dispersion(distances=pdist(own), **options).pvalue for own in tables])
    assert np.mean(pvalues <= 0.05) < 0.085
    assert 0.4 < pvalues.mean() < 0.65


@pytest.mark.parametrize("size", [3, 4, 6])
def test_groups_too_small_to_show_a_tenfold_spread_get_a_note(size):
    labels = np.repeat([0, 1, 2], size)
    table = np.random.default_rng(7).normal(size=(3 * size, 10)) * np.where(labels, 1, 10)[:, None]
    found = ev.dispersion(distances=pdist(table), labels=labels, seed=1)
    assert (found.pvalue > 0.05, NOTES["LITTLE_FREEDOM"] in found.notes) == (size < 5, size < 5)


def test_identical_samples():
    labels = np.arange(12) % 2
    for table in np.zeros((12, 1)), 0.1 * labels[:, None]:
        assert ev.dispersion(distances=pdist(table), labels=labels).pvalue == 1


def test_the_note_on_distances_that_are_far_from_euclidean():
    def is_noted(distances):
        found = ev.dispersion(distances=distances, labels=PLACES % 2, n_resamples=99)
        return NOTES["NOT_EUCLIDEAN"] in found.notes

    table = counts(np.ones(72))
    for usual in pdist(table), pdist(table, "braycurtis"), pdist(table > 2, "jaccard"):
        assert not is_noted(usual)
    squared = pdist(np.random.default_rng(8).normal(size=(72, 2)), "sqeuclidean")
    centring = np.eye(72) - 1 / 72
    eigenvalues = np.linalg.eigvalsh(centring @ (-0.5 * squareform(squared) ** 2) @ centring)
    assert eigenvalues[0] < -0.3 * eigenvalues[-1]
    assert is_noted(squared)
