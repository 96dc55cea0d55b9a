"""A result says so where its method is invalid for the data, and only there."""

import decimal
import math

import numpy as np
import pandas as pd
import pytest
from support import (
    ALL_TESTS,
    EQUAL_SIZES_ONLY,
    RANK_TESTS,
    SAMPLES,
    SCORE_TESTS,
    TWO_SAMPLES_ONLY,
    draw,
    seeded,
)

import equivar as ev
from equivar._display.wording import NOTES
from equivar._tasks.power import DISTRIBUTIONS

X, Y = draw(np.random.default_rng(1), "decimal", (40, 44))
CENTRED = [("levene", {"center": center}) for center in ("median", "mean", "trimmed")]
CENTRED += [(test, {"center": center}) for test in RANK_TESTS for center in ("median", "mean")]


def noted(result, note):
    return np.mean([NOTES[note] in row for row in result.notes])


def rows(test, sampler, sizes, **options):
    rng = np.random.default_rng(4)
    quick = {"method": "monte-carlo", "n_resamples": 199, "stop_after": 10} if seeded(test) else {}
    samples = [sampler(rng, (400, size)) for size in sizes]
    return getattr(ev, test)(*samples, axis=1, **quick, **seeded(test), **options)


@pytest.mark.parametrize(
    ("test", "options", "distribution", "shift", "sizes", "word"),
    [
        ("squared_ranks", {}, "exponential", 0, (60, 60), "skewed"),
        ("levene", {"center": "mean"}, "lognormal", 0, (60, 60), "skewed"),
        ("obrien", {}, "exponential", 0, (60, 60), "skewed"),
        ("fligner", {}, "exponential", 0, (60, 60), "skewed"),
        ("ansari", {}, "normal", 2, (40, 40), "location"),
        ("klotz", {}, "normal", 2, (40, 40, 40), "location"),
        ("sadowski", {}, "normal", 2, (40, 40), "location"),
        ("bartlett", {}, "t3", 0, (300, 300), "heavy-tailed"),
    ],
)
def test_misleading_input_is_noted_and_ordinary_input_is_not(
    test, options, distribution, shift, sizes, word
):
    rng = np.random.default_rng(3)

    def share_noted(distribution, shift):
        first, *rest = (DISTRIBUTIONS[distribution](rng, (500, size)) for size in sizes)
        quick = {"method": "asymptotic"} if test in SCORE_TESTS else {}
        notes = getattr(ev, test)(first + shift, *rest, axis=1, **options, **quick).notes
        return np.mean([any(word in note and "baker" in note for note in row) for row in notes])

    assert share_noted(distribution, shift) > 0.9
    assert share_noted("normal", 0) < 0.02


def test_unequal_sizes_are_noted_for_the_median_form():
    assert "unequal sizes" in ev.baker(X[:10], Y[:30], center="median").notes[0]
    assert not ev.baker(X[:10], Y[:30]).notes
    assert not ev.baker(X, Y, center="median").notes


@pytest.mark.parametrize(
    ("test", "distribution", "sizes", "note"),
    [
        ("squared_ranks", "t3", (10, 30), "SKEWED"),
        ("squared_ranks", "laplace", (40, 40), "SKEWED"),
        ("ansari", "uniform", (10,) * 20, "SHIFTED"),
        ("sadowski", "uniform", (5,) * 6, "SHIFTED"),
    ],
)
def test_heavy_tails_are_no_skew_and_many_groups_no_shift(test, distribution, sizes, note):
    assert noted(rows(test, DISTRIBUTIONS[distribution], sizes), note) < 0.02


@pytest.mark.parametrize("method", ["exact", "monte-carlo", "asymptotic"])
@pytest.mark.parametrize(("test", "options"), CENTRED)
def test_groups_that_are_all_pairs_have_no_p_value(test, options, method):
    pairs = [[0, 1 + i / 10] for i in range(6)]
    result = getattr(ev, test)(*pairs, method=method, **options)
    assert math.isnan(result.pvalue)
    assert NOTES["ONLY_PAIRS"] in result.notes
    mixed = getattr(ev, test)(pairs[0], X, method=method, **options)
    assert 0 < mixed.pvalue <= 1
    assert NOTES["GROUP_OF_TWO"] in mixed.notes


def test_pairs_in_other_places():
    ratio = ev.rmd([0, 1], [0, 3])
    assert np.isnan([ratio.pvalue, *ratio.confidence_interval()]).all()
    table = pd.DataFrame({"g": np.arange(12) // 2, "v": X[:12]})
    assert "no p-value" in ev.scan(table, value="v", group="g", test="levene").note[0]
    assert "two values of sample 2" in ev.scale_ratios(X, [1, 2], seed=1).notes[-1]
    # These do not permute deviations from estimated centres, and stay valid.
    pairs = np.reshape(X[:12], (6, 2))
    for result in (ev.bartlett(*pairs), ev.mood(*pairs), ev.fligner(*pairs, center=[10] * 6)):
        assert 0 < result.pvalue <= 1


def binary(rng, shape):
    return rng.integers(0, 2, shape)


def ratings(rng, shape):
    return rng.choice(5, shape, p=[0.1, 0.15, 0.25, 0.3, 0.2])


def polarised(rng, shape):
    return rng.choice(5, shape, p=[0.45, 0.04, 0.02, 0.04, 0.45])


def half_zeros(rng, shape):
    return rng.lognormal(size=shape) * binary(rng, shape)


@pytest.mark.parametrize(
    ("test", "options", "sampler", "sizes", "note"),
    [
        ("baker", {"center": "median"}, binary, (40, 40), "DISCRETE"),
        ("baker", {"center": "median"}, ratings, (300, 300), "DISCRETE"),
        ("squared_ranks", {}, ratings, (300, 300), "DISCRETE"),
        ("ansari", {"center": "median"}, ratings, (300, 300), "DISCRETE"),
        ("fligner", {}, half_zeros, (40, 40), "DISCRETE"),
        ("levene", {"center": "mean"}, binary, (30, 300), "DISCRETE"),
        ("squared_deviations", {}, polarised, (20, 80, 80), "SHORT_TAILS"),
        ("obrien", {}, binary, (30, 300), "DISCRETE"),
        ("jha", {}, lambda rng, shape: rng.poisson(2, shape), (300, 300), "DISCRETE"),
        ("levene", {"center": "mean"}, DISTRIBUTIONS["normal"], (3,) * 20, "SMALL_GROUPS"),
        ("ansari", {"center": "median"}, DISTRIBUTIONS["normal"], (4,) * 20, "SMALL_GROUPS"),
    ],
)
def test_false_alarms_come_with_a_note(test, options, sampler, sizes, note):
    result = rows(test, sampler, sizes, **options)
    assert np.mean(result.pvalue <= 0.05) > 0.1
    assert noted(result, note) > 0.95


@pytest.mark.parametrize(
    ("test", "options"), [*((test, {}) for test in ALL_TESTS), ("baker", {"center": "median"})]
)
@pytest.mark.parametrize("digits", [1, 12])
def test_ordinary_data_are_seldom_noted(test, options, digits):
    sizes = (40, 35, 45)[: 2 if test in TWO_SAMPLES_ONLY else 3]
    sizes = (40,) * 3 if test in EQUAL_SIZES_ONLY else sizes
    result = rows(test, lambda rng, shape: rng.normal(9, 2, shape).round(digits), sizes, **options)
    # These follow from the p-value, and test_classical.py covers them.
    of_pvalues = {NOTES["COCHRAN_BOUND"], NOTES["NORMAL_ONLY"]}
    assert np.mean([bool(set(row) - of_pvalues) for row in result.notes]) < 0.02


@pytest.mark.parametrize("test", [ev.levene, ev.rmd, ev.squared_deviations])
def test_small_p_values_of_skewed_samples(test):
    skewed, even = np.exp(np.linspace(-2, 2, 30)), np.linspace(-2, 2, 30)
    assert test(30 * skewed, skewed, method="tail", seed=1).notes == (NOTES["SKEWED_TAIL"],)
    assert not test(30 * even, even, method="tail", seed=1).notes
    if test is not ev.squared_deviations:
        assert not test(skewed, skewed + 1, method="tail", seed=1).notes


def test_one_value_that_moves_a_centre():
    x, y = [0] * 150 + [1] * 150, [0] * 149 + [1] * 151
    for result in (ev.baker(x, y, center="median"), ev.fligner(x, y), ev.squared_ranks(x, y)):
        assert NOTES["DISCRETE"] in result.notes
    assert not ev.baker(x, y).notes + ev.levene(x, y).notes


@pytest.mark.parametrize("groups", [2, 3, 4, 8])
@pytest.mark.parametrize("test", ["levene", "fligner", "baker"])
def test_triplicates_that_cannot_reach_the_level(test, groups):
    result = getattr(ev, test)(*([0, 1, 2 + i] for i in range(groups - 1)), [0, 1e6, 2e6], seed=1)
    assert result.pvalue > 0.05
    assert any("cannot" in note for note in result.notes)


def test_baker_on_several_small_groups():
    assert ev.baker(*SAMPLES["sprays"], seed=1).notes == (NOTES["SEVERAL_SMALL"],)
    assert not ev.baker(X, Y, X, seed=1).notes


MEASURED = 50 + 2 * np.random.default_rng(0).normal(size=72)


@pytest.mark.parametrize("test", [*ALL_TESTS, "scale_ratios"])
@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (MEASURED, [1] * 36 + [2] * 36),
        (MEASURED.round(1), [True, False, False] * 24),
        (MEASURED, np.repeat([0.5, 1, 2], [10, 50, 12])),
        (MEASURED.round(), np.resize([4, 6, 8, 8, 4], 72)),
        (np.ravel(SAMPLES["sprays"]), np.arange(72) // 12),
        (MEASURED, range(1001, 1073)),
        (MEASURED, range(0, 720, 10)),
        (MEASURED, np.random.default_rng(1).permutation(80)[:72]),
        (MEASURED.round() - 48, [1] * 12 + [2] * 60),
    ],
)
def test_labels_passed_as_a_sample(test, values, labels):
    assert "sample 2 look like group labels" in getattr(ev, test)(values, labels).notes[-1]
    assert "'g' look like" in getattr(ev, test)({"g": labels, "v": values}).notes[-1]


def test_labels_beside_a_matrix():
    matrix, labels = np.tile(MEASURED, (3, 1)), np.arange(72) % 2
    assert all("labels" in row[-1] for row in ev.levene(matrix, labels, axis=1).notes)
    assert not any(ev.levene(matrix, matrix[0], axis=1).notes)


@pytest.mark.parametrize("size", [12, 40, 200])
@pytest.mark.parametrize(
    "pair",
    [
        lambda rng, size: rng.normal(size=(2, size)).round(1),
        lambda rng, size: ratings(rng, (2, size)),
        lambda rng, size: rng.poisson([[1], [4]], (2, size)),
        lambda rng, size: rng.normal(100, [[2], [6]], (2, size)).round(),
    ],
)
def test_real_samples_are_seldom_taken_for_labels(pair, size):
    rng = np.random.default_rng(5)
    notes = [" ".join(ev.f_test(*pair(rng, size)).notes) for _ in range(300)]
    assert np.mean(["labels" in note for note in notes]) < 0.02


def test_frames_with_reordered_rows():
    frame = pd.DataFrame(np.reshape(MEASURED, (6, 12)), index=list("uvwxyz"))
    assert all("position" in row[-1] for row in ev.levene(frame, frame[::-1], axis=1).notes)
    assert all("columns" in row[-1] for row in ev.levene(frame.T, frame[::-1].T).notes)
    for other in (frame, frame.iloc[:, ::-1], frame.reset_index(drop=True), frame.to_numpy()):
        assert not any(ev.levene(frame, other, axis=1).notes)


def test_the_decimal_context_changes_no_level():
    expected = ev.f_test(X, Y).confidence_interval(0.9875)
    with decimal.localcontext(prec=2):
        assert ev.f_test(X, Y).confidence_interval(0.9875) == expected
