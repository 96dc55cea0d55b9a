"""Adjusting p-values for the number of tests."""

import numpy as np

from .._typing import Floats

ADJUSTMENTS = ("bh", "by", "holm", "bonferroni")


def adjusted(pvalues: Floats, method: str | None) -> Floats:
    """Return the adjusted p-values. NaN stays NaN and does not count as a test."""
    result = pvalues.copy()
    if method is None:
        return result
    order = np.argsort(pvalues)[: np.count_nonzero(~np.isnan(pvalues))]
    ordered, count = pvalues[order], len(order)
    ranks = np.arange(1.0, count + 1)
    if method == "bonferroni":
        scaled = count * ordered
    elif method == "holm":
        scaled = np.maximum.accumulate((count + 1 - ranks) * ordered)
    else:
        dependence = np.sum(1 / ranks) if method == "by" else 1.0
        scaled = np.minimum.accumulate((count / ranks * dependence * ordered)[::-1])[::-1]
    result[order] = np.minimum(scaled, 1.0)
    return result
