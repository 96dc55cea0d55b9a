"""`scale_ratios(method="tukey")`, and the ranking that `compare` makes of it."""

import itertools
import math
import pickle
import statistics

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import KINDS, SAMPLES, draw

import equivar as ev
from equivar._engine import calls
from equivar._engine.tukey.letters import letters
from equivar._engine.tukey.studentized_range import critical_value, upper_tail

SPRAYS = dict(zip("ABCDEF", SAMPLES["sprays"], strict=True))


@pytest.mark.parametrize(("groups", "freedom"), [(3, 3), (6, 66), (20, 20), (300, 5000)])
def test_the_studentized_range_agrees_with_scipy(groups, freedom):
    critical = critical_value(0.05, groups, freedom)
    q = critical * np.array([0, 0.6, 1, 1.3])
    expected = stats.studentized_range.sf(q, groups, freedom)
    assert expected[2] == pytest.approx(0.05, rel=1e-6)
    assert upper_tail(q, groups, freedom) == pytest.approx(expected, rel=1e-6)
    assert upper_tail(np.tile(q, 300), groups, freedom)[:4] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("freedom", [2, 40, 10**6])
def test_far_tails_of_the_range_of_two_are_those_of_t(freedom):
    q = np.array([0.1, 8, 45, 1e6])
    expected = 2 * stats.t.sf(q / math.sqrt(2), freedom)
    assert upper_tail(q, 2, freedom) == pytest.approx(expected, rel=1e-8, abs=0)


def by_definition(samples):
    """Each group's log spread and its variance, and the degrees of freedom."""
    deviations = [[abs(x - statistics.median(own)) for x in own] for own in map(list, samples)]
    free = np.array([len(own) - 1 for own in deviations])
    scatter = np.array([statistics.variance(d) / statistics.mean(d) ** 2 for d in deviations])
    variances = np.maximum(scatter, np.average(scatter, weights=free)) / free
    return np.log(np.array(list(map(sum, deviations))) / free), variances, free.sum()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("control", [None, 1])
def test_limits_and_p_values_follow_the_definition(kind, control):
    samples = [
        (i + 1.0) * x for i, x in enumerate(draw(np.random.default_rng(1), kind, (9, 30, 14)))
    ]
    found = ev.scale_ratios(*samples, method="tukey", control=control, confidence_level=0.9)
    logs, variances, freedom = by_definition(samples)
    first, second = np.transpose(found.pairs)
    gaps, errors = logs[first] - logs[second], np.sqrt(variances[first] + variances[second])
    if control is None:
        null = stats.studentized_range(3, freedom, scale=math.sqrt(0.5))
        reach, pvalues = null.ppf(0.9), null.sf(abs(gaps) / errors)
    else:
        reach = stats.t.isf((1 - math.sqrt(0.9)) / 2, freedom)
        pvalues = 1 - (1 - 2 * stats.t.sf(abs(gaps) / errors, freedom)) ** 2
    expected = np.exp([gaps, gaps - reach * errors, gaps + reach * errors])
    assert np.array([found.ratio, found.low, found.high]) == pytest.approx(expected)
    assert found.pvalue == pytest.approx(pvalues, abs=1e-9)
    assert (found.n_resamples, found.seed) == (0, None)


def test_order_units_and_long_integers_change_nothing():
    rng = np.random.default_rng(2)
    samples = draw(rng, "counts", (20, 35, 28))
    found = ev.scale_ratios(*samples, method="tukey")
    assert ev.scale_ratios(*map(rng.permutation, samples), method="tukey") == found
    assert ev.scale_ratios(*(x.astype(np.int64) + 2**60 for x in samples), method="tukey") == found
    for unit in (1e-300, 25.4, 1e306):
        scaled = ev.scale_ratios(*(unit * x for x in samples), method="tukey")
        assert scaled.high == pytest.approx(found.high, rel=1e-11)


def test_equal_deviations_are_not_taken_for_certainty():
    assert ev.scale_ratios([0, 1] * 5, [0, 1] * 9, [0, 1] * 30, method="tukey").pvalue.min() > 0.5
    assert ev.scale_ratios([1, 2], [1, 3], [1, 4], method="tukey").pvalue.min() > 0.5


def test_a_small_group_hides_no_difference_between_large_ones():
    *others, last = np.split(np.random.default_rng(3).normal(size=648), [8, 48, 348])
    ranking = ev.compare(*others, 1.4 * last, n_resamples=99, seed=1).ranking
    of = dict(zip(ranking.names, ranking.letters, strict=True))
    assert not set(of[2]) & set(of[3])


@pytest.mark.parametrize("density", [0.05, 0.4, 0.9])
def test_letters_are_shared_exactly_where_groups_do_not_differ(density):
    upper = np.triu(np.random.default_rng(4).random((70, 70)) < density, 1)
    differing = upper | upper.T
    found = list(map(set, letters(differing)))
    assert [[not a & b for b in found] for a in found] == differing.tolist()


@pytest.mark.parametrize("control", [None, "C"])
def test_the_ranking_is_that_of_the_pairs(control):
    named = SPRAYS | {"G": np.multiply(SPRAYS["A"], 9), "flat": [2] * 9, "few": [1, 5]}
    ranking = ev.compare(named, control=control, n_resamples=99).ranking
    varying = {name: named[name] for name in "ABCDEFG"}
    assert ranking.pairs == ev.scale_ratios(varying, method="tukey", control=control)
    logs, variances, freedom = by_definition(
        [np.array(named[name], float) for name in ranking.names]
    )
    assert ranking.names == tuple("GFABCDE")
    reach = stats.t.isf(0.025, freedom) * np.sqrt(variances)
    expected = np.exp([logs, logs - reach, logs + reach])
    assert ranking.to_frame()[["spread", "low", "high"]].T.to_numpy() == pytest.approx(expected)
    of, pairs = dict(zip(ranking.names, map(set, ranking.letters), strict=True)), ranking.pairs
    apart = {(a, b) for a, b in itertools.permutations(of, 2) if not of[a] & of[b]}
    small = {pair for pair, p in zip(pairs.pairs, pairs.pvalue, strict=True) if p <= 0.05}
    assert apart == small | {pair[::-1] for pair in small} != set()
    assert str(ranking).splitlines()[2].split()[0] == "G"


def test_two_groups_have_no_ranking():
    assert ev.compare(SPRAYS, groups=["A", "B"]).ranking is None


def test_pairs_are_worked_out_once_and_only_when_read(monkeypatch):
    made, original = [], calls.scale_ratios
    monkeypatch.setattr(calls, "scale_ratios", lambda *given: made.append(1) or original(*given))
    samples = {name: np.array(values, float) for name, values in SPRAYS.items()}
    found = ev.compare(samples | {"dtype": samples["A"] + 1}, seed=7)
    stored = pickle.dumps(found)
    assert str(found) + repr(found) + found._repr_html_()
    assert found.plot(Figure().subplots())
    assert not made
    assert b"numpy" not in stored
    assert b"equivar._" not in stored
    expected = ev.scale_ratios(samples | {"dtype": samples["A"] + 1}, seed=7)
    samples["A"][:] = 0
    assert found.pairs is found.pairs
    assert len(made) == 2
    assert found.pairs == pickle.loads(stored).pairs == expected
    assert pickle.loads(stored).to_dict()["pairs"] == expected.to_dict()
    assert pickle.loads(stored) == pickle.loads(pickle.dumps(found)) == found


def test_many_groups_fit_one_screen_and_one_page():
    rng = np.random.default_rng(5)
    values = rng.normal(size=(12, 300)) * np.r_[20, np.ones(299)]
    found = ev.compare(pd.DataFrame(values).add_prefix("line "), n_resamples=99, seed=1)
    report = str(found)
    assert len(report.splitlines()) < 40
    assert "line 0 is more variable than 299 other groups" in " ".join(report.split())
    rows = [line.split()[:2] for line in report.splitlines() if " 12 " in line or "more)" in line]
    ends = [" ".join(row) for row in rows[-17:]]
    assert ends == [*found.ranking.names[:8], "(284 more)", *found.ranking.names[-8:]]
    ax = found.plot()
    assert len(ax.get_yticklabels()) == 51
    assert ax.figure.get_figheight() <= 9
    pytest.importorskip("matplotlib.pyplot").close(ax.figure)


def test_the_plot_has_the_order_the_letters_the_p_value_and_the_margin():
    found = ev.compare(SPRAYS, seed=7)
    data, spreads = found.plot(Figure().subplots()).figure.axes
    assert tuple(label.get_text() for label in data.get_yticklabels()) == found.ranking.names
    shown = spreads.child_axes[0].get_yticklabels()
    assert tuple(label.get_text() for label in shown) == found.ranking.letters
    assert "p = 0.0038" in spreads.get_title()
    against = ev.compare(SPRAYS, control="C", margin=2, alternative="less", n_resamples=99)
    ratios = against.plot(Figure().subplots()).figure.axes[1]
    assert [line.get_xdata()[0] for line in ratios.lines] == [1, 2]
    drawn = np.array(ratios.collections[0].get_segments())[:, 1, 0]
    assert sorted(drawn) == pytest.approx(sorted(against.ranking.pairs.high))
