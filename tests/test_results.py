"""The result types: fields, reports, storage, plots and power."""

import dataclasses
import json
import math
import pickle
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import ALL_TESTS, DATA, SAMPLES, TWO_SAMPLES_ONLY, draw, run_python, seeded

import equivar as ev

X, Y = SAMPLES["serum"]


def stored_results():
    """The calls behind format-1.pickle."""
    rows = np.reshape(SAMPLES["gear"], (2, 5, 10))
    return [
        ev.baker({"new": X, "old": Y}, center="median", ratio=2, stop_after=500, seed=7),
        ev.rmd(*rows, axis=1, method="monte-carlo", seed=7),
        ev.sadowski(*SAMPLES["micrometers"]),
        ev.scale_ratios(*SAMPLES["bikes3"], seed=7),
        ev.baker(*SAMPLES["bikes"]).confidence_interval(),
    ]


def test_format_1_opens_whole():
    *opened, power, median_rank, null = pickle.loads((DATA / "format-1.pickle").read_bytes())
    fresh = stored_results()
    assert opened == fresh
    for old, new in zip(opened[:2], fresh, strict=False):
        np.testing.assert_equal(
            tuple(old.confidence_interval(0.9)), tuple(new.confidence_interval(0.9))
        )
        assert str(old) == str(new)
    assert (power.test, power.sizes, power.n_simulations) == ("f_test", (10, 10), 100)
    assert (median_rank.var(), null.critical_value(0.05)) == (3.25, 4)


def test_pickles_name_no_private_module():
    assert b"equivar._" not in pickle.dumps(stored_results())


def test_a_later_format_is_refused(monkeypatch):
    monkeypatch.setattr("equivar._stored.FORMAT", 2)
    stored = pickle.dumps(ev.levene(X, Y))
    monkeypatch.undo()
    with pytest.raises(ValueError, match="upgrade"):
        pickle.loads(stored)


def test_fields_and_report():
    result = ev.levene({"new": X, "old": Y}, alternative="greater", seed=7)
    statistic, pvalue = result
    assert json.loads(json.dumps(result.to_dict())) == {
        "statistic": statistic,
        "pvalue": pvalue,
        "standard_error": math.sqrt(pvalue * (1 - pvalue) / 9999),
        "n_resamples": 9999,
        "method": "monte-carlo",
        "notes": [],
        "test": "levene",
        "alternative": "greater",
        "sizes": [20, 20],
        "names": ["new", "old"],
        "seed": 7,
        "details": {"center": "median"},
    }
    for part in (
        "Levene",
        "new (n = 20)",
        "new is more spread than old",
        f"{pvalue:.4g}",
        "seed 7",
    ):
        assert part in str(result)
    assert result != ev.levene({"new": X, "old": Y}, alternative="greater", seed=8)
    with pytest.raises(ValueError, match="scale_ratios"):
        result.confidence_interval()


def test_results_are_frozen_and_independent_of_their_input():
    x = np.array(X, float)
    result, expected = ev.baker(x, Y, seed=1), ev.baker(X, Y, seed=1).confidence_interval()
    x[0] = 1e6
    assert result.confidence_interval() == expected
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    batch = ev.baker([X, X], [Y, Y], axis=1)
    assert "2, of shape (2,)" in str(batch)
    with pytest.raises(ValueError, match="read-only"):
        batch.pvalue[0] = 0


def test_importing_loads_no_heavy_library():
    loaded = run_python("import sys; ev.baker([1, 2, 5], [1, 7, 9]); print(*sys.modules)").split()
    assert not {"scipy", "narwhals", "tqdm", "matplotlib", "polars", "pandas", "dask"} & set(loaded)


@pytest.mark.parametrize("test", ALL_TESTS)
@pytest.mark.parametrize("groups", [2, 3])
def test_a_plot_marks_the_observed_value(test, groups):
    samples = draw(
        np.random.default_rng(1),
        "decimal",
        (40, 35, 33)[: 2 if test in TWO_SAMPLES_ONLY else groups],
    )
    methods = (
        [{}, {"method": "asymptotic"}] if seeded(test) and test not in ("baker", "rmd") else [{}]
    )
    for method in methods:
        result, ax = getattr(ev, test)(*samples, **seeded(test), **method), Figure().subplots()
        assert result.plot(ax) is ax
        marked = {2: 1.0, 3: 0.0}[groups] if test == "baker" else result.statistic
        assert list(ax.lines[-1].get_xdata()) == [marked] * 2
        assert ax.get_xlim()[0] <= marked <= ax.get_xlim()[1]


@pytest.mark.parametrize(
    ("test", "groups"), [("baker", 2), ("baker", 3), ("levene", 3), ("mood", 2), ("rmd", 2)]
)
def test_the_drawn_tail_is_the_p_value(test, groups):
    samples = draw(np.random.default_rng(2), "continuous", (20, 25, 22)[:groups])
    result = getattr(ev, test)(
        *samples, seed=1, **{"alternative": "greater"} if groups == 2 else {}
    )
    ax = result.plot(Figure().subplots())
    shares, edges, _ = ax.patches[0].get_data()
    below = np.interp(ax.lines[-1].get_xdata()[0], edges, np.cumsum([0, *shares]))
    assert (below if (test, groups) == ("baker", 2) else 1 - below) == pytest.approx(
        result.pvalue, abs=0.02
    )


def test_the_forest_plot():
    ratios = ev.scale_ratios(
        {"$a": [0, 0, 0, 1], "b$": [5, 5, 5, 7], "c": X}, method="bootstrap-bonferroni", seed=1
    )
    ax = ratios.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert ax.get_xscale() == "log"
    assert len(ax.get_yticklabels()) == 3
    drawn = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert drawn == pytest.approx(np.clip(np.c_[ratios.low, ratios.high], *ax.get_xlim()))


def test_plotting_without_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        ev.levene(X, Y).plot()


def test_power_matches_normal_theory():
    null = stats.f(11, 19)
    expected = null.sf(null.isf(0.1) / 1.5**2)
    call = {"alpha": 0.1, "alternative": "greater", "n_simulations": 40_000, "seed": 1}
    for distribution in ("normal", stats.norm(3, 2), lambda rng, shape: rng.normal(size=shape)):
        power, error = ev.power(ev.f_test, (12, 20), 1.5, distribution, **call)
        assert error == pytest.approx(math.sqrt(expected * (1 - expected) / 40_000), rel=0.02)
        assert abs(power - expected) < 4 * error


@pytest.mark.parametrize("name", ev._power.DISTRIBUTIONS)
def test_named_distributions_are_standardised(name):
    values = ev._power.DISTRIBUTIONS[name](np.random.default_rng(1), (1000, 1000))
    assert abs(np.median(values)) < 0.01
    assert values.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_power_rises_with_the_ratio(test):
    sizes = (40, 40) if test in TWO_SAMPLES_ONLY else (20, 20, 20)
    call = {"n_simulations": 300, "seed": 1} | ({"n_resamples": 199} if seeded(test) else {})
    null, wide = (ev.power(test, sizes, ratio, **call) for ratio in (1, 4))
    assert null.power < 0.1 < 0.7 < wide.power
    assert wide == ev.power(test, sizes, (4, 1, 1)[: len(sizes)], workers=1, **call)


def test_power_passes_on_what_the_test_notes():
    result = ev.power("baker", (5, 5), 100, n_simulations=50)
    assert result.power == 0
    assert "cannot reach" in str(result)
    with pytest.raises(ValueError, match="shape"):
        ev.power("baker", (5, 5), 2, lambda rng, shape: rng.normal(size=3))
