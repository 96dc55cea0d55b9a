"""Pictures of results, drawn with Matplotlib."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _engine, _report
from ._sadowski import SadowskiNull
from ._tails import F_TESTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._ratios import ScaleRatios
    from ._result import Result

_NEUTRAL, _MARKED = "#5b7c99", "#c0392b"
# The histogram has this many relabellings, or fewer when each is a pass over many values.
_MOST_DRAWS, _MOST_VALUES_DRAWN = 20_000, 200_000_000
_CHI_SQUARED_ALWAYS = ("fligner", "bartlett")


def _axes(ax: "Axes | None", height: float) -> "Axes":
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need Matplotlib: install equivar's 'plot' extra") from error
        ax = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a group's name as mathematics."""
    return text.replace("$", r"\$")


def _log_axis(ax: "Axes", low: float, high: float) -> None:
    from matplotlib import ticker

    ax.set(xscale="log", xlim=(low, high))
    decades = math.log10(high) - math.log10(low)
    if decades < 0.7:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6))
    elif decades < 3.5:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _span(values: Any) -> tuple[float, float]:
    """Return limits for a log axis that shows the finite, positive `values` with a margin."""
    usable = np.clip(values[np.isfinite(values) & (values > 0)], 1e-100, 1e100)
    margin = max(1.05, (usable.max() / usable.min()) ** 0.08)
    return usable.min() / margin, usable.max() * margin


def forest(ratios: "ScaleRatios", ax: "Axes | None") -> "Axes":
    """Draw one interval per pair."""
    if np.isnan(ratios.ratio).all():
        raise ValueError(f"there is nothing to plot. {' '.join(ratios.notes)}")
    places = np.arange(len(ratios.pairs))
    ax = _axes(ax, min(1.6 + 0.27 * len(places), 60))
    left, right = _span(np.concatenate([ratios.ratio, ratios.low, ratios.high, [1.0]]))
    colours = np.where(ratios._differs(), _MARKED, _NEUTRAL)
    ax.axvline(1, color="0.3", linewidth=0.8, linestyle="--")
    limits = np.clip([ratios.low, ratios.high], left, right)
    ax.hlines(places, limits[0], limits[1], colors=colours.tolist())
    ax.scatter(ratios.ratio, places, c=colours, s=24, zorder=3)
    for unbounded, edge, marker in [
        (ratios.low == 0, left, "<"),
        (np.isinf(ratios.high), right, ">"),
    ]:
        if unbounded.any():
            ends = np.full(unbounded.sum(), edge)
            ax.scatter(ends, places[unbounded], c=colours[unbounded], marker=marker, clip_on=False)
    _log_axis(ax, left, right)
    ax.set_yticks(places, [_literal(label) for label in ratios._labels()])
    ax.set(ylim=(len(places) - 0.4, -0.6), title=ratios._level().capitalize())
    ax.set_xlabel(f"ratio of {ratios._measure()} ({ratios.method}); red excludes 1")
    return ax


def null_distribution(result: "Result", ax: "Axes | None") -> "Axes":
    """Draw a single test's null distribution, and mark the observed value."""
    if np.ndim(result.pvalue):
        raise ValueError("a batch has a null distribution for every row; plot a single test")
    if math.isnan(result.pvalue) or (result.test != "baker" and math.isnan(result.statistic)):
        raise ValueError(f"there is nothing to plot. {' '.join(result.notes)}")
    ax = _axes(ax, 4)
    observed, marking = float(result.statistic), "observed"
    ax.set_xlabel(_report.statistic_name(result))
    if result.test == "sadowski":
        _protruding_counts(result, ax)
    elif result.method in ("asymptotic", "normal-theory") and result.test != "ansari":
        # Ansari's AB is not standardised, so it has no fixed density.
        _density(result, ax)
    elif result.test != "baker":
        _histogram(ax, _relabellings(result), observed, logarithmic=result.test == "rmd")
    elif len(result.sizes) == 2:
        # Every swap has an observed ratio of its own, which the test compares with the hypothesis.
        observed, marking = result.details["ratio"], "hypothesised ratio"
        _histogram(ax, _relabellings(result), observed, logarithmic=True)
        ax.set_xlabel("observed ratio of the swapped sums of squares, Sx / Sy")
    else:
        observed, marking = 0.0, "as extreme as observed"
        _histogram(ax, _relabellings(result), observed, logarithmic=False)
        ax.set_xlabel("Bartlett's statistic, permuted less observed")
    ax.axvline(observed, color=_MARKED, linewidth=2, label=f"{marking} ({observed:.4g})")
    ax.set_title(f"{_report.title(result)}: p = {result.pvalue:.3g}")
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])  # Room for the legend.
    ax.legend(loc="upper right", framealpha=0.9, edgecolor="none")
    return ax


def _relabellings(result: "Result") -> Any:
    assert result._source is not None
    count = min(_MOST_DRAWS, max(200, _MOST_VALUES_DRAWN // sum(result.sizes)))
    return _engine.null_sample(result._source.request, result._source.samples(), count)


def _histogram(ax: "Axes", draws: Any, observed: float, logarithmic: bool) -> None:
    drawable = draws[np.isfinite(draws) & ((draws > 0) | (not logarithmic))]
    ends = [observed, *(np.quantile(drawable, [0.001, 0.999]) if drawable.size else [])]
    if logarithmic:
        low, high = _span(np.array([*ends, 1.0]))
        edges = np.geomspace(low, high, 61)
        _log_axis(ax, low, high)
    else:
        edges = np.histogram_bin_edges(ends, 60)
    # A discrete statistic gets a whole number of its values to a bin, or it would look combed.
    values = np.unique(np.round((drawable - edges[0]) / (edges[-1] - edges[0]), 9))
    values = edges[0] + (edges[-1] - edges[0]) * values[(values >= 0) & (values <= 1)]
    if 3 < len(values) < len(drawable) / 20:
        middles = (values[:-1] + values[1:]) / 2
        edges = np.concatenate([edges[:1], middles[:: math.ceil(len(values) / 60)], edges[-1:]])
    shares = np.histogram(drawable, edges)[0] / max(len(draws), 1)
    ax.stairs(shares, edges, fill=True, color=_NEUTRAL, label=f"{len(draws):,} random relabellings")
    ax.set_ylabel("share of relabellings")


def _density(result: "Result", ax: "Axes") -> None:
    from scipy import stats

    groups, total, observed = len(result.sizes), sum(result.sizes), float(result.statistic)
    null: Any = stats.norm()
    if result.test == "f_test":
        null = stats.f(result.sizes[0] - 1, result.sizes[1] - 1)
    elif result.test in F_TESTS:
        null = stats.f(groups - 1, total - groups)
    elif groups > 2 or result.test in _CHI_SQUARED_ALWAYS:
        null = stats.chi2(groups - 1)
    points = null.ppf(np.linspace(0.005, 0.9995, 400))
    points = np.union1d(
        points, np.linspace(min(points[0], observed), max(points[-1], observed), 200)
    )
    density = null.pdf(points)
    ax.fill_between(points, density, color=_NEUTRAL, label=f"{result.method} null distribution")
    # A density with one degree of freedom is unbounded at zero.
    ax.set(ylabel="density", ylim=(0, min(1.1 * density.max(), 4 * null.pdf(null.median()))))


def _protruding_counts(result: "Result", ax: "Axes") -> None:
    from matplotlib import ticker

    null = SadowskiNull(result.sizes)
    last = min(max(null.critical_value(1e-4) or max(result.sizes), int(result.statistic)), 200)
    tails = np.array([float(null.tail(r)) for r in range(last + 2)])
    ax.bar(
        range(last + 1), -np.diff(tails), color=_NEUTRAL, label="exact null distribution, any group"
    )
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_ylabel("probability")
