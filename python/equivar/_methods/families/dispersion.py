"""The test of spread for any design: groups or a trend, with blocks and covariates."""

from __future__ import annotations

from typing import Any, Literal

from ..._display.reports import IMBALANCE
from ..._engine.facts import Arguments, Facts, Names
from ..._inputs.design import given_columns
from ..._inputs.options import flag
from ..._inputs.points import gather_points
from ..._results.result import Result
from ..._typing import Alternative, Axis, Covariates, Labels, Matrix, NanPolicy, Sample, Seed
from ..call import run, validate, validate_and_run
from ..catalogue import defines
from .common import check_ratio


def _check_options(arguments: Arguments, names: Names) -> dict[str, Any]:
    return {"robust": flag("robust", arguments["robust"]), **check_ratio(arguments, names)}


DISPERSION = Facts(
    name="dispersion",
    title="Permutation test of dispersion",
    statistic="adjusted ratio of variances",
    statistic_of_many=IMBALANCE,
    methods=("auto", "exact", "monte-carlo", "tail"),
    designs=("blocks", "covariates", "trend"),
    distribution=None,
    interval="from-samples",
    relabelled="difference",
    relabelled_many="difference",
    check_options=_check_options,
)


@defines(DISPERSION)
def dispersion(
    *samples: Sample,
    distances: Matrix = None,
    labels: Labels = None,
    trend: Labels = None,
    blocks: Labels = None,
    covariates: Covariates = None,
    robust: bool = True,
    ratio: float = 1.0,
    alternative: Alternative = "two-sided",
    method: Literal["auto", "exact", "monte-carlo", "tail"] = "auto",
    n_resamples: int = 9999,
    stop_after: int | None = None,
    tail_error: float | None = None,
    seed: Seed = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test whether spread differs between groups, or follows a trend, in any design.

    It takes any number of groups, or else a trend such as a dose. It can allow for blocks, such as
    fields or days, and for covariates, such as age or plate. The groups may differ in mean, and
    the data need not be normal. From a matrix of `distances` it tests the spread of many variables
    at once, such as the species of a community.

    The test removes what the design explains of the values, and asks whether what is left is
    larger in some groups than in others. It gets its p-value by putting the observations in other
    orders within each block.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of at least two real numbers. With `labels` or `trend`, one array of
        all the values. `blocks` and `covariates` need that form.
    distances : array_like, table or DistanceMatrix, optional
        In place of the values: the distances between all samples, as a square matrix or in the
        condensed form of SciPy's ``pdist``. It needs `labels` or `trend`. If the matrix names its
        samples, columns that have an index are matched to it by name, and so is a mapping from
        names to labels. Other columns must be in its order. A group's variance is then the mean
        squared distance of its samples to their centroid.
    trend : array_like, optional
        In place of `labels`: a number for each observation, such as its dose. The test is then of
        whether the spread rises or falls with it. An ordered categorical's categories count as 0,
        1, 2 and so on, even those that do not occur. Dates and durations count in days.
    blocks : array_like, optional
        The lot, day or site of each observation. Blocks may differ in mean and in spread, and may
        lack some groups.
    covariates : array_like, mapping or table, optional
        Other things that may change the mean or the spread: one column, a matrix or table with a
        row for each observation, or a mapping from names to columns. Numbers, dates and durations
        are fitted by a straight line. Text and categorical columns are categories, so convert a
        numbered plate to one of those. A covariate that adds nothing is left out, with a note.
    robust : bool, default True
        Limit the weight of values that lie far out, if the data have heavy tails. Without this,
        the test of two plain groups is `baker`'s.
    ratio : float, default 1.0
        The value of the statistic to test against. For two groups or a trend only.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first of two groups is more spread, or the spread rises with the trend.
    tail_error : float, optional
        For ``method="tail"``: the standard error to aim at, as a share of the p-value, from 0.02
        to 0.5. By default 0.25. Halving it takes about four times as long.
    method : {"auto", "exact", "monte-carlo", "tail"}, default "auto"
        How the p-value is found; see ``help(equivar)``.
    n_resamples, stop_after, seed, labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        For two groups the statistic is the ratio of their variances, first over second, adjusted
        for the design. For a trend it is the factor by which the variance grows per unit. Both
        have a `Result.confidence_interval`. For more groups it is the imbalance T, which is 0 if
        all are equally spread, and has no unit or table of its own.

        As far as the design has them, ``details`` has ``"n_blocks"``; ``"covariates"``, their
        names, and ``"categorical"``, those that were taken as categories; ``"trend"``, its name
        or None, and ``"trend_unit"``, which is ``"unit"``, ``"step"`` or ``"day"``. A test
        from distances has ``"distances"``, which is True.

    Raises
    ------
    ValueError
        If the design cannot answer the question, as when a covariate determines the groups or the
        trend is constant. The message names the column. Also if `distances` are not symmetric,
        are missing or negative, are not 0 on the diagonal, or have a sample that a column lacks.
        The message names the first such sample.

    Notes
    -----
    An observation whose block, trend or any covariate is missing is left out, and a note counts
    those. `nan_policy` is about the values alone.

    Unless a trend has a few levels of five or more values each, the mean is taken to follow it in a
    straight line. A mean that curves can then pass for a change in spread.

    This test is equivar's own, and docs/methods.md defines it. With under about 10 values of a
    group in each block, `squared_deviations` has more power.

    Examples
    --------
    >>> import equivar as ev
    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> dose, age = np.repeat([0, 1, 2, 3], 50), rng.uniform(20, 70, 200)
    >>> response = 0.3 * age + rng.normal(size=200) * 1.5**dose

    Each unit of the dose multiplies the variance by 1.5 squared, which is 2.25.

    >>> result = ev.dispersion(response, trend=dose, covariates={"age": age}, seed=1)
    >>> low, high = result.confidence_interval()
    >>> result.pvalue < 0.001, low < 2.25 < high
    (True, True)

    The same doses as four groups:

    >>> ev.dispersion(response, labels=dose, covariates={"age": age}, seed=1).pvalue < 0.001
    True

    Ten variables, which are all more spread in the second group:

    >>> from scipy.spatial.distance import pdist
    >>> table = rng.normal(size=(40, 10)) * np.repeat([1, 1.5], 20)[:, None]
    >>> ev.dispersion(distances=pdist(table), labels=["a"] * 20 + ["b"] * 20, seed=1).pvalue < 0.01
    True
    """
    arguments = locals()
    if distances is None:
        return validate_and_run(DISPERSION, arguments)
    if axis != 0:
        raise TypeError("a matrix of distances makes a single test, so it takes no axis")
    study = gather_points(distances, samples, labels, given_columns(arguments))
    return run(validate(DISPERSION, arguments, study.names), study)
