"""Step 4: each group's figures, and the ratios of their spreads with intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.study import Study
from ..._results.ranking import Ranking
from ..._results.ratios import MOST_GROUPS
from ..._typing import Floats
from ..ratios import MOST_KEPT, scale_ratios
from .choose import Choice, choose
from .fit import Fit, fit, reported
from .pooling import Pooled, pool
from .read import Question
from .summary import Summary, shown_places, summary
from .test import Tests, as_tested, test

# The letters need every pair.
MOST_RANKED = 10_000


class Estimates(NamedTuple):
    """How spread the groups are."""

    summaries: list[Summary]
    """Of the values that count, for a group that is tested."""
    pooled: Pooled | None
    """For two groups in blocks."""
    limits: tuple[float, float, float] | None
    """For two groups: the ratio of their standard deviations, and its lower and upper limit. For a
    trend: the same of the factor per unit, in the units of `trend.unit_power`."""
    fit: Fit
    ranking: Ranking | None
    """For more groups."""


class Answer(NamedTuple):
    """What the steps up to here have found."""

    study: Study
    question: Question
    choice: Choice
    tests: Tests
    estimates: Estimates


def work_out(study: Study, question: Question) -> Answer:
    """Take steps 2 to 4. The review takes them again, to see what would change an answer."""
    choice = choose(study, question)
    if study.distances is not None and len(choice.tested) < 2:
        needed = "two groups of 2 samples in one block" if choice.matching else "two groups of 3"
        needed = "6 samples" if study.has_trend else needed
        raise ValueError(f"a comparison from distances needs at least {needed}")
    tests = test(study, question, choice)
    return Answer(study, question, choice, tests, estimate(study, question, choice, tests))


def estimate(study: Study, question: Question, choice: Choice, tests: Tests) -> Estimates:
    """Describe the groups, and estimate the ratios of those that were tested."""
    fitted, limits = fit(study, choice), None
    summaries, pooled = _describe(study, choice, fitted)
    if tests.interval is not None:
        low, high = map(math.sqrt, tests.interval.confidence_interval(question.confidence_level))
        ratio = math.sqrt(tests.interval.statistic)
        if choice.test == "dispersion" and study.design.columns and not study.has_trend:
            summaries = _at_ratio(summaries, choice.tested, ratio)
        elif not study.has_trend:
            first, second = (summaries[place].sd for place in choice.tested)
            with np.errstate(all="ignore"):
                ratio = float(np.divide(first, second))
        limits = (ratio, low, high)
    return Estimates(summaries, pooled, limits, fitted, _ranking(study, question, choice, fitted))


def _describe(study: Study, choice: Choice, fitted: Fit) -> tuple[list[Summary], Pooled | None]:
    if study.distances is not None:
        return _of_points(study, choice, fitted), None
    arrays, pooled = reported(study), None
    counted = [array[rows] for array, rows in zip(arrays, fitted.rows, strict=True)]
    two_in_blocks = (
        len(arrays) == 2 and fitted.residuals is not None and choice.test != "dispersion"
    )
    if two_in_blocks and choice.matching is not None:
        pooled = pool(study, arrays, choice.matching)
    found = list(map(summary, counted)) if pooled is None else pooled.summaries
    if choice.tested and study.design.paired:
        found = _in_pairs(found, counted)
    elif pooled is None and fitted.residuals is not None:
        found = _of_residuals(found, fitted.residuals, choice)
    missing = [int(np.sum(array != array)) for array in arrays]
    return [own._replace(n_missing=n) for own, n in zip(found, missing, strict=True)], pooled


def _of_points(study: Study, choice: Choice, fitted: Fit) -> list[Summary]:
    """Describe the distances to the centroids. A group's spread stands for its deviation."""
    assert fitted.residuals is not None
    found = []
    for place, (rows, lengths) in enumerate(zip(fitted.rows, fitted.residuals, strict=True)):
        spread = math.nan
        if fitted.spreads is not None and place in fitted.varying:
            spread = math.exp(fitted.spreads.logs[fitted.varying.index(place)])
        elif len(lengths) > 1:
            means = 1 if choice.matching is None else choice.matching.cells[place].sum()
            spread = math.hypot(*np.sort(lengths)) / math.sqrt(max(len(lengths) - means, 1))
        found.append(summary(lengths)._replace(n=len(rows), n_missing=0, sd=spread))
    return found


def _in_pairs(summaries: list[Summary], sides: list[NDArray[Any]]) -> list[Summary]:
    """The plot joins a pair's values, so they keep one order."""
    floats = np.array([side.astype(float) for side in sides])
    shown = floats[:, np.lexsort(floats[::-1])[shown_places(floats.shape[1])]]
    return [own._replace(shown=values) for own, values in zip(summaries, shown, strict=True)]


def _of_residuals(
    summaries: list[Summary], residuals: list[Floats], choice: Choice
) -> list[Summary]:
    """Each mean that was taken out costs a standard deviation one degree of freedom."""
    means = np.ones(len(summaries))
    if choice.matching is not None:
        means = choice.matching.cells.sum(axis=1)
    found = [own._replace(sd=math.nan, shown=np.empty(0)) for own in summaries]
    for place in choice.tested:
        left, own = summary(residuals[place]), summaries[place]
        freedom = own.n - means[place]  # A trend's level may have one value in each block.
        sd = left.sd * math.sqrt((own.n - 1) / freedom) if freedom > 0 else math.nan
        found[place] = own._replace(sd=sd, shown=left.shown)
    return found


def _at_ratio(summaries: list[Summary], tested: list[int], ratio: float) -> list[Summary]:
    """Give two groups the ratio that the test estimates, and keep the product of their spreads."""
    first, second = (summaries[place].sd for place in tested)
    if not (0 < ratio < math.inf and first > 0 and second > 0):
        return summaries
    middle, found = math.sqrt(first) * math.sqrt(second), list(summaries)
    for place, power in zip(tested, (0.5, -0.5), strict=True):
        found[place] = found[place]._replace(sd=middle * ratio**power)
    return found


def _ranking(study: Study, question: Question, choice: Choice, fitted: Fit) -> Ranking | None:
    if fitted.spreads is None or len(fitted.varying) > MOST_RANKED:
        return None
    if len(choice.tested) == 2 and not study.has_trend:
        return None
    varying, names = fitted.varying, study.names or range(len(study.samples))
    return Ranking._of(
        fitted.spreads,
        [names[place] for place in varying],
        [choice.sizes[place] for place in varying],
        study.names is not None,
        question.confidence_level,
        varying.index(question.control) if question.control in varying else None,
    )


def pairs(answer: Answer) -> Any:
    """Return a comparison's `pairs`. Those by permutation are left as the call that makes them."""
    study, question, choice, _, estimates = answer
    varying, control = estimates.fit.varying, question.control
    if len(choice.tested) < 3 or study.has_trend or control not in (None, *varying):
        return None
    if study.design.columns or study.design.paired or study.distances is not None:
        return estimates.ranking and estimates.ranking.pairs
    if not 2 <= len(varying) <= MOST_GROUPS:
        return None
    part = as_tested(study, varying)
    options = question.options | {
        "n_resamples": min(choice.n_resamples, MOST_KEPT),
        "control": control if control is None or study.names is None else study.names[control],
        "confidence_level": question.confidence_level,
        "seed": question.seed,
    }
    return {
        "function": scale_ratios,
        "samples": part.samples,
        "names": part.names,
        "options": options,
    }
