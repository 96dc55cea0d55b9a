"""Bonett's, Hartley's and Cochran's tests."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import ALTERNATIVES, SAMPLES

import equivar as ev
from equivar._display.wording import NOTES
from equivar._engine.extremes import largest_ratio

SPRAYS = dict(zip("ABCDEF", SAMPLES["sprays"], strict=True))
of_one_size = pytest.mark.parametrize("test", [ev.hartley, ev.cochran])
# Fmax, groups, their size and the tail, by Gauss-Legendre quadrature in mpmath at 25 digits.
TAILS = [
    (72567.9, 3, 2, 0.010000003110921156),
    (7.29513e200, 3, 2, 9.999996725382236e-101),
    (1391200.0, 1000, 2, 0.9000002596943373),
    (7.51222e206, 1000, 2, 1.0000000667029308e-100),
    (36238500000000.0, 12, 3, 1.0000007764810334e-12),
    (3152.69, 1000, 3, 0.9000000495458218),
    (7484470000000000.0, 1000, 3, 1.000000114977747e-12),
    (3.75061e40, 3, 6, 1.0000007052580293e-100),
    (678.994, 1000, 6, 0.009999999295163606),
    (23.482, 3, 30, 1.0000154039991208e-12),
    (64163400.0, 1000, 30, 9.999998675359272e-101),
    (1.20264, 3, 1000, 0.009999819145175773),
    (4.23353, 1000, 1000, 1.0000321684147336e-100),
    (1.00225, 3, 1000000, 0.49938440421997443),
    (1.04394, 12, 1000000, 1.0239176820638652e-100),
    (1.00915, 1000, 1000000, 0.497531542626239),
    (1.0448, 1000, 1000000, 1.0004704381094953e-100),
]


@pytest.mark.parametrize(("ratio", "groups", "size", "tail"), TAILS)
def test_hartleys_tail(ratio, groups, size, tail):
    assert largest_ratio(ratio, groups, size) == pytest.approx(tail, rel=1e-10, abs=0)


@pytest.mark.parametrize("ratio", [1.01, 3, 100, 1e9, 1e100])
def test_hartleys_tail_for_three_exponential_variances(ratio):
    """With samples of three the integral has a closed form."""
    expected = 3 * (2 / (ratio + 2) - 1 / (2 * ratio + 1))
    assert largest_ratio(ratio, 3, 3) == pytest.approx(expected, rel=1e-11, abs=0)


def test_hartleys_tail_falls_from_one_to_nothing():
    for groups, size in [(3, 40), (200, 1000)]:
        tail = largest_ratio(np.append(np.geomspace(1, 1e20, 60), np.inf), groups, size)
        assert (tail[0], tail[-2], tail[-1]) == (1, 0, 0)
        assert (np.diff(tail) <= 0).all()


def test_hartleys_tail_has_the_same_bits_in_any_batch():
    rng = np.random.default_rng(1)
    rows = np.exp(rng.exponential(1, 200)), rng.integers(2, 5, 200), rng.choice([4, 9], 200)
    singles = [largest_ratio(*row) for row in zip(*(own.tolist() for own in rows), strict=True)]
    assert largest_ratio(*rows).tolist() == singles


@of_one_size
@pytest.mark.parametrize("scale", [1, 0.3, 1e3, 1e9])
def test_two_groups_give_the_f_test(test, scale):
    x, y = np.multiply(SPRAYS["A"], scale), SPRAYS["B"]
    assert test(x, y).pvalue == pytest.approx(ev.f_test(x, y).pvalue, rel=1e-12, abs=0)


@of_one_size
def test_normal_data_keep_the_level(test):
    power, error = ev.power(test, (6,) * 5, 1, n_simulations=20_000, seed=1)
    assert abs(power - 0.05) < 4 * error


@of_one_size
def test_the_most_spread_group_is_named(test):
    result = test(SPRAYS)
    assert result.details == {"selected": "F"}
    assert "most spread  F" in str(result)
    assert test([1, 2, 4], [3, 2, 0], [1, 1, 2]).details == {"selected": None}
    table = pd.DataFrame(SPRAYS).melt()
    found = ev.scan(table, value="value", group="variable", test=test)
    assert found["pvalue"][0] == result.pvalue
    assert "'F' is the most spread" in found["note"][0]


@of_one_size
def test_unequal_sizes(test):
    rows = np.random.default_rng(1).normal(size=(3, 3, 8))
    rows[0, 1, 0] = rows[:, 2, 0] = np.nan
    batch = test(*rows, axis=1, nan_policy="omit")
    assert batch.pvalue[[0, 2]].tolist() == [test(*rows[:, 0]).pvalue, test(*rows[:, 2, 1:]).pvalue]
    assert np.isnan(batch.pvalue[1])
    assert "equal size" in batch.notes[1][0]
    with pytest.raises(ValueError, match=r"equal size.*without missing values are 7, 8, 8"):
        test(*rows[:, 1], nan_policy="omit")
    with pytest.raises(ValueError, match=r"equal size.*are 8, 7"):
        test(rows[1], rows[2, :, 1:], axis=1)
    with pytest.raises(ValueError, match="one-sided"):
        test(*rows[:2, 0], alternative="less")


@pytest.mark.parametrize(("test", "groups"), [(ev.hartley, 3), (ev.cochran, 3), (ev.bonett, 2)])
def test_false_alarms_of_small_samples_are_noted(test, groups):
    normal = np.random.default_rng(1).normal(size=(groups, 1000, 10))
    warnings = {NOTES[name] for name in ("NORMAL_ONLY", "HEAVY_TAILS", "BONETT_SMALL")}
    plain, skewed = test(*normal, axis=1), test(*np.exp(normal), axis=1)
    assert np.mean([bool(warnings & set(row)) for row in plain.notes]) < 0.07
    alarms = np.flatnonzero(skewed.pvalue <= 0.05)
    assert {len(warnings & set(row)) for row in skewed.notes[alarms]} == {1}
    assert test(*np.exp(normal[:, alarms[0]])).notes == skewed.notes[alarms[0]]


def test_cochrans_bound_is_noted():
    assert NOTES["COCHRAN_BOUND"] in ev.cochran(SPRAYS).notes
    assert NOTES["COCHRAN_BOUND"] not in ev.cochran(SPRAYS["C"], SPRAYS["E"], SPRAYS["F"]).notes


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("sizes", [(12, 12), (9, 12)])
def test_bonetts_limits_are_where_it_rejects(alternative, sizes):
    x, y = SPRAYS["A"][: sizes[0]], SPRAYS["D"][: sizes[1]]
    result = pickle.loads(pickle.dumps(ev.bonett(x, y, alternative=alternative)))
    limits = [limit for limit in result.confidence_interval(0.9) if 0 < limit < np.inf]
    assert len(limits) == 1 + (alternative == "two-sided")
    for limit in limits:
        assert ev.bonett(x, y, ratio=limit, alternative=alternative).pvalue == pytest.approx(0.1)


def test_bonetts_plot_marks_its_deviate():
    result = ev.bonett(SPRAYS["F"], SPRAYS["C"])
    (line,) = result.plot(Figure().subplots()).lines
    assert 2 * stats.norm.sf(line.get_xdata()[0]) == pytest.approx(result.pvalue)


@of_one_size
def test_the_plotted_tail_is_the_p_value(test):
    result = test(*(SPRAYS[name] for name in "CDE"), np.multiply(SPRAYS["A"], 0.7))
    shares, edges, _ = result.plot(Figure().subplots()).patches[0].get_data()
    beyond = 1 - np.interp(result.statistic, edges[1:], np.cumsum(shares))
    assert 0.02 < result.pvalue < 0.5
    assert beyond == pytest.approx(result.pvalue, abs=0.01)


def test_cochran_has_no_p_value_when_one_group_alone_varies():
    result = ev.cochran([5, 5], [6, 6], [4, 9])
    assert (result.statistic, result.details["selected"]) == (1, 2)
    assert np.isnan(result.pvalue)
    assert "only one group varies" in result.notes[0]
    assert 0 < ev.cochran([5, 5], [0, 1e-10], [4, 9]).pvalue < 1e-10
