"""Intervals for ratios, one below the other."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from .axes import MARKED, NEUTRAL, literal, log_axis, new_axes, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Intervals(NamedTuple):
    """Ratios with their limits."""

    labels: list[str]
    ratio: Floats
    low: Floats
    high: Floats

    def differs(self) -> NDArray[np.bool_]:
        return (self.low > 1) | (self.high < 1)


def forest(ratios: Intervals, title: str, measure: str, ax: "Axes | None") -> "Axes":
    """Draw one interval per pair."""
    places = np.arange(len(ratios.labels))
    ax = new_axes(ax, min(1.6 + 0.27 * len(places), 60))
    left, right = span(np.concatenate([ratios.ratio, ratios.low, ratios.high, [1.0]]))
    colours = np.where(ratios.differs(), MARKED, NEUTRAL)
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
    log_axis(ax, left, right)
    ax.set_yticks(places, [literal(label) for label in ratios.labels])
    ax.set(ylim=(len(places) - 0.4, -0.6), title=title)
    ax.set_xlabel(f"ratio of {measure}; red excludes 1")
    return ax
