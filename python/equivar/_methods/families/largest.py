"""The normal-theory tests of the largest variance among samples of one size."""

from __future__ import annotations

from typing import Literal

from ..._engine import extremes
from ..._engine.facts import Doubt, Facts
from ..._results.result import Result
from ..._typing import Axis, Labels, NanPolicy, Sample
from ..call import validate_and_run
from ..catalogue import defines
from .common import selected_group

_NORMAL_ONLY = Doubt("NORMAL_ONLY", 100, unless="HEAVY_TAILS")

HARTLEY = Facts(
    name="hartley",
    title="Hartley's test",
    statistic="Fmax",
    statistic_of_many="Fmax",
    methods=("asymptotic",),
    one_sided=False,
    normal_theory=True,
    distribution=None,
    own_tail=lambda ratio, _, groups, size: extremes.largest_ratio(ratio, groups, size),
    of_variances=lambda variances: variances.max(axis=1) / variances.min(axis=1),
    relabelled="ratio",
    relabelled_many="ratio",
    doubt=_NORMAL_ONLY,
    details=selected_group,
)


@defines(HARTLEY)
def hartley(
    *samples: Sample,
    alternative: Literal["two-sided"] = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test normal samples of one size for equal variances by the largest over the smallest.

    Take it only when a standard or a procedure prescribes it, and otherwise `compare`. On data with
    more far-out values than normal data have, it gives far too many false alarms, however large the
    samples.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers, of equal size once any missing values are omitted.
    alternative : {"two-sided"}, default "two-sided"
        The test has no other.
    labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is Fmax, and NaN if a sample is constant. ``details["selected"]`` is the most
        spread sample's name, or its index from 0; None if several tie.

    Notes
    -----
    The p-value is integrated numerically, for any number and size of samples. For two it is that
    of `f_test`.

    References
    ----------
    Hartley, H. O. (1950). The maximum F-ratio as a short-cut test for heterogeneity of variance.
    Biometrika 37.

    Examples
    --------
    >>> import equivar as ev
    >>> counts = {"A": [10, 7, 20, 14, 14, 12], "C": [0, 1, 7, 2, 3, 1], "E": [3, 5, 3, 5, 3, 6]}
    >>> result = ev.hartley(counts)
    >>> round(result.statistic, 2), round(result.pvalue, 4), result.details["selected"]
    (10.96, 0.048, 'A')
    """
    return validate_and_run(HARTLEY, locals())


COCHRAN = Facts(
    name="cochran",
    title="Cochran's C test",
    statistic="C",
    statistic_of_many="C",
    methods=("asymptotic",),
    one_sided=False,
    normal_theory=True,
    distribution=None,
    own_tail=extremes.largest_share,
    of_variances=lambda variances: variances.max(axis=1) / variances.sum(axis=1),
    doubt=_NORMAL_ONLY,
    details=selected_group,
)


@defines(COCHRAN)
def cochran(
    *samples: Sample,
    alternative: Literal["two-sided"] = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test whether one of several normal samples of one size has a much larger variance.

    Take it only when a standard or a procedure prescribes it, and otherwise `compare`. It seldom
    finds one small variance. On data with more far-out values than normal data have, it gives far
    too many false alarms.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers, of equal size once any missing values are omitted.
    alternative : {"two-sided"}, default "two-sided"
        The test has no other: any of the samples may be the outlying one.
    labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is C, the largest variance over the sum of all. ``details["selected"]`` is
        the most spread sample's name, or its index from 0; None if several tie.

    Notes
    -----
    The p-value is exact for C of at least 1/2. Below that it is an upper bound, which is close
    where it is small. It is NaN if only one sample varies.

    References
    ----------
    Cochran, W. G. (1941). The distribution of the largest of a set of estimated variances as a
    fraction of their total. Annals of Eugenics 11.

    Examples
    --------
    >>> import equivar as ev
    >>> counts = {"A": [10, 7, 20, 14, 14, 12], "C": [0, 1, 7, 2, 3, 1], "E": [3, 5, 3, 5, 3, 6]}
    >>> result = ev.cochran(counts)
    >>> round(result.statistic, 3), round(result.pvalue, 4), result.details["selected"]
    (0.707, 0.0501, 'A')
    """
    return validate_and_run(COCHRAN, locals())
