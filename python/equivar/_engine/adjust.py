"""Adjusting p-values for the number of tests."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats

ADJUSTMENTS = ("bh", "by", "holm", "bonferroni")
LEVEL = 0.05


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
        dependence = _dependence(count, method)
        scaled = np.minimum.accumulate((count / ranks * dependence * ordered)[::-1])[::-1]
    result[order] = np.minimum(scaled, 1.0)
    return result


def _dependence(count: int, method: str | None) -> float:
    return float(np.sum(1 / np.arange(1.0, count + 1))) if method == "by" else 1.0


def resolution_notes(found: dict[str, NDArray[Any]], method: str | None) -> NDArray[Any]:
    """Return a note for each test that is not rejected only for want of resamples, or else "".

    No draw of such a test was a hit, so it has the least p-value that its resamples allow. Where
    many of those together carry a step-up adjustment, they are rejected and need no note.
    """
    pvalues, draws = found["pvalue"], found["n_resamples"]
    # A sampled p-value equals its standard error exactly when there was no hit, in one tail or two.
    floor = (draws > 0) & np.isclose(found["standard_error"], pvalues, rtol=1e-9, atol=0)
    held_back = floor & (pvalues <= LEVEL) & (found["pvalue_adjusted"] > LEVEL)
    notes, count = np.full(len(pvalues), "", object), int(np.sum(~np.isnan(pvalues)))
    # What the adjustment multiplies a p-value by, if no other is as small.
    factor = count * _dependence(count, method)
    for row in np.flatnonzero(held_back):
        enough = math.ceil(round((draws[row] + 1) * pvalues[row] * factor / LEVEL, 6))
        notes[row] = (
            f"This is the least p-value that {draws[row]:,} resamples can give, and adjusted for "
            f"{count:,} tests it cannot reach {LEVEL}. With n_resamples={enough:_} or more it can."
            ' For most tests, method="tail" gets there far sooner.'
        )
    return notes
