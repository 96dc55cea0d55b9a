"""The sentences that lead the report of a comparison.

A large p-value is never called equality: they give the ratios that the data still allow.
"""

import math
import re

import numpy as np

from ..._typing import Mask
from ..page import figure, first_few
from ..reports import Findings
from ..wording import LIKE_LABELS
from .facts import Compared, Ranked

MEASURES_DISAGREE = (
    "In some pairs, the group with the larger mean deviation has the smaller standard "
    "deviation. The groups then differ in shape, as with a few wild values; see the plot."
)
BLOCKS_DISAGREE = (
    "The blocks' own ratios differ by more than chance, so the result describes their average and "
    "may hold in none of them. To test each block, use scan with the blocks as keys."
)
NO_HIT = (
    "No draw was as extreme as the data, so the p-value is only an upper bound. The true one may "
    "be far smaller."
)
_MISREAD = r"[-+]?[\d.,]*|[<>=(\[].*|(?i:yes|no|true|false|none|all|both|other)"
_MOST_FINDINGS, _MOST_NAMED = 3, 6


def conclusion(found: Compared) -> str:
    """Return the answer, in words that can stand alone."""
    subject = "" if found.variable is None else f" in {found.variable}"
    if found.test is None and found.trend is not None:
        return f"No trend in spread can be tested{subject}: there are too few values."
    if found.test is None and found.n_blocks is not None:
        return f"Spreads{subject} cannot be compared {_shortage(found)}."
    if found.test is None:
        usable = (
            f"only {_spoken(found.labels[found.tested[0]])} has" if found.tested else "no group has"
        )
        return f"Spreads{subject} cannot be compared: {usable} the 3 values that a test needs."
    if not found.sd[found.tested].any():
        where = f" within any {found.blocks_called(1)}" if found.blocked else ""
        sentences = [
            f"None of the groups tested varies{subject}{where}, so there is no spread to compare."
        ]
    elif math.isnan(found.test.pvalue):
        sentences = ["This test gives no p-value on these data."]
    elif found.trend is not None:
        sentences = [_trend(found), _trend_size(found)]
    elif len(found.tested) == 2:
        sentences = [_two_groups(found, subject), _ratio(found)]
    else:
        sentences = _several_groups(found)
    if found.equivalence_pvalue is not None and found.sd[found.tested].any():
        # With two groups the ratio says whether they differ, and the margin is the question.
        sentences[: len(found.tested) == 2] = [_margin(found, subject)]
    elif found.margin is not None:
        sentences.insert(0, "The margin could not be tested.")
    if BLOCKS_DISAGREE in found.notes:
        sentences.append(f"That is only an average: the {found.blocks_called(2)} differ in this.")
    tested = set(found.tested)
    if untested := [_spoken(label) for i, label in enumerate(found.labels) if i not in tested]:
        which = _joined(untested) if len(untested) <= _MOST_NAMED else f"{len(untested):,} groups"
        sentences.append(f"This leaves out {which}, for want of values.")
    if any(LIKE_LABELS in note for note in found.notes):
        sentences.insert(0, "One group looks like labels, so what follows may mean nothing.")
    return " ".join(
        re.sub(rf"^(group|sample)(?= (?:{_MISREAD})(?: |$))", _capital, text)
        for text in sentences
        if text
    )


def _shortage(found: Compared) -> str:
    if found.paired:
        return f"in pairs: a test needs 3 complete ones, not {found.n_blocks}"
    groups = "each group" if len(found.labels) == 2 else "two groups"
    return f"within the {found.blocks_called(2)}: none has 2 values of {groups}"


def _design(found: Compared) -> str:
    """Return the clause that says how the groups were compared, if not as wholes."""
    clauses = []
    if (count := found.n_blocks) is not None and found.paired:
        clauses = [f"in {count:,} {'pairs' if len(found.tested) == 2 else 'matched sets'}"]
    elif count is not None:
        clauses = [
            f"within {'one' if count == 1 else f'the {count:,}'} {found.blocks_called(count)}"
        ]
    if found.covariates:
        clauses.append(f"allowing for {_joined(found.covariates)}")
    opening = ", compared " if count is not None else ", "
    return opening + " and ".join(clauses) if clauses else ""


def _capital(word: re.Match[str]) -> str:
    return word[0].capitalize()


def _spoken(label: str) -> str:
    """A group that is named by a number would read as one more figure, and "no" as a denial."""
    return f"group {label}" if re.fullmatch(_MISREAD, label) else label


def p_equals(pvalue: float | None) -> str:
    """Return a p-value to two digits, or near the usual level to three."""
    assert pvalue is not None
    if pvalue < 1e-300:
        return "p < 1e-300"
    return f"p = {pvalue:.3g}" if 0.04 < pvalue < 0.06 else f"p = {pvalue:.2g}"


def is_bound(test: Findings) -> bool:
    """Without a hit, a sampled p-value equals its standard error."""
    no_hit = test.n_resamples and math.isclose(test.pvalue, test.standard_error)
    return bool(no_hit or math.isnan(test.standard_error)) and not math.isnan(test.pvalue)


def p_of(test: Findings) -> str:
    """Return a test's p-value as a sentence or a title gives it."""
    return p_equals(test.pvalue).replace("p =", "p <=" if is_bound(test) else "p =")


def _rejects(found: Compared) -> bool:
    return found.test is not None and bool(found.test.pvalue <= found.alpha)


def _is_above_1(found: Compared) -> bool:
    """Return the side on which a test of two groups, or of a trend, rejects."""
    assert found.ratios is not None
    if found.alternative != "two-sided":
        return found.alternative == "greater"
    if found.trend is not None:
        rate, low, high = found.trend.rates
        return bool(low > 0 or (high >= 0 and rate > 0))
    ratios = found.ratios
    return bool((ratios.low if ratios.differs()[0] else ratios.ratio)[0] > 1)


def _two_groups(found: Compared, subject: str) -> str:
    assert found.test is not None
    assert found.ratios is not None
    first, second = (_spoken(found.labels[group]) for group in found.tested)
    pvalue = p_of(found.test)
    if _rejects(found):
        more = "more" if _is_above_1(found) else "less"
        return f"{first} is {more} variable than {second}{subject}{_design(found)} ({pvalue})."
    claim = {
        "two-sided": f"{first} is more or less variable than {second}",
        "greater": f"{first} is more variable than {second}",
        "less": f"{first} is less variable than {second}",
    }[found.alternative]
    return f"The data do not show that {claim}{subject}{_design(found)} ({pvalue})."


def _ratio(found: Compared) -> str:
    assert found.ratios is not None
    first, second = (_spoken(found.labels[group]) for group in found.tested)
    (ratio,), (low,), (high,) = found.ratios[2:]
    constant = not found.sd[found.tested].all()
    if math.isnan(ratio) or (ratio in (0, math.inf) and not constant):
        return f"The design leaves too little to estimate their ratio{_allowed(found, low, high)}."
    if ratio in (0, math.inf):
        where = "within any of them" if found.blocked else "at all"
        return f"{first if ratio == 0 else second} does not vary {where}."
    the = "The" if found.cells is None or found.n_blocks == 1 else "Within them, the"
    estimate = f"{the} {found.measure} of {first} is {figure(ratio)} times that of {second}"
    return f"{estimate}{_allowed(found, low, high)}."


def _allowed(found: Compared, low: float, high: float, what: str = "ratio") -> str:
    """Return the clause that gives an estimate's limits."""
    if low == 0 and high == math.inf:
        return f"; these data rule out no {what}"
    if low == high:
        return ""
    reach = f"from {figure(low)} to {figure(high)}"
    if low == 0 or high == math.inf:
        reach = f"at most {figure(high)}" if low == 0 else f"at least {figure(low)}"
    return f"; with {found.level} confidence the true {what} is {reach}"


def _variability(found: Compared) -> str:
    return "variability" if found.variable is None else f"the variability of {found.variable}"


def _trend(found: Compared) -> str:
    assert found.test is not None
    assert found.trend is not None
    verb = {"two-sided": "rises or falls", "greater": "rises", "less": "falls"}[found.alternative]
    if _rejects(found):
        verb = "rises" if _is_above_1(found) else "falls"
    claim = f"{_variability(found)} {verb} with {found.trend.name}{_design(found)}"
    claim = (
        claim[0].upper() + claim[1:] if _rejects(found) else f"The data do not show that {claim}"
    )
    return f"{claim} ({p_of(found.test)})."


def _trend_size(found: Compared) -> str:
    assert found.trend is not None
    if found.ratios is None or math.isnan(found.ratios.ratio[0]):
        return ""
    first, last = found.trend.ends
    factor, low, high = found.trend.factors(last - first)
    ends = found.labels if found.trend.by_name else [f"{first:.6g}", f"{last:.6g}"]
    ends = [f"day {end}" for end in ends] if found.trend.unit == "day" else ends
    return (
        f"From {ends[0]} to {ends[-1]}, the {found.measure} is multiplied by {figure(factor)}"
        f"{_allowed(found, low, high, 'factor')}."
    )


def _several_groups(found: Compared) -> list[str]:
    assert found.test is not None
    claim = f"{len(found.tested):,} groups differ in {_variability(found)}{_design(found)}"
    claim += f" ({p_of(found.test)})"
    verdict = f"The {claim}" if _rejects(found) else f"The data do not show that the {claim}"
    constant = [_spoken(found.labels[place]) for place in found.tested if not found.sd[place]]
    flat = f"There is no variation in {_joined(constant)}." if constant else ""
    if found.ranked is None:
        return [f"{verdict}.", _extremes(found), flat]
    findings, size = _findings(found, found.ranked), _size(found, found.ranked)
    if findings and _rejects(found):
        return [f"{verdict}: {findings}.", size, flat]
    if findings:
        by = "Pair by pair" if found.of_points else "By mean deviation"
        return [f"{verdict}.", f"{by}, though, {findings}.", size, flat]
    if MEASURES_DISAGREE in found.notes:
        disagree = "Pairs are ordered differently by mean deviation and by standard deviation."
        return [f"{verdict}.", disagree, flat]
    if not _rejects(found) or constant:
        return [f"{verdict}.", size, flat]
    unclear = "no single pair differs clearly"
    if (control := found.ranked.control) is not None:
        unclear = f"none differs clearly from {_spoken(found.ranked.labels[control])}"
    return [f"{verdict}, but {unclear}.", size]


def _extremes(found: Compared) -> str:
    least, *_, most = (
        f"{figure(found.sd[group])} in {_spoken(found.labels[group])}"
        for group in sorted(found.tested, key=found.sd.__getitem__)
    )
    return f"{found.measure.capitalize()}s run from {least} to {most}."


def _findings(found: Compared, ranked: Ranked) -> str:
    """Return which groups are more variable than which, where both measures agree on that."""
    sds, names = found.sd[found.ranked_places], list(map(_spoken, ranked.labels))

    def below(rank: int) -> Mask:
        return np.asarray(ranked.below(rank) & (sds <= sds[rank]))

    def narrower(rank: int) -> str:
        others = [names[other] for other in np.flatnonzero(below(rank))]
        return _joined(others) if len(others) <= _MOST_NAMED else f"{len(others):,} other groups"

    counts = np.array([below(rank).sum() for rank in range(len(names))])
    if not counts.any():
        return ""
    wider: dict[str, list[str]] = {}
    for rank in np.flatnonzero(counts)[: _MOST_FINDINGS * _MOST_NAMED + 1]:
        wider.setdefault(narrower(rank), []).append(names[rank])
    if len(wider) > _MOST_FINDINGS or max(map(len, wider.values())) > _MOST_NAMED:
        best = int(counts.argmax())
        finding = f"{names[best]} is more variable than {narrower(best)}"
        return f"{finding}, and in all {counts.sum():,} pairs differ"
    return "; ".join(
        f"{_joined(own)} {'are' if own[1:] else 'is'} more variable than {others}"
        for others, own in wider.items()
    )


def _size(found: Compared, ranked: Ranked) -> str:
    """Return the ratio of the extremes, or that of the group furthest from the control.

    If the extremes do not differ but another pair does, that pair says more.
    """
    extremes = first, second = 0, len(ranked.labels) - 1
    if (control := ranked.control) is not None:
        distances = np.abs(ranked.spreads.logs - ranked.spreads.logs[control])
        distances[control] = -1
        first, second = int(distances.argmax()), control
    elif len(set(ranked.letters)) > 1:
        first = next(rank for rank in range(second) if ranked.below(rank).any())
        second = int(np.flatnonzero(ranked.below(first))[-1])
    (one,), (other,), (ratio,), (low,), (high,) = ranked.ratios([first], second)
    one, other = _spoken(one), _spoken(other)
    if control is None and (first, second) != extremes:
        estimate = f"{one} has {figure(ratio)} times the {ranked.measure} of {other}"
    elif control is None:
        estimate = f"The most spread, {one}, has {figure(ratio)} times the {ranked.measure} of"
        estimate += f" the least, {other}"
    else:
        estimate = f"The furthest from {other} is {one}, with {figure(ratio)} times its"
        estimate += f" {ranked.measure}"
    return f"{estimate}{_allowed(found, low, high)}."


def _joined(names: list[str]) -> str:
    if 1 < len(names) <= 12:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return first_few(names)


def _margin(found: Compared, subject: str) -> str:
    assert found.margin is not None
    assert found.equivalence_pvalue is not None
    margin, sides = f"{found.margin:g}", found.alternative
    first, second = (_spoken(found.labels[group]) for group in found.tested[:2])
    if len(found.tested) > 2:
        first, second = (
            f"each of the other {len(found.tested) - 1:,} groups",
            _spoken(found.control or ""),
        )
    of = "" if found.variable is None else f" of {found.variable}"
    if sides != "two-sided":
        bound = f"at most {margin}" if sides == "less" else f"at least 1/{margin}"
        claim = f"{first} is {bound} times as variable as {second}{subject}"
    elif len(found.tested) > 2 and found.control is None:
        claim = f"the {len(found.tested):,} groups' {found.measure}s{of} are within a factor of "
        claim += f"{margin} of each other"
    else:
        claim = f"{first} is within a factor of {margin} of {second} in {found.measure}{of}"
    shown = "show" if found.equivalence_pvalue <= found.alpha else "do not show"
    pvalue = p_equals(found.equivalence_pvalue)
    if found.test is not None and NO_HIT in found.notes and found.n_blocks:
        no_hit = math.isclose(found.equivalence_pvalue, 1 / (found.test.n_resamples + 1))
        pvalue = pvalue.replace("p =", "p <=" if no_hit else "p =")
    # For more groups, the next sentence gives the design.
    return f"The data {shown} that {claim}{_design(found) * (len(found.tested) == 2)} ({pvalue})."
