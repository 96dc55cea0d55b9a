"""The normal-theory baselines."""

from ._call import run
from ._result import Result
from ._typing import Alternative, NanPolicy, Sample


def f_test(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test two normal samples for equal variances by their variance ratio.

    It is a baseline for normal data. With heavier tails it gives far too many false alarms,
    however large the samples; with lighter tails it is conservative. Prefer `baker` or `levene`.

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two samples of real numbers.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread.
    axis : int or None, default 0
        The axis of the observations. The others broadcast, with one test for each entry.
    nan_policy : {"propagate", "omit", "raise"}, default "propagate"
        What to do with NaN, masked and null entries.
    workers : int, optional
        Threads. By default ``EQUIVAR_NUM_THREADS``, or else all cores.
    progress : bool, optional
        Force a progress bar on or off. By default it shows for long work on a terminal.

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
    return run(
        ("f_test", "", False, ()),
        samples,
        method="asymptotic",
        alternative=alternative,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )


def bartlett(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test normal samples for equal variances by Bartlett's statistic.

    It is a baseline for normal data. With heavier tails it gives far too many false alarms,
    however large the samples; with lighter tails it is conservative. Prefer `baker` or `levene`.

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    axis : int or None, default 0
        The axis of the observations. The others broadcast, with one test for each entry.
    nan_policy : {"propagate", "omit", "raise"}, default "propagate"
        What to do with NaN, masked and null entries.
    workers : int, optional
        Threads. By default ``EQUIVAR_NUM_THREADS``, or else all cores.
    progress : bool, optional
        Force a progress bar on or off. By default it shows for long work on a terminal.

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
    return run(
        ("bartlett", "", False, ()),
        samples,
        method="asymptotic",
        alternative=alternative,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )
