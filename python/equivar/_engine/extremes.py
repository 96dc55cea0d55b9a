"""Normal-theory tails of the largest of several variances: Hartley's ratio and Cochran's share."""

import functools
import math
from typing import Any

import numpy as np

from .._typing import Floats
from .tails import special_functions, two_groups

_NODES = 20
_NEGLIGIBLE = 40.0  # The integrand is cut off where its logarithm has fallen by this much.
_LOG_UNDERFLOW = -750.0


def largest_share(share: Any, rest: Any, groups: Any, size: Any) -> Floats:
    """Return Bonferroni's bound on the tail of C, which is exact from 1/2.

    `rest` is 1 - C, with the digits that a subtraction would lose.
    """
    freedom = size - 1.0
    with np.errstate(divide="ignore", over="ignore"):
        over_others = np.divide(share * (groups - 1.0), rest)
    tail = special_functions().fdtrc(freedom, (groups - 1.0) * freedom, over_others)
    return np.asarray(np.minimum(groups * tail, 1.0))


def largest_ratio(ratio: Any, groups: Any, size: Any) -> Floats:
    """Return the chance that Fmax of `groups` normal samples of this `size` exceeds `ratio`.

    A quadrature for every row of a batch would be slow, so the tail's logarithm is interpolated on
    panels that depend on the design alone. No row's result depends on another's.
    """
    shape = np.shape(ratio)
    ratio, groups, size = (np.broadcast_to(own, shape).flatten() for own in (ratio, groups, size))
    tail, logs = np.zeros(len(ratio)), np.log(ratio)
    if (two := groups == 2).any():
        tail[two] = two_groups("variance-ratio", "two-sided", ratio[two], (size[two], size[two]))
    # Chernoff's bound on each pair's ratio.
    bound = 2 * np.log(groups) - (size - 1) * (np.logaddexp(logs / 2, -logs / 2) - math.log(2))
    rows = np.flatnonzero(~two & (bound > _LOG_UNDERFLOW))
    places, panels = np.modf(logs[rows] / _width(size[rows]))
    keys = np.array([groups[rows], size[rows], panels], np.int64)
    order = np.lexsort(keys)
    ends = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
    for own in np.split(order, ends) if len(rows) else ():
        series = _panel(*keys[:, own[0]].tolist())
        tail[rows[own]] = np.exp(np.polynomial.chebyshev.chebval(2 * places[own] - 1, series))
    return np.where(ratio == 1, 1.0, np.minimum(tail, 1.0)).reshape(shape)


def _width(size: Any) -> Any:
    """Return the width of a panel in log Fmax: about half the error of a variance's logarithm."""
    return np.sqrt(0.5 / (size - 1))


@functools.lru_cache(4096)
def _panel(groups: int, size: int, panel: int) -> Floats:
    """Return the Chebyshev series of the tail's logarithm over one panel."""
    angles = np.pi * (np.arange(_NODES) + 0.5) / _NODES
    logs = _log_tail((panel + (1 + np.cos(angles)) / 2) * _width(size), groups, (size - 1) / 2)
    series = (np.cos(np.outer(np.arange(_NODES), angles)) * logs).sum(axis=1) * (2 / _NODES)
    series[0] /= 2
    return np.asarray(series)


def _log_tail(logs: Floats, groups: int, shape: float) -> Floats:
    """Integrate over the least variance, for log ratios that are close to each other.

    Each variance is a gamma variate of this `shape`. In t, the logarithm of the least over its
    expectation, the integrand is smooth and dies away at both ends, so the trapezoidal rule
    converges geometrically.
    """
    special = special_functions()
    # The peak is where the least variance usually lies, or lower if the ratio needs that.
    peaks = math.log(2) - np.logaddexp(0, logs)
    usual = math.log(special.gammaincinv(shape, 1 / groups) / shape)
    reach = _NEGLIGIBLE / shape + math.sqrt(2 * _NEGLIGIBLE / shape)
    step = min(0.25, 0.25 / math.sqrt(shape * (1 + 2 * math.log(groups))))
    low, high = min(peaks.min(), usual) - reach, peaks.max() + math.log1p(reach)
    t = low + step * np.arange(math.ceil((high - low) / step) + 1)

    above = special.gammaincc(shape, shape * np.exp(t))
    far_above = special.gammaincc(shape, shape * np.exp(t + logs[:, np.newaxis]))
    with np.errstate(divide="ignore", under="ignore"):
        any_far = -np.expm1((groups - 1) * np.log1p(-np.minimum(far_above / above, 1)))
        terms = shape * (t - np.expm1(t)) + (groups - 1) * np.log(above) + np.log(any_far)
        largest = terms.max(axis=1)
        sums = np.exp(terms - largest[:, np.newaxis]).sum(axis=1)
    return np.asarray(largest + np.log(groups * step * sums) + _log_peak_density(shape))


def _log_peak_density(shape: float) -> float:
    """Return the log density of t at 0. For large shapes its terms cancel, but not Stirling's."""
    if shape < 100:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    return math.log(shape / math.tau) / 2 - (1 / 12 - 1 / (360 * shape**2)) / shape
