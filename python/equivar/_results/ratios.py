"""The result of `scale_ratios`."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._display.forest import Intervals, forest
from .._display.page import Block, Grid, Item, Page, as_text
from .._typing import Floats
from .stored import Stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ScaleRatios(Stored):
    """Ratios of spread for all pairs of samples, with simultaneous intervals.

    It prints as a table. The arrays are read-only and in the order of `pairs`.

    Attributes
    ----------
    pairs : tuple of pairs
        (0, 1), (0, 2), ..., or the samples' names in that order. A ratio is first over second.
    ratio : ndarray
        The ratio of mean absolute deviations from the medians; of standard deviations for
        ``"f-bonferroni"``.
    low, high : ndarray
        The limits, which may be 0 or infinite.
    pvalue : ndarray
        Adjusted for all pairs. It is above ``1 - confidence_level`` exactly when the pair's
        interval holds 1.
    method : str
        The method used.
    confidence_level : float
        The chance that all intervals hold their ratios at once.
    sizes : tuple of int
        The number of values in each sample.
    names : tuple or None
        The names of the samples, if they were given as a mapping.
    n_resamples : int
        The number of draws; 0 when nothing was drawn.
    seed : int or None
        Pass it to the same call to get the same result.
    notes : tuple of str
        Caveats about this result.
    """

    pairs: tuple[tuple[Hashable, Hashable], ...]
    ratio: Floats
    low: Floats
    high: Floats
    pvalue: Floats
    method: str
    confidence_level: float
    sizes: tuple[int, ...]
    names: tuple[Hashable, ...] | None
    n_resamples: int
    seed: int | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"ScaleRatios(method={self.method!r}, pairs={self.pairs!r}, ratio={self.ratio!r})"

    def __str__(self) -> str:
        return as_text(self._page())

    def _page(self) -> Page:
        method = self.method
        if self.n_resamples:
            method += f", {self.n_resamples:,} resamples, seed {self.seed}"
        notes = [Item("note", note) for note in self.notes]
        title = f"Ratios of {self._measure()}, with {self._level()}"
        return Page(title, [method, *self._table(), *notes])

    def _table(self) -> list[Block]:
        shown = self._intervals()
        rows = [
            [name, *(f"{value:#.3g}".rstrip(".") for value in values), "*" if differs else ""]
            for differs, name, *values in zip(shown.differs(), *shown, self.pvalue, strict=True)
        ]
        legend = ["* the interval excludes 1"] if shown.differs().any() else []
        return [Grid(["pair", "ratio", "low", "high", "adjusted p", ""], rows), *legend]

    def _intervals(self) -> Intervals:
        prefix = "" if self.names else "sample "
        shown = self.names or range(1, len(self.sizes) + 1)
        labels = [f"{prefix}{a} / {prefix}{b}" for a, b in itertools.combinations(shown, 2)]
        return Intervals(labels, self.ratio, self.low, self.high)

    def _measure(self) -> str:
        return "standard deviations" if self.method == "f-bonferroni" else "mean deviations"

    def _level(self) -> str:
        return f"simultaneous {100 * self.confidence_level:.6g}% intervals"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the intervals as a forest plot on a log axis. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on. An arrow marks an unbounded limit.
        """
        if np.isnan(self.ratio).all():
            raise ValueError(f"there is nothing to plot. {' '.join(self.notes)}")
        measure = f"{self._measure()} ({self.method})"
        return forest(self._intervals(), self._level().capitalize(), measure, ax)
