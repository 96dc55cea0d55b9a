"""Plots."""

import sys

import matplotlib.style
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from support import ALL_TESTS, SAMPLES, TWO_SAMPLES_ONLY, WITHOUT_FORMULA, draw, fitted, seeded

import equivar as ev

X, Y = SAMPLES["serum"]


@pytest.mark.parametrize("test", ALL_TESTS)
@pytest.mark.parametrize("groups", [2, 3])
def test_a_plot_marks_the_observed_value(test, groups):
    samples = draw(
        np.random.default_rng(1),
        "decimal",
        (40, 35, 33)[: 2 if test in TWO_SAMPLES_ONLY else groups],
    )
    samples = fitted(test, samples)
    methods = (
        [{}, {"method": "asymptotic"}] if seeded(test) and test not in WITHOUT_FORMULA else [{}]
    )
    for method in methods:
        result, ax = getattr(ev, test)(*samples, **seeded(test), **method), Figure().subplots()
        assert result.plot(ax) is ax
        of_swaps = {("baker", 2): 1.0, ("baker", 3): 0.0, ("squared_deviations", 2): 1.0}
        of_swaps["dispersion", groups] = 0.0
        marked = of_swaps.get((test, groups), result.details.get("z", result.statistic))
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


def test_a_label_is_never_wrapped_inside_an_escape():
    names = ["x" * count + "$" * 5 for count in range(20, 27)]
    found = ev.compare({name: np.multiply(X, i + 1) for i, name in enumerate(names)}, seed=1)
    ax = found.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    shown = [
        label.get_text().replace(r"\$", "€").replace("\n", "") for label in ax.get_yticklabels()
    ]
    assert sorted(shown) == sorted(name.replace("$", "€") for name in names)


@pytest.mark.parametrize("style", ["default", "dark_background", "ggplot"])
def test_lines_stand_out_in_any_style(style):
    with matplotlib.style.context(style):
        figure = ev.compare(X, Y, margin=2, seed=1).plot(Figure().subplots()).figure
    for ax in figure.axes:
        colours = [to_rgb(line.get_color()) for line in ax.lines]
        colours += [c[:3] for shape in ax.collections for c in shape.get_edgecolor()]
        assert len(colours) > 1
        assert min(abs(np.mean(colours, axis=1) - np.mean(ax.get_facecolor()[:3]))) > 0.35
