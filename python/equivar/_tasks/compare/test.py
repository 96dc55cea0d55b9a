"""Step 3: the p-values of `compare`. The rule for refining a small one is frozen, too."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..._display.comparison.sentences import NO_HIT
from ..._engine.facts import FACTS
from ..._engine.tukey.intervals import pair_places
from ..._inputs.study import Study
from ..._methods.call import run
from ..._methods.catalogue import TESTS, validate_named
from ..._results.result import Result
from .choose import Choice, choose, recipe
from .read import Question
from .trend import in_units, unit_power, whole

_RESOLVED_HITS = 100
# For more groups than this the tail sampler splits, which can take half a minute on more values.
_MOST_TILTED_GROUPS, _MOST_SPLIT_VALUES = 6, 150

# `dispersion`, and more than two groups in blocks or pairs, always split. That is worth its time
# only below this many hits, and with no hit it can take a minute on more values.
_ROUGHLY_RESOLVED_HITS, _MOST_REORDERED_VALUES = 16, 200
# A margin runs two tests on every pair, which for this many groups takes minutes.
_MOST_MARGIN_GROUPS = 500

# These have limits for the ratio of variances.
_OF_VARIANCES = ("baker", "squared_deviations", "dispersion", "bonett", "f_test")

_Test: TypeAlias = tuple[Sequence[int], str, float]
"""The places of some groups, an alternative, and the ratio of variances to test."""


class Tests(NamedTuple):
    """Each is None if it was not asked for, or if too few groups have enough values."""

    overall: Result | None = None
    margin: Result | None = None
    """The least significant of the one-sided tests of a margin."""
    interval: Result | None = None
    """For two groups or a trend, the test that gives the limits: `overall`, if that has any."""


def test(study: Study, question: Question, choice: Choice) -> Tests:
    """Test whether the groups differ, and whether they are within a margin."""
    tested, tester = choice.tested, _Tester(study, question, choice)
    if len(tested) < 2:
        return Tests()
    # Without its control, a one-sided comparison has no direction.
    controlled = question.control is None or question.control in tested
    directed = study.has_trend or len(tested) == 2
    asked = (tested, question.alternative if controlled and directed else "two-sided", 1.0)
    sides = _margin_tests(tested, question) if controlled else []
    overall = tester.largest([asked])
    interval = overall if directed else None
    if directed and overall.test not in _OF_VARIANCES:
        usual = question._replace(test=None)
        interval = _Tester(study, usual, choose(study, usual))._run(*asked, "auto")
    elif study.has_trend and (power := unit_power(study)):
        interval = _Tester(in_units(study, power), question, choice)._run(*asked, "auto")
    return Tests(overall, tester.largest(sides) if sides else None, interval)


def hits(result: Result) -> int:
    """Return how many of a Monte Carlo test's draws were as extreme as the data."""
    sides = 2 if len(result.sizes) <= 2 and result.alternative == "two-sided" else 1
    return round(float(result.pvalue) / sides * (int(result.n_resamples) + 1)) - 1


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
        for first, second in zip(*pair_places(len(tested), control), strict=True)
        for side, ratio in {"less": variances, "greater": 1 / variances}.items()
        if question.alternative in (side, "two-sided")
    ]


def as_tested(study: Study, places: Sequence[int]) -> Study:
    """Return some groups as a test takes them. Those without names keep their numbers."""
    if study.has_trend:
        return whole(study)
    part = study.of_groups(places)
    every = len(places) == len(study.samples) and list(places) == sorted(places)
    names = tuple(places) if part.names is None and not every else part.names
    if part.design.paired or part.design.columns:
        # Missing values stay, so that the others keep their entries in the design.
        return Study(part.samples, names, design=part.design, distances=part.distances)
    present = [sample[sample == sample] for sample in part.samples]
    return Study(present, names, distances=part.distances)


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
        if plain.method != "monte-carlo" or math.isnan(plain.pvalue):
            return plain
        if not self._is_refined(plain):
            return (
                plain if hits(plain) else dataclasses.replace(plain, notes=(*plain.notes, NO_HIT))
            )
        fine = run_all("tail")
        # Intervals come from the plain draws, so those keep a verdict that is too close to call.
        return (
            fine
            if (fine.pvalue <= self.question.alpha) == (plain.pvalue <= self.question.alpha)
            else plain
        )

    def _is_refined(self, plain: Result) -> bool:
        """Return whether a tail sampler would improve a Monte Carlo p-value, and be quick."""
        groups, values, design = len(plain.sizes), sum(plain.sizes), self.study.design
        if plain.test == "dispersion" or (groups > 2 and (design.columns or design.paired)):
            is_near = hits(plain) > 0 and self.study.distances is None
            quick = is_near or values <= _MOST_REORDERED_VALUES
            return quick and hits(plain) < _ROUGHLY_RESOLVED_HITS
        splits = plain.test != "baker" and groups > _MOST_TILTED_GROUPS
        return hits(plain) < _RESOLVED_HITS and not (splits and values > _MOST_SPLIT_VALUES)

    def _run(self, places: Sequence[int], alternative: str, ratio: float, method: str) -> Result:
        study, question, choice = self
        options = question.options | {"n_resamples": choice.n_resamples, "method": method}
        options |= {"alternative": alternative, "ratio": ratio}
        name = self._name(places)
        if method not in FACTS[name].methods:
            del options["method"]
        # A test by formula has no draws to set, and a rank test no ratio.
        known = TESTS[name].__kwdefaults__ or {}
        options = {key: own for key, own in options.items() if key in known}
        if study.design.columns or study.design.paired:
            options |= {**study.design.columns, "paired": study.design.paired, "nan_policy": "omit"}
        return run(validate_named(name, question.seed, options), as_tested(study, places))

    def _name(self, places: Sequence[int]) -> str:
        """Return the test for these groups. Each pair under a margin gets the one for its sizes."""
        study, question, choice = self
        if question.test is not None or len(places) == len(choice.tested):
            return choice.test
        if not study.design.columns and not study.design.paired and study.distances is None:
            return recipe([choice.sizes[place] for place in places])[0]
        return choose(study.of_groups(places), question._replace(control=None)).test
