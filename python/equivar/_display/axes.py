"""What the plots share: colours, axes and labels."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .page import lines_within, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Both show on white and on black.
NEUTRAL, MARKED = "#5b7c99", "#d1493a"


def new_axes(ax: "Axes | None", height: float, width: float = 7) -> "Axes":
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need Matplotlib: install equivar's 'plot' extra") from error
        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def ink(ax: "Axes") -> Any:
    """Return the colour for lines that must show on these axes, whether they are light or dark."""
    from matplotlib.colors import to_rgba

    for *shades, opacity in map(to_rgba, (ax.get_facecolor(), ax.figure.get_facecolor())):
        if opacity:
            return "0.15" if sum(shades) > 1.5 else "0.9"
    return ax.xaxis.label.get_color()


def literal(text: str) -> str:
    """Keep Matplotlib from reading a group's name as mathematics."""
    return printable(text).replace("$", r"\$")


def wrapped(text: str, width: int = 26, lines: int = 3) -> str:
    """Return a label on up to three lines, or on one, so that it leaves room for the picture."""
    text = printable(text)
    # Names that are alike mostly differ at their end.
    if lines == 1:
        half = width * 2 // 3
        return literal(text if len(text) <= 2 * half else f"{text[: half - 3]}...{text[-half:]}")
    parts = [literal(part) for part in lines_within(text, width)]
    return "\n".join(parts if len(parts) <= 3 else [parts[0], f"... {parts[-2]}", parts[-1]])


def lines_of(labels: Iterable[str]) -> int:
    """Return the height of the tallest of these wrapped labels."""
    return 1 + max((label.count("\n") for label in labels), default=0)


def log_axis(ax: "Axes", low: float, high: float, which: str = "x", ratios: bool = True) -> None:
    """Make an axis logarithmic, with plain numbers. One of `ratios` has a tick at 1."""
    from matplotlib import ticker

    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = ax.xaxis if which == "x" else ax.yaxis, math.log10(high) - math.log10(low)
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(6))
    elif decades < 2.5:
        axis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 3, 5, 7) if decades < 1.2 else (1, 2, 5))
        )
    if ratios and low <= 1 <= high:
        ticks = np.asarray(axis.get_ticklocs())
        apart = np.abs(np.log10(np.where(ticks > 0, ticks, low / 2))) > decades / 14
        axis.set_ticks(np.union1d(ticks[apart & (ticks >= low) & (ticks <= high)], [1.0]))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def span(values: Any) -> tuple[float, float]:
    """Return limits for a log axis that shows the finite, positive `values` with a margin."""
    usable = np.clip(values[np.isfinite(values) & (values > 0)], 1e-100, 1e100)
    margin = max(1.05, (usable.max() / usable.min()) ** 0.08)
    return usable.min() / margin, usable.max() * margin
