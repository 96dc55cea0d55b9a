"""`dispersion` against enumeration of its rule, and its estimates, intervals and notes."""

import design_oracle as oracle
import numpy as np
import pytest
from support import ALTERNATIVES, KINDS, assert_within_sampling_error, draw

import equivar as ev
from equivar._display.wording import NOTES

SMALL = {
    "two": {"labels": [0, 0, 0, 1, 1, 1, 1]},
    "three": {"labels": [0, 0, 1, 1, 1, 2, 2]},
    "two in blocks": {"labels": [0, 0, 1, 1, 1, 0, 0, 1, 1], "blocks": [0] * 5 + [1] * 4},
    "a block lacks a group": {"labels": [0, 0, 1, 1, 2, 0, 0, 2, 2], "blocks": [0] * 5 + [1] * 4},
    "a block of one group": {"labels": [0, 0, 0, 1, 1, 1, 1, 1], "blocks": [0] * 5 + [1] * 3},
    "trend": {"trend": [0, 1, 2, 2, 3, 8]},
    "even trend": {"trend": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]},
    "trend in blocks": {"trend": [0, 1, 2, 3, 0, 2, 2, 7], "blocks": [0] * 4 + [1] * 4},
}
VALUES = {
    "continuous": lambda rng, size: rng.standard_t(2, size),
    "ties": lambda rng, size: 100 + rng.permutation(np.arange(size) % 4) / 10,
    "outlier": lambda rng, size: np.append(rng.normal(size=size - 1), 40),
}


def size_of(design):
    return len(design.get("labels", design.get("trend")))


def assert_enumerated(values, design, covariates, robust):
    options = design | {"robust": robust, "method": "exact"}
    if covariates:
        options["covariates"] = np.transpose(covariates)
    for side, want in oracle.dispersion(
        values, **design, covariates=covariates, robust=robust
    ).items():
        assert ev.dispersion(values, alternative=side, **options).pvalue == pytest.approx(
            want, rel=1e-14
        )


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize("name", SMALL)
def test_enumeration(name, kind):
    rng, size = np.random.default_rng(1), size_of(SMALL[name])
    for robust in True, False:
        assert_enumerated(VALUES[kind](rng, size), SMALL[name], [], robust)
    assert_enumerated(VALUES[kind](rng, size), SMALL[name], [np.arange(size) % 2], True)


@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize(
    "design", [{"labels": [0, 0, 0, 1, 1, 1]}, {"labels": [0, 0, 1, 1, 2, 2]}, SMALL["trend"]]
)
def test_enumeration_with_two_measured_covariates(design, robust):
    values, *covariates = np.random.default_rng(2).normal(size=(3, 6)).round(2)
    assert_enumerated(values, design, covariates, robust)


@pytest.mark.parametrize(
    ("labels", "covariates"),
    [([0] * 9 + [1] * 2, [[0, 1, 1] + [0] * 8]), ([0] * 7 + [1, 1, 2, 2], [])],
    ids=["two", "three"],
)
def test_enumeration_where_damping_decides(labels, covariates):
    # A kurtosis above 3 takes more values than the other designs have.
    values = np.random.default_rng(3).standard_t(1, 11).round(1)
    options = {"labels": labels, "covariates": np.transpose(covariates) if covariates else None}
    assert (
        ev.dispersion(values, **options).pvalue
        != ev.dispersion(values, robust=False, **options).pvalue
    )
    assert_enumerated(values, {"labels": labels}, covariates, True)


def test_enumeration_with_a_mean_for_each_level_of_a_trend():
    values = np.random.default_rng(3).standard_t(1, 15).round(1)
    assert_enumerated(values, {"trend": [0] * 12 + [1, 1, 3]}, [], True)


def test_a_trend_with_five_values_to_a_level_has_a_mean_for_each():
    rng, trend = np.random.default_rng(3), np.repeat([0, 1, 3], 5)
    values = rng.normal(size=15) * (1 + trend)
    curved = values + 50 * (trend == 1)
    assert (
        ev.dispersion(values, trend=trend, seed=1).pvalue
        == ev.dispersion(curved, trend=trend, seed=1).pvalue
    )
    fewer = [ev.dispersion(own[1:], trend=trend[1:], seed=1).pvalue for own in (values, curved)]
    assert fewer[0] != fewer[1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("side", ALTERNATIVES)
def test_without_damping_two_groups_are_bakers_test(kind, side):
    x, y = draw(np.random.default_rng(4), kind, (7, 9))
    options = {"alternative": side, "method": "exact", "ratio": 0.6}
    want = ev.baker(x, y, **options)
    assert ev.dispersion(x, y, robust=False, **options).pvalue == want.pvalue
    if kind != "outlier":
        # In one block the engine lists the orders, where otherwise it calls on Baker's own count.
        design = {"labels": [0] * 7 + [1] * 9, "blocks": [0] * 16}
        listed = ev.dispersion(np.append(x, y), robust=False, **design, **options)
        assert listed.pvalue == pytest.approx(want.pvalue, rel=1e-14)
        assert listed.statistic == pytest.approx(np.var(x, ddof=1) / np.var(y, ddof=1), rel=1e-11)
        assert listed.confidence_interval(0.8) == pytest.approx(
            want.confidence_interval(0.8), rel=1e-5
        )


LISTABLE = {
    "masks": {"labels": np.repeat([0, 1], [9, 12])},
    "masks in blocks": {"labels": np.arange(24) % 2, "blocks": np.arange(24) // 8},
    "three": {"labels": np.repeat([0, 1, 2], [4, 4, 5])},
    "covariate": {"labels": np.arange(14) // 7, "covariates": np.arange(14) % 3 == 0},
    "levels": {"trend": np.repeat([0, 1, 3], 5)},
    "line": {"trend": np.arange(9.0)},
}


@pytest.mark.parametrize("name", LISTABLE)
def test_draws_and_tail_estimates_agree_with_the_listing(name):
    design, rng = LISTABLE[name], np.random.default_rng(5)
    level = design["trend"] / design["trend"].max() if "trend" in design else design["labels"] == 0
    values = rng.normal(size=len(level)) * 9.0**level
    side = {} if name == "three" else {"alternative": "greater"}
    want = ev.dispersion(values, method="exact", **design, **side).pvalue
    drawn = ev.dispersion(
        values, method="monte-carlo", n_resamples=50_000, seed=1, **design, **side
    )
    assert_within_sampling_error(drawn.pvalue, want, 50_000)
    options = design | side | {"method": "tail", "n_resamples": 9, "tail_error": 0.04}
    tail = ev.dispersion(values, seed=1, **options)
    assert tail.method == "tail"
    assert abs(tail.pvalue - want) <= 4 * tail.standard_error <= 0.2 * tail.pvalue


@pytest.mark.parametrize("sizes", [(50, 50), (20, 70)])
def test_far_tails_agree_with_bakers_own_sampler(sizes):
    # Here the hits are orders whose moved values are alike, which fixed scores would not find.
    x, y = (np.random.default_rng(6).normal(size=size) for size in sizes)
    want = ev.baker(5 * x, y[::-1], method="tail", seed=1)
    found = ev.dispersion(5 * x, y[::-1], robust=False, method="tail", tail_error=0.06, seed=1)
    assert want.pvalue < 1e-8
    assert abs(found.pvalue - want.pvalue) <= 3 * np.hypot(
        found.standard_error, want.standard_error
    )


def test_a_tail_estimate_is_never_below_the_share_of_orders_that_always_tie():
    x, y = np.random.default_rng(7).normal(size=(2, 13))
    options = {"alternative": "greater", "robust": False}
    floor = (1 + 13 * 13) / 10_400_600
    assert ev.baker(1e4 * x, y, alternative="greater", method="exact").pvalue == pytest.approx(
        floor
    )
    assert ev.dispersion(1e4 * x, y, method="tail", seed=1, **options).pvalue == pytest.approx(
        floor
    )


def study(rng, rows=(), size=60):
    """Covariates that move the mean, and whose first differs by group."""
    labels, covariates = np.arange(size) % 2, rng.normal(size=(size, 3))
    covariates[:, 0] += labels
    return rng.standard_t(5, (*rows, size)), labels, covariates


@pytest.mark.parametrize("side", ALTERNATIVES)
@pytest.mark.parametrize("kind", ["labels", "trend"])
def test_the_interval_holds_the_ratios_that_the_test_accepts(kind, side):
    values, labels, covariates = study(np.random.default_rng(8))
    design = {kind: labels if kind == "labels" else np.linspace(0, 2, 60), "covariates": covariates}
    options = design | {"alternative": side, "n_resamples": 999, "seed": 1}
    result = ev.dispersion(values, **options)
    low, high = result.confidence_interval(0.9)
    assert low < result.statistic < high
    assert (low == 0, high == np.inf) == (side == "less", side == "greater")
    for limit, outwards in (low, 0.999), (high, 1.001):
        if 0 < limit < np.inf:
            inside, outside = (
                ev.dispersion(values, ratio=limit * step, **options).pvalue
                for step in (outwards**-1e-3, outwards)
            )
            assert outside <= 0.1 < inside


def test_the_estimate_is_not_shrunk_by_covariates_that_mix_the_groups():
    errors, labels, covariates = study(np.random.default_rng(9), (300,))
    values = errors * np.where(labels, 1, 10) + covariates.sum(axis=1)
    found = ev.dispersion(
        values, labels=labels, covariates=covariates, axis=1, n_resamples=1, seed=1
    )
    assert np.median(found.statistic) == pytest.approx(100, rel=0.1)


def test_the_estimate_of_a_trend_is_the_factor_for_one_unit():
    trend = np.linspace(10, 30, 400)
    values = np.random.default_rng(10).normal(size=(100, 400)) * 1.2 ** (trend / 2) + trend
    found = ev.dispersion(values, trend=trend, axis=1, n_resamples=1, seed=1)
    assert np.median(found.statistic) == pytest.approx(1.2, abs=0.005)


def noted(note, values, **design):
    result = ev.dispersion(values, axis=1, n_resamples=1, seed=1, **design)
    return np.mean([NOTES[note] in own for own in result.notes])


def test_a_mean_that_curves_along_a_trend_is_noted():
    rng, trend = np.random.default_rng(11), np.linspace(0, 1, 100)
    errors = rng.normal(size=(500, 100))
    assert noted("CURVED_MEAN", errors + np.exp(3 * trend) / 2, trend=trend) > 0.95
    assert noted("CURVED_MEAN", errors * 8**trend + 30 * trend, trend=trend) < 0.02
    assert noted("CURVED_MEAN", errors + np.exp(4 * trend.round(1)), trend=trend.round(1)) == 0


def test_heavy_tails_beside_unbalanced_covariates_are_noted():
    rng, labels = np.random.default_rng(12), np.arange(200) % 2
    balanced = np.arange(200) // 2
    skewed, normal = rng.lognormal(size=(300, 200)), rng.normal(size=(300, 200))
    design = {"labels": labels, "covariates": balanced + 40 * labels}
    assert noted("UNBALANCED_COVARIATES", skewed, **design) > 0.95
    assert noted("UNBALANCED_COVARIATES", normal, **design) < 0.03
    assert noted("UNBALANCED_COVARIATES", skewed, labels=labels, covariates=balanced) == 0


@pytest.mark.parametrize("groups", [2, 3])
def test_a_covariate_whose_effect_is_not_one_line_is_noted(groups):
    rng, labels = np.random.default_rng(13), np.arange(120) % groups
    errors, covariate = rng.normal(size=(400, 120)), rng.normal(size=120)
    design = {"labels": labels, "covariates": covariate}
    for mean in covariate**2, 2 * covariate * (labels == 0):
        assert noted("BENT_COVARIATES", errors + mean, **design) > 0.9
    assert noted("BENT_COVARIATES", errors * (1 + 3 * labels) + 9 * covariate, **design) < 0.02


def test_quiet_blocks_beside_noisy_ones_are_noted_only_with_covariates():
    rng, blocks = np.random.default_rng(14), np.arange(120) // 40
    errors, covariate = rng.normal(size=(200, 120)), rng.normal(size=120)
    design = {"labels": np.arange(120) % 2, "blocks": blocks}
    assert noted("SWAMPED_BLOCKS", errors * 10**blocks, covariates=covariate, **design) > 0.95
    assert noted("SWAMPED_BLOCKS", errors * 2**blocks, covariates=covariate, **design) < 0.02
    assert noted("SWAMPED_BLOCKS", errors * 10**blocks, **design) == 0


def test_small_categories_are_noted():
    rng, places = np.random.default_rng(15), np.arange(100)
    values, labels = rng.normal(size=(1, 100)), places % 2
    assert noted("MANY_COLUMNS", values, labels=labels, covariates=(places // 2).astype(str)) == 1
    assert noted("MANY_COLUMNS", values, labels=labels, covariates=rng.normal(size=(100, 8))) == 0


def test_a_group_that_a_covariate_fits_exactly_has_a_ratio_of_zero():
    errors, covariate = np.random.default_rng(16).normal(size=(2, 120))
    labels = np.arange(120) % 2
    found = ev.dispersion(errors * labels + covariate, labels=labels, covariates=covariate, seed=1)
    assert found.statistic == 0


def test_small_adjusted_pvalues_of_few_heavy_tailed_values_are_noted():
    errors, labels, _ = study(np.random.default_rng(17))
    plates = np.arange(60) // 30
    for scale, given, is_noted in (20, plates, True), (1, plates, False), (20, None, False):
        values = errors * scale**labels
        found = ev.dispersion(values, labels=labels, covariates=given, method="tail", seed=1)
        assert (found.pvalue < 1e-3) == (scale > 1)
        assert (NOTES["ADJUSTED_TAIL"] in found.notes) == is_noted
