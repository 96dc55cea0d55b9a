"""Step 3: the p-values of `compare`. The rule for refining a small one is frozen, too."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..._inputs.study import Study
from ..._methods.call import run
from ..._methods.catalogue import validate_named
from ..._results.result import Result
from ..ratios import pair_places
from .choose import Choice, recipe
from .read import Question

_RESOLVED_HITS = 100
# For more groups than this the tail sampler splits, which can take half a minute on more values.
_MOST_TILTED_GROUPS, _MOST_SPLIT_VALUES = 6, 150

# A margin runs two tests on every pair, which for this many groups takes minutes.
_MOST_MARGIN_GROUPS = 500

_NO_HIT = (
    "No draw was a hit, so the p-value is only a bound. squared_deviations with "
    'method="tail" estimates it, which for so many groups can take half a minute.'
)

_Test: TypeAlias = tuple[Sequence[int], str, float]
"""The places of some groups, an alternative, and the ratio of variances to test."""


class Tests(NamedTuple):
    """Each is None if it was not asked for, or if too few groups have enough values."""

    overall: Result | None = None
    margin: Result | None = None
    """The least significant of the one-sided tests of a margin."""


def test(study: Study, question: Question, choice: Choice) -> Tests:
    """Test whether the groups differ, and whether they are within a margin."""
    tested, tester = choice.tested, _Tester(study, question, choice)
    if len(tested) < 2:
        return Tests()
    # Without its control, a one-sided comparison has no direction.
    controlled = question.control is None or question.control in tested
    alternative = question.alternative if controlled and len(tested) == 2 else "two-sided"
    sides = _margin_tests(tested, question) if controlled else []
    overall = tester.largest([(tested, alternative, 1.0)])
    return Tests(overall, tester.largest(sides) if sides else None)


def _margin_tests(tested: list[int], question: Question) -> list[_Test]:
    """Return a test for each pair and side. All must reject, so none needs adjusting."""
    if question.margin is None:
        return []
    if question.control is None and len(tested) > _MOST_MARGIN_GROUPS:
        raise ValueError(
            f"a margin is tested on every pair of groups, so it takes at most "
            f"{_MOST_MARGIN_GROUPS} groups; got {len(tested):,}. Name a control, or choose fewer "
            "groups. If the groups are single items, the wrong column may have been given"
        )
    variances = min(question.margin, 1e150) ** 2
    control = None if question.control is None else tested.index(question.control)
    return [
        ([tested[first], tested[second]], side, ratio)
        for first, second in pair_places(len(tested), control)
        for side, ratio in {"less": variances, "greater": 1 / variances}.items()
        if question.alternative in (side, "two-sided")
    ]


def as_tested(study: Study, places: Sequence[int]) -> Study:
    """Return some groups as a test takes them. Those without names keep their numbers."""
    part = study.of_groups(places)
    whole = len(places) == len(study.samples) and list(places) == sorted(places)
    names = tuple(places) if part.names is None and not whole else part.names
    if part.design.paired or part.design.columns:
        # Missing values stay, so that the others keep their entries in the design.
        return Study(part.samples, names, design=part.design)
    return Study([sample[sample == sample] for sample in part.samples], names)


class _Tester(NamedTuple):
    study: Study
    question: Question
    choice: Choice

    def largest(self, tests: Sequence[_Test]) -> Result:
        """Of tests on these groups, with this alternative and ratio: the least significant."""

        def run_all(method: str) -> Result:
            weakest = self._run(*tests[0], method)
            for other in tests[1:]:
                if weakest.pvalue == 1:  # None can be larger.
                    break
                found = self._run(*other, method)
                weakest = found if found.pvalue > weakest.pvalue else weakest
            return weakest

        plain = run_all("auto")
        sides = 2 if (len(plain.sizes), plain.alternative) == (2, "two-sided") else 1
        hits = round(float(plain.pvalue) / sides * (int(plain.n_resamples) + 1)) - 1
        if plain.method != "monte-carlo" or hits >= _RESOLVED_HITS:
            return plain
        splits = plain.test == "squared_deviations" and len(plain.sizes) > _MOST_TILTED_GROUPS
        if splits and sum(plain.sizes) > _MOST_SPLIT_VALUES:
            return plain if hits else dataclasses.replace(plain, notes=(*plain.notes, _NO_HIT))
        fine = run_all("tail")
        # Intervals come from the plain draws, so those keep a verdict that is too close to call.
        return (
            fine
            if (fine.pvalue <= self.question.alpha) == (plain.pvalue <= self.question.alpha)
            else plain
        )

    def _run(self, places: Sequence[int], alternative: str, ratio: float, method: str) -> Result:
        study, question, choice = self
        options = question.options | {"n_resamples": choice.n_resamples, "method": method}
        options |= {"alternative": alternative, "ratio": ratio}
        if choice.matching is None:
            name = recipe([choice.sizes[place] for place in places])[0]
        else:
            name = choice.test
            options |= {**study.design.columns, "paired": study.design.paired, "nan_policy": "omit"}
        return run(validate_named(name, question.seed, options), as_tested(study, places))
