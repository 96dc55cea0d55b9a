"""The rank tests."""

from collections.abc import Mapping
from typing import Any, Literal

from ._call import run
from ._options import choice, number_list
from ._result import Result
from ._typing import Alternative, NanPolicy, RankCenter, Sample, ScoreMethod, Seed, Ties


def _ranking(
    test: str, center: Any, ties: str, samples: tuple[Any, ...]
) -> tuple[tuple[str, str, bool, tuple[float, ...]], dict[str, Any]]:
    """Check a rank test's own options; return them for the engine and for the details."""
    valid = ("average-scores",) if test == "siegel_tukey" else ("mid-ranks", "average-scores")
    average = choice("ties", ties, valid) == "average-scores"
    if center is None:
        return (test, "none", average, ()), {"center": None, "ties": ties}
    if isinstance(center, str) or not hasattr(center, "__len__"):
        name = choice("center", center, ("mean", "median"), ", None or one location per sample")
        return (test, name, average, ()), {"center": name, "ties": ties}
    if hasattr(center, "keys") and len(samples) == 1 and isinstance(samples[0], Mapping):
        if set(center.keys()) != set(samples[0]):
            raise ValueError(f"center must have the samples' names, {list(samples[0])}")
        center = [center[name] for name in samples[0]]
    known = number_list("center", center)
    return (test, "known", average, known), {"center": known, "ties": ties}


def squared_ranks(
    *samples: Sample,
    center: RankCenter = "mean",
    ties: Ties = "mid-ranks",
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by Conover's squared ranks of absolute deviations.

    The absolute deviations from each sample's centre are ranked together, and rank r scores r².

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median", None} or sequence of float, default "mean"
        What to subtract from each sample: an estimate, nothing, or its known location.
        Named samples also take a mapping of their locations.
    ties : {"mid-ranks", "average-scores"}, default "mid-ranks"
        Tied values get the score of their average rank, or the average of their scores.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        ``"auto"`` picks by the sample sizes alone.
    n_resamples : int, default 9999
        The number of Monte Carlo draws.
    stop_after : int, optional
        Stop a tail at this many hits h, after L draws, with p = h / L.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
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
        The statistic is T1, the standardised sum T of the first sample's scores, which is in
        ``details["T"]``; for three or more samples, the chi-squared form T2.

    Notes
    -----
    Centred on the mean, it gives far too many false alarms on skewed data.

    References
    ----------
    Conover, W. J. (1999). Practical Nonparametric Statistics, 3rd edition.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> result = ev.squared_ranks(red, green, method="asymptotic")
    >>> result.details["T"], round(result.pvalue, 7)
    (968.0, 0.2195363)
    """
    own, options = _ranking("squared_ranks", center, ties, samples)
    return run(
        own,
        samples,
        options=options,
        alternative=alternative,
        method=method,
        n_resamples=n_resamples,
        stop_after=stop_after,
        seed=seed,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )


def fligner(
    *samples: Sample,
    center: RankCenter = "median",
    ties: Ties = "mid-ranks",
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by the Fligner-Killeen normal scores of absolute deviations.

    The N absolute deviations are ranked together, and rank r scores the normal quantile at
    1/2 + r / (2N + 2).

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median", None} or sequence of float, default "median"
        What to subtract from each sample: an estimate, nothing, or its known location.
        Named samples also take a mapping of their locations.
    ties : {"mid-ranks", "average-scores"}, default "mid-ranks"
        Tied values get the score of their average rank, or the average of their scores.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        ``"auto"`` picks by the sample sizes alone.
    n_resamples : int, default 9999
        The number of Monte Carlo draws.
    stop_after : int, optional
        Stop a tail at this many hits h, after L draws, with p = h / L.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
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
        The statistic is chi-squared. A two-sided p-value is its upper tail.

    References
    ----------
    Fligner, M. A. and Killeen, T. J. (1976). Distribution-free two-sample tests for scale.
    Journal of the American Statistical Association 71.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.fligner(red, green, method="asymptotic").pvalue, 4)
    0.2751
    """
    own, options = _ranking("fligner", center, ties, samples)
    return run(
        own,
        samples,
        options=options,
        alternative=alternative,
        method=method,
        n_resamples=n_resamples,
        stop_after=stop_after,
        seed=seed,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )


def ansari(
    *samples: Sample,
    center: RankCenter = None,
    ties: Ties = "mid-ranks",
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by the Ansari-Bradley ranks.

    The N values are ranked together, and rank r scores min(r, N + 1 - r).

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median", None} or sequence of float, default None
        What to subtract from each sample: an estimate, nothing, or its known location.
        Named samples also take a mapping of their locations.
    ties : {"mid-ranks", "average-scores"}, default "mid-ranks"
        Tied values get the score of their average rank, or the average of their scores.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        ``"auto"`` picks by the sample sizes alone.
    n_resamples : int, default 9999
        The number of Monte Carlo draws.
    stop_after : int, optional
        Stop a tail at this many hits h, after L draws, with p = h / L.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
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
        The statistic is AB, the first sample's sum of scores, which is small when that sample is
        more spread; chi-squared for three or more samples.

    Notes
    -----
    With ``center=None`` the test assumes that the samples share one location.

    References
    ----------
    Ansari, A. R. and Bradley, R. A. (1960). Rank-sum tests for dispersions. Annals of
    Mathematical Statistics 31.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> result = ev.ansari(red, green)
    >>> result.statistic, round(result.pvalue, 4)
    (30.0, 0.5896)
    """
    own, options = _ranking("ansari", center, ties, samples)
    return run(
        own,
        samples,
        options=options,
        alternative=alternative,
        method=method,
        n_resamples=n_resamples,
        stop_after=stop_after,
        seed=seed,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )


def mood(
    *samples: Sample,
    center: RankCenter = None,
    ties: Ties = "average-scores",
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by Mood's squared distances from the middle rank.

    The N values are ranked together, and rank r scores (r - (N + 1) / 2)².

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median", None} or sequence of float, default None
        What to subtract from each sample: an estimate, nothing, or its known location.
        Named samples also take a mapping of their locations.
    ties : {"mid-ranks", "average-scores"}, default "average-scores"
        Tied values get the score of their average rank, or the average of their scores.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        ``"auto"`` picks by the sample sizes alone.
    n_resamples : int, default 9999
        The number of Monte Carlo draws.
    stop_after : int, optional
        Stop a tail at this many hits h, after L draws, with p = h / L.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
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
        The statistic is z, positive when the first sample is more spread; chi-squared for three
        or more samples.

    Notes
    -----
    With ``center=None`` the test assumes that the samples share one location.

    References
    ----------
    Mood, A. M. (1954). On the asymptotic efficiency of certain nonparametric two-sample tests.
    Annals of Mathematical Statistics 25.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.mood(red, green, method="asymptotic").pvalue, 4)
    0.4333
    """
    own, options = _ranking("mood", center, ties, samples)
    return run(
        own,
        samples,
        options=options,
        alternative=alternative,
        method=method,
        n_resamples=n_resamples,
        stop_after=stop_after,
        seed=seed,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )


def klotz(
    *samples: Sample,
    center: RankCenter = None,
    ties: Ties = "average-scores",
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by Klotz's squared normal scores.

    The N values are ranked together, and rank r scores the square of the normal quantile at
    r / (N + 1).

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median", None} or sequence of float, default None
        What to subtract from each sample: an estimate, nothing, or its known location.
        Named samples also take a mapping of their locations.
    ties : {"mid-ranks", "average-scores"}, default "average-scores"
        Tied values get the score of their average rank, or the average of their scores.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        ``"auto"`` picks by the sample sizes alone.
    n_resamples : int, default 9999
        The number of Monte Carlo draws.
    stop_after : int, optional
        Stop a tail at this many hits h, after L draws, with p = h / L.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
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
        The statistic is z, positive when the first sample is more spread; chi-squared for three
        or more samples.

    Notes
    -----
    With ``center=None`` the test assumes that the samples share one location.

    References
    ----------
    Klotz, J. (1962). Nonparametric tests for scale. Annals of Mathematical Statistics 33.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.klotz(red, green).pvalue, 4)
    0.5079
    """
    own, options = _ranking("klotz", center, ties, samples)
    return run(
        own,
        samples,
        options=options,
        alternative=alternative,
        method=method,
        n_resamples=n_resamples,
        stop_after=stop_after,
        seed=seed,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )


def siegel_tukey(
    *samples: Sample,
    center: RankCenter = None,
    ties: Literal["average-scores"] = "average-scores",
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal spread by the Siegel-Tukey ranks.

    The lowest value scores 1, the two highest 2 and 3, the next two lowest 4 and 5, and so on
    inwards. No value is dropped.

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median", None} or sequence of float, default None
        What to subtract from each sample: an estimate, nothing, or its known location.
        Named samples also take a mapping of their locations.
    ties : {"average-scores"}, default "average-scores"
        Tied values share the average of their scores. A mid-rank has no score in this test.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        ``"auto"`` picks by the sample sizes alone.
    n_resamples : int, default 9999
        The number of Monte Carlo draws.
    stop_after : int, optional
        Stop a tail at this many hits h, after L draws, with p = h / L.
    seed : int or numpy.random.Generator, optional
        In [0, 2**64). By default fresh entropy, which ``result.seed`` records.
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
        The statistic is z, positive when the first sample is more spread; chi-squared for three
        or more samples.

    Notes
    -----
    With ``center=None`` the test assumes that the samples share one location.

    References
    ----------
    Siegel, S. and Tukey, J. W. (1960). A nonparametric sum of ranks procedure for relative
    spread in unpaired samples. Journal of the American Statistical Association 55.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> round(ev.siegel_tukey(red, green).pvalue, 4)
    0.6009
    """
    own, options = _ranking("siegel_tukey", center, ties, samples)
    return run(
        own,
        samples,
        options=options,
        alternative=alternative,
        method=method,
        n_resamples=n_resamples,
        stop_after=stop_after,
        seed=seed,
        axis=axis,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
    )
