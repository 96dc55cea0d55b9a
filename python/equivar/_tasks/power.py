"""Power by simulation, on the batch engine."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._display.page import first_few
from .._engine.progress import Progress
from .._inputs.design import KINDS, Column, Design
from .._inputs.frames.arrays import as_array
from .._inputs.options import choice, integer, number, number_list, resolve_seed
from .._inputs.samples import gather
from .._inputs.study import Study
from .._methods.call import run
from .._methods.catalogue import DEFAULT, Default, validate_named
from .._results.power import Power
from .._typing import Alternative, Covariates, RankCenter, Seed, Ties
from .compare.choose import planned
from .compare.run import compare

Sampler: TypeAlias = "Callable[[np.random.Generator, tuple[int, int]], ArrayLike]"

# Each has median 0, so that scaling a sample leaves its location where it is.
DISTRIBUTIONS: dict[str, Sampler] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "uniform": lambda rng, shape: rng.uniform(-math.sqrt(3), math.sqrt(3), shape),
    "laplace": lambda rng, shape: rng.laplace(0, math.sqrt(0.5), shape),
    "t3": lambda rng, shape: rng.standard_t(3, shape) / math.sqrt(3),
    "exponential": lambda rng, shape: rng.standard_exponential(shape) - math.log(2),
    "lognormal": lambda rng, shape: (rng.lognormal(size=shape) - 1) / math.sqrt(math.e**2 - math.e),
}
_VALUES_AT_ONCE = 1 << 18
_MOST_VALUES = 10**7
# Random covariates are drawn anew after this many data sets, so that no one draw sets the power.
_SETS_PER_DESIGN = 50


def power(
    test: str | Callable[..., Any],
    sizes: Sequence[int],
    scale_ratio: float | Sequence[float],
    distribution: str | Sampler = "normal",
    alpha: float = 0.05,
    *,
    n_simulations: int = 10_000,
    shift: float | Sequence[float] = 0.0,
    blocks: int | None = None,
    covariates: int | Covariates = None,
    trend: Sequence[float] | None = None,
    alternative: Alternative = "two-sided",
    method: str | Default = DEFAULT,
    n_resamples: int | Default = DEFAULT,
    stop_after: int | Default | None = DEFAULT,
    tail_error: float | Default | None = DEFAULT,
    seed: Seed = None,
    center: RankCenter | Literal["trimmed"] | Default = DEFAULT,
    ties: Ties | Default = DEFAULT,
    ratio: float | Default = DEFAULT,
    uninformative: Literal["count", "drop"] | Default = DEFAULT,
    proportiontocut: float | Default = DEFAULT,
    quantiles: Sequence[float] | float | Default = DEFAULT,
    window: int | Default | None = DEFAULT,
    variance: Literal["pooled", "first"] | Default = DEFAULT,
    robust: bool | Default = DEFAULT,
    workers: int | None = None,
    progress: bool | None = None,
) -> Power:
    """Estimate the chance that a test finds a difference in spread, by simulating the study.

    Take it before you collect data, to see how many values you need. With ``scale_ratio=1`` there
    is no difference to find, so it gives the test's true rate of false alarms.

    Parameters
    ----------
    test : str or function
        Any of equivar's tests, or ``"compare"`` for the one that `compare` picks for these sizes.
    sizes : sequence of int
        The number of values in each sample; at most ten million in all.
    scale_ratio : float or sequence of float
        The first sample's standard deviation (not variance) over that of the others, or one
        scale for each sample. With a `trend`, one number is the standard deviation at its highest
        level over that at its lowest, which is reached by the same factor for each unit.
    distribution : str or callable, default "normal"
        ``"normal"``, ``"uniform"``, ``"laplace"``, ``"t3"``, ``"exponential"`` or
        ``"lognormal"``, each with median 0 and variance 1. Or a function ``sampler(rng, shape)``
        that returns an array of independent values of that shape from a
        `numpy.random.Generator`. They are scaled about zero. Or a frozen SciPy distribution,
        which is first centred on its median.
    alpha : float, default 0.05
        A p-value of at most this counts as finding a difference.
    n_simulations : int, default 10000
        The number of data sets.
    shift : float or sequence of float, default 0
        Added after scaling: to the first sample, or one for each sample.
    blocks : int, optional
        The number of blocks, each with samples of these `sizes`, for a test that takes blocks.
        Their locations and spreads do not affect its power. The result's sizes are the totals.
    covariates : int, or array_like or table, optional
        For `dispersion`. A number stands for that many random normal covariates that have nothing
        to do with the groups. Or the study's own covariates, with a row for each value: all those
        of the first sample, block after block, then those of the second, and so on. Their effect
        on the mean does not change the power, and they are given none on the spread.
    trend : sequence of float, optional
        For `dispersion`: each sample's level, such as its dose. The test is then of that trend.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: the first sample is more spread, or the spread rises with the trend.
    method, n_resamples, stop_after, tail_error : optional
        As in the test's own function.
    seed : int or numpy.random.Generator, optional
        For the data and for the test. By default a new one, which the result records.
    center, ties, ratio, robust, uninformative, proportiontocut, quantiles, window, variance
        As in the test's own function, which must have the option.
    workers, progress
        As in the tests; see ``help(equivar)``.

    Returns
    -------
    Power
        The share of data sets in which a difference was found, and its standard error.

    Examples
    --------
    >>> import equivar as ev
    >>> power, error = ev.power("baker", (20, 20), 2.0, n_simulations=4000, seed=7)
    >>> round(power, 1), round(error, 2)
    (0.7, 0.01)
    """
    replay = resolve_seed(seed)
    arguments = dict(locals())
    sampler = _sampler(distribution)
    if not isinstance(sizes, Iterable):
        raise TypeError(f"sizes must give the size of each sample; got {sizes!r}")
    counts = tuple(integer("each of sizes", size, 1, _MOST_VALUES) for size in sizes)
    if len(counts) < 2:
        raise ValueError(f"at least two sizes are needed; got {len(counts)}")
    notes = []
    if blocks is not None:
        blocks = integer("blocks", blocks, 1, _MOST_VALUES)
    alpha = number("alpha", alpha, 0, 1)
    if test is compare or (isinstance(test, str) and test == "compare"):
        test, reason, draws = planned(counts, blocks, alpha)
        if covariates is not None or trend is not None:
            test, reason = "dispersion", "it is the test for covariates and trends"
        arguments |= {"n_resamples": draws} if n_resamples is DEFAULT else {}
        notes.append(f"compare picks {test} here, because {reason}.")
    call = validate_named(test, replay, arguments)
    call = call._replace(setting=call.setting._replace(progress=False))
    columns = {}
    if blocks is not None:
        integer("blocks times the sum of sizes", blocks * sum(counts), 2, _MOST_VALUES)
        codes = [np.arange(blocks, dtype=np.uint32).repeat(count) for count in counts]
        columns["blocks"] = Column(np.concatenate(codes))
        cells = "+".join(map(str, counts))
        notes.append(f"The values are in blocks of {cells}, {blocks:,} in all.")
        counts = tuple(blocks * count for count in counts)
    step = max(1, _VALUES_AT_ONCE // integer("the sum of sizes", sum(counts), 2, _MOST_VALUES))
    scales = _per_sample("scale_ratio", scale_ratio, len(counts), 1.0, 0)
    if trend is not None:
        levels = _levels(trend, len(counts))
        columns["trend"] = KINDS["trend"].read({"trend": np.repeat(levels, counts)})
        if np.ndim(scale_ratio) == 0:
            low, high = min(levels), max(levels)
            scales = tuple(scales[0] ** ((level - low) / (high - low)) for level in levels)
        notes.append(f"The test is of a trend over {first_few([f'{own:g}' for own in levels])}.")
    drawn = 0
    if isinstance(covariates, numbers.Real):
        drawn, step = integer("covariates", covariates, 0, sum(counts)), min(step, _SETS_PER_DESIGN)
        notes.append(f"Random normal covariates, unrelated to the samples: {drawn:,}.")
    elif covariates is not None:
        columns["covariates"] = _covariates(covariates, sum(counts))
        notes.append("The covariates are those that were given.")
    shifts = _per_sample("shift", shift, len(counts), 0.0, -math.inf)
    total = integer("n_simulations", n_simulations, 1, 10**12)

    rng, rejected, undefined, noted = np.random.default_rng(replay), 0, 0, Counter[str]()
    with Progress(progress, "power") as bar:
        for start in range(0, total, step):
            bar(start / total)
            shapes = [(min(step, total - start), count) for count in counts]
            samples = [
                _draw(sampler, rng, *own) for own in zip(shapes, scales, shifts, strict=True)
            ]
            if drawn:
                random = rng.standard_normal((sum(counts), drawn))
                columns["covariates"] = _covariates(random, sum(counts))
            result = run(call, _study(samples, Design(columns)))
            rejected += int(np.count_nonzero(result.pvalue <= alpha))
            undefined += int(np.count_nonzero(np.isnan(result.pvalue)))
            noted.update(note for row in result.notes for note in row)
    notes += [note for note, count in noted.items() if 2 * count > total]
    if undefined:
        notes.append(f"{undefined:,} data sets had no p-value, and count as not rejected.")
    rate = rejected / total
    error = math.sqrt(rate * (1 - rate) / total)
    return Power(rate, error, call.request.test, counts, scales, alpha, total, replay, tuple(notes))


def _levels(trend: object, count: int) -> tuple[float, ...]:
    levels = number_list("trend", trend)
    if len(levels) != count or len(set(levels)) < 2:
        raise ValueError(f"trend must give a level for each of {count} samples, not all the same")
    return levels


def _covariates(given: Any, values: int) -> Column:
    kind = KINDS["covariates"]
    column = kind.of_values(kind.parts("covariates", given))
    if len(column.entries) != values or np.any(column.absent):
        raise ValueError(
            f"covariates must be a number, or have a row without missing entries for each of the "
            f"{values:,} values; got {len(column.entries):,} rows"
        )
    return column._replace(absent=None)


def _study(samples: list[ArrayLike], design: Design) -> Study:
    """Return a batch with a row for each data set. A trend takes all the values as one sample."""
    study = gather(tuple(samples), 1)._replace(design=design)
    return study._replace(samples=[np.hstack(study.samples)]) if study.has_trend else study


def _sampler(distribution: Any) -> Sampler:
    if hasattr(distribution, "rvs"):
        middle = distribution.median()
        return lambda rng, shape: distribution.rvs(size=shape, random_state=rng) - middle
    if callable(distribution):
        sampler: Sampler = distribution
        return sampler
    besides = ", a function sampler(rng, shape) or a frozen SciPy distribution"
    return DISTRIBUTIONS[choice("distribution", distribution, DISTRIBUTIONS, besides)]


def _per_sample(
    name: str, value: object, count: int, others: float, low: float
) -> tuple[float, ...]:
    if not hasattr(value, "__len__") or isinstance(value, str):
        return (number(name, value, low), *[others] * (count - 1))
    values = number_list(name, value, low)
    if len(values) != count:
        raise ValueError(f"{name} must be one number, or one for each of {count} samples")
    return values


def _draw(
    sampler: Sampler, rng: np.random.Generator, shape: tuple[int, int], scale: float, shift: float
) -> ArrayLike:
    values = as_array(sampler(rng, shape), "the sampler's result")
    if values.shape != shape:
        raise ValueError(f"the sampler must return the shape {shape}; got {values.shape}")
    with np.errstate(over="ignore", under="ignore"):  # The test reports an infinity.
        return np.asarray(values * scale + shift)
