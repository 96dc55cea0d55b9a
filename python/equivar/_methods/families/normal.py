"""The normal-theory baselines."""

from __future__ import annotations

from ..._engine.facts import Facts
from ..._results.result import Result
from ..._typing import Alternative, Axis, Labels, NanPolicy, Sample
from ..call import validate_and_run
from ..catalogue import defines

F_TEST = Facts(
    name="f_test",
    title="F test",
    statistic="variance ratio",
    methods=("asymptotic",),
    normal_theory=True,
    distribution="variance-ratio",
    interval="normal-theory",
)


@defines(F_TEST)
def f_test(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test two normal samples for equal variances by the ratio of those variances.

    Take it only when the data are known to be normal, and otherwise `compare`. On data with more
    far-out values it gives far too many false alarms, however large the samples. On data with
    fewer, its p-values are too large.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two samples of real numbers.
    alternative, labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is F, the first variance over the second, and it has a
        `Result.confidence_interval`. It is NaN if a sample is constant.

    References
    ----------
    Box, G. E. P. (1953). Non-normality and tests on variances. Biometrika 40.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> result = ev.f_test(red, green)
    >>> round(result.statistic, 3), round(result.pvalue, 4)
    (3.55, 0.0872)
    """
    return validate_and_run(F_TEST, locals())


BARTLETT = Facts(
    name="bartlett",
    title="Bartlett's test",
    statistic="chi-squared",
    methods=("asymptotic",),
    normal_theory=True,
    distribution="chi-squared",
)


@defines(BARTLETT)
def bartlett(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test any number of normal samples for equal variances by Bartlett's formula.

    Take it only when the data are known to be normal, and otherwise `compare`. On data with more
    far-out values it gives far too many false alarms, however large the samples. On data with
    fewer, its p-values are too large.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    alternative, labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is chi-squared, and NaN if a sample is constant. A one-sided p-value takes
        its signed root as normal.

    References
    ----------
    Bartlett, M. S. (1937). Properties of sufficiency and statistical tests. Proceedings of the
    Royal Society A 160.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.bartlett(red, green).pvalue, 4)
    0.0972
    """
    return validate_and_run(BARTLETT, locals())
