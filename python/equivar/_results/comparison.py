"""The result of `compare`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display.comparison.facts import Cells, Compared
from .._display.comparison.plot import groups_and_intervals
from .._display.comparison.report import describe
from .._display.page import Page, name_of
from .._display.ratios import Intervals
from .._inputs.frames.output import Backend, objects
from .._inputs.options import significance
from .._typing import Floats
from .ratios import ScaleRatios
from .result import Result
from .stored import Stored, as_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Stored):
    """The spreads of some groups, and whether they differ. It prints as a report.

    Attributes
    ----------
    names : tuple
        The groups' names; their positions from 0 if they have none.
    n, n_missing : tuple of int
        Each group's number of values, and of missing values that were left out.
    median, sd : ndarray
        Each group's median and standard deviation; NaN where it has too few values.
    test : Result or None
        The test of the groups that have three values or more; None if there are not two such.
    pvalue : float
        That test's p-value, or NaN.
    sd_ratio, low, high : float or None
        If two groups were tested: the first's standard deviation over the second's, and the roots
        of the test's limits for the ratio of variances.
    pairs : ScaleRatios or None
        If more were tested: `scale_ratios` of those that vary.
    equivalence_pvalue : float or None
        With a `margin`: small if the ratios of standard deviations are within it.
    variable : name or None
        What was measured, if the input says so.
    alternative, confidence_level, control, margin
        As given to `compare`.
    seed : int
        Pass it to the same call to get the same result.
    notes : tuple of str
        Caveats about the data, the test and the intervals.
    block : name or None
        The column of blocks or pairs, if the input names one.
    paired : bool
        As given to `compare`.
    n_blocks, n_blocks_left_out : int or None
        The blocks, or the pairs, that were used and left out; None for a call without them.

    Notes
    -----
    With blocks or pairs, `n`, `median` and `sd` are of those that were used. With blocks,
    `sd_ratio` is the ratio that they have in common, in which a quiet block counts as much as a
    noisy one: the root of the statistic of `baker`. The two `sd` are pooled within the blocks at
    that ratio.
    """

    names: tuple[Hashable, ...]
    n: tuple[int, ...]
    n_missing: tuple[int, ...]
    median: Floats
    sd: Floats
    test: Result | None
    pvalue: float
    sd_ratio: float | None
    low: float | None
    high: float | None
    pairs: ScaleRatios | None
    equivalence_pvalue: float | None
    variable: Hashable
    alternative: str
    confidence_level: float
    control: Hashable
    margin: float | None
    seed: int
    notes: tuple[str, ...]
    _named: bool
    _tested: tuple[int, ...]
    _reason: str
    _shown: tuple[Floats, ...]
    block: Hashable = None
    paired: bool = False
    n_blocks: int | None = None
    n_blocks_left_out: int | None = None
    _cells: tuple[Any, ...] | None = None

    def __repr__(self) -> str:
        noted = f", notes={self.notes!r}" if self.notes else ""
        return f"Comparison(names={self.names!r}, sd={self.sd!r}, pvalue={self.pvalue!r}{noted})"

    def _compared(self) -> Compared:
        labels = [
            name_of(name) if self._named else f"sample {i + 1}" for i, name in enumerate(self.names)
        ]
        label_of, ratios = dict(zip(self.names, labels, strict=True)), None
        if self.pairs is not None:
            sides = zip(*self.pairs.pairs, strict=True)
            firsts, seconds = ([label_of[name] for name in side] for side in sides)
            ratios = Intervals(firsts, seconds, self.pairs.ratio, self.pairs.low, self.pairs.high)
        elif self.sd_ratio is not None and self.sd[list(self._tested)].any():
            first, second = ([labels[group]] for group in self._tested)
            ratios = Intervals(first, second, *np.array([[self.sd_ratio], [self.low], [self.high]]))
        return Compared(
            labels=labels,
            variable=None if self.variable is None else name_of(self.variable),
            n=self.n,
            n_missing=self.n_missing,
            median=self.median,
            sd=self.sd,
            tested=list(self._tested),
            test=None if self.test is None else self.test._findings(),
            reason=self._reason,
            alternative=self.test.alternative
            if self.test and len(self._tested) == 2
            else self.alternative,
            alpha=significance(self.confidence_level),
            control=None if self.control is None else label_of[self.control],
            margin=self.margin,
            equivalence_pvalue=self.equivalence_pvalue,
            ratios=ratios,
            adjusted=None if self.pairs is None else self.pairs.pvalue,
            notes=self.notes,
            block=None if self.block is None else name_of(self.block),
            paired=self.paired,
            n_blocks=self.n_blocks,
            cells=None if self._cells is None else Cells(*self._cells),
        )

    def _page(self) -> Page:
        return describe(self._compared())

    def to_frame(self, *, backend: Backend = "pandas") -> Any:
        """Return a table with a row for each group. `test` and `pairs` have tables of their own.

        Parameters
        ----------
        backend : {"pandas", "polars", "pyarrow"}, default "pandas"
            The library of the table.

        Returns
        -------
        table
            The columns ``group``, ``n``, ``n_missing``, ``median`` and ``sd``.
        """
        columns = {
            "group": objects(self.names),
            "n": np.array(self.n, np.int64),
            "n_missing": np.array(self.n_missing, np.int64),
            "median": self.median,
            "sd": self.sd,
        }
        return as_frame(columns, backend)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's values beside the intervals. Needs the ``plot`` extra.

        A group of over 400 values is drawn as that many of its quantiles. With blocks it draws
        the deviations from each block's means, scaled to the pooled spread, and each block's ratio.
        Lines join paired values.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            A subplot, whose place the two panels share; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The panel of the values. Its ``figure`` has both.
        """
        return groups_and_intervals(self._compared(), self._shown, ax)
