"""Blocks and pairs in `compare` and `scan`."""

import math
import pickle
import statistics

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq
from support import DATA, ROOT, as_columns

import equivar as ev

WARP = pd.read_csv(ROOT / "examples" / "warp-breaks.csv")
SLEEP = pd.read_csv(ROOT / "examples" / "sleep.csv", index_col="patient")
LOTS = {"value": "v", "group": "g", "block": "lot", "seed": 5, "n_resamples": 1999}


def lots(sizes, ratio=1.0, scales=None, seed=1):
    """Lots of their own level and spread, in which a is `ratio` times as spread as b."""
    rng, rows = np.random.default_rng(seed), []
    for lot, cells in enumerate(sizes):
        level, scale = rng.normal(0, 50), scales[lot] if scales else rng.lognormal()
        for name, size, own in zip("ab", cells, (ratio, 1), strict=True):
            rows += [(name, f"L{lot}", v) for v in rng.normal(level, scale * own, size)]
    return pd.DataFrame(rows, columns=["g", "lot", "v"]).sample(frac=1, random_state=seed)


def direct(test, table, **options):
    options = {"seed": 5, "n_resamples": 1999, "nan_policy": "omit"} | options
    return getattr(ev, test)(table.v, labels=table.g, blocks=table.lot, **options)


def common_sd_ratio(table):
    cells = table.groupby(["lot", "g"]).v.agg(["count", "var"]).unstack().dropna()
    (dx, dy), (vx, vy) = cells["count"].to_numpy().T - 1, cells["var"].to_numpy().T

    def balance(r):
        return sum(dx * dy * (vx - r * vy) / (dx * vx + r * dy * vy))

    return math.sqrt(brentq(balance, 1e-12, 1e6)) if balance(1e-12) > 0 else 0.0


def words(found):
    return " ".join(str(found).split())


@pytest.mark.parametrize(
    ("sizes", "test"),
    [
        ([(5, 5), (29, 29), (4, 0), (1, 6), (2, 2)], "squared_deviations"),
        ([(5, 5), (30, 30)], "baker"),
        ([(5, 5), (5, 6)], "baker"),
        ([(2, 2)] * 8 + [(3, 3)], "baker"),
    ],
)
def test_the_cells_pick_the_test(sizes, test):
    table = lots(sizes)
    found = ev.compare(table, **LOTS)
    expected = direct(test, table, method=found.test._source.request.method)
    assert found.test.to_dict() == expected.to_dict()
    assert [found.low, found.high] == list(np.sqrt(expected.confidence_interval()))
    counts = (expected.sizes, expected.details["n_blocks"], expected.details["n_blocks_left_out"])
    assert (found.n, found.n_blocks, found.n_blocks_left_out) == counts


def test_every_input_form_gives_one_answer():
    table = lots([(6, 4), (5, 7), (3, 3)])
    expected, turned = ev.compare(table, **LOTS), table[::-1]
    for make in (pd.DataFrame, pl.from_pandas, pa.table):
        assert ev.compare(make(turned), **LOTS) == expected
    by_labels = ev.compare(turned.v, labels=turned.g, block=turned.lot, seed=5, n_resamples=1999)
    assert by_labels == expected
    split = table.assign(site=table.lot == "L0", day=table.lot == "L1")
    cells = ev.compare(split, **LOTS | {"block": ["site", "day"]})
    assert (cells.pvalue, cells.sd.tolist()) == (expected.pvalue, expected.sd.tolist())
    three = pd.concat([table, table.assign(g="c")])
    assert ev.compare(three, groups=["a", "b"], **LOTS) == expected
    chosen = ev.compare(three.v, labels=three.g, block=three.lot, groups=["b", "a"])
    against = ev.compare(table, control="a", **LOTS)
    assert chosen.n == against.n == expected.n[::-1]
    assert [chosen.sd_ratio, against.sd_ratio] == pytest.approx([1 / expected.sd_ratio] * 2)
    assert against.pvalue == ev.compare(table, groups=["b", "a"], **LOTS).pvalue


def test_figures_follow_the_blocks_where_pooling_would_reverse_them():
    table = lots([(100, 10), (10, 100)], 0.5, scales=[30, 1])
    residuals = table.v - table.groupby(["lot", "g"]).v.transform("mean")
    assert residuals[table.g == "a"].std() > residuals[table.g == "b"].std()
    found, ratio = ev.compare(table, **LOTS), common_sd_ratio(table)
    assert found.low < found.sd_ratio == found.sd[0] / found.sd[1] == pytest.approx(ratio)
    assert words(found).startswith("a is less variable than b in v, compared within the 2 lots (p")
    assert "pooled sd" in str(found)
    assert "Pooled for each group alone" in words(found)
    (row,) = ev.scan(table, effects=True, **LOTS).itertuples()
    assert (row.most_spread, row.least_spread, row.sd_ratio) == ("b", "a", pytest.approx(1 / ratio))
    left, right = found.plot(Figure().subplots()).figure.axes
    a, b = (dots.get_offsets()[:, 0].std() for dots in left.collections[:2])
    assert a / b == pytest.approx(ratio, rel=0.15)
    sds = table.groupby(["lot", "g"]).v.std().unstack()
    assert right.collections[-1].get_offsets()[:, 0].tolist() == pytest.approx(list(sds.a / sds.b))


def test_blocks_that_agree_pool_as_usual():
    base = np.array([1.0, 4, 2, 8, 5])
    cells = [3 * base + 10, base, 21 * base[:4], 7 * base[:4] - 90]
    labels, block = (np.repeat(list(each), [5, 5, 4, 4]) for each in ("abab", "xxyy"))
    found = ev.compare(np.concatenate(cells), labels=labels, block=block)
    variances = list(map(statistics.variance, cells))
    usual = [math.sqrt((4 * variances[g] + 3 * variances[g + 2]) / 7) for g in (0, 1)]
    assert found.sd == pytest.approx(usual)
    assert "within the 2 blocks" in words(found)


def test_what_is_left_out_is_counted_and_named():
    table = lots([(6, 6), (5, 7), (4, 0), (1, 5), (3, 3), (3, 3)]).sort_index()
    table.loc[table.lot == "L4", "v"] = 1.0
    table.loc[table.lot == "L5", "v"] = math.nan
    table.loc[0, "lot"] = table.loc[1, "g"] = None
    found = ev.compare(table, **LOTS)
    assert (found.n, found.n_missing, found.n_blocks_left_out) == ((12, 16), (3, 3), 3)
    assert found.pvalue == direct("baker", table).pvalue
    for text in ("lack a group were left out: 2 (L2, L5)", "1 (L3)", "L4 3+3 0 0 -"):
        assert text in words(found)
    assert "without a block were left out: 1." in words(found)
    (row,) = ev.scan(table, **LOTS).itertuples()
    assert (row.n, row.n_missing, row.n_blocks, row.n_blocks_left_out) == (28, 8, 3, 3)
    assert "without a block were left out: 1." in row.note
    (row,) = ev.scan(table[table.lot.isin(["L1", "L5"])], **LOTS).itertuples()
    assert "Some blocks were left out" in row.note


@pytest.mark.parametrize("paired", [False, True])
def test_margins_sides_and_levels(paired):
    table = lots([(1, 1)] * 15 if paired else [(6, 6)] * 3, scales=[20] * 15)
    call = LOTS | {"paired": paired, "alternative": "less", "confidence_level": 0.9}
    found = ev.compare(table, margin=1.1, **call)
    tests = [
        direct("squared_deviations", table, paired=paired, alternative="less", ratio=ratio)
        for ratio in (1, 1.1**2)
    ]
    assert [found.pvalue, found.equivalence_pvalue] == [test.pvalue for test in tests]
    assert (found.low, found.high) == (0, math.sqrt(tests[0].confidence_interval(0.9)[1]))
    for factor, opening in [(1.001, "The data show"), (0.999, "The data do not")]:
        text = words(ev.compare(table, margin=factor * found.high, **call))
        assert text.startswith(opening)
        assert ("in 15 pairs (p" if paired else "within the 3 lots (p") in text


def test_small_p_values_are_estimated_or_called_bounds():
    small = ev.compare(lots([(8, 8)] * 5, 8), **LOTS)
    assert (small.test.method, small.pvalue < 1e-6) == ("tail", True)
    table = lots([(500, 500)] * 12, 2)
    large = ev.compare(table, **LOTS)
    assert "lots (p <= 0.001)" in words(large)
    assert "bound" in large.notes[-1]
    assert "lots (p <= 0.0005)" in words(ev.compare(table, margin=9, **LOTS))


def test_pairs_by_position_and_by_name():
    found = ev.compare(SLEEP, paired=True)
    assert (found.pvalue, found.n_blocks, found.paired) == (0.3671875, 10, True)
    gaps = SLEEP.copy()
    gaps.iloc[1, 0] = gaps.iloc[4, 1] = math.nan
    whole, found = ev.compare(gaps.dropna(), paired=True), ev.compare(gaps, paired=True)
    assert (found.n, found.n_missing, found.n_blocks_left_out) == ((8, 8), (1, 1), 2)
    assert "compared in 8 pairs" in words(found)
    long = gaps.melt(ignore_index=False).sample(frac=1, random_state=0)
    call = {"value": "value", "group": "variable", "block": "patient", "paired": True}
    named = ev.compare(long.dropna(), **call)
    assert named.notes[0] == "Pairs that lack a value were left out whole: 2 (2, 5)."
    for each in (found, named):
        assert (each.pvalue, each.low, each.sd_ratio) == (whole.pvalue, whole.low, whole.sd_ratio)
        lines = each.plot(Figure().subplots()).lines[:8]
        assert [list(line.get_xdata()) for line in lines] == sorted(gaps.dropna().values.tolist())
    (row,) = ev.scan(long, test="squared_deviations", effects=True, **call).itertuples()
    assert (row.pvalue, row.n, row.n_blocks, row.n_blocks_left_out) == (whole.pvalue, 16, 8, 2)
    assert row.sd_ratio == pytest.approx(max(whole.sd) / min(whole.sd))
    turned = {"a": SLEEP["drug 1"], "b": SLEEP["drug 2"][::-1], "c": SLEEP["drug 2"]}
    assert "different orders" in words(ev.compare(turned, groups=["a", "b"], paired=True))


@pytest.mark.parametrize("paired", [False, True])
def test_long_integers_and_durations_keep_their_digits(paired):
    table = lots([(1, 1)] * 9 if paired else [(4, 5), (6, 4)], scales=[40] * 9)
    table = table.assign(v=table.v.round().astype("Int64")).reset_index(drop=True)
    table.loc[0, "v"] = None
    expected = ev.compare(table, paired=paired, **LOTS)
    far = 2**61 + (0 if paired else (table.lot == "L0") * 2**60)
    for values in (table.v + far, pd.to_timedelta(table.v.astype(float), "s")):
        found = ev.compare(table.assign(v=values), paired=paired, **LOTS)
        assert (found.pvalue, found.sd) == (expected.pvalue, pytest.approx(expected.sd))


@pytest.mark.parametrize(
    ("sizes", "options", "text"),
    [
        ([(1, 1)] * 6, {}, "as pairs instead"),
        ([(4, 0), (0, 4)], {"margin": 2, "control": "a"}, "cannot be compared within the lots"),
        ([(1, 1), (1, 1), (1, 0), (0, 1)], {"paired": True}, "needs 3 complete ones, not 2"),
        ([(5, 5), (0, 3)], {}, "within one lot"),
        ([(3, 3)] * 13, {"margin": 2}, "within the 13 lots"),
    ],
)
def test_awkward_designs_print_plot_and_pickle(sizes, options, text):
    found = ev.compare(lots(sizes), **LOTS | options)
    again = pickle.loads(pickle.dumps(found))
    assert (again, str(again)) == (found, str(found))
    assert text in words(again)
    assert [label.get_text() for label in again.plot(Figure().subplots()).get_yticklabels()] == [
        *found.names
    ]


def test_groups_that_are_constant_within_the_blocks():
    table = lots([(4, 4)] * 3)
    steps = table.lot.str[1].astype(float)
    found = ev.compare(table.assign(v=steps), **LOTS)
    assert words(found).startswith("None of the groups tested varies in v within any lot")
    found = ev.compare(table.assign(v=steps.where(table.g == "a", table.v)), **LOTS)
    assert "a does not vary within any of them" in words(found)
    assert found.plot(Figure().subplots()).collections[0].get_offsets()[:, 0].tolist() == [0] * 12


def test_a_comparison_stored_before_blocks_opens():
    stored = pickle.loads((DATA / "comparison-format-2.pickle").read_bytes())
    fresh = ev.compare(WARP, value="breaks", group="wool", seed=7)
    assert stored == fresh
    # It keeps the words in which it gave the reason for its test.
    before, after = str(stored).split("because a group has under 30\n               values")
    assert str(fresh).startswith(before)
    assert str(fresh).endswith(after)
    assert (stored.paired, stored.n_blocks) == (False, None)


WOOL = {"value": "breaks", "group": "wool"}


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        ([[1, 2, 3], [1, 2]], {"paired": True}, ValueError, "same length.*3 and 2"),
        ([WARP], WOOL | {"paired": True}, TypeError, "needs block="),
        ([WARP], WOOL | {"block": "tension", "paired": True}, ValueError, "'H' has 9 values"),
        ([WARP], WOOL | {"block": "wool"}, ValueError, "must not repeat"),
        ([WARP], WOOL | {"block": WARP.tension}, TypeError, "name of a column"),
        ([WARP], {"block": "tension"}, TypeError, "value= and group="),
        ([[1, 2], [3, 4]], {"block": [1, 1]}, TypeError, "block goes with labels"),
        ([SLEEP], {"paired": "yes"}, TypeError, "True or False"),
    ],
)
def test_refusals(samples, options, error, message):
    with pytest.raises(error, match=message):
        ev.compare(*samples, **options)


def keyed(sizes):
    """Keys with their own numbers of lots, and gaps of every kind."""
    parts = [lots(sizes[key:], 1 + key / 2, seed=key).assign(key=key) for key in range(4)]
    table = pd.concat(parts).sample(frac=1, random_state=2).reset_index(drop=True)
    table["w"] = (3 * table.v).round().where(table.index % 11 != 0)
    table.loc[::37, "lot"] = table.loc[5::41, "g"] = None
    return table


@pytest.mark.parametrize(
    ("test", "paired"),
    [("baker", False), ("squared_deviations", False), ("squared_deviations", True)],
)
def test_scan_equals_the_direct_call_in_memory_and_on_dask(test, paired):
    table = keyed([(1, 1)] * 26 if paired else [(3, 0), (5, 6), (2, 4), (7, 7), (6, 5), (8, 4)])
    call = LOTS | {
        "value": ["v", "w"],
        "by": "key",
        "test": test,
        "paired": paired,
        "effects": True,
    }
    found = ev.scan(table, **call)
    assert len(found) == 8
    for row in found.itertuples():
        own = table[table.key == row.key].assign(v=lambda t, name=row.value: t[name])
        expected = direct(test, own, **{"paired": True} if paired else {})
        assert (row.statistic, row.pvalue, row.n) == (*expected, sum(expected.sizes))
        if not paired:
            assert (row.n_blocks, row.n_blocks_left_out) == tuple(
                expected.details[name] for name in ("n_blocks", "n_blocks_left_out")
            )
            ratio = common_sd_ratio(own)
            assert row.most_spread == "ab"[ratio < 1]
            assert 1 / row.sd_ratio == pytest.approx(min(ratio, 1 / (ratio or 1)), abs=1e-6)
    expected, turned = as_columns(found), table[::-1].reset_index(drop=True)
    assert as_columns(ev.scan(pl.from_pandas(turned), **call)) == expected
    lazy = ev.scan(dd.from_pandas(turned.astype({"lot": "category"}), npartitions=5), **call)
    assert as_columns(lazy.compute(scheduler="synchronous")) == expected


def test_scan_explains_what_it_cannot_test():
    call = {"value": "breaks", "group": "tension", "block": "wool", "effects": True}
    (row,) = ev.scan(WARP, **call).itertuples()
    assert row.note.endswith(
        "squared_deviations and dispersion take more. Choose two with groups=."
    )
    assert math.isnan(row.pvalue)
    assert math.isnan(row.sd_ratio)
    with pytest.raises(TypeError, match="levene does not take blocks"):
        ev.scan(WARP, test="levene", **call)
    with pytest.raises(TypeError, match="needs block="):
        ev.scan(WARP, test="squared_deviations", paired=True, **WOOL)


@pytest.mark.parametrize("test", ["bonett", "hartley", "cochran"])
def test_the_classical_tests_by_key(test):
    found = ev.scan(WARP.drop(0), by="tension", test=test, **WOOL).set_index("tension")
    for key, own in WARP.drop(0).groupby("tension"):
        if key == "L" and test != "bonett":
            assert "equal size" in found.note[key]
        else:
            assert found.pvalue[key] == getattr(ev, test)(own.breaks, labels=own.wool).pvalue


@pytest.mark.parametrize("count", [4, 14])
def test_blocks_that_lean_opposite_ways_are_not_passed_off_as_equivalent(count):
    alike = lots([(40, 40)] * count)
    odd = alike.lot.str[1:].astype(int) % 2 == 1
    opposed = alike.assign(v=alike.v * np.where(alike.g == "a", np.where(odd, 2, 0.5), 1))
    report = words(ev.compare(opposed, margin=1.5, **LOTS))
    assert "only an average: the lots differ" in report
    assert "may hold in none" in report
    assert ("their own ratios run from" in report) == (count > 12)
    for table in (alike, lots([(40, 40)] * count, ratio=3)):
        assert "average" not in words(ev.compare(table, margin=1.5, **LOTS))


def test_the_plot_of_blocks_marks_the_margin():
    found = ev.compare(lots([(8, 8)] * 3, ratio=2), margin=2, **LOTS)
    ratios = found.plot(Figure().subplots()).figure.axes[1]
    assert [line.get_xdata()[0] for line in ratios.lines] == [1, 0.5, 2]
    assert "the margin, 2" in ratios.get_xlabel()


def test_a_median_of_zero_has_no_sign():
    assert "-0 " not in words(ev.compare([-1.0, -0.0, 2.0], [-3.0, -0.0, 1.0]))
