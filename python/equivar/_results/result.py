"""The result of a test."""

import copy
import functools
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._display.nulls import null_distribution
from .._display.page import Page
from .._display.reports import Findings, describe
from .._engine import calls, tails
from .._engine.adjust import ADJUSTMENTS, adjusted, resolution_notes
from .._engine.facts import FACTS
from .._inputs.frames.output import Backend, Keys, objects
from .._inputs.options import choice, significance
from .._typing import Floats
from .formats import opened, saved
from .source import Source
from .stored import Stored, as_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DISTANCES_DRAWN = 2 * 10**10


class ConfidenceInterval(NamedTuple):
    """A confidence interval for a ratio of spreads, first over second, or for a trend's factor.

    Attributes
    ----------
    low, high : float or ndarray
        The limits, which belong to the interval. They may be 0 or infinite.
    """

    low: float | Floats
    high: float | Floats

    def __reduce__(self) -> tuple[Any, ...]:
        return ConfidenceInterval._open, (saved(self._asdict()),)

    @classmethod
    def _open(cls, state: dict[str, Any]) -> "ConfidenceInterval":
        """Pickles name this method, so it keeps its name."""
        fields = opened(state)
        return cls(copy.copy(fields["low"]), copy.copy(fields["high"]))


@dataclass(frozen=True, eq=False, repr=False)
class Result(Stored):
    """The outcome of a test, or of a batch of tests.

    It unpacks as ``statistic, pvalue`` and prints as a short report. A batch is one call with a
    test for each row of an array. Its fields that differ between rows are read-only arrays.

    Attributes
    ----------
    statistic : float or ndarray
        The statistic that the test's function describes; NaN where it is undefined.
    pvalue : float or ndarray
        NaN where there is no result, with the reason in `notes`.
    standard_error : float or ndarray
        How far the p-value is likely to move with another seed. It is 0 when nothing was drawn at
        random, and NaN where ``method="tail"`` gives only an upper bound.
    n_resamples : int or ndarray
        The number of draws behind the p-value; 0 when nothing was drawn.
    method : str or ndarray
        How the p-value was found: one of the test's methods, or ``"normal-theory"`` for a formula
        that holds for normal data only. It is an array only if it differs between rows, through
        omitting NaN or because ``"tail"`` leaves the larger p-values to ``"monte-carlo"``.
    notes : tuple of str, or ndarray of them
        Caveats about this result.
    test : str
        The name of the test's function.
    alternative : str
        The alternative hypothesis.
    sizes : tuple
        The number of values in each sample that were used; arrays for a batch that omits NaN or
        has blocks or pairs. A trend has one sample.
    names : tuple or None
        The names of the samples, if they have any.
    seed : int or None
        Pass it to the same call to get the same result. None if none was given or needed.
    details : dict
        The test's own options and further figures.

    Examples
    --------
    >>> import equivar as ev
    >>> statistic, pvalue = ev.levene([1, 9, 4, 15, 7, 20], [5, 6, 8, 7, 6, 7])
    >>> round(pvalue, 4)
    0.0303
    """

    statistic: float | Floats
    pvalue: float | Floats
    standard_error: float | Floats
    n_resamples: int | NDArray[np.int64]
    method: str | NDArray[np.object_]
    notes: tuple[str, ...] | NDArray[np.object_]
    test: str
    alternative: str
    sizes: tuple[Any, ...]
    names: tuple[Hashable, ...] | None
    seed: int | None
    details: dict[str, Any]
    _source: Source | None

    def __iter__(self) -> Iterator[float | Floats]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> float | Floats:
        return (self.statistic, self.pvalue)[index]

    def __repr__(self) -> str:
        shown = ("test", "statistic", "pvalue", "method")
        noted = ("notes",) if isinstance(self.notes, tuple) and self.notes else ()
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown + noted)})"

    def _page(self) -> Page:
        return describe(self._findings())

    def _findings(self) -> Findings:
        return Findings(*(getattr(self, name) for name in Findings._fields))

    def to_frame(
        self,
        adjust: Literal["bh", "by", "holm", "bonferroni"] | None = "bh",
        *,
        backend: Backend = "pandas",
    ) -> Any:
        """Return a table with a row for each test.

        Parameters
        ----------
        adjust : {"bh", "by", "holm", "bonferroni", None}, default "bh"
            How the p-values are adjusted for their number, as in `scan`.
        backend : {"pandas", "polars", "pyarrow"}, default "pandas"
            The library of the table.

        Returns
        -------
        table
            The columns ``groups``, ``n``, ``statistic``, ``pvalue``, ``pvalue_adjusted``,
            ``standard_error``, ``method``, ``n_resamples``, ``seed`` (if any) and ``note``. Its
            index is that of a pandas input, or the positions in a batch of several axes; Polars
            and Arrow get that as their first columns.

        Examples
        --------
        >>> import equivar as ev
        >>> import pandas as pd
        >>> genes = pd.DataFrame([[1, 9, 4, 15, 7, 20, 5, 6, 8, 7, 6, 7]], index=["TP53"])
        >>> found = ev.levene(genes, labels=list("aaaaaabbbbbb"), axis=1).to_frame()
        >>> round(float(found.loc["TP53", "pvalue"]), 4)
        0.0303
        """
        how = None if adjust is None else choice("adjust", adjust, ADJUSTMENTS, " or None")
        shape = np.shape(self.pvalue)

        def column(value: Any, dtype: Any = None) -> NDArray[Any]:
            return np.broadcast_to(np.asarray(value, dtype), shape).flatten()

        columns = {
            "groups": column(len(self.sizes), np.int64),
            "n": column(sum(self.sizes), np.int64),
            "statistic": column(self.statistic),
            "pvalue": column(self.pvalue),
            "pvalue_adjusted": adjusted(column(self.pvalue), how),
            "standard_error": column(self.standard_error),
            "method": column(self.method, object),
            "n_resamples": column(self.n_resamples, np.int64),
        }
        if self.seed is not None:
            columns["seed"] = column(self.seed, np.uint64)
        rows = [self.notes] if isinstance(self.notes, tuple) else self.notes.ravel().tolist()
        notes = zip(rows, resolution_notes(columns, how), strict=True)
        joined = functools.cache(" ".join)
        columns["note"] = objects([joined((*own, more) if more else own) for own, more in notes])
        index = None if self._source is None else self._source.rows_index
        if len(shape) > 1:
            places = np.indices(shape).reshape(len(shape), -1)
            index = Keys([f"axis_{axis}" for axis in range(len(shape))], list(places))
        return as_frame(columns, backend, index)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return limits for the ratio that `statistic` estimates, first sample over second.

        `baker`, `squared_deviations`, `dispersion`, `rmd`, `f_test` and `bonett` have one for two
        samples, and `dispersion` for the factor of a trend. It is one-sided when the test is, and
        comes from the test's own enumeration, draws or formula.

        Parameters
        ----------
        confidence_level : float, default 0.95
            Strictly between 0 and 1.

        Returns
        -------
        ConfidenceInterval
            ``(low, high)``; NaN where the test has no result.

        Notes
        -----
        In a test that takes `ratio`, a ratio lies in the interval exactly when the call with it
        has a p-value above ``1 - confidence_level``. With ``method="stratified"`` this holds for
        the ratio that was tested, and for others to within Monte Carlo error. For `rmd`, the
        interval holds 1 exactly when the p-value is above that level. With ``method="tail"`` the
        interval is that of ``"monte-carlo"``, so both statements are about the plain p-value.

        A large batch keeps no copy of its arrays, so they must be unchanged since the test.

        Examples
        --------
        >>> import equivar as ev
        >>> low, high = ev.f_test([1, 9, 4, 15, 7, 20], [5, 6, 8, 7, 6, 7]).confidence_interval()
        >>> round(low, 1), round(high, 1)
        (6.3, 324.0)
        """
        kind, source = FACTS[self.test].interval, self._source
        if source is None or kind is None or len(self.sizes) > 2:
            *others, last = (name for name, facts in FACTS.items() if facts.interval)
            raise ValueError(
                f"only {', '.join(others)} and {last} on two samples give a confidence interval; "
                "scale_ratios gives intervals for any number of samples"
            )
        alpha, shape = significance(confidence_level), np.shape(self.pvalue)
        if kind == "normal-theory":
            limits = self._normal_limits(alpha)
        else:
            limits = calls.intervals(source.request, source.samples(), alpha, source.workers)
        low, high = np.where(np.isnan(self.pvalue), np.nan, np.reshape(limits, (2, *shape)))
        return (
            ConfidenceInterval(low, high) if shape else ConfidenceInterval(float(low), float(high))
        )

    def _normal_limits(self, alpha: float) -> tuple[Floats, Floats]:
        tail = alpha / 2 if self.alternative == "two-sided" else alpha
        low, high = tails.f_limits(self.statistic, self.sizes, tail)
        undefined = np.isnan(self.statistic)
        low = np.where(undefined | (self.alternative == "less"), 0.0, low)
        return low, np.where(undefined | (self.alternative == "greater"), np.inf, high)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the observed statistic among the values that equal spreads would give it.

        A permutation test shows a histogram of random relabellings drawn for the picture, and
        `hartley` and `cochran` one of simulated normal data. It needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return null_distribution(self._findings(), self._relabel, ax)

    def _relabel(self, count: int) -> Floats:
        assert self._source is not None
        study = self._source.samples()
        if study.distances is not None:  # Each relabelling takes a pass over all pairs.
            count = min(count, max(200, _MOST_DISTANCES_DRAWN // sum(self.sizes) ** 2))
        return calls.null_sample(self._source.request, study, count)

    def _to_store(self) -> dict[str, Any]:
        return vars(self) | {"_source": self._source and self._source.to_store()}

    @classmethod
    def _from_store(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {"_source": fields["_source"] and Source.from_store(fields["_source"])}
