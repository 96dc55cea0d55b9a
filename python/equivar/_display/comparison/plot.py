"""The picture of a comparison: each group's data, beside the intervals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._typing import Floats
from ..axes import NEUTRAL, ink, lines_of, literal, new_axes, wrapped
from ..page import width_of
from ..ratios import forest
from .facts import Compared

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GOLDEN = (5**0.5 - 1) / 2


def groups_and_intervals(found: Compared, shown: Sequence[Floats], ax: "Axes | None") -> "Axes":
    """Draw the values `shown` of each group on `ax`, and any intervals in half of its place."""
    labels = list(map(wrapped, found.labels))
    ratios = found.ratios and found.ratios.only(found.clearest_pairs())
    pairs = ratios.tick_labels() + _block_labels(found) if ratios else []
    height = max(
        max(0.45, 0.19 * lines_of(labels)) * len(labels),
        (0.08 + 0.17 * lines_of(pairs)) * len(pairs),
    )
    longest = sum(max(map(width_of, "\n".join(own).split("\n"))) for own in (labels, pairs))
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
    if found.cells is None or found.n_blocks == 1:
        forest(ratios, title, measure, beside, marks)
    else:
        own = found.cells.ratios()
        forest(ratios, f"{title}, and each block's ratio", measure, beside, [*marks, *own])
        _block_ratios(beside, own, pairs)
    lines = [beside.axvline(mark, color=ink(ax), linewidth=1.2, linestyle=":") for mark in marks]
    if lines:
        if len(pairs) > 1:  # Room for the legend above the interval.
            beside.set_ylim(top=-0.6 - 0.3 * len(pairs))
        beside.legend(lines[:1], [f"margin {found.margin:g}"], loc="upper left", edgecolor="none")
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
        ratios, places = np.sort(ratios), 1 + _offsets(len(ratios))
    left, right = ax.get_xlim()
    for marker, own in [("<", ratios < left), (">", ratios > right)]:
        ends = np.clip(ratios[own], left, right)
        ax.scatter(ends, places[own], marker=marker, s=16, color=NEUTRAL, clip_on=False)
    ax.scatter(ratios, places, s=16, facecolors="none", edgecolors=NEUTRAL, alpha=0.8)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)


def _offsets(count: int) -> Floats:
    """Steps of the golden ratio scatter neighbours evenly, and the same way every time."""
    return 0.5 * (np.arange(count) * _GOLDEN + 0.5) % 0.5 - 0.25


def _data(ax: "Axes", found: Compared, shown: Sequence[Floats], labels: list[str]) -> None:
    joined = found.paired and found.test is not None
    for place, values in enumerate(shown):
        # Paired values stand on the side of their partners, clear of the bars.
        offsets = np.full(len(values), 0.2 - 0.4 * place) if joined else _offsets(len(values))
        size = 22 if len(values) <= 60 else 8
        ax.scatter(values, place + offsets, s=size, color=NEUTRAL, alpha=0.6, linewidths=0)
    if joined:
        alpha = 0.5 if len(shown[0]) <= 60 else 0.15
        ax.plot(np.array(shown), [0.2, 0.8], color=NEUTRAL, alpha=alpha, linewidth=0.7)
    places = np.arange(len(labels))
    ax.errorbar(
        found.median if found.cells is None else np.zeros(len(labels)),
        places,
        xerr=np.nan_to_num(found.sd),
        fmt="|",
        color=ink(ax),
        linewidth=1,
        markersize=16,
    )
    ax.set_yticks(places, labels)
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=6)
    thinned = any(len(values) < n for values, n in zip(shown, found.n, strict=True))
    what, bars = "Quantiles" if thinned else "Values", "median ± standard deviation"
    variable = literal(found.variable or "value")
    if joined:
        what = f"{len(shown[0])} of the pairs" if thinned else "Pairs"
    elif found.cells is not None:
        what, bars = what if thinned else "Deviations", "± pooled standard deviation"
        variable += f" less its group's mean in each {literal(found.blocks_called(1))}"
        variable += ",\nwith every block scaled to the pooled spread" * (found.n_blocks != 1)
    ax.set_title(f"{what}, with {bars}")
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel=variable)
