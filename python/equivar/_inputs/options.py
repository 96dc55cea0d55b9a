"""Checks on options, with messages that name the option and what it accepts."""

import functools
import math
import numbers
import os
from collections.abc import Collection, Hashable, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

MOST_RESAMPLES = 10**15
ALTERNATIVES = ("two-sided", "greater", "less")
NAN_POLICIES = ("propagate", "omit", "raise")


def choice(name: str, value: object, valid: Collection[str], besides: str = "") -> str:
    """Return `value` if it is one of `valid`."""
    if isinstance(value, str) and value in valid:
        return value if type(value) is str else str(value)
    listed = ", ".join(map(repr, valid))
    raise ValueError(f"{name} must be one of {listed}{besides}; got {value!r}")


def flag(name: str, value: object) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r:.60}")
    return bool(value)


def integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]. A whole float such as 1e6 passes."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be an integer; got {value!r}")
        if not isinstance(value, numbers.Integral) and not float(value).is_integer():
            raise ValueError(f"{name} must be an integer; got {value!r}")
        value = math.trunc(float(value)) if not isinstance(value, numbers.Integral) else int(value)
    if not low <= value <= high:
        shown = value if value.bit_length() < 200 else "an integer of over 60 digits"
        raise ValueError(f"{name} must be between {low:,} and {high:,}; got {shown}")
    return value


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a float strictly between `low` and `high`."""
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            raise TypeError(f"{name} must be a number; got {value!r}")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not low < value < high:
        if high < math.inf:
            wanted = f"strictly between {low:g} and {high:g}"
        else:
            wanted = "finite" if low == -math.inf else f"finite and above {low:g}"
        raise ValueError(f"{name} must be {wanted}; got {value!r}")
    return value


def number_list(
    name: str, values: object, low: float = -math.inf, high: float = math.inf
) -> tuple[float, ...]:
    """Return a non-empty sequence of numbers strictly between `low` and `high`."""
    array = np.asarray(values, dtype=object)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a non-empty sequence of numbers; got {values!r}")
    return tuple(number(f"each of {name}", value, low, high) for value in array)


def significance(confidence_level: object) -> float:
    """Return 1 - confidence_level from its decimal digits, so that 0.9 gives exactly 0.1."""
    return _complement(number("confidence_level", confidence_level, 0, 1))


@functools.lru_cache
def _complement(level: float) -> float:
    # A level near 0 must not round to an alpha of 1, which no p-value exceeds.
    return min(float(1 - Fraction(repr(level))), math.nextafter(1.0, 0.0))


def position(name: str, value: object, names: Sequence[Hashable] | None, count: int) -> int:
    """Return the place of the sample that `value` names, or numbers from 0 if none has a name."""
    if names is None:
        return integer(f"{name}, for samples without names,", value, 0, count - 1)
    if not isinstance(value, Hashable) or value not in names:
        raise ValueError(f"{name} must be one of the groups, {list(names)!r:.400}; got {value!r}")
    return names.index(value)


def resolve_seed(seed: object) -> int:
    """Return the integer that replays a run."""
    if seed is None:
        # Below 1e15, so that it survives floats, JSON and spreadsheets.
        return int.from_bytes(os.urandom(6), "little")
    if type(seed) is int or isinstance(seed, np.integer):
        return integer("seed", seed, 0, 2**64 - 1)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**64, dtype=np.uint64))
    raise TypeError(f"seed must be an integer, a numpy.random.Generator or None; got {seed!r}")
