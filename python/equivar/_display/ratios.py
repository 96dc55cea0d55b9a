"""Ratios of spread with their intervals, as a table and as a forest plot."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Indices
from .axes import MARKED, NEUTRAL, ink, lines_of, literal, log_axis, new_axes, span, wrapped
from .page import Block, Grid, figure, width_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Intervals(NamedTuple):
    """Ratios with their limits."""

    firsts: list[str]
    seconds: list[str]
    ratio: Floats
    low: Floats
    high: Floats

    def labels(self) -> list[str]:
        return [f"{a} / {b}" for a, b in zip(self.firsts, self.seconds, strict=True)]

    def tick_labels(self) -> list[str]:
        """Return the labels, with the two names of a long one on lines of their own."""
        pairs = zip(self.labels(), self.firsts, self.seconds, strict=True)
        return [
            literal(both) if width_of(both) <= 28 else f"{wrapped(a)}\n/ {wrapped(b)}"
            for both, a, b in pairs
        ]

    def differs(self) -> NDArray[np.bool_]:
        return (self.low > 1) | (self.high < 1)


def pair_table(pairs: Intervals, pvalues: Iterable[float]) -> list[Block]:
    """Return the table, and below it what its stars mean."""
    columns = (pairs.labels(), pairs.differs(), pairs.ratio, pairs.low, pairs.high, pvalues)
    rows = [
        [label, *map(figure, values), "*" if differs else ""]
        for label, differs, *values in zip(*columns, strict=True)
    ]
    legend = ["* the interval excludes 1"] if pairs.differs().any() else []
    return [Grid(["pair", "ratio", "low", "high", "adjusted p", ""], rows), *legend]


def forest(
    ratios: Intervals, title: str, measure: str, ax: "Axes | None", marks: Sequence[float] = ()
) -> "Axes":
    """Draw one interval per pair, on an axis that also has room for `marks`."""
    labels = ratios.tick_labels()
    places = np.arange(len(labels))
    ax = new_axes(ax, min(1.6 + (0.1 + 0.17 * lines_of(labels)) * len(places), 60))
    draw_ratios(ax, ratios, places, marks)
    ax.set_yticks(places, labels)
    ax.set(ylim=(len(places) - 0.4, -0.6), title=title)
    ax.set_xlabel(f"ratio of {measure}; red excludes 1")
    return ax


def draw_ratios(ax: "Axes", ratios: Intervals, places: Indices, marks: Sequence[float]) -> None:
    """Draw the intervals at these heights, in red those that exclude 1."""
    colours = np.where(ratios.differs(), MARKED, NEUTRAL)
    ax.axvline(1, color=ink(ax), linewidth=0.8, linestyle="--")
    usable = np.all((ratios.ratio > 0) & np.isfinite(ratios.ratio))
    room = [1.0, *marks] if usable else [1.0, *marks, 0.1, 10]
    log_axis(ax, *draw_intervals(ax, np.array(ratios[2:]), places, colours, room))


def draw_intervals(
    ax: "Axes", figures: Floats, places: Indices, colours: NDArray[np.str_], room: Sequence[float]
) -> tuple[float, float]:
    """Draw estimates with their two limits. Return the ends of an axis that also has `room`."""
    estimates, low, high = figures
    finite = (estimates > 0) & np.isfinite(estimates)
    left, right = span(np.append(figures, room))
    limits = np.clip([low, high], left, right)
    ax.hlines(places, limits[0], limits[1], colors=colours.tolist())
    ax.scatter(estimates[finite], places[finite], c=colours[finite], s=24, zorder=3)
    for unbounded, edge, marker in [(low == 0, left, "<"), (np.isinf(high), right, ">")]:
        if unbounded.any():
            ends = np.full(unbounded.sum(), edge)
            ax.scatter(ends, places[unbounded], c=colours[unbounded], marker=marker, clip_on=False)
    return left, right
