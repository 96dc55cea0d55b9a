"""Baker's permutation tests."""

from __future__ import annotations

from typing import Any, Literal

from ..._engine.facts import Arguments, Facts, Names
from ..._inputs.options import choice, number
from ..._results.result import Result
from ..._typing import Alternative, Axis, Labels, NanPolicy, Sample, Seed
from ..call import validate_and_run
from ..catalogue import defines


def _check_options(arguments: Arguments, names: Names) -> dict[str, Any]:
    options = {
        "center": choice("center", arguments["center"], ("mean", "median")),
        "ratio": number("ratio", arguments["ratio"], 0),
        "uninformative": choice("uninformative", arguments["uninformative"], ("count", "drop")),
    }
    if arguments["blocks"] is not None:
        for option, only in ("center", "mean"), ("uninformative", "count"):
            if options[option] != only:
                raise ValueError(
                    f"{option}={options[option]!r} cannot be combined with blocks; use {only!r}"
                )
    return options


BAKER = Facts(
    name="baker",
    title="Baker's permutation test",
    statistic="variance ratio",
    statistic_about={"median": "ratio of mean squared deviations"},
    statistic_of_many="Bartlett's statistic",
    methods=("auto", "exact", "monte-carlo", "tail", "stratified"),
    designs=("blocks",),
    interval="from-samples",
    relabelled="swaps",
    relabelled_many="difference",
    check_options=_check_options,
)


@defines(BAKER)
def baker(
    *samples: Sample,
    center: Literal["mean", "median"] = "mean",
    ratio: float = 1.0,
    uninformative: Literal["count", "drop"] = "count",
    alternative: Alternative = "two-sided",
    method: Literal["auto", "exact", "monte-carlo", "tail", "stratified"] = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    tail_error: float | None = None,
    seed: Seed = None,
    labels: Labels = None,
    blocks: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal variances by swapping values between the groups, whatever their means.

    Take it when false alarms must stay rare on any kind of data, and the groups are not small. Two
    groups need more than 6 values each to reach p = 0.05, and several small groups can show little.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    center : {"mean", "median"}, default "mean"
        What spread is measured from. ``"mean"`` is the paper's test 1. It uses the mean of the
        swapped values, and errs towards large p-values for small samples. ``"median"`` is its test
        2. It uses each sample's median, and cuts larger samples down to the smallest size at
        random. It has more power for small samples of equal size, but slightly too many false
        alarms.
    ratio : float, default 1.0
        The ratio of variances, first over second, to test against. Two samples only.
    uninformative : {"count", "drop"}, default "count"
        What to do with swaps of so few values that they have no spread, and so say nothing.
        ``"count"`` counts them as being as extreme as the data, as the paper's p-value does.
        ``"drop"`` leaves them out, as its interval does. Either choice applies to both the p-value
        and the interval. Two samples only.
    blocks : array_like, optional
        The lot, day or site of each observation, beside its group in `labels`. Blocks may differ
        in location and in spread, and each is relabelled on its own. It takes two groups, and the
        default `center` and `uninformative`. A block with too few values of either group is left
        out, as are observations with a null block.
    method : {"auto", "exact", "monte-carlo", "tail", "stratified"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    alternative, n_resamples, stop_after, tail_error, seed
        The direction of the test, and its random draws; see ``help(equivar)``.
    labels, axis, nan_policy, workers, progress
        How the data are read and the work is run; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is the ratio of variances, or of mean squared deviations from the medians;
        for three or more samples, Bartlett's statistic of those. Two samples give a
        `Result.confidence_interval`. With `blocks` it is the variance ratio that they have in
        common, and ``details`` has ``"n_blocks"`` (those used) and ``"n_blocks_left_out"``.

    Notes
    -----
    The test swaps some values of the first sample, x, for as many of the second, y. Sx and Sy are
    the sums of squares of the two swapped sets. If x is the more spread, few swaps have ``Sx <=
    ratio * Sy``. The share that do is the p-value for ``alternative="greater"``.

    ``method="tail"`` estimates very small p-values. For three or more samples it needs
    `tail_error`, and with ``center="median"`` it needs samples of equal size. Otherwise it gives
    the Monte Carlo result, with a note if that is rough.

    ``method="stratified"`` is the paper's own way to small p-values. It takes two samples, spends
    `n_resamples` draws on each tail, and is far slower.

    References
    ----------
    Baker, R. D. (1995). Two permutation tests of equality of variances. Statistics and
    Computing 5.

    Examples
    --------
    >>> import equivar as ev
    >>> red = [67, 65, 82, 44, 59, 56, 93]
    >>> green = [53, 62, 58, 61, 43, 36, 50, 52, 41, 46]
    >>> result = ev.baker(red, green, alternative="greater")
    >>> round(result.statistic, 3), round(result.pvalue, 4), result.method
    (3.55, 0.0896, 'exact')
    """
    return validate_and_run(BAKER, locals())
