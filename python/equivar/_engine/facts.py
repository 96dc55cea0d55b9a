"""The record of a test's facts, which shared code reads instead of knowing tests by name."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from .._inputs.rows import Shift
from .._typing import Floats
from .figures import Figures

Names: TypeAlias = Sequence[Hashable] | None
Arguments: TypeAlias = Mapping[str, Any]
Distribution: TypeAlias = Literal["normal", "chi-squared", "F", "variance-ratio"]


class Doubt(NamedTuple):
    """A note for a significant result of a formula, on samples too small to show what spoils it."""

    note: str
    enough: int
    """The mean size of the samples from which the engine's own check of the data suffices."""
    unless: str
    """The note of that check, which says more."""


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What the Python layer knows of one test.

    The engine knows how many groups and values the test needs, and says so in its faults.
    """

    name: str
    title: str
    statistic: str
    """What the statistic is called for two samples."""
    statistic_about: Mapping[str, str] = field(default_factory=dict)
    """Its other names, by centre."""
    statistic_of_many: str = "chi-squared"
    methods: tuple[str, ...]
    designs: tuple[Literal["blocks", "paired", "covariates", "trend"], ...] = ()
    """The options that it has for a design other than independent groups."""
    one_sided: bool = True
    """Whether it has the alternatives "greater" and "less"."""
    normal_theory: bool = False
    """Whether the "asymptotic" method is exact for normal data, and named for that."""
    distribution: Distribution | None = "normal"
    """That of the statistic for two samples, by the asymptotic method; None if it is not
    standardised. For more samples it is chi-squared, unless this is "F"."""
    deviate: str | None = None
    """The entry of `Result.details` that has that distribution, if the statistic does not."""
    own_tail: Callable[[Any, Any, Any, Any], Floats] | None = None
    """In place of a `distribution`, for samples of one size: returns p-values from the figures
    `deviate` and `total`, the number of groups and that size."""
    of_variances: Callable[[Floats], Floats] | None = None
    """Returns the statistic of each row of variances, from which a plot simulates its null."""
    doubt: Doubt | None = None
    interval: Literal["from-samples", "normal-theory"] | None = None
    relabelled: Literal["statistic", "ratio", "swaps", "difference"] = "statistic"
    """What the engine's relabellings of two samples, or of a trend, give for a plot. A ratio wants
    a log axis, and a difference is from the observed value."""
    relabelled_many: Literal["statistic", "ratio", "difference"] = "statistic"
    """The same for three or more samples. In blocks or pairs it is always a difference."""
    probabilities: Callable[[Sequence[int], float], Floats] | None = None
    """For a statistic that is a count: its null distribution, from the sizes and its value."""
    uncentred_shift: Shift = "sample"
    """What may be shifted when no `center` is asked for."""
    check_options: Callable[[Arguments, Names], dict[str, Any]] = lambda arguments, names: {}
    """Returns the test's own options, as fields of `Request` and for `Result.details`."""
    details: Callable[[Figures, int, Names], dict[str, Any]] | None = None
    """Returns more for `Result.details`, from the figures and the number of groups."""
    unlisted: tuple[str, ...] = ()
    """Own options that `Result.details` leaves out."""


FACTS: dict[str, Facts] = {}
"""By name, for results that were stored without theirs. Each test enters its own."""
