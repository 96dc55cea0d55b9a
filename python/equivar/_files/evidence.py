"""Whether a row's numbers are statistics of other rows, and how easily that happens by chance."""

import math
import re
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# An observation can equal these without any coincidence, when data are sorted or have ties.
POSITIONS = ("min", "max", "median", "quartile", "range", "count")
MOMENTS = ("mean", "sum", "sd", "variance")
STATISTICS = (*MOMENTS, "error", "cv", *POSITIONS)
# Chances at which a row is taken for a summary, stops the command, and gets a note.
SURE, DOUBTFUL, NOTABLE = 1e-6, 1e-4, 1e-3
_WRITTEN = re.compile(r"[.,](\d*)(?:[eE]([-+]?\d{1,3}))?$|[eE]([-+]?\d{1,3})$")
_FINER = 1e-3
_ROWS_FOR_DIGITS = 200


class Cell(NamedTuple):
    """A number, and the unit of its last written digit."""

    value: float
    unit: float


class Match(NamedTuple):
    """A statistic that a row's numbers equal."""

    statistic: str
    chance: float
    """Roughly, the probability that observations would do so."""
    stands_out: bool
    """Whether a number lies outside the data, or has more digits than they have."""


def written(value: float, text: str) -> Cell:
    """Return the cell that shows `value` as `text`."""
    found = _WRITTEN.search(text.strip())
    power = int(found[2] or found[3] or 0) - len(found[1] or "") if found else 0
    return Cell(value, 10.0 ** max(-300, min(power, 300)))


class Sample:
    """Finite values, whose statistics are computed when first asked for."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self._known: dict[str, tuple[float, ...]] = {}

    def equals(self, statistic: str, cell: Cell) -> bool:
        """Whether the cell is this statistic, rounded."""
        if len(self.values) < 2:
            return False
        if statistic not in self._known:
            with np.errstate(all="ignore"):
                self._known[statistic] = self._compute(statistic)
        slack = _slack(cell)
        return any(abs(each - cell.value) <= slack for each in self._known[statistic])

    @cached_property
    def _mean(self) -> float:
        return float(self.values.mean())

    @cached_property
    def _squares(self) -> float:
        deviations = self.values - self._mean
        return float(np.square(deviations, out=deviations).sum())

    def _compute(self, statistic: str) -> tuple[float, ...]:
        values, n = self.values, len(self.values)
        match statistic:
            case "mean":
                return (self._mean,)
            case "sum":
                return (self._mean * n,)
            case "variance":
                return self._squares / (n - 1), self._squares / n
            case "sd":
                return tuple(map(math.sqrt, self._compute("variance")))
            case "error":
                return (self._compute("sd")[0] / math.sqrt(n),)
            case "cv":
                share = self._compute("sd")[0] / self._mean if self._mean else math.nan
                return share, 100 * share
            case "count":
                return (n,)
            case "quartile":
                return tuple(np.quantile(values, [0.25, 0.75]))
            case "median":
                return (float(np.median(values)),)
        low, high = float(values.min()), float(values.max())
        return ({"min": low, "max": high, "range": high - low}[statistic],)

    def chance(self, cell: Cell) -> tuple[float, bool]:
        """Return how likely one more observation is to read as the cell, and if it stands out."""
        values, slack = self.values, _slack(cell)
        low, high = float(values.min()), float(values.max())
        finer = self._has_fewer_digits(cell)
        if low - slack <= cell.value <= high + slack:
            near = np.count_nonzero(np.abs(values - cell.value) <= slack) / len(values)
            chance = min(1.0, max(near, 4 * slack / (high - low or slack)))
            return chance * (_FINER if finer else 1), finer
        if not cell.value:
            return 1.0, False  # Zero is what a failed measurement reads.
        # Real outliers exist: they are taken to thin out slowly, and to have any digits.
        reach = max(high - low, cell.unit) / abs(cell.value - (low + high) / 2)
        chance = min(0.5, reach * reach) * min(1.0, 2 * slack / abs(cell.value))
        return max(chance, _FINER * slack / abs(cell.value)) * (_FINER if finer else 1), True

    def _has_fewer_digits(self, cell: Cell) -> bool:
        """Whether the cell's last digit is one that no value needs, too many for it to be luck."""
        if len(self.values) < 4 or cell.unit >= 1:
            return False
        with np.errstate(all="ignore"):
            steps = np.append(self.values[:_ROWS_FOR_DIGITS], cell.value) / (10 * cell.unit)
            whole = np.abs(steps - np.round(steps)) < 1e-3
        return bool(whole[:-1].all() and not whole[-1])


def _slack(cell: Cell) -> float:
    """Half a unit, and the error of summing in another order."""
    return 0.5000001 * cell.unit + 1e-12 * abs(cell.value)


def best_match(
    cells: Sequence[Cell | None], samples: Sequence[Sample], statistics: Collection[str]
) -> Match | None:
    """Return the statistic that every number of a row equals, each in its own column."""
    pairs = [(cell, sample) for cell, sample in zip(cells, samples, strict=True) if cell]
    for statistic in statistics if pairs else ():
        if all(sample.equals(statistic, cell) for cell, sample in pairs):
            # Equal numbers in several columns are one coincidence, not several.
            found = {cell.value: sample.chance(cell) for cell, sample in pairs}.values()
            chances, stand_out = zip(*found, strict=True)
            return Match(statistic, math.prod(chances), any(stand_out))
    return None


def unlabelled_chance(match: Match) -> float:
    """Return a match's chance when no word said which statistic to expect."""
    if match.statistic in POSITIONS and not (match.stands_out and match.statistic == "count"):
        return 1.0
    return min(1.0, match.chance * (1 if match.statistic == "mean" else 4))
