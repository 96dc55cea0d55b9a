"""The permutation test of squared deviations."""

from __future__ import annotations

from ..._engine.facts import Facts
from ..._results.result import Result
from ..._typing import Alternative, Axis, Labels, NanPolicy, Sample, ScoreMethod, Seed
from ..call import SCORE_METHODS, validate_and_run
from ..catalogue import defines
from .common import check_ratio

SQUARED_DEVIATIONS = Facts(
    name="squared_deviations",
    title="Permutation test of squared deviations",
    statistic="ratio of mean squared deviations",
    methods=SCORE_METHODS,
    designs=("blocks", "paired"),
    distribution=None,
    interval="from-samples",
    relabelled="swaps",
    check_options=check_ratio,
)


@defines(SQUARED_DEVIATIONS)
def squared_deviations(
    *samples: Sample,
    ratio: float = 1.0,
    alternative: Alternative = "two-sided",
    method: ScoreMethod = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    tail_error: float | None = None,
    seed: Seed = None,
    labels: Labels = None,
    blocks: Labels = None,
    paired: bool = False,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal variances by dealing out the squared deviations afresh between the groups.

    Take it for small groups, for pairs and for small blocks, where it has more power than `baker`.
    It is the test that `compare` picks for those.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of at least three real numbers.
    ratio : float, default 1.0
        The ratio of variances, first over second, to test against. Two samples only.
    blocks : array_like, optional
        The lot, day or site of each observation, beside its group in `labels`. Blocks may differ
        in location and in spread, and each is relabelled on its own. A block needs three values
        each of two groups, and may lack the others. A group that has fewer there is left out of
        that block. Observations with a null block are left out too.
    paired : bool, default False
        Whether the samples measure the same parts or subjects. A "pair" is then one value of each
        sample, however many there are. Values are paired by position; with `labels`, by their order
        within each group, with a note; and with `blocks` too, by their block, which then names the
        pair. ``nan_policy="omit"`` leaves out a pair with a missing value.
    method : {"auto", "exact", "monte-carlo", "tail", "asymptotic"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        For two samples the statistic is the ratio of their mean scores, and it has a
        `Result.confidence_interval`. With `blocks` it is the ratio that they have in common. For
        more samples it is chi-squared, or in blocks or pairs the imbalance T, which is 0 if all are
        equally spread. With `blocks`, ``details`` has ``"n_blocks"`` (those used) and
        ``"n_blocks_left_out"``. For pairs, it has ``"paired"``.

    Notes
    -----
    A deviation is a value's distance from its sample's centre. That centre is the median up to
    about 18 values, and beyond that a trimmed mean that tends to the mean. Each sample's smallest
    deviation is left out, and the squares of the others are its scores.

    This test is equivar's own, and docs/methods.md defines it. It gives somewhat too many false
    alarms on skewed samples of under 10 values, and far too many on two-valued samples of unequal
    sizes. Blocks and pairs have no ``method="asymptotic"``.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> result = ev.squared_deviations(red, green)
    >>> round(result.statistic, 3), round(result.pvalue, 4)
    (3.56, 0.0943)
    """
    return validate_and_run(SQUARED_DEVIATIONS, locals())
