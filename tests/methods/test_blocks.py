"""Tests on blocks against enumeration in rational arithmetic; their estimate, interval and tail."""

import math

import numpy as np
import oracle
import pytest
from pinned import in_blocks
from support import ALTERNATIVES, KINDS, assert_within_sampling_error, draw, stretched

import equivar as ev

both_tests = pytest.mark.parametrize("test", ["baker", "squared_deviations"])


def blocked(test, blocks, unit=1, **options):
    values, design = in_blocks(blocks)
    return getattr(ev, test)(unit * values, **design, **options)


def drawn(kind, shapes, scale=1):
    rng = np.random.default_rng(len(shapes))
    return [(scale * x, y) for x, y in (draw(rng, kind, sizes) for sizes in shapes)]


def assert_matches_the_enumeration(test, blocks, ratio=1):
    for alternative, expected in oracle.blocked(test, blocks, ratio).items():
        call = {"ratio": ratio, "alternative": alternative}
        # Another unit takes the values off their grid, and must keep their ties.
        for unit in (1, math.pi):
            assert blocked(test, blocks, unit, method="exact", **call).pvalue == float(expected)
        sampled = blocked(test, blocks, math.pi, method="monte-carlo", seed=1, **call)
        tails = 2 if alternative == "two-sided" else 1
        assert_within_sampling_error(sampled.pvalue, float(expected), 9999, tails)


@both_tests
@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize(
    ("shapes", "ratio"),
    [([(4, 4), (3, 5)], 1), ([(3, 3), (4, 3), (3, 3)], 2.25), ([(3, 3), (3, 7)], 0.25)],
)
def test_exact_and_monte_carlo_match_the_enumeration(test, shapes, ratio, kind):
    assert_matches_the_enumeration(test, drawn(kind, shapes), ratio)


@both_tests
def test_terms_of_different_blocks_that_cancel_are_ties(test):
    x, y = np.array([0, 1, 3, 7]), np.array([2, 3, 5])
    assert_matches_the_enumeration(test, [(x, y), (3 * y + 100, 3 * x), (y, y + 1)])


@both_tests
def test_constant_cells_and_an_outlier(test):
    flat, x, y = [4, 4, 4], [0, 1, 3, 7], [2, 3, 6]
    assert_matches_the_enumeration(test, [(x, flat), (flat, y), (flat, flat), (y, x)], 4)
    assert_matches_the_enumeration(test, [([0, 2, 5, 1e5], y), (y, x)])
    assert blocked(test, [(flat, flat)] * 3).pvalue == 1
    result = blocked(test, [(x, flat)] * 40, seed=1)
    assert (result.statistic, *result.confidence_interval()) == (math.inf,) * 3


@both_tests
@pytest.mark.parametrize("kind", KINDS)
def test_one_block_is_the_plain_test(test, kind):
    x, y = draw(np.random.default_rng(1), kind, (7, 8))
    plain = getattr(ev, test)(x, y, ratio=0.25)
    # A constant block adds nothing, but takes the call the way of many blocks.
    for blocks in ([(x, y)], [(x, y), ([1, 1, 1], [2, 2, 2])]):
        result = blocked(test, blocks, ratio=0.25, method="exact")
        assert result.pvalue == plain.pvalue
        assert result.statistic == pytest.approx(plain.statistic, rel=1e-13)
        assert result.confidence_interval() == pytest.approx(plain.confidence_interval(), rel=1e-9)


@both_tests
def test_large_blocks_are_sampled_as_the_plain_test_is(test):
    x, y = draw(np.random.default_rng(1), "continuous", (150, 90))
    call = {"ratio": 0.5, "alternative": "greater", "seed": 1}
    plain = getattr(ev, test)(x, y, n_resamples=400_000, **call).pvalue
    assert 0.01 < plain < 0.99
    result = blocked(test, [(x, y), ([1, 1, 1], [2, 2, 2])], **call)
    assert_within_sampling_error(result.pvalue, plain, 9999)


@both_tests
def test_the_estimate_solves_its_equation(test):
    blocks = drawn("continuous", [(3, 9), (25, 30), (8, 4)], 3)
    ratio, total = blocked(test, blocks, n_resamples=9).statistic, 0
    for block in blocks:
        cells, spread = oracle.block_items(test, block)
        (qx, qy), (fx, fy) = map(float, map(spread, cells)), (len(cell) - 1 for cell in block)
        total += fx * fy * (qx / fx - ratio * qy / fy) / (qx + ratio * qy)
    assert abs(total) < 1e-12


@both_tests
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("shapes", "options"),
    [
        ([(4, 4), (3, 5), (4, 3)], {}),
        ([(3, 3)] * 4, {"method": "monte-carlo", "n_resamples": 500}),
        ([(12, 9), (5, 20), (80, 70)], {"n_resamples": 1999}),
        ([(6, 6)] * 8, {"stop_after": 20}),
    ],
)
def test_the_interval_holds_the_ratios_that_the_test_accepts(
    test, shapes, options, kind, alternative
):
    values, design = in_blocks(drawn(kind, shapes))
    call = {"alternative": alternative, "seed": 3, **design, **options}
    low, high = getattr(ev, test)(values, **call).confidence_interval(0.9)
    limits = [limit for limit in (low, high) if 0 < limit < math.inf]
    near = [limit * step for limit in limits for step in (1 - 2e-16, 1, 1 + 3e-16)]
    for ratio in [*near, 1e-3, 1, 1e20]:
        accepted = getattr(ev, test)(values, ratio=ratio, **call).pvalue > 0.1
        assert accepted == (low <= ratio <= high), ratio


@both_tests
@pytest.mark.parametrize("kind", ["continuous", "counts"])
@pytest.mark.parametrize(("shapes", "scale"), [([(4, 4)] * 6, 6), ([(8, 7), (6, 9)], 0.1)])
def test_the_tail_estimates_the_exact_p_value(test, shapes, scale, kind):
    blocks = drawn(kind, shapes, scale)
    exact = blocked(test, blocks, method="exact").pvalue
    found = [blocked(test, blocks, method="tail", n_resamples=99, seed=seed) for seed in range(12)]
    assert {result.method for result in found} == {"tail"}
    errors = np.array([result.pvalue / exact - 1 for result in found])
    claimed = np.mean([result.standard_error / exact for result in found])
    assert claimed < 0.065
    assert errors.std() < 1.8 * claimed
    assert abs(errors.mean()) < 4 * claimed / 12**0.5


@both_tests
@pytest.mark.parametrize("kind", KINDS[:3])
def test_the_tail_of_blocks_too_large_to_list(test, kind):
    x, y = stretched(kind, (18, 17), 9)
    exact = getattr(ev, test)(x, y, method="exact").pvalue
    result = blocked(test, [(x, y), ([1, 1, 1], [2, 2, 2])], method="tail", seed=1)
    assert result.method == "tail"
    assert abs(result.pvalue - exact) < 4 * result.standard_error < 0.3 * exact


@pytest.mark.parametrize(("test", "size"), [("baker", 120), ("squared_deviations", 600)])
def test_the_tail_of_a_long_block_is_that_of_the_plain_test(test, size):
    x, y = stretched("continuous", (size, size), 2.5)
    call = {"method": "tail", "n_resamples": 99, "seed": 1}
    plain, result = (
        getattr(ev, test)(x, y, **call),
        blocked(test, [(x, y), ([1] * 3, [2] * 3)], **call),
    )
    error = math.hypot(plain.standard_error, result.standard_error)
    assert abs(result.pvalue - plain.pvalue) < 4 * error < 0.4 * plain.pvalue


@both_tests
def test_the_tail_says_that_it_is_a_bound_beyond_its_tables(test):
    blocks = drawn("continuous", [(2000, 2000)] * 2, 2)
    result = blocked(test, blocks, method="tail", n_resamples=999, seed=1)
    assert (result.method, result.pvalue) == ("monte-carlo", 0.002)
    assert "bound" in result.notes[0]


@both_tests
def test_auto_and_the_exact_limit_go_by_the_sizes(test):
    for kind in KINDS:
        methods = [blocked(test, drawn(kind, [(4, 4)] * count)).method for count in (4, 5)]
        assert methods == ["exact", "monte-carlo"]
    assert blocked(test, drawn("continuous", [(5000, 5000)]), n_resamples=9).method == "monte-carlo"
    with pytest.raises(ValueError, match="limit of the exact"):
        blocked(test, drawn("continuous", [(8, 8)] * 4), method="exact")


@both_tests
def test_unusable_blocks_are_left_out_with_a_note(test):
    blocks = drawn("continuous", [(9, 9)] * 3)
    whole = blocked(test, blocks, seed=1)
    extra = [([1, 2, 9], []), ([1], [2, 5, 7]), ([1, np.nan, np.nan], [2, 5, 7])]
    result = blocked(test, extra + blocks, seed=1, nan_policy="omit")
    assert (result.pvalue, result.sizes, whole.notes) == (whole.pvalue, (27, 27), ())
    assert (result.details["n_blocks"], result.details["n_blocks_left_out"]) == (3, 3)
    assert "left out" in result.notes[0]
    with pytest.raises(ValueError, match="no block can be used"):
        blocked(test, extra[:2])


def test_unequal_cells_are_noted_where_their_bias_adds_up():
    def notes(shapes, test="squared_deviations"):
        return blocked(test, drawn("continuous", shapes), n_resamples=99).notes

    assert "false alarms" in notes([(3, 12)] * 30)[0]
    assert "false alarms" in notes([(10, 100)] * 3)[0]
    assert notes([(3, 12)] * 10, "baker") == notes([(3, 12), (12, 3)] * 15) == ()
    assert notes([(3, 12)] * 3) == notes([(4, 4)] * 30) == ()


@pytest.mark.parametrize(
    ("shapes", "noted"),
    [
        ([(3, 12)] * 20, True),
        ([(20, 2)] * 10, True),
        ([(3, 12)] * 16, False),
        ([(3, 12), (12, 3)] * 50, False),
        ([(5, 6)] * 100, False),
    ],
)
def test_baker_notes_a_group_that_many_blocks_have_few_of(shapes, noted):
    notes = blocked("baker", drawn("continuous", shapes), n_resamples=99, seed=1).notes
    assert any("seem more spread" in note for note in notes) == noted
