"""What a comparison found, as the plain data that its sentence, report and plot are made from."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._engine.tukey import intervals
from ..._engine.tukey.spreads import Spreads
from ..._typing import Floats, Mask
from ..ratios import Intervals
from ..reports import Findings

MOST_BLOCKS_SHOWN, _MOST_LETTERS = 12, 26
# Columns with these names say what their blocks are, and have a regular plural.
_NOUNS = (
    *("batch", "block", "cavity", "center", "centre", "clinic", "day", "dose", "experiment"),
    *("lab", "line", "lot", "machine", "month", "operator", "plant", "plate", "run", "session"),
    *("shift", "site", "station", "subject", "supplier", "tool", "wafer", "week", "year"),
)


class Cells(NamedTuple):
    """The blocks that were used. The arrays have a row for each group."""

    names: tuple[str, ...]
    """Those of the first few."""
    n: NDArray[np.int64]
    sd: Floats

    @property
    def all_named(self) -> bool:
        return len(self.names) == len(self.n[0])

    def ratios(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.sd[0] / self.sd[1])

    def ratio_range(self) -> tuple[float, float]:
        """Return the least and the greatest; NaN if no block varies."""
        ratios = self.ratios()
        return float(np.fmin.reduce(ratios)), float(np.fmax.reduce(ratios))


class Ranked(NamedTuple):
    """The fields of a `Ranking`. A rank is a place in its order, from 0 for the most spread."""

    labels: list[str]
    spread: Floats
    low: Floats
    high: Floats
    letters: tuple[str, ...]
    spreads: Spreads
    alpha: float
    control: int | None

    @property
    def lettered(self) -> bool:
        """Whether the letters help: a control has its ratios, and many letters cannot be read."""
        return self.control is None and len(set().union(*self.letters)) <= _MOST_LETTERS

    @property
    def measure(self) -> str:
        """What the groups are ranked by."""
        return "spread" if self.spreads.of_points else "mean deviation"

    def below(self, rank: int) -> Mask:
        """Return which groups are shown to be less spread than this one."""
        differing = intervals.differing(self.spreads, self.alpha, self.control, rank)
        return differing & (np.arange(len(differing)) > rank)

    def ratios(self, ranks: Sequence[int], other: int) -> Intervals:
        """Return the simultaneous intervals of some groups over another."""
        first, second = np.array(ranks, np.intp), np.full(len(ranks), other)
        found = intervals.ratios(self.spreads, self.alpha, self.control, first, second)
        firsts, seconds = ([self.labels[rank] for rank in side] for side in (first, second))
        return Intervals(firsts, seconds, found["ratio"], found["low"], found["high"])


class Trend(NamedTuple):
    """What the spread may follow. The groups are its levels, or ranges of it."""

    name: str
    ends: tuple[float, float]
    middles: Floats
    """Its mean in each group."""
    shown: tuple[Floats, ...]
    """Its entry for each value that a plot shows."""
    unit: str
    """What a difference of 1 is: a "unit", a "day", or a "step" between categories."""
    rates: Floats
    """How fast the logarithm of the standard deviation rises: the estimate and its limits."""

    def factors(self, distance: float) -> Floats:
        """Return what the standard deviation is multiplied by over this distance, with limits."""
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(self.rates * distance)

    @property
    def by_name(self) -> bool:
        return self.unit == "step"

    @property
    def heading(self) -> str:
        return f"{self.name}, in days from the first" if self.unit == "day" else self.name


def both_ends(count: int, most: int) -> list[int | None]:
    """Return the places of so many rows, or of too many those at both ends with None between."""
    if count <= most:
        return list(range(count))
    each = (most - 1) // 2
    return [*range(each), None, *range(count - each, count)]


def percent(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"


class Compared(NamedTuple):
    """The fields of a `Comparison`, with groups by their labels."""

    labels: list[str]
    variable: str | None
    n: tuple[int, ...]
    n_missing: tuple[int, ...]
    median: Floats
    sd: Floats
    tested: list[int]
    """The groups in the test, in its order."""
    test: Findings | None
    reason: str
    alternative: str
    alpha: float
    control: str | None
    margin: float | None
    equivalence_pvalue: float | None
    ratios: Intervals | None
    """Of the standard deviations, if two groups were tested; or the factor per unit of a trend."""
    interval_by: str | None
    """The test that gave those limits, if it is not the one that gave the p-value."""
    ranked: Ranked | None
    ranked_places: list[int]
    """The place of each of the ranked groups among all."""
    notes: tuple[str, ...]
    block: str | None
    paired: bool
    n_blocks: int | None
    cells: Cells | None
    transform: str | None
    covariates: list[str]
    trend: Trend | None

    @property
    def of_points(self) -> bool:
        """Whether the samples are known by their distances."""
        return self.test is not None and "distances" in self.test.details

    @property
    def measure(self) -> str:
        """What `sd` is called."""
        return "spread" if self.of_points else "standard deviation"

    @property
    def blocked(self) -> bool:
        return self.n_blocks is not None and not self.paired

    @property
    def adjusted(self) -> bool:
        """Whether the standard deviations are those of residuals, and not of the values."""
        return self.test is not None and (self.blocked or bool(self.covariates))

    def order(self, most: int) -> list[int]:
        """Return the groups in the order shown. Of over `most`, only those that were tested."""
        places = range(len(self.labels))
        if self.trend is not None or self.ranked is None:
            return list(places)
        others = places if len(places) <= most else ()
        return list(dict.fromkeys([*self.ranked_places, *self.tested, *others]))

    def ranks(self) -> dict[int, int]:
        """Return the rank of each place that has one."""
        return {place: rank for rank, place in enumerate(self.ranked_places)}

    def blocks_called(self, count: int) -> str:
        """Return what this many blocks are, such as "lots" or "level of tension"."""
        noun = (self.block or "block").lower()
        if noun not in _NOUNS:
            return f"level{'s' * (count != 1)} of {self.block}"
        return noun if count == 1 else re.sub("(?<=ch)$", "e", noun).replace("ty", "tie") + "s"

    @property
    def level(self) -> str:
        return percent(self.alpha)
