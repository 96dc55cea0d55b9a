"""The picture of a comparison: each group's data, beside the intervals."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._typing import Floats
from ..axes import MARKED, NEUTRAL, ink, lines_of, literal, log_axis, new_axes, span, wrapped
from ..page import width_of
from ..ratios import draw_intervals, draw_ratios, forest
from .facts import Compared, Ranked, Trend, both_ends
from .sentences import p_equals, p_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GOLDEN = (5**0.5 - 1) / 2
_MOST_ROWS, _TALLEST = 51, 9.0
_MOST_JOINED = 12


def groups_and_intervals(found: Compared, shown: Sequence[Floats], ax: "Axes | None") -> "Axes":
    """Draw the values `shown` of each group on `ax`, and any intervals in half of its place."""
    if found.trend is not None:
        return _along_trend(found, found.trend, shown, new_axes(ax, 4, 10))
    order = found.order(_MOST_ROWS)
    rows = [None if row is None else order[row] for row in both_ends(len(order), _MOST_ROWS)]
    more = f"({len(order) - len(rows) + 1:,} more)"
    labels = [more if place is None else found.labels[place] for place in rows]
    labels = [wrapped(label, lines=3 if len(rows) <= 15 else 1) for label in labels]
    pairs = found.ratios.tick_labels() + _block_labels(found) if found.ratios else []
    height = max(
        min(0.4 * len(rows), 3 + 0.1 * len(rows)),
        0.17 * lines_of(labels) * len(rows),
        (0.08 + 0.17 * lines_of(pairs)) * len(pairs),
    )
    longest = sum(max(map(width_of, "\n".join(own).split("\n"))) for own in (labels, pairs))
    width = (9 if found.ratios or found.ranked else 6) + 0.075 * longest
    ax = new_axes(ax, min(max(height, 1.5) + 1.3, _TALLEST), width)
    _data(ax, found, shown, rows)
    ax.set_yticks(range(len(rows)), labels, fontsize="small" if len(rows) > 25 else None)
    if found.ranked is not None:
        _ranking(beside(ax), found, found.ranked, rows)
    elif found.ratios is not None:
        _ratio(beside(ax), found, pairs)
    elif found.test is not None and not math.isnan(found.test.pvalue):
        ax.set_title(f"{ax.get_title()} ({p_of(found.test)})")
    return ax


def beside(ax: "Axes") -> "Axes":
    """Return new axes in the right half of the place of these."""
    if (place := ax.get_subplotspec()) is None:
        raise ValueError("ax must be a subplot, whose place the two panels can share")
    halves = place.subgridspec(1, 2)
    ax.set_subplotspec(halves[0])
    return new_axes(ax.figure.add_subplot(halves[1]), 0)


def _margins(found: Compared) -> list[float]:
    """Return the ratios at which a margin is tested."""
    marks = [1 / found.margin, found.margin] if found.margin else []
    return {"two-sided": marks, "greater": marks[:1], "less": marks[1:]}[found.alternative]


def _mark_margin(ax: "Axes", found: Compared, marks: list[float], meaning: str = "the ") -> None:
    """Draw the margin, and explain it below the axis, where that hides nothing."""
    for mark in marks:
        ax.axvline(mark, color=ink(ax), linewidth=1.2, linestyle=":")
    if marks:
        pvalue = found.equivalence_pvalue
        tested = "" if pvalue is None else f" ({p_equals(pvalue)})"
        ax.set_xlabel(f"{ax.get_xlabel()}\ndotted: {meaning}margin, {found.margin:g}{tested}")


def _ratio(ax: "Axes", found: Compared, labels: list[str]) -> None:
    """Draw the interval of two groups, and below it each block's ratio."""
    assert found.ratios is not None
    assert found.test is not None
    sided, marks = "" if found.alternative == "two-sided" else "one-sided ", _margins(found)
    title = f"{found.level} {sided}interval"
    if found.cells is None or found.n_blocks == 1:
        forest(found.ratios, f"{title} ({p_of(found.test)})", "standard deviations", ax, marks)
    else:
        own, title = found.cells.ratios(), f"{title} ({p_of(found.test)}), and each block"
        forest(found.ratios, title, "standard deviations", ax, [*marks, *own])
        _block_ratios(ax, own, labels)
    _mark_margin(ax, found, marks)


def _ranking(ax: "Axes", found: Compared, ranked: Ranked, rows: list[int | None]) -> None:
    """Draw, level with its values, each group's own interval or its ratio to the control."""
    assert found.test is not None
    rank_of = found.ranks()
    drawn = {row: rank_of[place] for row, place in enumerate(rows) if place in rank_of}
    if ranked.control is None:
        _own_intervals(ax, found, ranked, drawn)
    else:
        own = [row for row, rank in drawn.items() if rank == ranked.control]
        drawn = {row: rank for row, rank in drawn.items() if rank != ranked.control}
        ratios, marks = ranked.ratios(list(drawn.values()), ranked.control), _margins(found)
        draw_ratios(ax, ratios, np.array(list(drawn)), marks)
        ax.scatter([1] * len(own), own, marker="D", s=24, color=ink(ax))
        control = wrapped(ranked.labels[ranked.control], lines=1)
        ax.set_title(f"Simultaneous {found.level} intervals ({p_of(found.test)})")
        ax.set_xlabel(f"mean deviation over that of {control}; red excludes 1")
        _mark_margin(ax, found, marks)
    ax.set_yticks(range(len(rows)), [""] * len(rows))
    ax.set_ylim(len(rows) - 0.4, -0.6)


def _own_intervals(ax: "Axes", found: Compared, ranked: Ranked, drawn: dict[int, int]) -> None:
    assert found.test is not None
    figures = np.array([ranked.spread, ranked.low, ranked.high])[:, list(drawn.values())]
    # Without a control, a margin limits how far apart any two spreads may be.
    middle, half = np.exp(ranked.spreads.logs[[0, -1]].mean()), math.sqrt(found.margin or 1)
    marks = [middle / half, middle * half] if found.margin else []
    colours = np.full(len(drawn), NEUTRAL)
    ends = draw_intervals(ax, figures, np.array(list(drawn)), colours, marks)
    log_axis(ax, *ends, ratios=False)
    ax.set_title(f"Spreads, with {found.level} intervals ({p_of(found.test)})")
    ax.set_xlabel("mean deviation from the median")
    if ranked.lettered:
        ax.set_xlabel("mean deviation; groups that share no letter differ")
        letters = ax.secondary_yaxis("right")
        labels = [ranked.letters[rank] for rank in drawn.values()]
        letters.set_yticks(list(drawn), labels, fontsize="small" if len(drawn) > 25 else None)
        letters.tick_params(length=0)
        letters.spines["right"].set_visible(False)
    _mark_margin(ax, found, marks, "the width of the ")


def _along_trend(found: Compared, trend: Trend, shown: Sequence[Floats], ax: "Axes") -> "Axes":
    """Draw the values against the trend, and beside them the spreads with the fitted line."""
    values = np.concatenate(shown)
    size = 22 if len(values) <= 200 else 8
    ax.scatter(np.concatenate(trend.shown), values, s=size, color=NEUTRAL, alpha=0.6, linewidths=0)
    ax.set_title("Residuals, scaled to the typical spread" if found.adjusted else "Values")
    ax.set_ylabel(literal(found.variable or "value") + " less its fitted mean" * found.adjusted)
    panels = [ax]
    if (ranked := found.ranked) is not None and found.test is not None:
        panels.append(other := beside(ax))
        middles = trend.middles[found.ranked_places]
        other.vlines(middles, ranked.low, ranked.high, color=NEUTRAL)
        other.scatter(middles, ranked.spread, s=24, color=NEUTRAL, zorder=3)
        log_axis(other, *span(np.append(ranked.low, ranked.high)), "y", ratios=False)
        if math.isfinite(slope := trend.rates[0]):
            weights = 1 / ranked.spreads.variances
            x, y = (np.average(own, weights=weights) for own in (middles, ranked.spreads.logs))
            line = np.exp(y + slope * (np.array(trend.ends) - x))
            other.plot(trend.ends, line, color=MARKED, label="fitted trend")
            other.legend(frameon=False)
        other.set_title(f"Spreads, with {found.level} intervals ({p_of(found.test)})")
        other.set_ylabel("mean deviation from the median")
    for panel in panels:
        panel.set_xlabel(literal(trend.heading))
        if trend.by_name:
            panel.set_xticks(trend.middles, [wrapped(label, 12) for label in found.labels])
    return ax


def _block_labels(found: Compared) -> list[str]:
    """Return the rows below the interval: one for each of a few blocks, or one for all."""
    if found.cells is None or found.n_blocks == 1:
        return []
    if found.cells.all_named:
        return [wrapped(f"{found.block or 'block'} {name}") for name in found.cells.names]
    return [wrapped(f"each {found.blocks_called(1)}")]


def _block_ratios(ax: "Axes", ratios: Floats, labels: list[str]) -> None:
    if len(labels) > len(ratios):
        places = 1.0 + np.arange(len(ratios))
    else:
        ratios, places = np.sort(ratios), 1 + offsets(len(ratios))
    left, right = ax.get_xlim()
    for marker, own in [("<", ratios < left), (">", ratios > right)]:
        ends = np.clip(ratios[own], left, right)
        ax.scatter(ends, places[own], marker=marker, s=16, color=NEUTRAL, clip_on=False)
    ax.scatter(ratios, places, s=16, facecolors="none", edgecolors=NEUTRAL, alpha=0.8)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)


def offsets(count: int) -> Floats:
    """Steps of the golden ratio scatter neighbours evenly, and the same way every time."""
    return 0.5 * (np.arange(count) * _GOLDEN + 0.5) % 0.5 - 0.25


def _measured(found: Compared) -> str:
    """Return the label of the axis of the values that are shown."""
    variable = literal(found.variable or "value")
    if not found.adjusted:
        return variable
    if found.covariates:
        return f"{variable} less its fitted mean,\nscaled to the spread at the covariates' means"
    variable += f" less its group's mean in each {literal(found.blocks_called(1))}"
    return variable + ",\nwith every block scaled to the pooled spread" * (found.n_blocks != 1)


def _data(ax: "Axes", found: Compared, shown: Sequence[Floats], rows: list[int | None]) -> None:
    heights = [row for row, place in enumerate(rows) if place is not None]
    places = [place for place in rows if place is not None]
    joined = found.paired and len(found.tested) == len(rows) <= _MOST_JOINED
    # Two paired values stand on the side of their partners, clear of the bars.
    levels = [0.2, 0.8] if len(rows) == 2 else heights
    size = 22 if max(map(len, shown)) <= 60 and len(rows) <= 25 else 10
    for row, place in zip(heights, places, strict=True):
        values = shown[place]
        at = np.full(len(values), levels[row]) if joined else row + offsets(len(values))
        ax.scatter(values, at, s=size, color=NEUTRAL, alpha=0.6, linewidths=0)
    if joined:
        lines, alpha = np.array([shown[i] for i in places]), 0.5 if len(shown[0]) <= 60 else 0.15
        ax.plot(lines, levels, color=NEUTRAL, alpha=alpha, linewidth=0.7)
    ax.errorbar(
        np.zeros(len(places)) if found.adjusted else found.median[places],
        heights,
        xerr=np.nan_to_num(found.sd[places]),
        fmt="|",
        color=ink(ax),
        linewidth=1,
        markersize=16 if len(rows) <= 15 else 8,
    )
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=6)
    thinned = any(len(shown[place]) < found.n[place] for place in places)
    what, bars = "Quantiles" if thinned else "Values", "median ± standard deviation"
    if joined:
        what = "Pairs" if len(rows) == 2 else "Sets"
        what = f"{len(shown[0])} of the {what.lower()}" if thinned else what
    elif found.adjusted:
        what, bars = what if thinned else "Deviations", "their standard deviation"
    ax.set(title=f"{what}, with {bars}", ylim=(len(rows) - 0.4, -0.6), xlabel=_measured(found))
