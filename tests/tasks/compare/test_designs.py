"""`compare` with many groups in blocks or pairs, with covariates, and along a trend."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import equivar as ev


def words(found):
    """The report, which a stored copy must give too. It must also plot."""
    again = pickle.loads(pickle.dumps(found))
    assert (again, str(again)) == (found, str(found))
    found.plot(Figure().subplots()).figure.draw_without_rendering()
    assert "nan" not in str(found)
    return " ".join(str(found).split())


def lots(cells, scales=(1, 1, 1), seed=1):
    """A table whose lots, with these sizes of each group, differ in level and in spread."""
    rng = np.random.default_rng(seed)
    rows = [
        (lot, "ABCD"[group], 10 * lot * group + 2.0 ** (lot % 4) * scales[group] * rng.normal())
        for lot, sizes in enumerate(cells)
        for group, size in enumerate(sizes)
        for _ in range(size)
    ]
    return pd.DataFrame(rows, columns=["lot", "g", "v"])


def in_lots(table, **options):
    return ev.compare(table, value="v", group="g", block="lot", seed=1, **options)


@pytest.mark.parametrize(
    ("cells", "test"),
    [
        ([(3, 4, 3)] * 4, "squared_deviations"),
        ([(8, 10, 8), (9, 0, 9)], "squared_deviations"),
        ([(8, 11, 8), (9, 0, 9)], "dispersion"),
        ([(29, 29, 29), (5, 5, 5)], "squared_deviations"),
        ([(30, 29, 29), (5, 5, 5)], "dispersion"),
        ([(3, 4, 12)] * 3, "squared_deviations"),
        ([(2, 2, 2)] * 9, "dispersion"),
    ],
)
def test_the_cells_pick_the_test(cells, test):
    table = lots(cells)
    found = in_lots(table)
    assert found.test == getattr(ev, test)(table.v, labels=table.g, blocks=table.lot, seed=1)
    assert (found.n, found.n_blocks) == (tuple(np.sum(cells, axis=0)), len(cells))
    assert found.pairs == found.ranking.pairs
    assert f"within the {len(cells)} lots" in words(found)


def test_small_unequal_cells_get_a_note_beside_a_small_p_value():
    assert "no test serves well" in words(in_lots(lots([(3, 4, 12)] * 6, (6, 1, 1))))


def test_the_ranking_compares_within_blocks_even_where_they_lack_groups():
    """C is mostly in the noisy lots, and A and C seldom meet."""
    table = lots([(40, 40, 0), (40, 40, 0), (0, 40, 40), (0, 40, 40)] * 3, (2, 1, 0.5))
    ranking = in_lots(table, n_resamples=99).ranking
    assert (ranking.names, ranking.letters) == (("A", "B", "C"), ("a", "b", "c"))
    assert np.all((ranking.pairs.low < [2, 4, 2]) & (ranking.pairs.high > [2, 4, 2]))
    widths = np.log(ranking.pairs.high / ranking.pairs.low)
    assert widths[1] == pytest.approx(np.hypot(widths[0], widths[2]), rel=0.1)
    shuffled = table.sample(frac=1, random_state=1)
    assert in_lots(shuffled, n_resamples=99).ranking == ranking
    rescaled = in_lots(table.assign(v=table.v * (1 + 99 * (table.lot == 2))), n_resamples=99)
    assert rescaled.pairs.high == pytest.approx(ranking.pairs.high)


def test_the_spreads_in_blocks_maximise_a_gamma_likelihood():
    table = lots([(5, 8, 6), (7, 4, 0), (6, 9, 5)], (3, 1, 2))
    cells = table.groupby(["g", "lot"]).v
    sums = cells.apply(lambda v: np.abs(v - v.median()).sum())
    weights = cells.size() - np.where(cells.size() % 2, 0.85, 0.6)
    groups, blocks = sums.index.codes

    def deviance(logs):
        fitted = np.r_[0, logs[:2]][groups] + logs[2:][blocks]
        return np.sum(sums * np.exp(-fitted) + weights * fitted)

    best = optimize.minimize(deviance, np.zeros(5)).x
    assert in_lots(table).pairs.ratio[:2] == pytest.approx(np.exp(-best[:2]), rel=1e-5)


def test_groups_that_no_block_links_have_no_ratio():
    pairs = in_lots(lots([(9, 9, 0, 0), (0, 0, 9, 9)], (1, 1, 1, 1))).pairs
    assert np.isinf(pairs.high).tolist() == [False, True, True, True, True, False]


def test_what_the_blocks_cannot_use_is_said():
    table = lots([(5, 5, 5, 1), (5, 5, 2, 2), (5, 0, 0, 0)], (1, 1, 1, 1))
    found = in_lots(table, test="squared_deviations", control="A", margin=9)
    report = words(found)
    assert (found.n[:3], found.n_blocks, found.n_blocks_left_out) == ((10, 10, 5), 2, 1)
    assert found.test.sizes == (10, 10, 5)
    assert "too few values in every block: group 'D'" in report
    assert "Blocks with only one group were left out: 1 (2)" in report
    assert "Compare them as pairs instead" in words(in_lots(lots([(1, 1, 1)] * 5)))
    assert "no variation in C" in words(in_lots(lots([(5, 5, 5)] * 3, (1, 1, 0))))


def test_matched_sets():
    rng = np.random.default_rng(2)
    sides = np.array([[1], [1], [1.25]]) * (4 * rng.normal(size=41) + rng.normal(size=(3, 41)))
    sides[1, 0] = np.nan
    found = ev.compare(*sides, paired=True, seed=1)
    assert (found.test.details["paired"], found.n, found.n_blocks_left_out) == (True, (40,) * 3, 1)
    assert "in 40 matched sets" in words(found)
    # What the sets have in common does not blur their ratios.
    deviations = np.abs(sides[:, 1:] - np.median(sides[:, 1:], axis=1, keepdims=True))
    relative = deviations / deviations.mean(axis=1, keepdims=True)
    scatters = np.var(relative[[0, 0, 1]] - relative[[1, 2, 2]], axis=1, ddof=1)
    errors = np.sqrt(np.maximum(scatters, scatters.mean()) / 39 / 2)
    reach = np.log(found.pairs.high / found.pairs.ratio)
    assert reach == pytest.approx(stats.studentized_range.ppf(0.95, 3, 78) * errors)
    apart = ev.scale_ratios(*sides[:, 1:], method="tukey")
    assert np.all(reach < np.log(apart.high / apart.ratio) / 2)
    table = pd.DataFrame(sides.T).rename_axis("who").reset_index().melt("who").iloc[::-1]
    long = ev.compare(table, value="value", group="variable", block="who", paired=True, seed=1)
    assert (long.pvalue, long.ranking.high.tolist()) == (found.pvalue, found.ranking.high.tolist())


def patients(groups, scale=1, count=240):
    """The first group is older, and age raises both the level and the spread."""
    rng = np.random.default_rng(3)
    g, site = np.arange(count) % groups, rng.choice(["x", "y", "z"], count)
    age = rng.normal(size=count) + 1.5 * (g == 0)
    errors = np.exp(0.5 * age) * np.where(g == 1, scale, 1) * rng.normal(size=count)
    return pd.DataFrame(
        {"g": g, "age": age, "site": site, "v": 3 * age + 9 * (site == "y") + errors}
    )


@pytest.mark.parametrize("groups", [2, 3])
def test_covariates_are_allowed_for_in_level_and_spread(groups):
    table, call = patients(groups), {"value": "v", "group": "g", "seed": 1}
    found = ev.compare(table, covariates=["age", "site"], **call)
    columns = table[["age", "site"]]
    assert found.test == ev.dispersion(table.v, labels=table.g, covariates=columns, seed=1)
    assert found.pvalue > 0.05
    assert "allowing for age and site" in words(found)
    assert ev.compare(table.v, labels=table.g, covariates=columns, seed=1) == found
    assert ev.compare(pl.from_pandas(table), covariates=["age", "site"], **call) == found
    wider = ev.compare(patients(groups, 3), covariates=["age", "site"], margin=2, **call)
    assert wider.pvalue < 0.05 < wider.equivalence_pvalue
    if groups == 2:
        assert wider.sd_ratio == np.sqrt(wider.test.statistic)
        assert wider.sd_ratio == pytest.approx(wider.sd[0] / wider.sd[1])
        assert wider.low < 1 / 3 < wider.high
    else:
        assert found.ranking.letters == ("a",) * 3
        assert (wider.ranking.names[0], wider.ranking.letters) == (1, ("a", "b", "b"))


def doses(levels, count=120):
    dose = np.resize(levels, count).astype(float)
    errors = np.random.default_rng(4).normal(size=count) * 1.3**dose
    return pd.DataFrame({"dose": dose, "v": 5 * dose + errors, "day": np.arange(count) % 7})


@pytest.mark.parametrize("levels", [[0, 1, 2, 5], np.linspace(0, 5, 120)], ids=["few", "many"])
@pytest.mark.parametrize("design", [{}, {"block": "day"}, {"covariates": "day"}])
def test_a_trend(levels, design):
    table = doses(levels)
    found = ev.compare(table, value="v", trend="dose", seed=1, **design)
    direct = {"blocks" if key == "block" else key: table.day for key in design}
    test = ev.dispersion(table.v, trend=table.dose, method=found.test.method, seed=1, **direct)
    assert found.pvalue == test.pvalue
    expected = np.sqrt([test.statistic, *test.confidence_interval()])
    assert [found.sd_ratio, found.low, found.high] == expected.tolist()
    assert found.low < 1.3 < found.high
    assert (found.trend, sum(found.n), found.pairs) == ("dose", 120, None)
    assert found.names == (0, 1, 2, 5) if len(levels) == 4 else len(found.names) == 6
    report = words(found)
    assert report.startswith("The variability of v rises with dose")
    assert f"From 0 to 5, the standard deviation is multiplied by {found.sd_ratio**5:.2f}" in report
    ends, heights = found.plot(Figure().subplots()).figure.axes[1].lines[0].get_data()
    assert (list(ends), heights[1] / heights[0]) == ([0, 5], pytest.approx(found.sd_ratio**5))


@pytest.mark.parametrize("unit", [1e-9, 1e18])
def test_a_trend_reads_the_same_in_any_unit(unit):
    table = doses([0, 1, 2, 5])
    usual, found = (ev.compare(table.v, trend=table.dose * own, seed=1) for own in (1, unit))
    report = words(found)
    assert report.startswith("The variability of v rises with dose")
    assert report.split("multiplied by")[1][:70] == words(usual).split("multiplied by")[1][:70]
    assert f"per {unit:g} the standard deviation is multiplied by {usual.sd_ratio:.4g}" in report
    assert found.notes == usual.notes


def test_codes_for_missing_in_a_covariate_or_a_trend_are_noted():
    table = patients(2).assign(age=[-99, -99, *np.resize(range(20, 60), 238)])
    adjusted = ev.compare(table, value="v", group="g", covariates=["site", "age"], n_resamples=99)
    assert "In the covariate 'age', -99 may stand for no value" in words(adjusted)
    assert "In the trend, -99" in words(ev.compare(table, value="v", trend="age", n_resamples=99))


def test_a_covariate_that_nearly_tells_the_groups_apart_makes_none_constant():
    rng = np.random.default_rng(5)
    labels, values, noise = np.arange(100) % 2, rng.normal(size=100), rng.normal(size=100)
    found = ev.compare(values, labels=labels, covariates=labels + noise / 100, seed=1)
    assert "does not vary" not in words(found)
    assert "adjusted standard deviations mean little" in found.notes[-1]


def test_a_level_with_one_value_in_each_block_has_no_standard_deviation():
    places, values = np.arange(120), np.random.default_rng(1).normal(size=120)
    found = ev.compare(values, trend=places % 6, block=places // 6, n_resamples=99)
    assert np.isnan(found.sd).all()
    assert "is multiplied by" in words(found)


def test_trends_of_categories_and_dates():
    table = doses([0, 1, 2])
    plain = ev.compare(table.v, trend=table.dose, alternative="less", seed=1)
    assert words(plain).startswith("The data do not show that the variability of v falls")
    steps = pd.Categorical.from_codes(table.dose.astype(int), ["low", "mid", "high"], ordered=True)
    dates = pd.Timestamp("2020-05-01") + pd.to_timedelta(table.dose, unit="D")
    for trend, ends in [(steps, "From low to high"), (dates, "From day 0 to day 2")]:
        found = ev.compare(table.v, trend=trend, alternative="less", seed=1)
        assert found.pvalue == plain.pvalue
        assert ends in words(found)


@pytest.mark.parametrize("values", [[1, 5, 2], [3] * 9, [1, 9, 2, None, 7, 4, 4], [None] * 8])
def test_a_trend_over_awkward_values(values):
    assert words(ev.compare(values, trend=range(len(values)), seed=1))


def test_a_wild_value_on_a_trend_is_named_by_its_row():
    table = doses(np.linspace(0, 1, 120)[::-1])
    table.loc[9, "v"] = 480
    assert "(row 9," in words(ev.compare(table, value="v", trend="dose", seed=1))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"trend": "age", "group": "g"}, TypeError, "trend"),
        ({"trend": "age", "margin": 2}, TypeError, "neither a control nor a margin"),
        ({"trend": "one"}, ValueError, "'one' must have at least two different values"),
        ({"trend": "site"}, TypeError, "'site' holds text"),
        ({"trend": "age", "test": "levene"}, TypeError, "levene does not take a trend"),
        ({"group": "g", "covariates": "same"}, ValueError, "'same' determines the groups"),
        ({"group": "g", "block": "site", "test": "baker"}, ValueError, "exactly two"),
    ],
)
def test_refusals(options, error, message):
    table = patients(3).assign(one=1, same=lambda own: own.g.astype(str))
    with pytest.raises(error, match=message):
        ev.compare(table, value="v", **options)
