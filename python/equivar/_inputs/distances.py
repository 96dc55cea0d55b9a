"""A matrix of distances between samples, checked and in the form that the engine reads."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Indices
from .frames.arrays import precision
from .frames.squares import Labelled, labelled

# A square matrix is read so many rows at a time, which bounds the memory.
_BAND = 128
# Rounding may leave this share of the largest distance where there should be no difference.
_SLACK_OF_DOUBLES, _SLACK_OF_SINGLES = 1e-6, 1e-4
_FROM_DATA = "scipy.spatial.distance.pdist makes distances of a table with a row for each sample"


class Distances(NamedTuple):
    """The distances between some samples, which are numbered from 0."""

    condensed: Floats
    """Those above the diagonal, row after row."""
    epsilon: float
    """The relative rounding of the type that they came in."""
    names: list[str] | None = None
    is_borrowed: bool = False
    """Whether the array is the caller's, who could change it."""

    @property
    def size(self) -> int:
        return math.isqrt(2 * len(self.condensed)) + 1

    def kept(self) -> "Distances":
        """Return distances that a result can keep."""
        return Distances(
            self.condensed.copy() if self.is_borrowed else self.condensed, self.epsilon
        )

    def among(self, samples: Indices) -> Floats:
        """Return the square matrix of these samples."""
        low, high = np.minimum.outer(samples, samples), np.maximum.outer(samples, samples)
        places = low * (2 * self.size - low - 1) // 2 + high - low - 1
        return np.where(low == high, 0, self.condensed.take(places, mode="clip"))

    def places_in(self, names: Sequence[str], called: str) -> Indices:
        """Return where each sample is among the `names` of the rows of what is so `called`."""
        assert self.names is not None
        wanted, found = set(self.names), dict[str, int]()
        for place, name in enumerate(names):
            if name in wanted and found.setdefault(name, place) != place:
                raise ValueError(f"sample {name!r} is in {called} more than once")
        if lacking := [name for name in self.names if name not in found]:
            more = f", nor are {len(lacking) - 1:,} more" if lacking[1:] else ""
            other = next((name for name in names if name and name not in wanted), None)
            instead = "" if other is None else f"; the first name that only that has is {other!r}"
            raise ValueError(
                f"sample {lacking[0]!r} of the distances is not in {called}{more}{instead}"
            )
        return np.array([found[name] for name in self.names], np.intp)


def samples_called(names: Sequence[str] | None, *samples: int) -> str:
    """Return how a message names the samples with these numbers."""
    if names is not None:
        return " and ".join(f"sample {names[sample]!r}" for sample in samples)
    return " and ".join(f"sample {sample}" for sample in samples) + " (counting from 0)"


def read_distances(given: Any) -> Distances:
    """Convert a square or a condensed matrix, and refuse one that cannot hold distances."""
    return checked_distances(labelled(given, "distances"))


def checked_distances(matrix: Labelled) -> Distances:
    """The same for a matrix that has been taken out of its container."""
    array, names = matrix.array, matrix.rows or matrix.columns
    size = _size(array)
    if names is not None and len(set(names)) < size:
        repeated = next(name for name, count in Counter(names).items() if count > 1)
        raise ValueError(f"the distances have sample {repeated!r} more than once")
    if matrix.rows and matrix.columns and matrix.rows != matrix.columns:
        array = _with_columns_in_order(array, matrix.rows, matrix.columns)
    checker, epsilon = _Checker(array, size, names), precision(array.dtype)
    low, high = float(array.min()), float(array.max())
    if not math.isfinite(low) or not math.isfinite(high):
        checker.refuse_missing()
    slack = high * (_SLACK_OF_DOUBLES if epsilon < 1e-10 else _SLACK_OF_SINGLES)
    if array.ndim == 2:
        checker.check_diagonal(slack)
    if low < -slack:
        checker.refuse_negative(slack)
    is_square = array.ndim == 2
    condensed = checker.condensed(slack) if is_square else np.require(array, float, ["C", "A", "E"])
    condensed = np.maximum(condensed, 0) if low < 0 else condensed
    return Distances(condensed, epsilon, names, np.may_share_memory(condensed, array))


def _size(array: NDArray[Any]) -> int:
    """Return the number of samples."""
    if array.ndim == 1:
        size = math.isqrt(2 * len(array)) + 1
        if size * (size - 1) != 2 * len(array):
            raise ValueError(
                f"condensed distances have n(n - 1)/2 entries for n samples; got {len(array):,}"
            )
    elif array.ndim == 2 and array.shape[0] == array.shape[1]:
        size = len(array)
    else:
        raise ValueError(
            f"distances must be a square or a condensed matrix; got the shape {array.shape}. "
            f"{_FROM_DATA}"
        )
    if size < 2:
        raise ValueError("the distances must be those of at least two samples")
    return size


def _with_columns_in_order(array: NDArray[Any], rows: list[str], columns: list[str]) -> Any:
    places = {name: place for place, name in enumerate(columns)}
    if (lacking := next((name for name in rows if name not in places), None)) is None:
        return array[:, [places[name] for name in rows]]
    # R's data frames change the names of their columns: 1-a becomes X1.a.
    if [re.sub(r"^(?=[\d_]|\W)", "X", re.sub(r"\W", ".", name)) for name in rows] == columns:
        return array
    raise ValueError(
        f"sample {lacking!r} has a row of the distances, but no column; the first column without "
        f"a row is {next((name for name in columns if name not in set(rows)), columns[0])!r}"
    )


class _Checker(NamedTuple):
    """Each refusal names the first sample that is at fault."""

    array: NDArray[Any]
    size: int
    names: list[str] | None

    def _called(self, *samples: int) -> str:
        return samples_called(self.names, *samples)

    def _first(self, wrong: NDArray[np.bool_]) -> tuple[str, float]:
        """Return the words for the first of these entries, and its value."""
        place = int(wrong.argmax())
        row, column = divmod(place, self.size)
        if self.array.ndim == 1:
            ends = np.cumsum(np.arange(self.size - 1, 0, -1))
            row = int(np.searchsorted(ends, place, side="right"))
            column = self.size - int(ends[row] - place)
        pair = f"between {self._called(row, column)}"
        own = f"from {self._called(row)} to itself"
        return f"the distance {own if row == column else pair}", float(self.array.flat[place])

    def refuse_missing(self) -> None:
        entry, value = self._first(~np.isfinite(self.array))
        if math.isinf(value):
            raise ValueError(f"{entry} is infinite")
        raise ValueError(
            f"{entry} is NaN or missing. Every pair needs one, on both sides of the diagonal. "
            "Some measures have none for an empty sample, which must then be left out"
        )

    def refuse_negative(self, slack: float) -> None:
        entry, value = self._first(self.array < -slack)
        raise ValueError(f"{entry} is {value:g}, but a distance cannot be negative")

    def check_diagonal(self, slack: float) -> None:
        diagonal = self.array.diagonal().astype(float)
        if (wrong := np.abs(diagonal) > slack).any():
            sample = int(wrong.argmax())
            alike = np.allclose(diagonal, self.array.max())
            raise ValueError(
                f"the distance from {self._called(sample)} to itself is {diagonal[sample]:g}, and "
                f"must be 0{'; if these are similarities, convert them to distances' * alike}"
            )

    def condensed(self, slack: float) -> Floats:
        """Return the entries above the diagonal, which must be those below it but for rounding."""
        found, filled = np.empty(self.size * (self.size - 1) // 2), 0
        for start in range(0, self.size, _BAND):
            band = slice(start, start + _BAND)
            upper, lower = self.array[band, start:], self.array[start:, band].T
            if not np.array_equal(upper, lower):
                upper, lower = upper.astype(float), lower.astype(float)
                self._check_symmetry(upper, lower, start, slack)
                upper = np.where(upper == lower, upper, upper / 2 + lower / 2)
            for row, entries in enumerate(upper, 1):
                found[filled : (filled := filled + len(entries) - row)] = entries[row:]
        return found

    def _check_symmetry(self, upper: Floats, lower: Floats, start: int, slack: float) -> None:
        if (wrong := np.abs(upper - lower) > slack).any():
            row, column = divmod(int(wrong.argmax()), upper.shape[1])
            is_half = not np.triu(upper).any() or not np.triu(lower).any()
            raise ValueError(
                f"the distances are not symmetric: between "
                f"{self._called(start + row, start + column)} they are {upper[row, column]:.8g} "
                f"one way and {lower[row, column]:.8g} the other"
                + "; if only half of the matrix is filled in, add its transpose to it"
                * is_half
            )
