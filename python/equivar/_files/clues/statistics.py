"""Whether a row's numbers are statistics of other rows, and to how many digits that tell.

A digit tells if it could not have been guessed from the data. Among values from 12.00 to 13.00, a
mean of 12.51 has about two that do, and among ratings from 1 to 5 a mean of 3 has none.
"""

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._typing import Floats

# An observation can equal these without any coincidence, when data are sorted or have ties.
POSITIONS = ("min", "max", "median", "quartile", "range", "count")
_MOMENTS = ("mean", "sum", "sd", "variance")
STATISTICS = (*_MOMENTS, "error", "cv", *POSITIONS)
_WRITTEN = re.compile(r"[.,](\d*)(?:[eE]([-+]?\d{1,3}))?$|[eE]([-+]?\d{1,3})$")
_SHARES = {"median": (0.5,), "quartile": (0.25, 0.75)}
# A decimal place that no observation has counts for this many digits.
_FINER_PLACE = 3
_ROWS_FOR_DIGITS = 200


class Cell(NamedTuple):
    """A number, and the unit of its last written digit."""

    value: float
    unit: float


class Match(NamedTuple):
    """A statistic that a row's numbers equal."""

    statistic: str
    digits: float
    """How many of their digits tell, in all columns together."""
    stands_out: bool
    """Whether a number lies outside the data, or has more digits than they have."""

    def unnamed_digits(self) -> float:
        """Return the digits that tell when no word said which statistic to expect."""
        if self.statistic in POSITIONS and not (self.stands_out and self.statistic == "count"):
            return 0
        return max(0, self.digits - (0 if self.statistic == "mean" else math.log10(len(_MOMENTS))))


def written(value: float, text: str) -> Cell:
    """Return the cell that shows `value` as `text`."""
    found = _WRITTEN.search(text.strip())
    power = int(found[2] or found[3] or 0) - len(found[1] or "") if found else 0
    return Cell(value, 10.0 ** max(-300, min(power, 300)))


class Moments(NamedTuple):
    """A number of values, their mean, and their squared deviations from it."""

    n: int
    mean: float
    squares: float

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        if not len(values):
            return cls(0, 0.0, 0.0)
        mean = float(values.sum()) / len(values)
        return cls(len(values), mean, float(np.square(values - mean).sum()))

    def joined(self, other: "Moments") -> "Moments":
        """Return the moments of both sets of values."""
        n, gap = self.n + other.n, other.mean - self.mean
        between = gap * gap * self.n * other.n / n
        return Moments(n, self.mean + gap * other.n / n, self.squares + other.squares + between)


class Sample:
    """Finite values, whose other statistics are computed when first asked for."""

    def __init__(self, values: Floats, moments: Moments | None = None) -> None:
        self.values = values
        n, self._mean, squares = moments or Moments.of(values)
        variances = (squares / max(n - 1, 1), squares / max(n, 1))
        self._known: dict[str, tuple[float, ...]] = {
            "mean": (self._mean,),
            "sum": (self._mean * n,),
            "variance": variances,
            "sd": tuple(map(math.sqrt, variances)),
            "count": (n,),
        }
        self._sd = self._known["sd"][0]

    def could_tell(self, cell: Cell) -> bool:
        """Whether a match would mean much, unlike that of a rating of 3 with a mean of 3.1."""
        return cell.unit < self._sd / 2 or abs(cell.value - self._mean) > 3 * self._sd

    def is_far_from(self, cell: Cell) -> bool:
        """Whether the cell lies beyond the values by more than their range."""
        if len(self.values) < 4:
            return False
        low, high = float(self.values.min()), float(self.values.max())
        reach = max(high - low, cell.unit)
        return not low - reach <= cell.value <= high + reach

    def equals(self, statistic: str, cell: Cell) -> bool:
        """Whether the cell is this statistic, rounded."""
        if len(self.values) < 2:
            return False
        slack = _slack(cell)
        if statistic not in self._known:
            if statistic in _SHARES and not self._may_cut_off(_SHARES[statistic], cell):
                return False
            self._known[statistic] = self._compute(statistic)
        return any(abs(each - cell.value) <= slack for each in self._known[statistic])

    def _may_cut_off(self, shares: tuple[float, ...], cell: Cell) -> bool:
        """Rule out quantiles by counting, which is quicker than finding them."""
        n, slack = len(self.values), _slack(cell)
        below = np.count_nonzero(self.values < cell.value - slack)
        within = np.count_nonzero(self.values <= cell.value + slack)
        return any(below - 1 <= share * n <= within + 1 for share in shares)

    def _compute(self, statistic: str) -> tuple[float, ...]:
        values = self.values
        match statistic:
            case "error":
                return (self._sd / math.sqrt(len(values)),)
            case "cv":
                share = self._sd / self._mean if self._mean else math.nan
                return share, 100 * share
            case "quartile":
                return tuple(np.quantile(values, _SHARES[statistic]))
            case "median":
                return (float(np.median(values)),)
        low, high = float(values.min()), float(values.max())
        return ({"min": low, "max": high, "range": high - low}[statistic],)

    def telling_digits(self, cell: Cell) -> tuple[float, bool]:
        """Return how many of the cell's digits tell, and whether it stands out."""
        values, slack, size = self.values, _slack(cell), abs(cell.value)
        low, high = float(values.min()), float(values.max())
        finer = self._has_fewer_digits(cell)
        if low - slack <= cell.value <= high + slack:
            # The share of the values, or of their range, that reads as the cell does.
            near = np.count_nonzero(np.abs(values - cell.value) <= slack) / len(values)
            share = min(1.0, max(near, 4 * slack / (high - low or slack)))
            return _FINER_PLACE * finer - np.log10(share), finer
        if not cell.value:
            return 0, False  # Zero is what a failed measurement reads.
        # Real outliers exist: they are taken to thin out slowly, and to have any digits.
        reach = max(high - low, cell.unit) / abs(cell.value - (low + high) / 2)
        share = max(min(0.5, reach * reach) * min(1.0, 2 * slack / size), 1e-3 * slack / size)
        return _FINER_PLACE * finer - np.log10(share), True

    def _has_fewer_digits(self, cell: Cell) -> bool:
        """Whether the cell's last digit is one that no value needs, too many for it to be luck."""
        if len(self.values) < 4 or cell.unit >= 1:
            return False
        steps = np.append(self.values[:_ROWS_FOR_DIGITS], cell.value) / (10 * cell.unit)
        whole = np.abs(steps - np.round(steps)) < 1e-3
        return bool(whole[:-1].all() and not whole[-1])


def _slack(cell: Cell) -> float:
    """Half a unit, and the error of summing in another order."""
    return 0.5000001 * cell.unit + 1e-12 * abs(cell.value)


Compared = Sequence[tuple[Cell, Sample]]
"""A row's numbers, each with the sample in its column."""


def best_match(row: Compared, statistics: Collection[str]) -> Match | None:
    """Return the statistic that every number of a row equals, each in its own column."""
    for statistic in statistics if row else ():
        if all(sample.equals(statistic, cell) for cell, sample in row):
            # Equal numbers in several columns are one coincidence, not several.
            found = {cell.value: sample.telling_digits(cell) for cell, sample in row}.values()
            digits, stand_out = zip(*found, strict=True)
            return Match(statistic, float(sum(digits)), any(stand_out))
    return None


def could_tell(row: Compared) -> bool:
    """Whether a row has the digits to show that it is a statistic. Ratings do not."""
    return any(sample.could_tell(cell) for cell, sample in row)


def is_moment(row: Compared) -> bool:
    """Whether a row is the mean, sum, deviation or variance of each column. This is quick."""
    return any(all(sample.equals(moment, cell) for cell, sample in row) for moment in _MOMENTS)
