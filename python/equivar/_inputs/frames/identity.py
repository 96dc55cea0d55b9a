"""When two labels are the same, and which comes first, however they are stored.

A label's identity is a plain Python value that equals another exactly when the labels are the
same. Numbers and text are their own, and every kind of null has None. A time has its kind and its
attoseconds, since Python's own times drop nanoseconds and confuse a repeated hour.
"""

import contextlib
import datetime
import zoneinfo
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..durations import ATTOSECONDS, counted, tick
from .libraries import is_a

# The kinds of time: a date or a date and time without a zone, one with, a time of day, a duration.
LOCAL, INSTANT, CLOCK, DURATION = "datetime", "instant", "time", "timedelta"
_TUPLE = "tuple"
_OWN_IDENTITY = {str, bytes, int, bool, type(None)}
_EPOCH = datetime.datetime(1970, 1, 1)
_UTC_EPOCH = _EPOCH.replace(tzinfo=datetime.UTC)


def identities(values: list[Any]) -> list[Any]:
    """Return the identity of each value, quickly for the usual types."""
    kinds = set(map(type, values))
    if kinds <= _OWN_IDENTITY:
        return values
    if kinds <= _OWN_IDENTITY | {float, Decimal}:
        return [value if value == value else None for value in values]
    return list(map(identity, values))


def identity(value: Any) -> Any:
    """Return the identity of one label."""
    if type(value) in _OWN_IDENTITY:
        return value
    if isinstance(value, tuple):
        return (_TUPLE, *map(identity, value))
    if is_a(value, "pyarrow", "Scalar"):
        return identity(value.as_py())
    if isinstance(value, Decimal):
        return None if value.is_nan() else value
    if type(value).__name__ in ("NAType", "MaskedConstant") or value != value:
        return None
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return DURATION, _attoseconds(value)
    if isinstance(value, np.datetime64):
        value = value.astype(np.promote_types(value.dtype, "M8[D]"))
        return LOCAL, int(value.astype(np.int64)) * tick(value.dtype, "a label")
    if isinstance(value, datetime.datetime):
        kind, epoch = (LOCAL, _EPOCH) if value.utcoffset() is None else (INSTANT, _UTC_EPOCH)
        if hasattr(value, "asm8"):  # Of pandas, and in UTC if it has a zone.
            return kind, identity(value.asm8)[1]
        return kind, _attoseconds(value - epoch)
    if isinstance(value, datetime.date):
        return LOCAL, (value - _EPOCH.date()).days * ATTOSECONDS["D"]
    if isinstance(value, datetime.time) and value.tzinfo is None:
        return CLOCK, _attoseconds(datetime.datetime.combine(_EPOCH, value) - _EPOCH)
    if isinstance(value, np.longdouble):
        return float(value) if float(value) == value else Fraction(*value.as_integer_ratio())
    return value.item() if isinstance(value, np.generic) else value


def _attoseconds(duration: Any) -> int:
    count, length = counted(duration, "a label")
    return count * length


def in_order(distinct: Collection[Any]) -> list[Any]:
    """Sort identities. Those that do not compare go by the names of their types, then as text."""
    try:
        return sorted(distinct)
    except (TypeError, ValueError):
        return sorted(distinct, key=_by_type)


def _by_type(key: Any) -> tuple[str, Any]:
    if isinstance(key, tuple):
        return key[0], list(map(_by_type, key[1:])) if key[0] == _TUPLE else key[1]
    if isinstance(key, int | float | Fraction | Decimal):
        # Whichever of 1, 1.0 and True the rows show first, the order must be the same.
        with contextlib.suppress(OverflowError):
            key = int(exact) if (exact := Fraction(key)).denominator == 1 else float(exact)
    return type(key).__name__, str(key)


def time_label(key: tuple[str, int], zone: str | None, date: bool) -> Any:
    """Return the time with this identity: Python's if that can hold it, or else NumPy's."""
    kind, attoseconds = key
    with contextlib.suppress(OverflowError):
        if not attoseconds % ATTOSECONDS["us"]:
            span = datetime.timedelta(microseconds=attoseconds // ATTOSECONDS["us"])
            if kind == DURATION:
                return span
            if zone is not None:
                return (_UTC_EPOCH + span).astimezone(_zone(zone))
            moment = _EPOCH + span
            return moment.time() if kind == CLOCK else moment.date() if date else moment
    length, unit = max((n, unit) for unit, n in ATTOSECONDS.items() if not attoseconds % n)
    letter = "M" if kind in (LOCAL, INSTANT) else "m"
    return np.int64(attoseconds // length).view(f"{letter}8[{unit}]")


def _zone(name: str) -> datetime.tzinfo | None:
    if name.startswith(("+", "-")):
        return datetime.datetime.strptime(name, "%z").tzinfo
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError):  # The instant is the same in any zone.
        return datetime.UTC


def unambiguous(label: Any) -> Any:
    """Give a time in a repeated hour a fixed offset, so that it does not equal its twin."""
    if type(label) is datetime.datetime:
        offset = label.utcoffset()
        if offset is not None and offset != label.replace(fold=1 - label.fold).utcoffset():
            return label.replace(tzinfo=datetime.timezone(offset), fold=0)
    return label
