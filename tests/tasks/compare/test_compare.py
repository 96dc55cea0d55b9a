"""`compare`: its inputs, its choice of test, its figures and its words."""

import math
import pickle
import statistics
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from support import ALTERNATIVES, KINDS, ROOT, SAMPLES, draw

import equivar as ev

SPRAYS = pd.read_csv(ROOT / "examples" / "insect-sprays.csv")
NAMED = dict(zip("ABCDEF", SAMPLES["sprays"], strict=True))
X, Y, Z = draw(np.random.default_rng(1), "decimal", (20, 24, 22))


def lead(found):
    return " ".join(str(found).partition("\n\n")[0].split())


def figures(found):
    return found.to_dict() | {"variable": None}


def test_every_input_form_gives_one_answer():
    expected, long = ev.compare(NAMED, seed=7), {"value": "count", "group": "spray", "seed": 7}
    shuffled = SPRAYS.sample(frac=1, random_state=1)
    named = [
        ev.compare(make(shuffled), **long) for make in (pd.DataFrame, pl.from_pandas, pa.table)
    ]
    named += [
        ev.compare(shuffled.groupby("spray")["count"], seed=7),
        ev.compare(shuffled["count"], labels=shuffled.spray, seed=7),
    ]
    wide = [ev.compare(make(NAMED), seed=7) for make in (pd.DataFrame, pl.DataFrame, pa.table)]
    wide.append(ev.compare(*(pd.Series(x, name=name) for name, x in NAMED.items()), seed=7))
    assert all(figures(found) == figures(expected) for found in named + wide)
    assert [found.variable for found in named + wide] == ["count"] * 5 + [None] * 4
    assert ev.compare(*NAMED.values(), seed=7).pvalue == expected.pvalue < 0.01
    assert expected.pairs == ev.scale_ratios(NAMED, seed=7)
    assert expected.sd == pytest.approx([statistics.stdev(x) for x in NAMED.values()], rel=1e-14)
    assert expected.median.tolist() == [statistics.median(x) for x in NAMED.values()]


def test_groups_cells_and_declared_orders():
    call = {"value": "count", "group": "spray"}
    chosen = ev.compare(SPRAYS, groups=["F", "C"], **call)
    assert chosen.names == ("F", "C")
    assert chosen.pvalue == pytest.approx(0.007201261071230112)
    assert ev.compare(pd.DataFrame(NAMED).assign(by="me"), groups=["F", "C"]).low == chosen.low
    ordered = SPRAYS.assign(spray=pd.Categorical(SPRAYS.spray, list("FEDCBAZ"), ordered=True))
    assert ev.compare(ordered, **call).names == tuple("FEDCBA")
    cells = ev.compare(SPRAYS.assign(h=SPRAYS.index % 2), value="count", group=["spray", "h"])
    assert (cells.names[:3], cells.n) == ((("A", 0), ("A", 1), ("B", 0)), (6,) * 12)


@pytest.mark.parametrize(
    ("sizes", "test"),
    [
        ((29, 115), "squared_deviations"),
        ((13, 300), "squared_deviations"),
        ((14, 56), "baker"),
        ((21, 21, 84), "baker"),
        ((30, 30), "baker"),
        ((44, 45, 45), "squared_deviations"),
        ((45, 45, 45), "baker"),
    ],
)
def test_the_sizes_pick_the_test(sizes, test):
    samples = draw(np.random.default_rng(2), "continuous", sizes)
    samples[1:] = [sample / sample.std() * samples[0].std() for sample in samples[1:]]
    found = ev.compare(*samples, seed=1)
    assert found.test == getattr(ev, test)(*samples, seed=1)
    why = "unequal" if sizes[-1] == 4 * sizes[0] else f"{15 * len(sizes)} values"
    assert why in " ".join(str(found).split())


@pytest.mark.parametrize("sizes", [(20, 20), (40, 45), (20, 20, 20)])
def test_small_p_values_come_from_the_tail_sampler(sizes):
    first, *others = draw(np.random.default_rng(2), "continuous", sizes)
    found = ev.compare(30 * first, *others, seed=1)
    assert found.test == getattr(ev, found.test.test)(30 * first, *others, method="tail", seed=1)
    assert found.pvalue < 1e-6
    assert ev.compare(first, *others, margin=100, seed=1).equivalence_pvalue < 1e-6


@pytest.mark.parametrize("sizes", [(50, 50, 50), (30,) * 7])
def test_without_a_quick_sampler_the_sentence_gives_a_bound(sizes):
    first, *others = draw(np.random.default_rng(2), "continuous", sizes)
    found = ev.compare(30 * first, *others, seed=1)
    assert "p <= 0.0001" in lead(found)
    assert "bound" in found.notes[0]


def test_a_strict_level_takes_more_draws():
    found = ev.compare(X, 30 * Y, confidence_level=0.999, seed=1)
    assert found.low > 0
    assert ev.compare(X, Y, Z, confidence_level=0.999).pairs.n_resamples == 49_999


def test_very_large_samples_take_a_formula_and_fewer_draws():
    samples = draw(np.random.default_rng(2), "continuous", (5000, 20_000, 25_001))
    found = ev.compare(*samples, seed=1)
    assert (found.test.method, found.pairs.n_resamples) == ("asymptotic", 999)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", [(9, 10), (18, 40), (40, 45)])
def test_interval_margin_and_sentence_agree_with_the_test(sizes, kind, alternative):
    samples = draw(np.random.default_rng(3), kind, sizes)
    for level in (0.5, 0.9):
        call = {"alternative": alternative, "confidence_level": level, "seed": 1}
        found = ev.compare(*samples, **call)
        assert found.sd_ratio == found.sd[0] / found.sd[1]
        assert [found.low, found.high] == list(np.sqrt(found.test.confidence_interval(level)))
        accepted = found.pvalue > round(1 - level, 9)
        assert accepted == (found.low <= 1 <= found.high) == ("do not show" in lead(found))
        assert "equal" not in lead(found)
        limit = {"less": found.high, "greater": 1 / (found.low or math.inf)}.get(alternative, 0)
        if 1.01 < limit < math.inf:
            for margin, shown in [(limit * 1.001, True), (limit / 1.001, False)]:
                within = ev.compare(*samples, margin=margin, **call)
                assert (within.equivalence_pvalue <= round(1 - level, 9)) == shown
                assert lead(within).startswith("The data show" if shown else "The data do not")


def test_equivalence_by_enumeration():
    a, b, c = draw(np.random.default_rng(4), "counts", (6, 7, 6))

    def side(x, y, alternative):
        ratio = 16 if alternative == "less" else Fraction(1, 16)
        return float(oracle.squared_deviations([x, y], ratio)[alternative])

    def pvalue(*samples, **options):
        return pytest.approx(ev.compare(*samples, margin=4, **options).equivalence_pvalue)

    sides = ("less", "greater")
    assert pvalue(a, b) == max(side(a, b, each) for each in sides)
    assert pvalue(a, b, alternative="greater") == side(a, b, "greater")
    assert pvalue(a, b, alternative="less", control=0) == side(b, a, "less")
    pairs = [(a, b), (a, c), (b, c)]
    assert pvalue(a, b, c) == max(side(*pair, each) for pair in pairs for each in sides)
    against_b = max(side(a, b, "less"), side(c, b, "less"))
    assert pvalue(a, b, c, alternative="less", control=1) == against_b


def test_a_control():
    found = ev.compare(NAMED, control="C", seed=1)
    assert found.pairs == ev.scale_ratios(NAMED, control="C", seed=1)
    assert "F is more variable than C" in lead(found)
    two = ev.compare({"old": X, "new": Y}, control="old", seed=1)
    assert figures(two) == figures(ev.compare({"new": Y, "old": X}, seed=1)) | {"control": "old"}


def test_the_leading_sentences():
    wider = ev.compare(SPRAYS, value="count", group="spray", groups=["F", "C"])
    assert lead(wider).startswith("F is more variable than C in count (p = 0.0072).")
    assert lead(ev.compare(NAMED, groups=["C", "F"])).startswith("C is less variable than F")
    assert "(p = 0.0038): F is more variable than E." in lead(ev.compare(NAMED, seed=7))
    alike = ev.compare(X, X[::-1] + 1, seed=1)
    assert f"from {alike.low:#.3g} to {alike.high:#.3g}" in lead(alike)
    several = ev.compare({1: X, 2: X + 1, 3: 9 * X}, seed=1)
    assert "group 3 is more variable than group 1 and group 2" in lead(several)
    mistaken = ev.compare(pd.read_csv(ROOT / "examples" / "michelson.csv"), n_resamples=99)
    assert lead(mistaken).startswith("One group looks like labels")


def test_measures_that_disagree_are_noted_and_claim_nothing():
    even, wild = np.linspace(-1, 1, 400), np.r_[np.linspace(-0.1, 0.1, 380), [-4, 4] * 10]
    found = ev.compare({"A": even, "B": wild, "C": even + 1}, n_resamples=999, seed=1)
    assert "more variable" not in lead(found)
    assert "ordered differently" in lead(found)
    assert "differ in shape" in found.notes[-1]
    ends = ev.compare([1] * 11 + [2] + [5] * 8, [1, 5] * 36 + [2, 4, 3, 3], seed=1)
    assert ends.sd_ratio < ends.low
    assert "two peaks" in ends.notes[0]
    assert "outside" in ends.notes[-1]


def test_the_sentence_speaks_only_of_what_was_tested():
    named = {"A": X, "B": X + 1, "C": X + 2, "wild": [-100, 100]}
    assert "the 3 groups'" in (text := lead(ev.compare(named, margin=3, seed=1)))
    assert "leaves out wild" in text
    assert "no variation in sample 3" in lead(ev.compare(X, X + 1, [5] * 4, seed=1))
    call = {"groups": ["A", "B", "wild"], "control": "wild", "margin": 2, "alternative": "less"}
    undirected = ev.compare(named, **call)
    assert lead(undirected).startswith("The margin could not be tested.")
    assert "one-sided" not in str(undirected)
    huge = ev.compare(*(np.linspace(0, end, 5000) for end in (1, 3, 1)), n_resamples=99)
    assert "p < 1e-300" in lead(huge)


AWKWARD = {"empty": [], "gone": [None, math.nan], "tiny": [1, 2], "flat": [3] * 9}


def test_awkward_groups_are_named_and_the_others_still_compared():
    found = ev.compare(AWKWARD | {"x": [*X, None], "y": Y, "z": Z}, seed=1)
    assert (found.n, found.n_missing) == ((0, 0, 2, 9, 20, 24, 22), (0, 2, 0, 0, 1, 0, 0))
    assert found.test == ev.compare({"flat": [3] * 9, "x": X, "y": Y, "z": Z}, seed=1).test
    assert found.pairs == ev.scale_ratios({"x": X, "y": Y, "z": Z}, seed=1)
    causes = ["no values", "only missing", "under 3", "Constant"]
    for name, cause, note in zip(AWKWARD, causes, found.notes, strict=False):
        assert repr(name) in note
        assert cause in note


@pytest.mark.parametrize("control", [None, "one"])
@pytest.mark.parametrize("others", [{}, {"x": X}, {"x": X, "y": Y}, {"also": [4] * 5}])
@pytest.mark.parametrize("kind", AWKWARD)
def test_every_awkward_comparison_prints_plots_and_pickles(kind, others, control):
    found = ev.compare({"one": AWKWARD[kind], "two": [5, 6], **others}, control=control, margin=2)
    assert "nan" not in str(found).replace("variable", "")
    assert (found.test is None) == math.isnan(found.pvalue) == ("cannot be" in lead(found))
    again = pickle.loads(pickle.dumps(found))
    assert (again, str(again)) == (found, str(found))
    assert len(again.plot(Figure().subplots()).get_yticklabels()) == 2 + len(others)


@pytest.mark.parametrize(
    ("sample", "sd"),
    [
        (np.array([-128, 127, 0], np.int8), statistics.stdev([-128, 127, 0])),
        (np.array([0, 1, 3]) + 2**62, statistics.stdev([0, 1, 3])),
        ([2**62, 2**62 + 1, None, 2**62 + 3], statistics.stdev([0, 1, 3])),
        ([-1e308, 0, 1e308], 1e308),
        ([1e-300, 2e-300, 3e-300], 1e-300),
        ([True, False, True], 3**-0.5),
    ],
)
def test_standard_deviations_at_the_ends_of_the_range(sample, sd):
    assert ev.compare(sample, sample).sd == pytest.approx([sd, sd], rel=1e-14, abs=0)


def test_durations_are_described_in_seconds():
    found = ev.compare(
        (10 * X).round().astype("m8[ms]"), (1e4 * Y).round().astype("m8[us]"), seed=1
    )
    assert found.sd == pytest.approx([X.std(ddof=1) / 100, Y.std(ddof=1) / 100])
    assert (found.variable, found.pvalue) == ("seconds", ev.compare(X, Y, seed=1).pvalue)


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        ([X], {}, ValueError, "at least two samples"),
        ([SPRAYS], {}, TypeError, "value= and group="),
        ([SPRAYS], {"value": "count"}, TypeError, "go together"),
        ([SPRAYS], {"value": "n", "group": "spray"}, ValueError, "no column 'n'"),
        ([NAMED], {"groups": ["A", "Z"]}, ValueError, "'Z'"),
        ([NAMED], {"control": "Z"}, ValueError, "'Z'"),
        ([NAMED], {"alternative": "less"}, ValueError, "control and a margin"),
        ([X, Y], {"margin": 0.8}, ValueError, "margin must be finite and above 1"),
        ([X, Y], {"confidence_level": 95}, ValueError, "confidence_level"),
        ([X, [*Y, math.inf]], {}, ValueError, "sample 2 holds an infinite"),
        ([X, [Y, Y]], {}, ValueError, "one-dimensional"),
        ([[1], [2]], {"n_resamples": 0}, ValueError, "n_resamples"),
    ],
)
def test_refusals(samples, options, error, message):
    with pytest.raises(error, match=message):
        ev.compare(*samples, **options)


def test_the_plot_shows_the_data_beside_the_intervals():
    names = ["a very long name of a machine, in the far corner of hall B", "$b", "c$"]
    table = pd.DataFrame(
        {"g": np.repeat(names, 20), "width $": np.r_[X, 40 * Y[:20], 900 * Z[:20]]}
    )
    found = ev.compare(table, value="width $", group="g", groups=names, margin=2, seed=1)
    figure = Figure(figsize=(11, 4), layout="constrained")
    data, intervals = found.plot(figure.subplots()).figure.axes
    figure.draw_without_rendering()
    assert data.get_xlabel() == r"width \$"
    assert data.collections[0].get_offsets()[:, 0].tolist() == sorted(900 * Z[:20])
    drawn = np.array(intervals.collections[0].get_segments())[:, :, 0]
    assert drawn == pytest.approx(np.c_[found.ranking.low, found.ranking.high])
    assert min(label.get_window_extent().x0 for label in data.get_yticklabels()) >= 0
    assert data.get_position().width > 0.2


def test_a_margin_on_thousands_of_groups_needs_a_control():
    groups = np.random.default_rng(0).normal(size=(2100, 3))
    with pytest.raises(ValueError, match=r"at most 500 groups; got 2,100\. Name a control"):
        ev.compare(*groups, margin=2)
    assert ev.compare(*groups, margin=2, control=0, n_resamples=99).equivalence_pvalue == 1
