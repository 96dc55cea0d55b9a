"""Durations as whole numbers of one unit."""

import datetime
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# The length of each of NumPy's units of time in the shortest of them.
ATTOSECONDS: dict[str, int] = {
    unit: 1000**power for power, unit in enumerate(("as", "fs", "ps", "ns", "us", "ms", "s"))
}
ATTOSECONDS |= {"m": 60 * 10**18, "h": 3600 * 10**18, "D": 86_400 * 10**18, "W": 604_800 * 10**18}
_MICROSECOND = datetime.timedelta(microseconds=1)


class Unit(NamedTuple):
    """The unit in which reports give a study's values."""

    name: str
    step: Fraction
    """What a value of 1 in the study is, in that unit."""

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return values of the study in this unit."""
        times, over = map(float, self.step.as_integer_ratio())
        return np.asarray(values.astype(float) * times / over)


def tick(dtype: np.dtype[Any], label: str) -> int:
    """Return the unit of one of NumPy's types of time, in attoseconds."""
    unit, count = np.datetime_data(dtype)
    if unit not in ATTOSECONDS:
        raise TypeError(
            f"{label} holds durations of type {dtype}, whose unit has no fixed length; "
            "pass days or a shorter unit, or plain numbers"
        )
    return ATTOSECONDS[unit] * count


def counted(duration: Any, label: str) -> tuple[int, int]:
    """Return a duration of Python, NumPy or pandas as a count, and the attoseconds of its unit."""
    duration = getattr(duration, "asm8", duration)
    if isinstance(duration, np.timedelta64):
        return int(duration.astype(np.int64)), tick(duration.dtype, label)
    return duration // _MICROSECOND, ATTOSECONDS["us"]


def from_objects(durations: Iterable[Any], label: str) -> NDArray[np.timedelta64]:
    """Return durations as an array in the finest of their units."""
    counts = [counted(duration, label) for duration in durations]
    shortest = math.gcd(*{length for _, length in counts})
    common = max((length, unit) for unit, length in ATTOSECONDS.items() if not shortest % length)
    try:
        ticks = np.array([count * length // common[0] for count, length in counts], np.int64)
    except OverflowError:
        raise ValueError(
            f"{label} holds durations too long to count in {common[1]}; pass them as seconds"
        ) from None
    return ticks.view(f"m8[{common[1]}]")


def beside_numbers(timed: str, plain: str) -> TypeError:
    """Return the refusal to compare durations with numbers, whose unit is unknown."""
    return TypeError(
        f"{timed} holds durations and {plain} plain numbers, which have no unit; pass durations "
        "for both, or divide the durations by the numbers' unit, such as np.timedelta64(1, 's')"
    )


def refuse_known_centres(center: object) -> None:
    """Refuse locations for durations, whose unit depends on how they happen to be stored."""
    if center is not None and not isinstance(center, str):
        raise TypeError(
            "center cannot give locations for durations; pass both as numbers, by dividing them "
            "by a unit such as np.timedelta64(1, 's')"
        )


def in_one_unit(
    arrays: Sequence[NDArray[Any]], labels: Sequence[str]
) -> tuple[list[NDArray[Any]], Unit]:
    """Return samples, of which some are durations, as counts of the finest of their units.

    NaT becomes NaN. Counts that a double or an int64 cannot hold are Python's integers.
    """
    timed = next(label for a, label in zip(arrays, labels, strict=True) if a.dtype.kind == "m")
    parts = []
    for array, label in zip(arrays, labels, strict=True):
        present = array == array
        if not present.any():
            parts.append((np.zeros(array.shape, np.int64), present, 0))
        elif array.dtype.kind == "m":
            parts.append((array.astype(np.int64) * present, present, tick(array.dtype, label)))
        else:
            raise beside_numbers(timed, label)
    unit = math.gcd(*(length for _, _, length in parts)) or 1
    most = max(int(np.abs(ticks).max(initial=1)) * length // unit for ticks, _, length in parts)
    samples = []
    for ticks, present, length in parts:
        whole = present.all()
        counts = ticks if most < (2**63 if whole else 2**53) else ticks.astype(object)
        counts = counts * (length // unit)
        samples.append(counts if whole else np.where(present, counts, np.nan))
    return samples, Unit("seconds", Fraction(unit, ATTOSECONDS["s"]))
