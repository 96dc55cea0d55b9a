"""Step 5: the notes of `compare`, on the data, the design and the answer. None changes a number."""

from collections.abc import Iterator

import numpy as np

from ..._display.comparison.sentences import BLOCKS_DISAGREE, MEASURES_DISAGREE
from ..._display.page import figure, first_few, name_of
from ..._display.wording import NOTES
from ..._engine import calls, tails
from ..._inputs.study import Study, label
from ..._methods.call import input_notes
from ..ratios import MOST_GROUPS
from .choose import FEWEST_VALUES, Choice, Matching
from .estimate import Estimates
from .pooling import Pooled, block_names
from .read import Question
from .test import Tests

# A pooled deviation that the common ratio changes by more than this factor gets a note.
_NOTABLE = 1.25
# Small skewed cells give deviates a variance a little above 1, which many blocks would detect.
_SCATTERED = 1.5
_OUTSIDE = (
    "The ratio of the standard deviations lies outside the test's interval, since the test "
    "measures spread about other centres than the means. Look at the plot before relying on either."
)
# The notes on the design say this too, with the count and the names.
_LEFT_OUT = (NOTES["BLOCKS_LEFT_OUT"], NOTES["PAIRS_LEFT_OUT"])


def review(
    study: Study, question: Question, choice: Choice, tests: Tests, estimates: Estimates
) -> tuple[str, ...]:
    """Return the notes, in the order in which a report gives them."""
    notes = [*_on_groups(study, choice, estimates)]
    if choice.matching is not None:
        notes += (_on_pairs if study.design.paired else _on_blocks)(study, choice.matching)
    if estimates.pooled is not None:
        notes += _on_pooling(study, estimates.pooled)
    if study.unlabelled:
        notes.append(f"Rows without a group were left out: {study.unlabelled:,}.")
    notes += input_notes(study, calls.suspected_labels(study))
    notes += () if tests.overall is None else tests.overall.notes
    notes += _on_ratios(study, question, estimates)
    notes += _on_margin(question, tests, estimates)
    if choice.matching is None and question.control not in (None, *choice.tested):
        notes.append("The control has too few values, so nothing is compared with it.")
    return tuple(note for note in dict.fromkeys(notes) if note not in _LEFT_OUT)


def _on_groups(study: Study, choice: Choice, estimates: Estimates) -> list[str]:
    kinds: dict[str, list[str]] = {}
    for place, (n, missing, _, sd, _) in enumerate(estimates.summaries):
        if n == 0:
            kind = "only missing values" if missing else "no values"
            kind = f"Left out of the test, with {kind}"
        elif n < FEWEST_VALUES and choice.matching is None:
            kind = f"Left out of the test, with under {FEWEST_VALUES} values"
        elif sd == 0:
            where = " within each block" if estimates.pooled else ""
            kind = f"Constant{where}, and so without a ratio to any other group"
        else:
            continue
        name = label(None, place) if study.names is None else f"group {study.names[place]!r}"
        kinds.setdefault(kind, []).append(name)
    return [f"{kind}: {first_few(names)}." for kind, names in kinds.items()]


def _on_pairs(study: Study, matching: Matching) -> Iterator[str]:
    if len(lost := matching.codes[~matching.used]):
        named = "" if study.design.blocks is None else f" ({first_few(block_names(study, lost))})"
        yield f"Pairs that lack a value were left out whole: {len(lost):,}{named}."


def _on_blocks(study: Study, matching: Matching) -> Iterator[str]:
    lacking = matching.sizes.min(axis=0) == 0
    if matching.sizes.max(initial=0) == 1 and not lacking.all():
        yield "No block has more than one value of a group. Compare them as pairs instead."
        return
    causes = {
        "that lack a group": lacking,
        f"with under {matching.fewest} values of a group": ~matching.used & ~lacking,
    }
    for cause, left in causes.items():
        if left.any():
            names = block_names(study, matching.codes[left])
            yield f"Blocks {cause} were left out: {len(names):,} ({first_few(names)})."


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


def _on_ratios(study: Study, question: Question, estimates: Estimates) -> Iterator[str]:
    """Note intervals that measure spread otherwise than standard deviations do, where it shows."""
    summaries, _, limits, pairs, varying = estimates
    if limits is not None and (limits[0] < limits[1] or limits[0] > limits[2]):
        yield _OUTSIDE
    if len(varying) > MOST_GROUPS and question.control in (None, *varying):
        yield f"Pairs are not compared for more than {MOST_GROUPS:,} groups."
    if pairs is not None:
        yield from pairs.notes
        names = study.names or range(len(summaries))
        sd_of = {names[place]: summaries[place].sd for place in varying}
        first, second = np.array([[sd_of[name] for name in pair] for pair in pairs.pairs]).T
        if ((first > second) & (pairs.high < 1) | (first < second) & (pairs.low > 1)).any():
            yield MEASURES_DISAGREE


def _on_margin(question: Question, tests: Tests, estimates: Estimates) -> Iterator[str]:
    if tests.margin is None or (margin := question.margin) is None:
        return
    yield from tests.margin.notes
    if estimates.limits is None or question.alternative != "two-sided":
        return
    _, low, high = estimates.limits
    if tests.margin.pvalue <= question.alpha and not 1 / margin < low <= high < margin:
        yield (
            "The interval crosses the margin because it is two-sided. Equivalence tests each side "
            "of the margin on its own, which matches an interval with twice the chance of a miss."
        )
