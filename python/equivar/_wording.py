"""The engine's notes and faults, in words."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from ._inputs import label
from ._request import Request

_SHIFTED = (
    "The groups seem to differ in location, which this test assumes they do not, so it may miss "
    "a real difference or report a false one. "
)

# In the order of the bits in src/outcome.rs.
_NOTES = (
    "All scores are equal, so no relabelling differs from the observed one and p = 1.",
    "The statistic is undefined, because a spread that it divides by or takes the logarithm of "
    "is zero.",
    "These sample sizes cannot reach p = 0.05, whatever the data.",
    "This number of resamples cannot reach p = 0.05; raise n_resamples.",
    "No draw was a hit, so the p-value is 1 / (draws + 1) per tail and the true one may be far "
    "smaller.",
    "The data look skewed, and this test then gives too many false alarms. "
    'Use baker, or levene with center="median".',
    _SHIFTED + 'Use baker, or levene with center="median".',
    "With such unequal sizes, the median form of Baker's test is very conservative and has "
    'little power. Use center="mean", or rmd for two samples.',
    "The data look heavy-tailed, and this normal-theory test then gives too many false alarms. "
    "Use baker or levene.",
    'No informative relabelling is a hit. A p-value of 0 is an effect of uninformative="drop"; '
    'the default, "count", gives a valid one.',
)


@lru_cache(maxsize=1024)
def notes(bits: int) -> tuple[str, ...]:
    """Return the notes whose bits are set."""
    return tuple(note for bit, note in enumerate(_NOTES) if bits >> bit & 1)


def fewest_values(request: Request) -> int:
    """Return how many values each sample needs."""
    if request.test in ("obrien", "jha") or (request.test, request.variant) == ("baker", "median"):
        return 3
    return 1 if request.test == "sadowski" else 2


def fault(request: Request, kind: str, number: int, names: Sequence[Hashable] | None) -> str:
    """Return why a row has no result."""
    if kind == "groups":
        return _groups_fault(request, number)
    if kind == "too-many":
        return "the samples hold more than 2**30 values in all"
    if kind == "exact-limit":
        others = '"monte-carlo"' + {"baker": "", "rmd": ""}.get(request.test, ' or "asymptotic"')
        return f"these samples are beyond the limit of the exact method; use method={others}"
    cause = {
        "missing": 'holds NaN or a missing value; nan_policy="omit" leaves those out',
        "infinite": "holds an infinite value",
        "too-few": f"has too few values: {request.test} needs at least {fewest_values(request)}",
        "constant": "has zero spread (or under 1e-250 of the largest value), so it has no ratios",
        "windows": "has too few values for the windows, which must not overlap or leave the "
        "sample; use fewer or more central quantiles, or a smaller window (the default is at "
        "least 15)",
    }[kind]
    return f"{label(names, number)} {cause}"


def no_result(request: Request, found: tuple[str, int], names: Sequence[Hashable] | None) -> str:
    """Return a fault as a note."""
    return f"No result: {fault(request, *found, names)}."


def _groups_fault(request: Request, groups: int) -> str:
    if groups < 2:
        return f"at least two groups are needed; got {groups}"
    if request.variant == "known" and len(request.numbers) != groups:
        return f"center must give one location for each of {groups} samples"
    if request.test in ("rmd", "jha", "f_test"):
        subject = request.test
    elif request.alternative != "two-sided":
        subject = f"alternative={request.alternative!r}"
    elif request.method == "stratified":
        subject = "method='stratified'"
    else:
        subject = "uninformative='drop'" if request.flag else "a ratio other than 1"
    return f"{subject} takes exactly two samples; got {groups}"
