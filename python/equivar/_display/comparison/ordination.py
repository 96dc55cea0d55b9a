"""The picture of a comparison from distances: each sample's distance to its centroid, and a map."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._engine.coordinates import Coordinates
from ..._typing import Floats
from ..axes import NEUTRAL, ink, lines_of, literal, new_axes, wrapped
from .facts import Compared, both_ends
from .plot import beside, offsets
from .sentences import p_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 41
# Okabe and Ito's colours, which people who are colour-blind can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999999")
_MARKERS = "os^Dv"
_MOST_JOINED = 300


def distances_and_map(
    found: Compared, shown: Sequence[Floats], places: Coordinates, ax: "Axes | None"
) -> "Axes":
    """Draw the distances `shown` of each group on `ax`, and the samples in half of its place."""
    assert found.test is not None
    order = [place for place in found.order(_MOST_ROWS) if place in found.tested]
    ax = new_axes(ax, min(max(4.6, 1.5 + 0.2 * len(order)), 9), 11)
    plane = beside(ax)
    what = "Adjusted distances" if found.adjusted else "Distances"
    ax.set_title(f"{what} to the centroid ({p_of(found.test)})")
    if found.trend is None:
        styles = {place: _style(rank) for rank, place in enumerate(order)}
        _by_group(ax, found, shown, styles)
        _map_of_groups(plane, found, places, styles)
    else:
        _along_trend(ax, plane, found, shown, places)
    across, up = (f"{100 * share:.0f}% of the variation" for share in places.shares)
    some = f" of {len(places.points):,} samples" * (len(places.points) < sum(found.test.sizes))
    plane.set(
        title=f"Principal coordinates{some}", xlabel=f"first, {across}", ylabel=f"second, {up}"
    )
    plane.set_aspect("equal", "datalim")
    return ax


def _style(rank: int) -> dict[str, Any]:
    return {"color": _COLOURS[rank % len(_COLOURS)], "marker": _MARKERS[rank % len(_MARKERS)]}


def _dots(count: int) -> dict[str, Any]:
    return {"s": 24 if count <= 200 else 8, "alpha": 0.75, "linewidths": 0}


def _by_group(
    ax: "Axes", found: Compared, shown: Sequence[Floats], styles: dict[int, dict[str, Any]]
) -> None:
    order, ranked, rank_of = list(styles), found.ranked, found.ranks()
    rows = [None if row is None else order[row] for row in both_ends(len(order), _MOST_ROWS)]
    lettered = ranked is not None and ranked.lettered
    labels, letters = [], []
    for row, place in enumerate(rows):
        own = f"({len(order) - len(rows) + 1:,} more)" if place is None else found.labels[place]
        labels.append(wrapped(own, lines=3 if len(rows) <= 8 else 1))
        letters.append(ranked.letters[rank_of[place]] if ranked and place in rank_of else "")
        if place is None:
            continue
        heights = row + offsets(len(shown[place]))
        ax.scatter(shown[place], heights, **styles[place], **_dots(sum(found.n)))
        ax.vlines(found.sd[place], row - 0.32, row + 0.32, color=ink(ax), linewidth=1.6)
        if ranked is not None and place in rank_of:
            limits = ranked.low[rank_of[place]], ranked.high[rank_of[place]]
            ax.hlines(row, *limits, color=ink(ax), linewidth=1)
    size = "small" if len(rows) * lines_of(labels) > 20 else None
    ax.set_yticks(range(len(rows)), labels, fontsize=size)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    meaning = "bars: each group's spread" + f", with {found.level} limits" * (ranked is not None)
    ax.set_xlabel(
        f"{_measured(found)}\n{meaning}" + "\ngroups that share no letter differ" * lettered
    )
    if lettered:
        side = ax.secondary_yaxis("right")
        side.set_yticks(range(len(rows)), letters, fontsize=size)
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)


def _measured(found: Compared) -> str:
    if found.covariates:
        return "distance to the fitted centroid, at the covariates' means"
    if found.blocked:
        return f"distance to the centroid, in a typical {literal(found.blocks_called(1))}"
    return "distance to the centroid"


def _map_of_groups(
    ax: "Axes", found: Compared, places: Coordinates, styles: dict[int, dict[str, Any]]
) -> None:
    for number, place in enumerate(found.tested):
        if not len(points := places.points[places.groups == number]):
            continue
        style, centre = styles[place], points.mean(axis=0)
        if len(places.points) <= _MOST_JOINED:
            spokes = np.stack([points, np.broadcast_to(centre, points.shape)])
            ax.plot(*spokes.transpose(2, 0, 1), color=style["color"], alpha=0.3, linewidth=0.7)
        ax.scatter(points[:, 0], points[:, 1], **style, **_dots(len(places.points)))
        if len(found.tested) <= 12:
            box = {"boxstyle": "round,pad=0.2", "fc": ax.get_facecolor(), "ec": style["color"]}
            name, box = wrapped(found.labels[place], 12, 1), box | {"alpha": 0.8}
            ax.annotate(name, centre, fontsize="small", bbox=box, ha="center", va="center")


def _along_trend(
    ax: "Axes", plane: "Axes", found: Compared, shown: Sequence[Floats], places: Coordinates
) -> None:
    assert found.trend is not None
    trend, lengths = found.trend, np.concatenate(shown)
    ax.scatter(np.concatenate(trend.shown), lengths, color=NEUTRAL, **_dots(len(lengths)))
    if np.isfinite(slope := trend.rates[0]) and (ranked := found.ranked) is not None:
        middles, weights = trend.middles[found.ranked_places], 1 / ranked.spreads.variances
        x, y = (np.average(own, weights=weights) for own in (middles, ranked.spreads.logs))
        along = np.linspace(*trend.ends, 50)
        ax.plot(along, np.exp(y + slope * (along - x)), color=ink(ax), label="fitted spread")
        ax.legend(frameon=False)
    ax.set(xlabel=literal(trend.heading), ylabel=_measured(found).replace(", ", ",\n"))
    levels = places.trend - places.trend.min() * (trend.unit == "day")
    across, up = places.points.T
    dots = plane.scatter(across, up, c=levels, cmap="viridis", **_dots(len(levels)))
    scale = plane.figure.colorbar(dots, ax=plane, label=literal(trend.heading))
    if trend.by_name:
        labels = [wrapped(label, 12) for label in found.labels]
        ax.set_xticks(trend.middles, labels)
        scale.set_ticks(trend.middles.tolist(), labels=labels)
