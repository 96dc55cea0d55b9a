"""Simultaneous confidence intervals for ratios of spread."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _core, _report, _tails, _wording
from ._inputs import gather, label
from ._options import (
    MOST_RESAMPLES,
    NAN_POLICIES,
    choice,
    integer,
    resolve_seed,
    resolve_workers,
    significance,
)
from ._progress import Progress
from ._request import Procedure, Request
from ._stored import Stored
from ._typing import Floats, NanPolicy, Sample, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = (
    "permutation-max",
    "permutation-bonferroni",
    "bootstrap-max",
    "bootstrap-bonferroni",
    "percentile-bonferroni",
    "f-bonferroni",
)
# Quantiles need the resamples in memory: of one pair per thread, or of every bootstrapped group.
_MOST_KEPT = 10**7
_MOST_BOOTSTRAPPED = 10**8
_MOST_GROUPS = 2000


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
        columns = (self.ratio, self.low, self.high, self.pvalue)
        rows = [
            [name, *(f"{value:#.3g}".rstrip(".") for value in values), "*" if differs else ""]
            for name, differs, *values in zip(
                self._labels(), self._differs(), *columns, strict=True
            )
        ]
        method = self.method
        if self.n_resamples:
            method += f", {self.n_resamples:,} resamples, seed {self.seed}"
        lines = _report.table(["pair", "ratio", "low", "high", "adjusted p", ""], rows)
        if self._differs().any():
            lines.append("* the interval excludes 1")
        notes = [_report.wrapped("note", note) for note in self.notes]
        title = f"Ratios of {self._measure()}, with {self._level()}"
        return "\n".join([title, f"  {method}", *(f"  {line}" for line in lines), *notes])

    def _labels(self) -> list[str]:
        prefix = "" if self.names else "sample "
        shown = self.names or range(1, len(self.sizes) + 1)
        return [f"{prefix}{a} / {prefix}{b}" for a, b in itertools.combinations(shown, 2)]

    def _differs(self) -> "np.typing.NDArray[np.bool_]":
        return (self.low > 1) | (self.high < 1)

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
        from ._plots import forest

        return forest(self, ax)


def scale_ratios(
    *samples: Sample,
    method: Literal[
        "permutation-max",
        "permutation-bonferroni",
        "bootstrap-max",
        "bootstrap-bonferroni",
        "percentile-bonferroni",
        "f-bonferroni",
    ] = "permutation-max",
    confidence_level: float = 0.95,
    n_resamples: int = 9999,
    seed: Seed = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> ScaleRatios:
    """Find which samples differ in spread, and by how much.

    Spread is the mean absolute deviation from a sample's median. Every pair of samples gets the
    ratio of their spreads and an interval, and the intervals hold simultaneously.

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        From two to 2,000 one-dimensional samples of real numbers, none of them constant.
    method : str, default "permutation-max"
        ``"permutation-max"`` and ``"permutation-bonferroni"`` permute deviations within each
        pair. ``"bootstrap-max"``, ``"bootstrap-bonferroni"`` and ``"percentile-bonferroni"``
        resample each sample. ``"f-bonferroni"`` is normal theory, for standard deviations.
        Only the default keeps its level well on skewed or heavy-tailed data.
    confidence_level : float, default 0.95
        Strictly between 0 and 1.
    n_resamples : int, default 9999
        At most 10**7, and enough for the quantile that the method needs. For the bootstrap,
        at most 10**8 over all samples.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
    nan_policy : {"propagate", "omit", "raise"}, default "propagate"
        What to do with NaN, masked and null entries. ``"propagate"`` makes every pair NaN.
    workers : int, optional
        Threads. By default ``EQUIVAR_NUM_THREADS``, or else all cores.
    progress : bool, optional
        Force a progress bar on or off. By default it shows for long work on a terminal.

    Returns
    -------
    ScaleRatios
        The ratios, their limits and adjusted p-values.

    References
    ----------
    Richter, S. J. and McCann, M. H. (2023). Resampling-based simultaneous confidence intervals
    to compare scale using deviances. Communications in Statistics: Simulation and
    Computation 52.

    Examples
    --------
    >>> import equivar as ev
    >>> sprays = {
    ...     "C": [0, 1, 7, 2, 3, 1, 2, 1, 3, 0, 1, 4],
    ...     "E": [3, 5, 3, 5, 3, 6, 1, 1, 3, 2, 6, 4],
    ...     "F": [11, 9, 15, 22, 15, 16, 13, 10, 26, 26, 24, 13],
    ... }
    >>> result = ev.scale_ratios(sprays, seed=7)
    >>> [pair for pair, p in zip(result.pairs, result.pvalue) if p <= 0.05]
    [('C', 'F'), ('E', 'F')]
    """
    procedure = Procedure(
        choice("method", method, METHODS),
        significance(confidence_level),
        integer("n_resamples", n_resamples, 1, MOST_RESAMPLES),
        resolve_seed(seed),
        choice("nan_policy", nan_policy, NAN_POLICIES) == "omit",
    )
    rows, request = gather(samples, -1), Request("scale_ratios")
    if rows.shape:
        raise ValueError("scale_ratios takes one-dimensional samples")
    groups = integer("the number of samples", len(rows.arrays), 2, _MOST_GROUPS)
    pairs = tuple(itertools.combinations(rows.names or range(groups), 2))
    resamples = method != "f-bonferroni"
    if resamples:
        _check_resamples(procedure, groups, len(pairs))

    with Progress(progress, "scale_ratios") as bar:
        data, runner = rows.data(request), (resolve_workers(workers), bar)
        fields, fault = _core.scale_ratios(procedure, data, runner)
    sizes, notes = rows.sizes(procedure.omit_nan), []
    if fault is not None:
        if fault[0] != "missing" or nan_policy == "raise":
            raise ValueError(_wording.fault(request, *fault, rows.names))
        fields = np.full((4, len(pairs)), np.nan)
        notes.append(_wording.no_result(request, fault, rows.names))
    elif not resamples:
        fields[1:] = _normal_theory(fields[0], sizes, procedure.alpha)
    elif (fields[1] == 0).any() or np.isinf(fields[2]).any():
        smallest = label(rows.names, sizes.index(min(sizes)))
        notes.append(
            "Some limits are unbounded, because too many resamples have a group with zero "
            f"spread. That comes from ties or few values; {smallest} has {min(sizes)}."
        )
    ratio, low, high, pvalue = fields
    return ScaleRatios(
        pairs,
        ratio,
        low,
        high,
        pvalue,
        procedure.method,
        float(confidence_level),
        sizes,
        rows.names,
        procedure.n_resamples if resamples and fault is None else 0,
        procedure.seed if resamples or seed is not None else None,
        tuple(notes),
    )


def _check_resamples(procedure: Procedure, groups: int, pairs: int) -> None:
    method, alpha, count = procedure[:3]
    tails = 1 if method.endswith("max") else 2 * pairs
    needed = math.ceil(tails / Fraction(repr(alpha))) - 1
    if count < needed:
        raise ValueError(
            f"n_resamples={count} is too few for {method} on {pairs:,} pairs at this "
            f"confidence_level; it needs at least {needed}"
        )
    bootstraps = not method.startswith("permutation")
    most = min(_MOST_KEPT, _MOST_BOOTSTRAPPED // groups) if bootstraps else _MOST_KEPT
    integer(f"n_resamples for {method} on {groups} samples", count, 1, most)


def _normal_theory(ratio: Floats, sizes: tuple[int, ...], alpha: float) -> Floats:
    """Return the limits and adjusted p-values of ratios of standard deviations."""
    both = tuple(np.array(list(itertools.combinations(sizes, 2))).T)
    low, high = np.sqrt(_tails.f_limits(1.0, both, alpha / (2 * len(ratio))))
    with np.errstate(over="ignore", under="ignore"):
        pvalue = _tails.two_groups(Request("f_test"), ratio**2, both)
        return np.array([ratio * low, ratio * high, np.minimum(len(ratio) * pvalue, 1.0)])
