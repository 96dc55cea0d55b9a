"""The result of a test."""

import zlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _engine, _report, _tails
from ._inputs import Dense
from ._options import significance
from ._request import Request
from ._stored import Stored
from ._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WITH_INTERVAL = ("baker", "rmd", "f_test")


class ConfidenceInterval(NamedTuple):
    """Limits for a ratio of spreads, first sample over second.

    Attributes
    ----------
    low, high : float or ndarray
        The limits, which belong to the interval. They may be 0 or infinite.
    """

    low: float | Floats
    high: float | Floats


class Source(NamedTuple):
    """The call behind a result, for the interval and the plot that are worked out on demand."""

    request: Request
    rows: Dense | None
    workers: int | None
    checksum: int | None = None
    """Of rows that are the caller's own arrays, which the caller could change."""

    @classmethod
    def of(cls, request: Request, rows: Dense, workers: int | None, asymptotic: bool) -> "Source":
        """Keep the samples only where an interval or a plot can still need them."""
        if rows.shape:
            needed = request.test in ("baker", "rmd") and len(rows.arrays) == 2
        else:
            from_formula = asymptotic or request.test in ("sadowski", "f_test", "bartlett")
            needed = not from_formula or request.test == "ansari"
        if not needed:
            return cls(request, None, workers)
        kept = rows.kept()
        return cls(request, kept, workers, _checksum(request, rows) if kept is rows else None)

    def samples(self) -> Dense:
        """Return the samples as they were tested."""
        assert self.rows is not None
        if self.checksum is not None and self.checksum != _checksum(self.request, self.rows):
            raise RuntimeError("the arrays of this batch have changed since it was tested")
        return self.rows


def _checksum(request: Request, rows: Dense) -> int:
    sums = [0] * len(rows.arrays)
    for data in rows.slabs(request):
        for group, array in enumerate(data.arrays):
            sums[group] = zlib.crc32(array.astype("<f8", copy=False).data, sums[group])
    return sum(crc << 32 * group for group, crc in enumerate(sums))


@dataclass(frozen=True, eq=False, repr=False)
class Result(Stored):
    """The outcome of a test, or of a batch of tests.

    It unpacks as ``statistic, pvalue`` and prints as a short report. In a batch, the fields that
    differ between rows are read-only arrays of the batch's shape.

    Attributes
    ----------
    statistic : float or ndarray
        The statistic that the test's function describes; NaN where it is undefined.
    pvalue : float or ndarray
        NaN where there is no result, with the reason in `notes`.
    standard_error : float or ndarray
        The Monte Carlo error of the p-value; 0 when nothing was drawn.
    n_resamples : int or ndarray
        The number of draws behind the p-value; 0 when nothing was drawn.
    method : str or ndarray
        The method used. It is an array only if omitting NaN made it differ between rows.
    notes : tuple of str, or ndarray of them
        Caveats about this result.
    test : str
        The name of the test's function.
    alternative : str
        The alternative hypothesis.
    sizes : tuple
        The number of values in each sample; arrays for a batch that omits NaN.
    names : tuple or None
        The names of the samples, if they were given as a mapping.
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
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        return _report.describe(self)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return limits for the ratio that `statistic` estimates, first sample over second.

        `baker`, `rmd` and `f_test` have one for two samples. It is one-sided when the test is,
        and comes from the test's own enumeration or draws.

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
        For `baker`, a ratio lies in the interval exactly when the same call with that `ratio`
        has a p-value above ``1 - confidence_level``. With ``method="stratified"`` this holds for
        the ratio that was tested, and for others to within Monte Carlo error. For `rmd`, the
        interval holds 1 exactly when the p-value is above that level.

        A large batch keeps no copy of its arrays, so they must be unchanged since the test.

        Examples
        --------
        >>> import equivar as ev
        >>> low, high = ev.f_test([1, 9, 4, 15, 7, 20], [5, 6, 8, 7, 6, 7]).confidence_interval()
        >>> round(low, 1), round(high, 1)
        (6.3, 324.0)
        """
        if self._source is None or self.test not in _WITH_INTERVAL or len(self.sizes) != 2:
            raise ValueError(
                "only baker, rmd and f_test on two samples give a confidence interval; "
                "scale_ratios gives intervals for any number of samples"
            )
        alpha = significance(confidence_level)
        if self.test == "f_test":
            limits = self._normal_limits(alpha)
        else:
            source = self._source
            limits = _engine.intervals(source.request, source.samples(), alpha, source.workers)
        shape = np.shape(self.pvalue)
        low, high = np.where(np.isnan(self.pvalue), np.nan, limits.reshape(2, *shape))
        return (
            ConfidenceInterval(low, high) if shape else ConfidenceInterval(float(low), float(high))
        )

    def _normal_limits(self, alpha: float) -> Floats:
        tail = alpha / 2 if self.alternative == "two-sided" else alpha
        low, high = _tails.f_limits(self.statistic, self.sizes, tail)
        undefined = np.isnan(self.statistic)
        low = np.where(undefined | (self.alternative == "less"), 0.0, low)
        return np.array([low, np.where(undefined | (self.alternative == "greater"), np.inf, high)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the null distribution and the observed value. Needs the ``plot`` extra.

        A permutation test shows a histogram of random relabellings drawn for the picture.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from ._plots import null_distribution

        return null_distribution(self, ax)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if self._source is not None:
            request, rows, workers, checksum = self._source
            kept = None if rows is None else rows._asdict()
            state["_source"] = (request._asdict(), kept, workers, checksum)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if state["_source"] is not None:
            request, rows, workers, checksum = state["_source"]
            kept = None if rows is None else Dense(**rows)
            vars(self)["_source"] = Source(Request(**request), kept, workers, checksum)
