"""The sentences that lead the report of a comparison.

A large p-value is never called equality: they give the ratios that the data still allow.
"""

import math
import re

import numpy as np

from ..page import figure, first_few
from ..reports import Findings
from ..wording import LIKE_LABELS, NOTES
from .facts import Compared

MEASURES_DISAGREE = (
    "In some pairs, the group with the larger mean deviation has the smaller standard "
    "deviation. The groups then differ in shape, as with a few wild values; see the plot."
)
BLOCKS_DISAGREE = (
    "The blocks' own ratios differ by more than chance, so the result describes their average and "
    "may hold in none of them. To test each block, use scan with the blocks as keys."
)
_MOST_FINDINGS = 4


def conclusion(found: Compared) -> str:
    """Return the answer, in words that can stand alone."""
    subject = "" if found.variable is None else f" in {found.variable}"
    if found.test is None and found.n_blocks is not None:
        return f"Spreads{subject} cannot be compared {_shortage(found)}."
    if found.test is None:
        usable = (
            f"only {_spoken(found.labels[found.tested[0]])} has" if found.tested else "no group has"
        )
        return f"Spreads{subject} cannot be compared: {usable} the 3 values that a test needs."
    if not found.sd[found.tested].any():
        where = "" if found.cells is None else f" within any {found.blocks_called(1)}"
        sentences = [
            f"None of the groups tested varies{subject}{where}, so there is no spread to compare."
        ]
    elif len(found.tested) == 2:
        sentences = [_two_groups(found, subject), _ratio(found)]
    else:
        sentences = [_several_groups(found, subject), _extremes(found), _pairs(found)]
    if found.equivalence_pvalue is not None and found.sd[found.tested].any():
        # With two groups the ratio says whether they differ, and the margin is the question.
        sentences[: len(found.tested) == 2] = [_margin(found, subject)]
    elif found.margin is not None:
        sentences.insert(0, "The margin could not be tested.")
    if BLOCKS_DISAGREE in found.notes:
        sentences.append(f"That is only an average: the {found.blocks_called(2)} differ in this.")
    tested = set(found.tested)
    if untested := [_spoken(label) for i, label in enumerate(found.labels) if i not in tested]:
        sentences.append(f"This leaves out {_joined(untested)}, for want of values.")
    if any(LIKE_LABELS in note for note in found.notes):
        sentences.insert(0, "One group looks like labels, so what follows may mean nothing.")
    return " ".join(
        re.sub(r"^(group|sample)(?= [-+.\d])", _capital, text) for text in sentences if text
    )


def _shortage(found: Compared) -> str:
    if found.paired:
        return f"in pairs: a test needs 3 complete ones, not {found.n_blocks}"
    return f"within the {found.blocks_called(2)}: none has 2 values of each group"


def _design(found: Compared) -> str:
    """Return the clause that says how the groups were compared, if not as wholes."""
    if (count := found.n_blocks) is None:
        return ""
    if found.paired:
        return f", compared in {count:,} pairs"
    number = "one" if count == 1 else f"the {count:,}"
    return f", compared within {number} {found.blocks_called(count)}"


def _capital(word: re.Match[str]) -> str:
    return word[0].capitalize()


def _spoken(label: str) -> str:
    """A group that is named by a number would read as one more figure."""
    return f"group {label}" if re.fullmatch(r"[-+]?[\d.,]*", label) else label


def _p(pvalue: float | None) -> str:
    assert pvalue is not None
    if pvalue < 1e-300:
        return "p < 1e-300"
    return f"p = {pvalue:.3g}" if 0.04 < pvalue < 0.06 else f"p = {pvalue:.2g}"


def _p_of(test: Findings) -> str:
    # Without a hit, a sampled p-value equals its standard error.
    bound = math.isnan(test.standard_error) or math.isclose(test.pvalue, test.standard_error)
    return _p(test.pvalue).replace("p =", "p <=" if bound else "p =")


def _rejects(found: Compared) -> bool:
    return found.test is not None and bool(found.test.pvalue <= found.alpha)


def _two_groups(found: Compared, subject: str) -> str:
    assert found.test is not None
    assert found.ratios is not None
    first, second = (_spoken(found.labels[group]) for group in found.tested)
    pvalue = _p_of(found.test)
    if _rejects(found):
        more = "more" if found.ratios.low[0] > 1 else "less"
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
    if low == 0 and high == math.inf:
        allowed = "these data rule out no ratio"
    elif low == high:
        allowed = ""
    else:
        reach = f"from {figure(low)} to {figure(high)}"
        if low == 0 or high == math.inf:
            reach = f"at most {figure(high)}" if low == 0 else f"at least {figure(low)}"
        allowed = f"with {found.level} confidence the true ratio is {reach}"
    if ratio in (0, math.inf):
        where = "at all" if found.cells is None else "within any of them"
        return f"{first if ratio == 0 else second} does not vary {where}."
    the = "The" if found.cells is None or found.n_blocks == 1 else "Within them, the"
    estimate = f"{the} standard deviation of {first} is {figure(ratio)} times that of {second}"
    return f"{estimate}; {allowed}." if allowed else f"{estimate}."


def _several_groups(found: Compared, subject: str) -> str:
    assert found.test is not None
    subject = f"the variability of {found.variable}" if subject else "variability"
    claim = f"{len(found.tested):,} groups differ in {subject} ({_p_of(found.test)})."
    return f"The {claim}" if _rejects(found) else f"The data do not show that the {claim}"


def _extremes(found: Compared) -> str:
    least, *_, most = (
        f"{figure(found.sd[group])} in {_spoken(found.labels[group])}"
        for group in sorted(found.tested, key=found.sd.__getitem__)
    )
    return f"Standard deviations run from {least} to {most}."


def _pairs(found: Compared) -> str:
    if (pairs := found.ratios) is None:
        return ""
    if MEASURES_DISAGREE in found.notes:
        return "Pairs are ordered differently by mean deviation and by standard deviation."
    above: dict[str, list[str]] = {}
    for pair in np.flatnonzero(pairs.differs()):
        names = [_spoken(pairs.firsts[pair]), _spoken(pairs.seconds[pair])]
        wider, narrower = names if pairs.low[pair] > 1 else reversed(names)
        above.setdefault(wider, []).append(narrower)
    if above:
        alike: dict[str, list[str]] = {}
        for wider, narrowers in above.items():
            alike.setdefault(_joined(narrowers), []).append(wider)
        findings = [
            f"{_joined(widers)} {'are' if widers[1:] else 'is'} more variable than {narrowers}"
            for narrowers, widers in alike.items()
        ]
        if len(findings) > _MOST_FINDINGS:
            findings = [f"{pairs.differs().sum():,} of the {len(pairs.ratio):,} pairs differ"]
        opening = "By mean deviation, " if _rejects(found) else "By mean deviation, though, "
        return f"{opening}{'; '.join(findings)}."
    with np.errstate(divide="ignore"):
        widest = max(pairs.high.max(), 1 / pairs.low.min())
    allowed = (
        f"the data allow one mean deviation to be up to {figure(widest)} times another"
        if widest < math.inf
        else "the data put no bound on the ratios"
    )
    if found.control is not None:
        allowed += f" in a comparison with {_spoken(found.control)}"
    if not found.sd[found.tested].all():
        allowed += ", among the groups that vary"
    return f"No single pair is resolved: {allowed}." if _rejects(found) else f"Still, {allowed}."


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
        claim = f"the {len(found.tested):,} groups' standard deviations{of} are within a factor of "
        claim += f"{margin} of each other"
    else:
        claim = f"{first} is within a factor of {margin} of {second} in standard deviation{of}"
    shown = "show" if found.equivalence_pvalue <= found.alpha else "do not show"
    pvalue = _p(found.equivalence_pvalue)
    if found.test is not None and NOTES["NO_SAMPLER"] in found.notes and found.n_blocks:
        no_hit = math.isclose(found.equivalence_pvalue, 1 / (found.test.n_resamples + 1))
        pvalue = pvalue.replace("p =", "p <=" if no_hit else "p =")
    return f"The data {shown} that {claim}{_design(found)} ({pvalue})."
