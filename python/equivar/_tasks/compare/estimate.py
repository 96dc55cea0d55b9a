"""Step 4: each group's figures, and the ratios of their spreads with intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.study import Study
from ..._results.ratios import ScaleRatios
from ..ratios import MOST_GROUPS, MOST_KEPT, scale_ratios
from .choose import Choice, Matching
from .pooling import Pooled, pool
from .read import Question
from .summary import Summary, shown_places, summary
from .test import Tests, as_tested


class Estimates(NamedTuple):
    """How spread the groups are."""

    summaries: list[Summary]
    """Of the blocks or the pairs that are used, if there are enough of those for a test."""
    pooled: Pooled | None
    limits: tuple[float, float, float] | None
    """For two groups: the ratio of their standard deviations, and its lower and upper limit."""
    pairs: ScaleRatios | None
    """For more groups."""
    varying: list[int]
    """The groups that were tested and are not constant."""


def estimate(study: Study, question: Question, choice: Choice, tests: Tests) -> Estimates:
    """Describe the groups, and estimate the ratios of those that were tested."""
    summaries, pooled = _describe(study, choice)
    varying = [place for place in choice.tested if summaries[place].sd > 0]
    limits, pairs = None, None
    if tests.overall is not None and len(choice.tested) == 2:
        first, second = (summaries[place].sd for place in choice.tested)
        with np.errstate(all="ignore"):
            ratio = np.divide(first, second)
        low, high = map(math.sqrt, tests.overall.confidence_interval(question.confidence_level))
        limits = (float(ratio), low, high)
    elif 2 <= len(varying) <= MOST_GROUPS and question.control in (None, *varying):
        pairs = _pairs(study, question, choice, varying)
    return Estimates(summaries, pooled, limits, pairs, varying)


def _describe(study: Study, choice: Choice) -> tuple[list[Summary], Pooled | None]:
    arrays = study.samples if study.unit is None else list(map(study.unit.of, study.samples))
    if choice.matching is None or not choice.tested:
        return list(map(summary, arrays)), None
    pooled = None if study.design.paired else pool(study, arrays, choice.matching)
    used = _in_pairs(arrays, choice.matching) if pooled is None else pooled.summaries
    missing = [int(np.sum(array != array)) for array in arrays]
    return [own._replace(n_missing=n) for own, n in zip(used, missing, strict=True)], pooled


def _in_pairs(arrays: list[NDArray[Any]], matching: Matching) -> list[Summary]:
    """Describe the complete pairs. The plot joins a pair's values, so they keep one order."""
    sides, used = [], matching.used
    for array, places in zip(arrays, matching.places, strict=True):
        row_of = np.empty(len(used), np.intp)
        row_of[places] = np.arange(len(places))
        sides.append(array[row_of[used]])
    floats = np.array([side.astype(float) for side in sides])
    shown = floats[:, np.lexsort(floats[::-1])[shown_places(floats.shape[1])]]
    return [summary(side)._replace(shown=own) for side, own in zip(sides, shown, strict=True)]


def _pairs(study: Study, question: Question, choice: Choice, varying: list[int]) -> ScaleRatios:
    part, control = as_tested(study, varying), question.control
    samples: Any = (
        part.samples if part.names is None else [dict(zip(part.names, part.samples, strict=True))]
    )
    options: Any = question.options | {"n_resamples": min(choice.n_resamples, MOST_KEPT)}
    return scale_ratios(
        *samples,
        control=control if control is None or study.names is None else study.names[control],
        confidence_level=question.confidence_level,
        seed=question.seed,
        **options,
    )
