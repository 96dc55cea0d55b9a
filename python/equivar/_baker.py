"""Baker's permutation tests."""

from typing import Literal

from ._call import run
from ._options import choice, number
from ._result import Result
from ._typing import Alternative, NanPolicy, Sample, Seed


def baker(
    *samples: Sample,
    center: Literal["mean", "median"] = "mean",
    ratio: float = 1.0,
    uninformative: Literal["count", "drop"] = "count",
    alternative: Alternative = "two-sided",
    method: Literal["auto", "exact", "monte-carlo", "stratified"] = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    seed: Seed = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test for equal variances by Baker's permutation tests, which allow any locations.

    A relabelling swaps m values of x for m of y. It is a hit for ``"greater"`` when
    ``Sx <= ratio * Sy``, where Sx and Sy are the sums of squares of the two swapped sets.

    Parameters
    ----------
    *samples : array_like, or one mapping from names to array_like
        Two or more samples of real numbers.
    center : {"mean", "median"}, default "mean"
        ``"mean"`` (test 1) takes squares about each swapped set's own mean, and is conservative
        for small samples. ``"median"`` (test 2) takes them about each sample's median, and
        subsamples larger samples to the smallest size. It has more power for small samples of
        equal size, at the price of slightly too many false alarms.
    ratio : float, default 1.0
        The ratio of variances, first over second, under the null hypothesis. Two samples only.
    uninformative : {"count", "drop"}, default "count"
        Swaps too small to have a sum of squares tie whatever the data. ``"count"`` makes them
        hits, as the paper's p-value does. ``"drop"`` leaves them out, as its interval does.
        Either choice applies to both the p-value and the interval. Two samples only.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread. One-sided tests take two samples.
    method : {"auto", "exact", "monte-carlo", "stratified"}, default "auto"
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
        The statistic is the ratio of variances, or of mean squared deviations from the medians;
        for three or more samples, Bartlett's statistic of those. Two samples give a
        `Result.confidence_interval`.

    Notes
    -----
    ``method="stratified"`` takes two samples and spends `n_resamples` draws on each tail. It
    estimates small p-values with less variance than ``"monte-carlo"``.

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
    center_name = choice("center", center, ("mean", "median"))
    ratio = number("ratio", ratio, 0)
    drop = choice("uninformative", uninformative, ("count", "drop")) == "drop"
    return run(
        ("baker", center_name, drop, (ratio,)),
        samples,
        options={"center": center_name, "ratio": ratio, "uninformative": uninformative},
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
