"""Finds numbers that probably stand for "no answer", such as 99, -9 or 997 to 999.

Whoever picks such a code makes it easy to spot and impossible as a measurement. So a code is a
number with a telling shape that stands apart at one end of the values. The more telling it is, the
less far apart it has to stand. docs/studies/missing-codes.md measures the rule.
"""

import re
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats

# A high digit repeated (9, 77, 888.8), any digit three times or more, or just short of all nines.
_SHAPE = re.compile(r"([7-9])\1*|66|([1-9])\2{2,}|9[6-8]|9{2,}\d|9{3,}0+")
_SHAPE_OF_A_FRACTION = re.compile(r"([7-9])\1{2,}|9{3,}\d")
_MOST_CODES = 9
# The other values that it takes to show a code, and one of three or more characters, such as -99.
_FEWEST_OTHERS, _FEWEST_BESIDE_LONG = 8, 4


def missing_codes(values: NDArray[Any]) -> list[float]:
    """Return, in rising order, those of the values that look like codes for missing.

    Pass all the values of one variable together, whatever their groups. NaN is ignored.
    """
    if values.dtype.kind not in "iuf":
        return []
    distinct, counts = np.unique(values[np.isfinite(values)].astype(float), return_counts=True)
    # Codes at one end would hide those at the other, so both ends are taken off together.
    lows, highs = (range(_telling(distinct[::way], counts[::way]) + 1) for way in (1, -1))
    for low, high in sorted(((a, b) for a in lows for b in highs), key=sum, reverse=True):
        stop = len(distinct) - high
        codes = [_written(code) for code in (*distinct[:low], *distinct[stop:])]
        fewest = _FEWEST_BESIDE_LONG if all(len(code) > 2 for code in codes) else _FEWEST_OTHERS
        if stop - low < 2 or counts[low:stop].sum() < fewest:
            continue
        rest = distinct[low:stop]
        if (not low or _apart(distinct[:low], counts[:low], rest)) and (
            not high or _apart(distinct[stop:], counts[stop:], rest)
        ):
            return list(map(float, codes))
    return []


def _written(value: float) -> str:
    """Return the number as it was typed, also if it has been stored in single precision."""
    single = value % 1 and abs(value) < 1e7 and float(np.float32(value)) == value
    return np.format_float_positional(np.float32(value) if single else value, trim="-")


def _digits(value: float) -> int:
    """Return how many digits the value has if they have a code's shape, and otherwise 0."""
    digits = _written(abs(value)).replace(".", "")
    shape = _SHAPE_OF_A_FRACTION if value % 1 else _SHAPE
    return len(digits) if value in range(-9, 0) or shape.fullmatch(digits) else 0


def _telling(values: Floats, counts: NDArray[np.intp]) -> int:
    """Return how many of the first values could be codes, if they stand far enough apart."""
    shaped = len(list(takewhile(_digits, values[:_MOST_CODES])))
    return shaped or int(len(values) > 0 and counts[0] > 1 and abs(values[0]) > 999)


def _apart(codes: Floats, counts: NDArray[np.intp], rest: Floats) -> bool:
    """Return whether the codes, all at one end, stand far enough from the `rest`."""
    below = codes[0] < rest[0]
    with np.errstate(over="ignore"):
        gap = rest[0] - codes[-1] if below else codes[0] - rest[-1]
        # From zero, since marks of 40 to 60 lie on a scale that has room for 99.
        reach = max(rest[-1], 0) - min(rest[0], 0)
    # The least telling of them decide, or a true 8 would pass for a code beside 999.
    lengths = np.array([_digits(code) for code in codes])
    digits, times = int(lengths.min()), int(counts[lengths == lengths.min()].sum())
    if below and codes[-1] >= 0:
        return False
    if not digits:  # The limit of a type, such as 32767, or a fill value such as 1e30.
        return bool(reach < gap / 20 < np.inf)
    if below and rest[0] >= 0 and (times > 1 or digits > 1):  # Nothing else is negative.
        step = np.median(np.diff(rest[:6]))
        return bool(digits > 1 or not step / 2 <= gap < 2 * step)
    if digits == 1 and not below:
        ratings = rest[0] >= 0 and not (rest % 1).any()
        return bool(ratings and times >= 3 and gap > reach / 2)
    return bool(gap > (reach / 4 if digits > 3 and times > 1 else reach))
