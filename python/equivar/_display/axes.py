"""What the plots share: colours, axes and labels."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEUTRAL, MARKED = "#5b7c99", "#c0392b"


def new_axes(ax: "Axes | None", height: float) -> "Axes":
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need Matplotlib: install equivar's 'plot' extra") from error
        ax = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: str) -> str:
    """Keep Matplotlib from reading a group's name as mathematics."""
    return text.replace("$", r"\$")


def log_axis(ax: "Axes", low: float, high: float) -> None:
    from matplotlib import ticker

    ax.set(xscale="log", xlim=(low, high))
    decades = math.log10(high) - math.log10(low)
    if decades < 0.7:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6))
    elif decades < 3.5:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def span(values: Any) -> tuple[float, float]:
    """Return limits for a log axis that shows the finite, positive `values` with a margin."""
    usable = np.clip(values[np.isfinite(values) & (values > 0)], 1e-100, 1e100)
    margin = max(1.05, (usable.max() / usable.min()) ** 0.08)
    return usable.min() / margin, usable.max() * margin
