"""Bonett's test."""

from __future__ import annotations

from typing import Any

from ..._engine.facts import Doubt, Facts, Names
from ..._engine.figures import Figures
from ..._results.result import Result
from ..._typing import Alternative, Axis, Labels, NanPolicy, Sample
from ..call import validate_and_run
from ..catalogue import defines
from .common import check_ratio


def _details(figures: Figures, groups: int, names: Names) -> dict[str, Any]:
    return {"z": figures["deviate"]}


BONETT = Facts(
    name="bonett",
    title="Bonett's test",
    statistic="variance ratio",
    methods=("asymptotic",),
    deviate="z",
    doubt=Doubt("BONETT_SMALL", 20, unless="BONETT_SMALL"),
    interval="from-samples",
    check_options=check_ratio,
    details=_details,
)


@defines(BONETT)
def bonett(
    *samples: Sample,
    ratio: float = 1.0,
    alternative: Alternative = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test two samples for equal variances by a formula that allows for heavy tails.

    Take it to match Minitab's test of two variances, or for samples of 20 values or more that are
    not very skewed.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two samples of at least five real numbers.
    ratio : float, default 1.0
        The ratio of variances, first over second, to test against.
    alternative, labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is the first variance over the second, and it has a
        `Result.confidence_interval`, whose square roots are the limits for the ratio of standard
        deviations. ``details["z"]`` is the z-score behind the p-value.

    Notes
    -----
    The logarithm of the variance ratio is taken as normal. Its standard error comes from the
    kurtosis, which measures how heavy the tails are. That is pooled over both samples and taken
    about trimmed means. One sample is first rescaled by the ratio that is tested, as Banga and Fox
    corrected the method.

    It gives too many false alarms on small samples of skewed or heavy-tailed data, where `baker`
    does not. With unequal sizes a small p-value can be only an upper bound, and a note says so.

    References
    ----------
    Bonett, D. G. (2006). Robust confidence interval for a ratio of standard deviations. Applied
    Psychological Measurement 30.

    Banga, S. J. and Fox, G. D. (2013). Bonett's method. Minitab.

    Examples
    --------
    >>> import equivar as ev
    >>> spray_f = [11, 9, 15, 22, 15, 16, 13, 10, 26, 26, 24, 13]
    >>> spray_c = [0, 1, 7, 2, 3, 1, 2, 1, 3, 0, 1, 4]
    >>> low, high = ev.bonett(spray_f, spray_c).confidence_interval()
    >>> round(low**0.5, 2), round(high**0.5, 2)
    (1.72, 10.35)
    """
    return validate_and_run(BONETT, locals())
