"""The rank tests."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from ..._engine.facts import Arguments, Facts, Names
from ..._engine.figures import Figures
from ..._inputs.options import choice, number_list
from ..._results.result import Result
from ..._typing import (
    Alternative,
    Axis,
    Labels,
    NanPolicy,
    RankCenter,
    Sample,
    ScoreMethod,
    Seed,
    Ties,
)
from ..call import SCORE_METHODS, validate_and_run
from ..catalogue import defines


def _check_options(
    arguments: Arguments, names: Names, ties: tuple[str, ...] = ("mid-ranks", "average-scores")
) -> dict[str, Any]:
    return {
        "center": _centre(arguments["center"], names),
        "ties": choice("ties", arguments["ties"], ties),
    }


def _centre(center: Any, names: Names) -> str | tuple[float, ...] | None:
    if center is None:
        return None
    if isinstance(center, str) or not hasattr(center, "__len__"):
        return choice("center", center, ("mean", "median"), ", None or one location per sample")
    if hasattr(center, "keys") and names is not None:
        if set(center.keys()) != set(names):
            raise ValueError(f"center must have the samples' names, {list(names)}")
        center = [center[name] for name in names]
    return number_list("center", center)


def _sum_of_scores(figures: Figures, groups: int, names: Names) -> dict[str, Any]:
    return {"T": figures["total"]} if groups == 2 else {}


_of_ranks = partial(Facts, methods=SCORE_METHODS, check_options=_check_options)
# Ranks of the values are the same after a shift of them all; ranks of their magnitudes are not.
_of_values = partial(_of_ranks, statistic="z", uncentred_shift="row")
_of_magnitudes = partial(_of_ranks, uncentred_shift=None)


SQUARED_RANKS = _of_magnitudes(
    name="squared_ranks",
    title="Squared ranks test",
    statistic="T1",
    statistic_of_many="T2",
    details=_sum_of_scores,
)


@defines(SQUARED_RANKS)
def squared_ranks(
    *samples: Sample,
    center: RankCenter = "mean",
    ties: Ties = "mid-ranks",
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
    """Test for equal spread by ranking how far values lie from their group's centre (Conover).

    Take it when a procedure asks for Conover's squared ranks test, and the data are symmetric and
    continuous. On skewed data, counts and ratings it gives far too many false alarms.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center, ties
        What is subtracted before ranking, and how equal values are ranked; see ``help(equivar)``.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is T1, the standardised sum T of the first sample's scores, which is in
        ``details["T"]``; for three or more samples, the chi-squared form T2.

    Notes
    -----
    The absolute deviations from each sample's centre are ranked together, and rank r scores r².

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
    return validate_and_run(SQUARED_RANKS, locals())


FLIGNER = _of_magnitudes(
    name="fligner",
    title="Fligner-Killeen test",
    statistic="chi-squared",
    distribution="chi-squared",
)


@defines(FLIGNER)
def fligner(
    *samples: Sample,
    center: RankCenter = "median",
    ties: Ties = "mid-ranks",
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
    """Test for equal spread by ranking how far values lie from their group's median.

    This is the Fligner-Killeen test. Take it for symmetric, continuous data that may hold wild
    values. On skewed data, counts and ratings it gives too many false alarms.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center, ties
        What is subtracted before ranking, and how equal values are ranked; see ``help(equivar)``.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is chi-squared. A two-sided p-value is its upper tail.

    Notes
    -----
    The N absolute deviations are ranked together, and rank r scores the normal quantile at
    1/2 + r / (2N + 2).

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
    return validate_and_run(FLIGNER, locals())


ANSARI = _of_values(name="ansari", title="Ansari-Bradley test", statistic="AB", distribution=None)


@defines(ANSARI)
def ansari(
    *samples: Sample,
    center: RankCenter = None,
    ties: Ties = "mid-ranks",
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
    """Test for equal spread by whether one group holds the ranks at both ends (Ansari-Bradley).

    Take it when the groups are known to have the same centre. It is then valid for data of any
    shape, and wild values move it less than they move `mood` or `klotz`.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center, ties
        What is subtracted before ranking, and how equal values are ranked; see ``help(equivar)``.
        With ``center=None`` the test assumes that the samples have the same centre.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is AB, the first sample's sum of scores, which is small when that sample is
        more spread; chi-squared for three or more samples.

    Notes
    -----
    The N values are ranked together, and rank r scores min(r, N + 1 - r).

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
    return validate_and_run(ANSARI, locals())


MOOD = _of_values(name="mood", title="Mood's test of scale")


@defines(MOOD)
def mood(
    *samples: Sample,
    center: RankCenter = None,
    ties: Ties = "average-scores",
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
    """Test for equal spread by how far each group's ranks lie from the middle rank.

    Take it when the groups are known to have the same centre. It is then valid for data of any
    shape. On normal data its power lies between that of `ansari` and that of `klotz`.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center, ties
        What is subtracted before ranking, and how equal values are ranked; see ``help(equivar)``.
        With ``center=None`` the test assumes that the samples have the same centre.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is z, positive when the first sample is more spread; chi-squared for three
        or more samples.

    Notes
    -----
    The N values are ranked together, and rank r scores (r - (N + 1) / 2)².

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
    return validate_and_run(MOOD, locals())


KLOTZ = _of_values(name="klotz", title="Klotz's test")


@defines(KLOTZ)
def klotz(
    *samples: Sample,
    center: RankCenter = None,
    ties: Ties = "average-scores",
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
    """Test for equal spread by ranks, with most weight on the very lowest and highest.

    Take it when the groups are known to have the same centre. It is then valid for data of any
    shape, and on normal data it has more power than `ansari` or `mood`.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center, ties
        What is subtracted before ranking, and how equal values are ranked; see ``help(equivar)``.
        With ``center=None`` the test assumes that the samples have the same centre.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is z, positive when the first sample is more spread; chi-squared for three
        or more samples.

    Notes
    -----
    The N values are ranked together, and rank r scores the square of the normal quantile at
    r / (N + 1).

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
    return validate_and_run(KLOTZ, locals())


SIEGEL_TUKEY = _of_values(
    name="siegel_tukey",
    title="Siegel-Tukey test",
    check_options=partial(_check_options, ties=("average-scores",)),
)


@defines(SIEGEL_TUKEY)
def siegel_tukey(
    *samples: Sample,
    center: RankCenter = None,
    ties: Literal["average-scores"] = "average-scores",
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
    """Test for equal spread by ranking the values from both ends inwards.

    Take it when the groups are known to have the same centre. It is then valid for data of any
    shape. It gives nearly the result of `ansari`.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center
        As in all rank tests; see ``help(equivar)``.
        With ``center=None`` the test assumes that the samples have the same centre.
    ties : {"average-scores"}, default "average-scores"
        Tied values share the average of their scores. A mid-rank has no score in this test.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is z, positive when the first sample is more spread; chi-squared for three
        or more samples.

    Notes
    -----
    The lowest value scores 1, the two highest 2 and 3, the next two lowest 4 and 5, and so on
    inwards. No value is dropped.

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
    return validate_and_run(SIEGEL_TUKEY, locals())
