"""The figures of one group of `compare`."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats, Indices

_MOST_SHOWN = 400


class Summary(NamedTuple):
    """One group's figures."""

    n: int
    n_missing: int
    median: float
    sd: float
    shown: Floats
    """Its values for a plot, or of many their quantiles."""


def summary(array: NDArray[Any]) -> Summary:
    """Describe the values that are not missing."""
    # Sorted, so that not even the last digit depends on the order of the values.
    present = np.sort(array[array == array])
    count, missing = len(present), len(array) - len(present)
    if not count:
        return Summary(0, missing, math.nan, math.nan, np.empty(0))
    values = present.astype(float)
    median = values[(count - 1) // 2] / 2 + values[count // 2] / 2
    if present.dtype.kind in "iuO":  # Long integers differ in digits that doubles lack.
        above = present - present[0]
        halves = (above if above.dtype == object else above.astype(f"u{above.itemsize}")) / 2
    else:
        halves = values / 2 - median / 2
    reach = float(max(-halves[0], halves[-1])) or 1.0
    sd = 2 * float(np.std(halves / reach, ddof=1)) * reach if count > 1 else math.nan
    return Summary(count, missing, float(median), sd, values[shown_places(count)])


def shown_places(count: int) -> Indices:
    """Return which of so many sorted values a plot shows."""
    return np.linspace(0, count - 1, min(count, _MOST_SHOWN)).round().astype(np.intp)
