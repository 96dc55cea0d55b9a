"""The upper tail of the studentized range, for very many values at once.

That is the range of k standard normal values over an independent estimate s of their standard
deviation. Both integrals, over the largest value and over log s, have smooth integrands that vanish
at both ends, for which equally spaced nodes converge fastest. SciPy takes milliseconds a value.
"""

import functools
import math

import numpy as np

from ..._typing import Floats
from ..tails import special_functions

# Beyond this range two pairs hardly ever both exceed it, so the pairs' chances add up.
_FAR, _RANGE_STEP = 18.0, 0.05
_MOST_INTEGRATED, _LOG_STEP = 1000, 0.01
_NEIGHBOURS = 6


def upper_tail(q: Floats, groups: int, freedom: float) -> Floats:
    """Return the chance of exceeding each q, where s has these degrees of `freedom`."""
    if len(q) <= _MOST_INTEGRATED:
        logs = _log_tail(q, groups, freedom)
    else:
        places = np.log1p(q) / _LOG_STEP
        grid = np.expm1(_LOG_STEP * np.arange(int(places.max()) + _NEIGHBOURS))
        logs = _interpolated(_log_tail(grid, groups, freedom), places)
    with np.errstate(under="ignore"):
        return np.exp(np.minimum(logs, 0))


@functools.lru_cache(256)
def critical_value(alpha: float, groups: int, freedom: float) -> float:
    """Return the q that is exceeded with chance `alpha`."""
    # It lies between the value for one pair and Bonferroni's for all.
    shares = np.array([alpha / 2, alpha / (groups * (groups - 1))])
    low, high = -math.sqrt(2) * special_functions().stdtrit(freedom, shares)
    while high - low > 1e-10 * high:
        grid = np.linspace(low, high, 33)
        below = int(np.sum(_log_tail(grid[1:-1], groups, freedom) > math.log(alpha)))
        low, high = grid[below], grid[below + 1]
    return float(high)


def _log_tail(q: Floats, groups: int, freedom: float) -> Floats:
    # The nodes are in standard errors of log s, whose density has a long left tail.
    error = 1 / math.sqrt(2 * freedom)
    step = min(0.4, 0.5 / (error * math.log(8 * groups) ** 2))
    nodes = error * np.arange(-9 - 50 * error, 9, step)

    def log_density(log_s: Floats) -> Floats:
        return freedom * (log_s - np.expm1(2 * log_s) / 2)

    # A large q mostly comes from a small s, so the nodes move there.
    log_s = nodes - np.log1p(q[:, None] ** 2 / (2 * freedom)) / 2
    terms = log_density(log_s) + _log_range_tail(q[:, None] * np.exp(log_s), groups)
    return _log_sum(terms) - _log_sum(log_density(nodes))


def _log_range_tail(width: Floats, groups: int) -> Floats:
    """Return the log chance that the range itself exceeds each `width`."""
    overlap = _interpolated(_overlaps(groups), np.minimum(width, _FAR) / _RANGE_STEP)
    return _log_sum_of_pairs(width, groups) + overlap


def _log_sum_of_pairs(width: Floats, groups: int) -> Floats:
    one_side = special_functions().log_ndtr(-width / math.sqrt(2))
    return np.asarray(math.log(groups * (groups - 1)) + one_side)


@functools.lru_cache(64)
def _overlaps(groups: int) -> Floats:
    """Return a table of the log of the range's tail over the sum of the pairs' tails."""
    log_ndtr, step = special_functions().log_ndtr, 2 * _RANGE_STEP
    widths = _RANGE_STEP * np.arange(round(_FAR / _RANGE_STEP) + _NEIGHBOURS, dtype=np.float64)
    # On one lattice, the largest value and that less the width share their normal probabilities.
    lattice = _RANGE_STEP * np.arange(-len(widths) - 160, 320)
    largest = np.arange(len(widths), len(lattice), 2)
    log_below = log_ndtr(lattice)
    far_share = np.exp(log_below[largest - np.arange(len(widths))[:, None]] - log_below[largest])
    with np.errstate(divide="ignore"):
        some_far = -np.expm1((groups - 1) * np.log1p(-far_share))
    density = groups * np.exp((groups - 1) * log_below[largest] - lattice[largest] ** 2 / 2)
    tails = (some_far * density).sum(axis=1) * step / math.sqrt(2 * math.pi)
    return np.asarray(np.log(tails) - _log_sum_of_pairs(widths, groups))


def _interpolated(table: Floats, places: Floats) -> Floats:
    """Return the table's values at fractional places, by polynomials through the nearest ones."""
    first = np.clip(places.astype(np.intp) - _NEIGHBOURS // 2 + 1, 0, len(table) - _NEIGHBOURS)
    offsets, found = places - first, np.zeros(places.shape)
    for order in reversed(range(_NEIGHBOURS)):  # Newton's form.
        found = np.diff(table, order)[first] + found * (offsets - order) / (order + 1)
    return found


def _log_sum(logs: Floats) -> Floats:
    largest = logs.max(axis=-1, keepdims=True)
    with np.errstate(under="ignore"):
        return np.asarray(largest[..., 0] + np.log(np.exp(logs - largest).sum(axis=-1)))
