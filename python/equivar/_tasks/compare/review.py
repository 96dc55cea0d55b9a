"""Step 5: the notes of `compare`, on the data, the design and the answer. None changes a number."""

import re
from collections.abc import Iterator

import numpy as np

from ..._display.comparison.sentences import BLOCKS_DISAGREE, MEASURES_DISAGREE, NO_HIT
from ..._display.design_wording import unit_notes
from ..._display.page import figure, first_few, name_of
from ..._display.wording import NOTES, tukey_notes
from ..._engine import calls, tails
from ..._inputs.study import Study
from ..._methods.call import input_notes
from ..._methods.catalogue import TESTS
from ..._results.result import Result
from .choose import FEWEST_VALUES, TINY_AND_UNEQUAL, Choice, Matching, choose
from .estimate import MOST_RANKED, Answer, Estimates
from .pooling import Pooled, block_names
from .read import group_called, option_called
from .scrutiny import scrutinise
from .test import hits

# A pooled deviation that the common ratio changes by more than this factor gets a note.
_NOTABLE = 1.25
# Small skewed cells give deviates a variance a little above 1, which many blocks would detect.
_SCATTERED = 1.5
_OUTSIDE = (
    "The ratio of the standard deviations lies outside the test's interval, since the test "
    "measures spread about other centres than the means. Look at the plot before relying on either."
)
_TINY_AND_UNEQUAL = (
    "The groups' sizes within blocks are small and unequal, which no test serves well. This one "
    "can then give somewhat too many false alarms."
)
# The notes of a test that matter only beside some answers, by their names in `NOTES`.
_OF_FALSE_ALARMS = (
    *("SKEWED", "HEAVY_TAILS", "GROUP_OF_TWO", "SMALL_GROUPS", "DISCRETE", "UNDER_TEN"),
    *("TWO_VALUED", "SHORT_TAILS", "FEW_PAIRS", "SMALL_UNEQUAL_CELLS", "OUTNUMBERED_IN_BLOCKS"),
    *("BONETT_SMALL", "NORMAL_ONLY", "UNBALANCED_COVARIATES"),
)
_OF_LOW_POWER = ("TOO_SMALL", "FEW_RESAMPLES", "UNBALANCED", "MIDDLE_VALUES", "SEVERAL_SMALL")
_OF_STRICT_LEVELS, _STRICT = ("SMALL_AND_SKEWED", "SKEWED_TAIL", "ADJUSTED_TAIL"), 0.01
# Other notes say these things, with the counts and the names, or only where they apply.
_SAID_ELSEWHERE = ("BLOCKS_LEFT_OUT", "CELLS_LEFT_OUT", "PAIRS_LEFT_OUT", "NO_SAMPLER")


def review(given: Study, answer: Answer) -> tuple[str, ...]:
    """Return the notes, in the report's order. The study is `given` as before any transform."""
    study, question, choice, tests, estimates = answer
    notes = [*_on_groups(study, choice, estimates), *_on_missing_values(answer)]
    if choice.matching is not None and not study.has_trend:
        notes += (_on_pairs if study.design.paired else _on_blocks)(study, choice.matching)
    if estimates.pooled is not None:
        notes += _on_pooling(study, estimates.pooled)
    if study.unlabelled:
        notes.append(f"Rows without a group were left out: {study.unlabelled:,}.")
    are_groups = not study.has_trend and study.distances is None
    notes += input_notes(given, calls.suspected_labels(given) if are_groups else None)
    notes += scrutinise(given, answer)
    if tests.overall is not None:
        notes += _on_test(tests.overall, answer)
    notes += _on_ratio(answer)
    notes += _on_ranking(answer)
    notes += _on_margin(answer)
    if question.control not in (None, *choice.tested) and (choice.tested or not choice.matching):
        notes.append("The control has too few values, so nothing is compared with it.")
    return tuple(dict.fromkeys(notes))


def _on_test(result: Result, answer: Answer) -> Iterator[str]:
    """Yield those of a test's notes that can matter beside its p-value."""
    question = answer.question
    small = result.pvalue <= question.alpha
    idle = [*_SAID_ELSEWHERE, *(_OF_LOW_POWER if small else _OF_FALSE_ALARMS)]
    if not small or question.alpha >= _STRICT:
        idle += _OF_STRICT_LEVELS
    dropped = {NOTES[name] for name in idle}
    if answer.study.has_trend:  # The report gives the factor for a step that suits the unit.
        dropped.update(unit_notes(answer.study.design))
    for note in result.notes:
        if note not in dropped:
            yield note + _way_to_test(note, result.test)
    if small and answer.choice.reason == TINY_AND_UNEQUAL:
        yield _TINY_AND_UNEQUAL
    if result.method == "monte-carlo" and result.pvalue < 1 and not hits(result):
        yield NO_HIT


def _way_to_test(note: str, used: str) -> str:
    """Return how to get the first other test that one of the engine's notes names."""
    named = [word for word in re.findall(r"\w+", note) if word in TESTS and word != used]
    if not named or note not in NOTES.values():
        return ""
    return f" For that, pass {option_called('test', named[0])}."


def _on_missing_values(answer: Answer) -> Iterator[str]:
    study, question, choice, *_ = answer
    missing = sum(own.n_missing for own in answer.estimates.summaries)
    # Many are mostly the padding of a table's shorter columns.
    if not 0 < missing <= max(1, sum(choice.sizes) / 20) or len(choice.tested) < 2:
        return
    complete = study._replace(samples=[np.zeros(len(sample)) for sample in study.samples])
    if (usual := choose(complete, question).test) != choice.test:
        values = "One missing value" if missing == 1 else f"The {missing:,} missing values"
        yield (
            f"{values} changed the choice of test, from {usual} to {choice.test}. To keep the "
            f"first, pass {option_called('test', usual)}."
        )


def _on_groups(study: Study, choice: Choice, estimates: Estimates) -> list[str]:
    kinds: dict[str, list[str]] = {}
    tested = set(choice.tested)
    for place, (n, missing, _, sd, _) in enumerate(estimates.summaries):
        if n == 0:
            kind = "only missing values" if missing else "no values"
            kind = f"Left out of the test, with {kind}"
        elif n < FEWEST_VALUES and choice.matching is None and not study.has_trend:
            kind = f"Left out of the test, with under {FEWEST_VALUES} values"
        elif choice.tested and place not in tested:
            kind = "Left out of the test, with too few values in every block"
        elif sd == 0 and not study.has_trend:
            blocked = choice.tested and study.design.blocks is not None and not study.design.paired
            where = " within each block" if blocked else ""
            kind = f"Constant{where}, and so without a ratio to any other group"
        else:
            continue
        kinds.setdefault(kind, []).append(group_called(study, place))
    return [f"{kind}: {first_few(names)}." for kind, names in kinds.items()]


def _on_pairs(study: Study, matching: Matching) -> Iterator[str]:
    if len(lost := matching.codes[~matching.used]):
        named = "" if study.design.blocks is None else f" ({first_few(block_names(study, lost))})"
        what = "Pairs" if len(study.samples) == 2 else "Matched sets"
        yield f"{what} that lack a value were left out whole: {len(lost):,}{named}."


def _on_blocks(study: Study, matching: Matching) -> Iterator[str]:
    lacking, two = (matching.sizes > 0).sum(axis=0) < 2, len(matching.sizes) == 2
    if matching.sizes.max(initial=0) == 1 and not lacking.all():
        yield (
            "No block has more than one value of a group. Compare them as pairs instead: add "
            "paired=True (in the command, --paired)."
        )
        return
    which = "a group" if two else "nearly every group"
    causes = {
        "that lack a group" if two else "with only one group": lacking,
        f"with under {matching.fewest} values of {which}": ~matching.used & ~lacking,
    }
    for cause, left in causes.items():
        if left.any():
            names = block_names(study, matching.codes[left])
            yield f"Blocks {cause} were left out: {len(names):,} ({first_few(names)})."
    if lost := int((matching.sizes * (matching.used & ~matching.cells)).sum()):
        yield (
            f"Values of a group that has under {matching.fewest} in their block were left out: "
            f"{lost:,}."
        )


def _on_pooling(study: Study, pooled: Pooled) -> Iterator[str]:
    both = zip(pooled.alone, (own.sd for own in pooled.summaries), strict=True)
    if any(max(sds) > _NOTABLE * min(sds) for sds in both):
        named = zip(pooled.alone, map(name_of, study.names or ()), strict=True)
        apart = " and ".join(sorted(f"{figure(sd)} for {name}" for sd, name in named))
        yield (
            f"Pooled for each group alone, the standard deviations are {apart}. Those follow the "
            "noisiest blocks, whose sizes or ratio differ from the others'."
        )
    if (count := len(pooled.deviates)) > 1:
        scatter = float(np.var(pooled.deviates, ddof=1))
        pvalue = tails.many_groups("chi-squared", scatter * (count - 1), count, 0)
        low, high = pooled.cells.ratio_range()
        if not (scatter < _SCATTERED or pvalue > 0.01 or high < _NOTABLE * low):
            yield BLOCKS_DISAGREE


def _on_ratio(answer: Answer) -> Iterator[str]:
    """Note limits that seem to contradict the estimate or the p-value."""
    overall, _, interval = answer.tests
    if (limits := answer.estimates.limits) is None or overall is None:
        return
    ratio, low, high = limits
    if ratio < low or ratio > high:
        yield _OUTSIDE
    if answer.study.design.covariates is not None and (low, high) == (0, np.inf):
        yield (
            "The covariates leave almost nothing to compare, so the adjusted standard deviations "
            "mean little. Use fewer covariates, or none that go closely with the groups."
        )
    if interval is not overall and (overall.pvalue <= answer.question.alpha) == (low <= 1 <= high):
        yield (
            "The p-value and the interval come from different tests, and here they disagree on "
            "whether the groups differ."
        )


def _on_ranking(answer: Answer) -> Iterator[str]:
    """Note what weakens the pairs that are said to differ."""
    summaries, _, _, fitted, ranking = answer.estimates
    if len(fitted.varying) > MOST_RANKED:
        yield f"Groups are not ranked when there are more than {MOST_RANKED:,}."
    if ranking is None or len(set(ranking.letters)) == 1 or answer.study.has_trend:
        return
    ranked, names = ranking._ranked(), answer.study.names or range(len(summaries))
    yield from tukey_notes(ranked.spreads, [summaries[place].n for place in fitted.varying])
    sd_of = {names[place]: summaries[place].sd for place in fitted.varying}
    sds = np.array([sd_of[name] for name in ranking.names])
    if any((sds[ranked.below(rank)] > sd).any() for rank, sd in enumerate(sds)):
        yield MEASURES_DISAGREE


def _on_margin(answer: Answer) -> Iterator[str]:
    _, question, _, tests, estimates = answer
    if tests.margin is None or (margin := question.margin) is None:
        return
    yield from _on_test(tests.margin, answer)
    if estimates.limits is None or question.alternative != "two-sided":
        return
    _, low, high = estimates.limits
    if tests.margin.pvalue <= question.alpha and not 1 / margin < low <= high < margin:
        yield (
            "The interval crosses the margin because it is two-sided. Equivalence tests each side "
            "of the margin on its own, which matches an interval with twice the chance of a miss."
        )
