"""Jha's test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ..._engine.facts import Arguments, Facts, Names
from ..._engine.figures import Figures
from ..._inputs.options import choice, integer, number_list
from ..._results.result import Result
from ..._typing import Alternative, Axis, Labels, NanPolicy, Sample
from ..call import validate_and_run
from ..catalogue import defines


def _check_options(arguments: Arguments, names: Names) -> dict[str, Any]:
    listed, window = np.atleast_1d(np.asarray(arguments["quantiles"], object)), arguments["window"]
    return {
        "quantiles": tuple(sorted(number_list("quantiles", listed, 0, 1))),
        "window": None if window is None else integer("window", window, 1, 2**31),
        "variance": choice("variance", arguments["variance"], ("pooled", "first")),
    }


def _details(figures: Figures, groups: int, names: Names) -> dict[str, Any]:
    return {"T": figures["total"], "windows": (figures["first_window"], figures["second_window"])}


JHA = Facts(
    name="jha",
    title="Jha's test",
    statistic="z",
    methods=("asymptotic",),
    check_options=_check_options,
    details=_details,
    unlisted=("window",),
)


@defines(JHA)
def jha(
    *samples: Sample,
    quantiles: Sequence[float] | float = (0.5,),
    window: int | None = None,
    variance: Literal["pooled", "first"] = "pooled",
    alternative: Alternative = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test two large samples for equal spread by how widely their middle values are spaced.

    Take it only for a quick look at large samples of continuous, symmetric data. It has less power
    than the other tests, and gives too many false alarms on skewed data, counts and ratings.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two samples of real numbers.
    quantiles : float or sequence of float, default (0.5,)
        Where the spacing is measured, strictly between 0 and 1. Each has a window of the values
        around it, and those must not overlap or reach beyond a sample.
    window : int, optional
        The number m of values on each side of a quantile. By default ``n**0.8 / 2`` for each
        sample, narrowed until the windows fit, but never below 15; one quantile then needs 31
        values.
    variance : {"pooled", "first"}, default "pooled"
        Estimate the variance of T from both samples, or from the first alone as the paper does.
        The latter makes the two tails lopsided.
    alternative, labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is z, positive when the first sample is more spread. ``details`` holds
        ``"T"`` and each sample's m as ``"windows"``.

    Notes
    -----
    For quantile p of n ordered values, ``a = floor(n * p) + 1`` and
    ``U = n * (X[a + m] - X[a - m]) / (2 * m)``, counting from 1; V likewise for the second
    sample. T sums U - V over the quantiles. The p-value comes from a formula.

    References
    ----------
    Jha, V. D. (1977). A quick non-parametric two-sample test for comparing variances.

    Examples
    --------
    >>> import equivar as ev
    >>> import numpy as np
    >>> steps = np.arange(100)
    >>> result = ev.jha(2 * steps, steps, alternative="greater")
    >>> round(result.statistic, 3), result.details["windows"]
    (2.828, (20, 20))
    """
    return validate_and_run(JHA, locals())
