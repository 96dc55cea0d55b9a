"""The two quick tests."""

import csv
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import oracle
import pytest
from support import DATA, SAMPLES

import equivar as ev


def test_the_table_of_the_paper():
    cells = list(csv.DictReader((DATA / "sadowski-table.csv").read_text().splitlines()))
    assert len(cells) == 295
    for cell in cells:
        k, r = int(cell["k"]), int(cell["i"])
        if cell["n"] == "inf":
            tail = ev.SadowskiNull.limit(k, r)
        else:
            tail = ev.SadowskiNull([int(cell["n"])] * k).tail(r)
        assert tail == pytest.approx(float(cell["exact"]), rel=1e-9)


@pytest.mark.parametrize("sizes", [(3, 7), (8, 2), (1, 6), (2, 3, 4), (1, 1, 5), (2, 2, 1, 3)])
def test_tails_and_p_values_match_the_enumeration(sizes):
    splits, null = list(oracle.assignments(range(sum(sizes)), sizes)), ev.SadowskiNull(sizes)
    counts = []
    for split in splits:
        lowest = next(group for group in split if 0 in group)
        others = [rank for group in split if group is not lowest for rank in group]
        outside = sum(not min(others) < rank < max(others) for rank in lowest)
        counts.append(outside if sum(sizes) - 1 in lowest else 0)
    tails = [Fraction(sum(c >= r for c in counts), len(counts)) for r in range(max(sizes) + 2)]
    assert [null.tail(r) for r in range(len(tails))] == tails
    for split, count in zip(splits, counts, strict=True):
        assert tuple(ev.sadowski(*split)) == (count, float(tails[count]))
    for alpha in {*tails, Fraction(1, 20)} - {0, 1}:
        rejecting = [r for r in range(2, max(sizes) + 1) if tails[r] <= alpha]
        assert null.critical_value(alpha) == min(rejecting, default=None)


def test_one_sided_p_values_count_one_group():
    splits = list(oracle.assignments(range(9), (5, 4)))
    results = [ev.sadowski(*split, alternative="greater") for split in splits]
    counts = Counter(result.statistic for result in results)
    for result in results:
        assert result.pvalue == sum(n for r, n in counts.items() if r >= result.statistic) / len(
            splits
        )


def test_the_report_names_the_selected_group():
    result = ev.sadowski(dict(zip(["I", "II", "III"], SAMPLES["micrometers"], strict=True)))
    assert result.details["selected"] == "III"
    assert "most spread  III" in str(result)
    assert ev.sadowski(*SAMPLES["micrometers"]).details["selected"] == 2


def test_a_tied_extreme_selects_nothing():
    result = ev.sadowski([1, 5, 9], [1, 4, 6])
    assert (*result, result.details["selected"]) == (0, 1, None)
    assert ev.sadowski([0, 1, 1, 6, 9], [1, 4, 6]).statistic == 2


def test_large_designs():
    null = ev.SadowskiNull([10**6] * 3)
    assert null.tail(6) == pytest.approx(ev.SadowskiNull.limit(3, 6), rel=1e-4)
    critical = null.critical_value(1e-300)
    assert null.tail(critical) <= Fraction(1, 10**300) < null.tail(critical - 1)
    wide = np.linspace(-1, 1, 1_000_000)
    assert tuple(ev.sadowski(1e9 * wide, wide)) == (1_000_000, math.ulp(0))
    # With two other values, R >= r means that they are at most n - r of its values apart.
    assert ev.sadowski(wide, [-0.5, 0.5]).pvalue == pytest.approx(0.75, rel=1e-5)
    with pytest.raises(ValueError, match="too long"):
        null.tail(500_000)


def _jha(x, y, quantiles, windows, pooled):
    def spacings(sample, m):
        ordered, n = [None, *sorted(sample)], len(sample)
        places = [math.floor(n * Fraction(str(p))) + 1 for p in quantiles]
        return np.array([n * (ordered[a + m] - ordered[a - m]) / (2 * m) for a in places])

    u, v = spacings(x, windows[0]), spacings(y, windows[1])
    variance = u**2 / (2 * windows[0]) + (v if pooled else u) ** 2 / (2 * windows[1])
    return (u - v).sum(), (u - v).sum() / math.sqrt(variance.sum())


@pytest.mark.parametrize("variance", ["pooled", "first"])
@pytest.mark.parametrize(
    ("sizes", "quantiles", "window", "windows"),
    [
        ((31, 1000), (0.5,), None, (15, 126)),
        ((200, 1000), (0.25, 0.5, 0.75), None, (24, 124)),
        ((100, 400), (0.7, 0.29), 10, (10, 10)),
    ],
)
def test_jha_follows_its_formula(sizes, quantiles, window, windows, variance):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=sizes[0]), rng.normal(size=sizes[1])
    result = ev.jha(x, y, quantiles=quantiles, window=window, variance=variance)
    assert result.details["windows"] == windows
    expected = _jha(x, y, quantiles, windows, variance == "pooled")
    assert (result.details["T"], result.statistic) == pytest.approx(expected)
    assert result.pvalue == pytest.approx(math.erfc(abs(expected[1]) / math.sqrt(2)))


@pytest.mark.parametrize(
    ("size", "options"),
    [
        (30, {}),
        (50, {"quantiles": (1 / 3, 2 / 3)}),
        (500, {"quantiles": 0.01}),
        (100, {"window": 50}),
        (500, {"quantiles": (0.5, 0.5)}),
    ],
)
def test_jha_refuses_windows_that_do_not_fit(size, options):
    with pytest.raises(ValueError, match=r"sample 1 .* windows"):
        ev.jha(np.arange(size), np.arange(5000), **options)


def test_jha_without_spacing_gives_no_tiny_p_value():
    result = ev.jha(np.ones(50), np.arange(50), variance="first")
    assert math.isnan(result.pvalue)
    assert "undefined" in result.notes[0]
