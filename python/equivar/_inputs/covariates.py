"""The columns of covariates and of a trend as doubles, with NaN where an entry is missing."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from .codes import encode
from .durations import ATTOSECONDS
from .frames.arrays import LONG_INTEGER, column_array
from .frames.distinct import Distinct, distinct, is_categorical
from .frames.identity import CLOCK, DURATION, INSTANT, LOCAL

# Times that lie this many times further from zero than from each other are counted from the first.
_FAR = 2**20


class Covariates(NamedTuple):
    """What is known of each of the caller's rows. Every selection of those rows shares it."""

    matrix: Floats
    names: tuple[Hashable, ...]
    """Of its columns. One that had no name has its place."""
    categorical: tuple[bool, ...]
    """Whether each column holds the codes of categories, which follow the order of their labels."""

    def as_numbers(self, rows: NDArray[Any]) -> Floats:
        """Return these rows, with an indicator for each of their categories but the first."""
        parts = [
            column[:, np.newaxis] == np.unique(column)[1:] if coded else column
            for column, coded in zip(self.matrix[rows].T, self.categorical, strict=True)
        ]
        return np.column_stack(parts).astype(float, copy=False)


class Scale(NamedTuple):
    """A column as numbers."""

    entries: Floats
    unit: str = "unit"
    """What a difference of 1 is: a "unit" of the numbers, a "day" or a "step"."""
    steps: tuple[Any, ...] = ()
    """The categories that 0, 1, 2 and so on stand for; None for one that does not occur."""


def covariate_called(name: Hashable) -> str:
    """Return how messages refer to a covariate."""
    return f"column {name} of the covariates" if type(name) is int else f"the covariate {name!r}"


def read_covariates(columns: Mapping[Hashable, Any]) -> Covariates:
    """Convert columns, given by their names. True and False count as 1 and 0."""
    parts, categorical = [], []
    for name, column in columns.items():
        called = covariate_called(name)
        scale = None if is_categorical(column) else _scale(column, called)
        parts.append(_codes(column, called) if scale is None else scale.entries)
        categorical.append(scale is None)
        if len(parts[-1]) != len(parts[0]):
            raise ValueError(
                f"{called} has {len(parts[-1]):,} entries, and "
                f"{covariate_called(next(iter(columns)))} has {len(parts[0]):,}"
            )
    return Covariates(np.column_stack(parts), tuple(columns), tuple(categorical))


def read_trend(column: Any, called: str) -> Scale:
    """Convert numbers, times or an ordered categorical."""
    scale = _steps(distinct(column, called)) if is_categorical(column) else _scale(column, called)
    if scale is None:
        raise TypeError(
            f"{called} holds text or categories without an order, and a trend needs one. Convert "
            "it to numbers or to an ordered categorical, which lists its labels in order. "
            "Or compare its values as groups"
        )
    return scale


def _codes(column: Any, called: str) -> Floats:
    found = encode(column, called)
    return np.where(found.codes == len(found.keys), np.nan, found.codes)


def _steps(found: Distinct) -> Scale | None:
    """A category that does not occur keeps its place, so that a step is the same in any subset."""
    if found.declared is None:
        return None
    order = [key for key in dict.fromkeys([*found.declared, *found.keys]) if key is not None]
    places = {key: place for place, key in enumerate(order)}
    labels = dict(zip(found.keys, found.values(), strict=True))
    entries = np.array([*(places.get(key, np.nan) for key in found.keys), np.nan])
    return Scale(entries[found.codes], "step", tuple(map(labels.get, order)))


def _scale(column: Any, called: str) -> Scale | None:
    """Return a column of numbers or times, or None for one of text."""
    try:
        numbers = column_array(column, called)
    except TypeError:
        if np.ndim(column) != 1:
            raise
    else:
        if numbers.dtype.kind != "m":
            return Scale(_doubles(numbers, called))
    found = distinct(column, called)
    examples = {_sort_of(key): place for place, key in enumerate(found.keys) if key is not None}
    if not examples:
        return Scale(np.full(len(found.codes), np.nan))
    if set(examples) == {"text"}:
        return None
    if len(examples) == 1 and set(examples) <= {LOCAL, INSTANT, CLOCK, DURATION}:
        return Scale(_days(found), "day")
    shown = " beside ".join(f"{found.values()[place]!r:.40}" for place in examples.values())
    if len(examples) == 1:
        raise TypeError(f"{called} holds {shown}; convert it to real numbers, dates or text")
    raise TypeError(
        f"{called} holds {shown}; it must be all numbers, all times or all text, with None or NaN "
        "where an entry is missing"
    )


def _sort_of(key: Any) -> str:
    if isinstance(key, str | bytes):
        return "text"
    return str(key[0]) if isinstance(key, tuple) else "other"


def _days(found: Distinct) -> Floats:
    """Return durations in days, and dates in days since 1970, however they are stored."""
    times = [key[1] for key in found.keys if key is not None]
    first, last = min(times), max(times)
    start = first if max(-first, last) > _FAR * (last - first) else 0
    days = [np.nan if key is None else (key[1] - start) / ATTOSECONDS["D"] for key in found.keys]
    return np.take([*days, np.nan], found.codes)


def _are_whole(numbers: NDArray[Any]) -> bool:
    if numbers.dtype.kind != "f":
        return numbers.dtype.kind in "iuO"
    return bool(((np.abs(numbers) < 2**53) & (numbers == np.rint(numbers))).all())


def _doubles(numbers: NDArray[Any], called: str) -> Floats:
    if numbers.dtype.kind == "f" and numbers.dtype.itemsize < 8:
        # By their shortest decimals, so that equal steps such as 0.1, 0.2 and 0.3 stay equal.
        values, places = np.unique(numbers, return_inverse=True)
        numbers = values.astype(str).astype(float)[places]
    elif len(present := numbers[numbers == numbers]) and _are_whole(present):
        # Long whole numbers, such as times, are exact. The engine would allow for their rounding.
        least = int(present.min())
        if max(-least, int(present.max())) > LONG_INTEGER:
            numbers = numbers.astype(object) - least
    with np.errstate(over="ignore"):
        doubles = numbers.astype(float)
    if np.isinf(doubles).any():
        raise ValueError(
            f"{called} holds an infinite value; make it NaN to leave that observation out"
        )
    return doubles
