"""The engine's notes and faults, in words."""

from collections.abc import Iterable, Sequence

from .._engine.facts import Names
from .._engine.figures import Fault
from .._engine.request import Request
from .._engine.tukey.spreads import Spreads
from .._inputs.design import Design
from .._inputs.study import label
from . import design_wording

LIKE_LABELS = "look like group labels or row numbers"
_SKEWED_FAR_OUT = (
    "The data look skewed. With groups this small, p-values far below 0.01 are then too small: at "
    "0.0001, false alarms can be ten times too many. Use dispersion, which is safer."
)
NOTES = {
    "ALL_EQUAL": "No group varies, or all values count as equally far out. Nothing then sets the "
    "groups apart, and p = 1.",
    "UNDEFINED": "The statistic is undefined, because a spread that it divides by or takes the "
    "logarithm of is zero.",
    "LITTLE_FREEDOM": "Most means are fitted to four observations or fewer. This test then has "
    "little or no power, so a large p-value says almost nothing.",
    "NOT_EUCLIDEAN": design_wording.NOT_EUCLIDEAN,
    "TOO_SMALL": "These sample sizes cannot reach p = 0.05, whatever the data.",
    "FEW_RESAMPLES": "This number of resamples cannot reach p = 0.05; raise n_resamples, or use "
    'method="tail".',
    "NO_HITS": "No draw was as extreme as the data, so this is the least p-value that so many "
    'draws can give. The true one may be far smaller; method="tail" estimates it.',
    "SKEWED": "The data look skewed, and this test then gives too many false alarms. "
    'Use baker, or levene with center="median".',
    "SHIFTED": "The groups seem to differ in location. This test assumes that they have the same "
    "centre, so it may miss a real difference or report a false one. "
    'Use baker, or levene with center="median".',
    "UNBALANCED": "With such unequal sizes, the median form of Baker's test gives p-values that "
    'are far too large, and misses real differences. Use center="mean", or rmd for two samples.',
    "HEAVY_TAILS": "The data look heavy-tailed: they have more far-out values than normal data. "
    "This test then gives too many false alarms. Use baker or levene.",
    "NO_INFORMATIVE_HITS": "None of the relabellings that were kept is as extreme as the data. A "
    'p-value of 0 is an effect of uninformative="drop"; the default, "count", gives a valid one.',
    "ONLY_PAIRS": "There is no p-value: in a group of two, both values are equally far from the "
    "centre, so with only such groups this test would reject nearly any data. Collect more values; "
    "for normal data, bartlett is valid.",
    "GROUP_OF_TWO": "A group has only two values, which are always equally far from their centre, "
    "and this test can then give too many false alarms. Leave that group out, or use baker.",
    "SMALL_GROUPS": "With groups this small, this test gives too many false alarms. "
    'Use squared_deviations, which gives fewer, or baker with center="mean".',
    "MIDDLE_VALUES": "With three or five values a group, one deviation from each median is always "
    "zero. This test then seldom reaches p = 0.05, and in the smallest designs cannot, whatever "
    "the data. Use squared_deviations.",
    "SEVERAL_SMALL": "Baker's test has little power on several groups this small, and on the "
    "smallest cannot reach p = 0.05. Use squared_deviations or levene.",
    "DISCRETE": "The data take few distinct values, so what this test measures from can jump "
    "between samples, and it can then give far too many false alarms. "
    'Use baker with center="mean", or levene with center="median".',
    "UNDER_TEN": "A group has under 10 values. If the data are skewed, which so few values seldom "
    "show, false alarms can reach 10% instead of 5%. baker is safer, but misses more real "
    "differences.",
    "SMALL_AND_SKEWED": _SKEWED_FAR_OUT,
    "SKEWED_TAIL": _SKEWED_FAR_OUT,
    "TWO_VALUED": "Each group takes only two values. With unequal sizes this test can then give "
    "far too many false alarms. Use baker, or compare the proportions.",
    "SHORT_TAILS": "The data end abruptly or have two peaks. With unequal sizes this test can then "
    "give far too many false alarms. Use baker, which does not.",
    "NO_SAMPLER": "This test cannot estimate very small p-values on these samples, so this one is "
    "from ordinary draws, and only as precise as its standard error says. If that error is as "
    "large as the p-value, no draw was as extreme as the data, and it is only an upper bound. For "
    "baker on three or more groups, passing tail_error gives an estimate on most data.",
    "ROUGH_TAIL": "This small p-value is less precise than was aimed at; see its standard error.",
    "TAIL_BOUND": "The search for relabellings as extreme as the data may have missed some. So "
    "the p-value is only an upper bound, and the true one may be far smaller.",
    "UNDERFLOW": "The p-value is too small for a floating-point number. It is given as the least "
    "positive one, which is an upper bound.",
    "NO_TAIL_HITS": "None of the relabellings that were kept is as extreme as the data. The "
    "p-value is given as if one were, and is an upper bound. The default, "
    'uninformative="count", gives a valid one.',
    "BLOCKS_LEFT_OUT": "Some blocks were left out, because they lack a group or have too few "
    "values of one.",
    "CELLS_LEFT_OUT": "Some blocks have only one or two values of a group, and those values were "
    "left out. dispersion uses them.",
    "FITTED_EXACTLY": "The covariates fit some observations exactly, as they do one that is alone "
    "in its category, so those count as having no spread. Merge rare categories, or leave those "
    "observations out.",
    "PAIRS_LEFT_OUT": "Some pairs were left out, because they lack a value on one side.",
    "CURVED_MEAN": "The mean curves along the trend, and this test fits only a line to it. What "
    "the line misses counts as spread, which can give far too many false alarms. Subtract a curve "
    "fitted to the values first, or round the trend to a few levels, which then get a mean each.",
    "BENT_COVARIATES": "The mean does not follow the covariates in the same straight line "
    "throughout: it curves, or its slope differs between groups. What the line misses counts as "
    "spread, which can give far too many false alarms. Fit a better model, and test its residuals.",
    "SWAMPED_BLOCKS": "Some blocks are far quieter than the others. The covariates' slopes come "
    "from the noisy ones, and their error can swamp the quiet ones, which costs power and can give "
    "false alarms. Test the quiet blocks apart, or take logarithms if spread follows the level.",
    "MANY_COLUMNS": "The covariates take many columns for so few values, as small categories do. "
    "That costs power, and can give false alarms if those categories lie within one group. Merge "
    "categories, or use fewer covariates. For pairs or subjects, use paired=True instead.",
    "ADJUSTED_TAIL": "With covariates, heavy tails and under 100 values, p-values this small can "
    "be two or three times too small.",
    "UNBALANCED_COVARIATES": "The covariates go with the groups or the trend, and the data have "
    "heavy tails. If the spread follows a covariate, the test does not remove all of that, and "
    "false alarms can reach 10% instead of 5%. Blocks of similar covariate values are safer.",
    "FEW_PAIRS": "There are under 10 pairs. If the data are skewed, which so few values seldom "
    "show, false alarms can reach 10% instead of 5%.",
    "SMALL_UNEQUAL_CELLS": "Blocks tend to hold fewer values of one group than of the other. That "
    "biases this test a little in each, and over so many blocks it can give too many false alarms. "
    "Use dispersion, which does not.",
    "OUTNUMBERED_IN_BLOCKS": "Blocks tend to hold fewer values of one group than of the other. "
    "Over so many blocks, skewed or heavy-tailed data make that group seem more spread, and give "
    "too many false alarms. Use dispersion, which does not.",
    "ONE_VARIES": "There is no p-value: only one group varies, which normal data never do. The "
    "values may be recorded too coarsely.",
    "BONETT_BOUND": "Bonett's correction for unequal sizes breaks down this far from the tested "
    "ratio, so the p-value is only an upper bound.",
    "BONETT_SMALL": "The samples are small or look skewed, and Bonett's test can then give too "
    "many false alarms. baker is safer.",
    "NORMAL_ONLY": "This p-value holds for normal data only. Heavy tails or skew, which samples "
    "this small often hide, make false alarms several times too many. Confirm it with compare.",
    "COCHRAN_BOUND": "C is below 1/2, so the p-value is an upper bound. It is close when small.",
}


def notes(names: Iterable[str]) -> tuple[str, ...]:
    """Return the notes that have these names in src/outcome.rs."""
    return tuple([NOTES[name] for name in names])


def tukey_notes(spreads: Spreads, sizes: Sequence[int]) -> tuple[str, ...]:
    """Return the notes for the weak cells of docs/studies/ranking.md."""
    if spreads.constant_cells > 0.1:
        return (
            "In many blocks all values of a group are equal. With values this coarse, groups of "
            "the same spread are told apart too often; rely on the test of all groups.",
        )
    if spreads.lean > 0.4 and len(sizes) >= 10 and sum(sizes) < 30 * len(sizes):
        return (
            "The data look very skewed. Among so many small groups, the chance that two of the "
            "same spread are told apart can then be over twice that stated.",
        )
    return ()


def labels_note(names: Names, group: int) -> str:
    """Return the note for a sample that may be no measurement."""
    return (
        f"The values of {label(names, group)} {LIKE_LABELS}. If they are, "
        "this result means nothing: pass the values alone, with their groups as labels=."
    )


def no_result(reason: str) -> str:
    """Return the reason for a fault as a note."""
    return f"No result: {reason}."


def fault(found: Fault, request: Request, names: Names, design: Design) -> str:
    """Return why a test has no result."""
    if found["kind"] in design_wording.FAULTS:
        return design_wording.fault(found, names, design)
    if found["kind"] == "groups":
        return _groups_fault(found["option"], found["number"], request)
    if found["kind"] == "exact-limit":
        formula = "asymptotic" in request.facts.methods and not (request.blocked or request.paired)
        others = '"monte-carlo" or "asymptotic"' if formula else '"monte-carlo"'
        return f"these samples are beyond the limit of the exact method; use method={others}"
    if found["kind"] == "unequal-sizes":
        return f"{request.test} needs samples of equal size, unlike bartlett or baker"
    if found["kind"] == "unequal-pairs":
        return "paired samples must have the same length, with NaN for a value that is missing"
    if found["kind"] == "no-blocks":
        enough = f"at least {found['number']} values of each"
        return f"no block can be used: one needs {enough} group that it compares"
    if found["kind"] == "no-cell":
        return (
            f"no block has at least {found['number']} values of {label(names, found['group'])} "
            "and of another group; leave that group out, or use dispersion"
        )
    if found["kind"] == "too-few" and request.paired:
        return f"there are too few complete pairs: {request.test} needs at least {found['number']}"
    if request.trend:
        return sample_fault(found, request.test, None).replace(label(None, 0), "the sample")
    return sample_fault(found, request.test, names)


def sample_fault(found: Fault, function: str, names: Names) -> str:
    """Return what is wrong with the samples that `function` was given."""
    if found["kind"] == "too-many":
        return "the samples hold more than 2**30 values in all"
    cause = {
        "missing": 'holds NaN or a missing value; nan_policy="omit" leaves those out',
        "infinite": "holds an infinite value",
        "too-few": f"has too few values: {function} needs at least {found['number']}",
        "repeated-pair": "has more than one value in a pair, which takes one from each sample",
        "constant": "has zero spread (or under 1e-250 of the largest value), so it has no ratios",
        "windows": "has too few values for the windows, which must not overlap or leave the "
        "sample; use fewer or more central quantiles, or a smaller window (the default is at "
        "least 15)",
    }[found["kind"]]
    return f"{label(names, found['group'])} {cause}"


def _groups_fault(option: str, groups: int, request: Request) -> str:
    if option == "samples":
        return f"at least two groups are needed; got {groups}"
    if option == "center":
        return f"center must give one location for each of {groups} samples"
    if option == "trend":
        return "there are no values" if not groups else f"a trend takes one sample; got {groups}"
    if option == "blocks":
        return (
            f"{request.test} with blocks takes exactly two samples; got {groups}. "
            "squared_deviations and dispersion take more"
        )
    subjects = {
        "test": request.test,
        "ratio": "a ratio other than 1",
    }
    subject = subjects.get(option) or f"{option}={getattr(request, option)!r}"
    return f"{subject} takes exactly two samples; got {groups}"
