"""The picture of a comparison: each group's data, beside the intervals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._typing import Floats
from .axes import NEUTRAL, lines_of, literal, new_axes, wrapped
from .compared import Compared
from .forest import forest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GOLDEN = (5**0.5 - 1) / 2


def groups_and_intervals(found: Compared, shown: Sequence[Floats], ax: "Axes | None") -> "Axes":
    """Draw the values `shown` of each group on `ax`, and any intervals in half of its place."""
    labels = list(map(wrapped, found.labels))
    ratios = found.ratios and found.ratios.only(found.clearest_pairs())
    pairs = ratios.tick_labels() if ratios else []
    height = max(
        max(0.45, 0.19 * lines_of(labels)) * len(labels),
        (0.08 + 0.17 * lines_of(pairs)) * len(pairs),
    )
    longest = sum(max(map(len, "\n".join(own).split("\n"))) for own in (labels, pairs))
    ax = new_axes(ax, min(max(height, 1.5) + 1.3, 60), (9 if ratios else 6) + 0.075 * longest)
    _data(ax, found, shown, labels)
    if ratios is None:
        return ax
    if (place := ax.get_subplotspec()) is None:
        raise ValueError("ax must be a subplot, whose place the two panels can share")
    halves = place.subgridspec(1, 2)
    ax.set_subplotspec(halves[0])
    beside = ax.figure.add_subplot(halves[1])

    # A margin is for standard deviations, which the intervals of several groups are not.
    marks = [1 / found.margin, found.margin] if found.margin and found.adjusted is None else []
    marks = {"two-sided": marks, "greater": marks[:1], "less": marks[1:]}[found.alternative]
    if found.adjusted is None:
        sided = "" if found.alternative == "two-sided" else "one-sided "
        title, measure = f"{found.level} {sided}interval", "standard deviations"
    else:
        title, measure = f"Simultaneous {found.level} intervals", "mean deviations"
        if len(pairs) < len(found.adjusted):
            title += f", {len(pairs)} of {len(found.adjusted):,}"
    forest(ratios, title, measure, beside, marks)
    lines = [beside.axvline(mark, color="0.3", linewidth=1.2, linestyle=":") for mark in marks]
    if lines:
        beside.legend(lines[:1], [f"margin {found.margin:g}"], loc="upper left", edgecolor="none")
    return ax


def _data(ax: "Axes", found: Compared, shown: Sequence[Floats], labels: list[str]) -> None:
    for place, values in enumerate(shown):
        # Steps of the golden ratio scatter neighbours evenly, and the same way every time.
        offsets = 0.5 * (np.arange(len(values)) * _GOLDEN + 0.5) % 0.5 - 0.25
        size = 22 if len(values) <= 60 else 8
        ax.scatter(values, place + offsets, s=size, color=NEUTRAL, alpha=0.6, linewidths=0)
    places = np.arange(len(labels))
    ax.errorbar(
        found.median,
        places,
        xerr=np.nan_to_num(found.sd),
        fmt="|",
        color="0.15",
        linewidth=1,
        markersize=16,
    )
    ax.set_yticks(places, labels)
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=6)
    thinned = any(len(values) < n for values, n in zip(shown, found.n, strict=True))
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel=literal(found.variable or "value"))
    ax.set_title(f"{'Quantiles' if thinned else 'Values'}, with median ± standard deviation")
