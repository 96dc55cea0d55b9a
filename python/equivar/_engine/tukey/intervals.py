"""Limits for spreads, and simultaneous limits and p-values for their ratios."""

import math

import numpy as np

from ..._typing import Floats, Indices, Mask
from ..figures import Ratios
from ..tails import special_functions
from .spreads import Spreads
from .studentized_range import critical_value, upper_tail


def pair_places(groups: int, control: int | None) -> tuple[Indices, Indices]:
    """Return all pairs, or each other group with the control, in the engine's order."""
    if control is None:
        first, second = np.triu_indices(groups, 1)
        return first, second
    return np.delete(np.arange(groups), control), np.full(groups - 1, control)


def own_limits(spreads: Spreads, alpha: float) -> Floats:
    """Return three rows: each group's spread, and its lower and upper limit."""
    reach = -special_functions().stdtrit(spreads.freedom, alpha / 2) * np.sqrt(spreads.variances)
    with np.errstate(over="ignore", under="ignore"):
        return np.exp([spreads.logs, spreads.logs - reach, spreads.logs + reach])


def ratios(
    spreads: Spreads, alpha: float, control: int | None, first: Indices, second: Indices
) -> Ratios:
    """Return the figures of these pairs, which hold for all that `pair_places` has."""
    logs, errors = spreads.logs[first] - spreads.logs[second], spreads.errors(first, second)
    reach, deviates = _multiple(spreads, alpha, control) * errors, np.abs(logs) / errors
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        if control is None and len(spreads.logs) > 2:
            pvalue = upper_tail(math.sqrt(2) * deviates, len(spreads.logs), spreads.freedom)
        else:
            single = 2 * special_functions().stdtr(spreads.freedom, -deviates)
            pvalue = -np.expm1((len(spreads.logs) - 1) * np.log1p(-single))
        ratio, low, high = np.exp([logs, logs - reach, logs + reach])
    # Rounding must not let a p-value and its interval disagree.
    above = np.maximum(pvalue, np.nextafter(alpha, 1))
    pvalue = np.where((low > 1) | (high < 1), np.minimum(pvalue, alpha), above)
    return Ratios(ratio=ratio, low=low, high=high, pvalue=pvalue)


def differing(spreads: Spreads, alpha: float, control: int | None, group: int) -> Mask:
    """Return which groups are shown to differ from this one."""
    others = np.arange(len(spreads.logs))
    reach = _multiple(spreads, alpha, control) * spreads.errors(np.array([group]), others)
    found = (np.abs(spreads.logs - spreads.logs[group]) > reach) & (others != group)
    return np.asarray(found if control in (None, group) else found & (others == control))


def _multiple(spreads: Spreads, alpha: float, control: int | None) -> float:
    """Return how many standard errors the limits lie from a log ratio: Tukey's, or Šidák's."""
    groups = len(spreads.logs)
    if control is None and groups > 2:
        return critical_value(alpha, groups, spreads.freedom) / math.sqrt(2)
    each = -math.expm1(math.log1p(-alpha) / (groups - 1))
    return -float(special_functions().stdtrit(spreads.freedom, each / 2))
