"""The tests that permute deviations from each sample's centre."""

from __future__ import annotations

from typing import Any, Literal

from ..._engine.facts import Arguments, Facts, Names
from ..._inputs.options import choice, number
from ..._results.result import Result
from ..._typing import Alternative, Axis, Labels, NanPolicy, Sample, ScoreMethod, Seed
from ..call import SCORE_METHODS, validate_and_run
from ..catalogue import defines


def _check_centre(arguments: Arguments, names: Names) -> dict[str, Any]:
    center = choice("center", arguments["center"], ("median", "mean", "trimmed"))
    share = number("proportiontocut", arguments["proportiontocut"])
    if not 0 <= share < 0.5:
        raise ValueError(f"proportiontocut must be at least 0 and below 0.5; got {share!r}")
    return (
        {"center": center, "proportiontocut": share} if center == "trimmed" else {"center": center}
    )


LEVENE = Facts(
    name="levene",
    title="Levene's test",
    statistic="W",
    statistic_of_many="W",
    methods=SCORE_METHODS,
    distribution="F",
    check_options=_check_centre,
)


@defines(LEVENE)
def levene(
    *samples: Sample,
    center: Literal["median", "mean", "trimmed"] = "median",
    proportiontocut: float = 0.05,
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    tail_error: float | None = None,
    seed: Seed = None,
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by how far values lie, on average, from their group's centre.

    Take it for large samples, even skewed ones, or when others expect Levene's test. With the
    default centre, the median, it is also called the Brown-Forsythe test. For the p-value that
    SciPy and R's car give, pass ``method="asymptotic"``.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center : {"median", "mean", "trimmed"}, default "median"
        What the deviations are taken from. The mean gives too many false alarms on skewed data.
    proportiontocut : float, default 0.05
        The share of values at each end that the trimmed mean leaves out, below 0.5. They still
        count as deviations.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is W, the one-way F ratio of the absolute deviations. A two-sided p-value
        is its upper tail.

    References
    ----------
    Brown, M. B. and Forsythe, A. B. (1974). Robust tests for the equality of variances. Journal
    of the American Statistical Association 69.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.levene({"red": red, "green": green}).pvalue, 4)
    0.2259
    """
    return validate_and_run(LEVENE, locals())


OBRIEN = Facts(
    name="obrien",
    title="O'Brien's test",
    statistic="F",
    statistic_of_many="F",
    methods=SCORE_METHODS,
    distribution="F",
)


@defines(OBRIEN)
def obrien(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    tail_error: float | None = None,
    seed: Seed = None,
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal variances by an analysis of variance of adjusted squared deviations.

    Take it for data that are roughly symmetric, where it has good power. On skewed data, and on
    counts or ratings, it gives too many false alarms.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is the one-way F ratio of the scores. A two-sided p-value is its upper tail.

    Notes
    -----
    In a sample of n values, a deviation d from the mean scores
    ``((n - 1.5) * n * d**2 - sum(d**2) / 2) / ((n - 1) * (n - 2))``. The scores of a sample
    average to its variance. Each sample needs three values.

    References
    ----------
    O'Brien, R. G. (1979). A general ANOVA method for robust tests of additive models for
    variances. Journal of the American Statistical Association 74.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.obrien(red, green).pvalue, 4)
    0.1033
    """
    return validate_and_run(OBRIEN, locals())


RMD = Facts(
    name="rmd",
    title="Ratio of mean deviations test",
    statistic="ratio of mean deviations",
    methods=("auto", "exact", "monte-carlo", "tail"),
    interval="from-samples",
    relabelled="ratio",
)


@defines(RMD)
def rmd(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    method: Literal["auto", "exact", "monte-carlo", "tail"] = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    tail_error: float | None = None,
    seed: Seed = None,
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test two samples for equal spread by the ratio of their mean deviations (RMD).

    Take it when you want an interval for that ratio, which one wild value moves less than it moves
    a ratio of variances. For more than two samples, `scale_ratios` gives such intervals.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two samples of real numbers.
    method : {"auto", "exact", "monte-carlo", "tail"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is the ratio, first sample over second, and it has a
        `Result.confidence_interval`.

    Notes
    -----
    A sample's mean deviation is the mean distance of its values from its median. The p-value comes
    from dealing those distances out afresh between the two samples.

    References
    ----------
    Richter, S. J. and McCann, M. H. (2023). Resampling-based simultaneous confidence intervals
    to compare scale using deviances. Communications in Statistics: Simulation and
    Computation 52.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> result = ev.rmd(red, green)
    >>> round(result.statistic, 3), round(result.pvalue, 4)
    (1.694, 0.2304)
    """
    return validate_and_run(RMD, locals())
