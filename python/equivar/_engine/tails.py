"""P-values from the normal, chi-squared and F distributions."""

from functools import cache
from typing import Any

import numpy as np

from .._typing import Floats
from .facts import Distribution


@cache
def special_functions() -> Any:
    """Import SciPy when it is first needed, since that takes longer than most tests."""
    from scipy import special

    return special


def two_groups(
    distribution: Distribution | None,
    alternative: str,
    deviate: float | Floats,
    sizes: tuple[Any, ...],
) -> Floats:
    """Return the p-values of z or t deviates, or of the variance ratios of the F test."""
    special = special_functions()
    if distribution == "variance-ratio":
        first, second = sizes[0] - 1.0, sizes[1] - 1.0
        greater = special.fdtrc(first, second, deviate)
        # The lower tail as an upper one, which keeps its precision for tiny ratios.
        with np.errstate(divide="ignore", over="ignore"):
            less = special.fdtrc(second, first, np.divide(1.0, deviate))
        if alternative == "two-sided":
            return np.asarray(np.minimum(2 * np.minimum(greater, less), 1.0))
        return np.asarray(greater if alternative == "greater" else less)

    below = -np.abs(deviate) if alternative == "two-sided" else deviate
    if alternative == "greater":
        below = -deviate
    if distribution == "F":
        tail: Floats = special.stdtr(sizes[0] + sizes[1] - 2.0, below)
    else:
        tail = special.ndtr(below)
    return 2 * tail if alternative == "two-sided" else tail


def many_groups(
    distribution: Distribution | None, statistic: float | Floats, groups: Any, total: Any
) -> Floats:
    """Return the upper tails of chi-squared or F statistics."""
    special = special_functions()
    if distribution == "F":
        return np.asarray(special.fdtrc(groups - 1.0, total - groups + 0.0, statistic))
    return np.asarray(special.chdtrc(groups - 1.0, statistic))


def f_limits(ratio: Any, sizes: tuple[Any, ...], tail: float) -> tuple[Any, Any]:
    """Return normal-theory limits for a ratio of variances, each missed with chance `tail`."""
    special = special_functions()
    first, second = sizes[0] - 1.0, sizes[1] - 1.0
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        low = ratio * special.fdtri(second, first, tail)
        return low, ratio / special.fdtri(first, second, tail)


def frozen(distribution: Distribution | None, sizes: tuple[int, ...]) -> Any:
    """Return the SciPy distribution that a statistic has by the asymptotic method."""
    from scipy import stats

    groups = len(sizes)
    if distribution == "variance-ratio":
        return stats.f(sizes[0] - 1, sizes[1] - 1)
    if distribution == "F":
        return stats.f(groups - 1, sum(sizes) - groups)
    return stats.norm() if (distribution, groups) == ("normal", 2) else stats.chi2(groups - 1)
