"""The result of `scale_ratios`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._display import wording
from .._display.page import Item, Page, name_of
from .._display.ratios import Intervals, forest, pair_table
from .._engine.tukey import intervals
from .._engine.tukey.spreads import Spreads
from .._inputs.frames.output import Backend, objects
from .._inputs.options import significance
from .._typing import Floats, Indices
from .stored import Stored, as_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_GROUPS = 2000


def labels_of(names: Sequence[Hashable], named: bool) -> list[str]:
    """Return what reports call groups. Those that are not `named` have their positions as names."""
    return [name_of(name) if named else f"sample {cast(int, name) + 1}" for name in names]


def named_pairs(
    names: Sequence[Hashable], first: Indices, second: Indices
) -> tuple[tuple[Hashable, Hashable], ...]:
    """Return the pairs at these places."""
    return tuple(zip(objects(names)[first], objects(names)[second], strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class ScaleRatios(Stored):
    """Ratios of spread for pairs of samples, with simultaneous intervals.

    It prints as a table. The arrays are read-only and in the order of `pairs`.

    Attributes
    ----------
    pairs : tuple of pairs
        (0, 1), (0, 2), ..., or the samples' names in that order; with a control, each other
        sample and that one. A ratio is first over second.
    ratio : ndarray
        The ratio of mean absolute deviations from the medians; of standard deviations for
        ``"f-bonferroni"``. ``"tukey"`` divides each sum of deviations by n - 1, not by n.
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
        The names of the samples, if they have any.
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

    @classmethod
    def _by_tukey(
        cls,
        spreads: Spreads,
        names: Sequence[Hashable],
        sizes: tuple[int, ...],
        named: bool,
        level: float,
        control: int | None,
    ) -> "ScaleRatios":
        places = intervals.pair_places(len(names), control)
        found = intervals.ratios(spreads, significance(level), control, *places)
        return cls(
            named_pairs(names, *places),
            **found,
            method="tukey-distances" if spreads.of_points else "tukey",
            confidence_level=level,
            sizes=sizes,
            names=tuple(names) if named else None,
            n_resamples=0,
            seed=None,
            notes=wording.tukey_notes(spreads, sizes),
        )

    def __post_init__(self) -> None:
        """Only these hold arrays, and the base class would search half a million pairs for more."""
        for column in (self.ratio, self.low, self.high, self.pvalue):
            column.flags.writeable = False

    def __repr__(self) -> str:
        return f"ScaleRatios(method={self.method!r}, pairs={self.pairs!r}, ratio={self.ratio!r})"

    def _page(self) -> Page:
        method = self.method
        if self.n_resamples:
            method += f", {self.n_resamples:,} resamples, seed {self.seed}"
        notes = [Item("note", note) for note in self.notes]
        title = f"Ratios of {self._measure()}, with {self._level()}"
        return Page(title, [method, *pair_table(self._intervals(), self.pvalue), *notes])

    def _intervals(self) -> Intervals:
        firsts, seconds = (
            labels_of(side, bool(self.names)) for side in zip(*self.pairs, strict=True)
        )
        return Intervals(firsts, seconds, self.ratio, self.low, self.high)

    def _measure(self) -> str:
        others = {"f-bonferroni": "standard deviations", "tukey-distances": "spreads"}
        return others.get(self.method, "mean deviations")

    def _level(self) -> str:
        return f"simultaneous {100 * self.confidence_level:.6g}% intervals"

    def to_frame(self, *, backend: Backend = "pandas") -> Any:
        """Return a table with a row for each pair.

        Parameters
        ----------
        backend : {"pandas", "polars", "pyarrow"}, default "pandas"
            The library of the table.

        Returns
        -------
        table
            The columns ``first``, ``second``, ``ratio``, ``low``, ``high``, ``pvalue_adjusted``
            and ``note``.
        """
        firsts, seconds = zip(*self.pairs, strict=True)
        columns = {
            "first": objects(firsts),
            "second": objects(seconds),
            "ratio": self.ratio,
            "low": self.low,
            "high": self.high,
            "pvalue_adjusted": self.pvalue,
            "note": objects([" ".join(self.notes)] * len(firsts)),
        }
        return as_frame(columns, backend)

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
