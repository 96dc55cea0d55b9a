"""One sample, in whatever container, as a real NumPy array."""

import datetime
import math
import numbers
import sys
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..durations import beside_numbers, from_objects
from .libraries import arrow_behind, holds_periods, is_a, is_sparse, plain_arrow
from .quantities import magnitudes, unit_of
from .tables import ALL, Table, usual_table

# Batches are converted this many values at a time, which bounds their workspace.
SLAB_VALUES = 1 << 22
# Integers beyond this are moved towards zero first, so that doubles keep their last digits.
LONG_INTEGER = 2**40
DOUBLE = np.dtype(np.float64)
EPSILON = 2.0**-52
_NARROW_EPSILON = {2: 2.0**-10, 4: 2.0**-23}
_BARE = (float, int)
_DURATIONS = (datetime.timedelta, np.timedelta64)
_KINDS = {
    "c": "complex numbers",
    "U": "text",
    "S": "text",
    "T": "text",
    "M": "dates",
    "m": "durations",
}


def as_array(sample: Any, label: str, durations: bool = False) -> NDArray[Any]:
    """Return booleans, integers or floats, with NaN for masked and null entries.

    Integers that have missing entries and too many digits for a double stay Python objects.
    If `durations` are allowed they come as timedelta64, with NaT, for `in_one_unit`.
    """
    if (unit := unit_of(sample)) is not None:
        sample = magnitudes(sample, unit, f"the rest of {label}", f"part of {label}")
    return bare_array(sample, label, durations)


def plain_array(sample: Any) -> NDArray[Any] | None:
    """The short way for an array, a list or a column of plain numbers. Others give None."""
    if type(sample) is not np.ndarray and _is_plain_column(sample):
        sample = sample.to_numpy()
    if type(sample) is list and sample and type(sample[0]) in _BARE and type(sample[-1]) in _BARE:
        try:
            sample = np.array(sample)
        except Exception:  # The long way says what is wrong.
            return None
    plain = type(sample) is np.ndarray and sample.ndim and sample.dtype.kind in "biuf"
    return sample if plain else None


def _is_plain_column(sample: Any) -> bool:
    """Whether this is a column that has no unit, and of which NumPy gets every digit."""
    if type(sample).__name__ != "Series" or hasattr(type(sample), "to"):
        return False
    if is_a(sample, "pandas", "Series"):
        return isinstance(sample.dtype, np.dtype) and not sample.attrs
    plain = is_a(sample, "polars", "Series") and str(sample.dtype) in ("Float64", "Int64")
    return plain and not sample.null_count()


def bare_array(sample: Any, label: str, durations: bool) -> NDArray[Any]:
    """Do the work of `as_array` for a sample that has no unit."""
    if is_a(sample, "pandas", "Series") and isinstance(sample.dtype, np.dtype):
        sample = sample.to_numpy()
    if (plain := plain_array(sample)) is not None:
        return plain
    if hasattr(type(sample), "unmasked"):  # Astropy's masked arrays are not NumPy's.
        sample = np.ma.masked_array(np.asarray(sample), sample.mask)
    if not isinstance(sample, np.ndarray | list | tuple):
        sample = _convertible(sample, label)
    try:
        nested = isinstance(sample, list | tuple) and sample and hasattr(sample[0], "__len__")
        if nested and any(isinstance(row, np.ma.MaskedArray) for row in sample):
            sample = np.ma.stack(sample)
        array = np.asarray(sample)
    except ValueError as error:
        raise ValueError(f"{label} is not a rectangular array of numbers") from error
    except MemoryError:
        raise
    except Exception as error:  # Whatever another library raises as NumPy asks it for an array.
        cause = str(error).partition("\n")[0]
        raise TypeError(f"{label} cannot be read as an array of numbers: {cause}") from error
    if array.ndim == 0:
        if is_sparse(sample):
            raise sparse_without_labels(label)
        kind = type(sample).__name__
        raise TypeError(f"{label} must be a sequence or array of numbers; got a single {kind}")
    mask = np.ma.getmask(sample) if isinstance(sample, np.ma.MaskedArray) else None
    if array.dtype.kind == "m" and isinstance(sample, list | tuple):
        # NumPy lends a duration's unit to the integers beside it, and overflows in mixing units.
        array = np.array(list(_entries(sample)), object).reshape(array.shape)
    if array.dtype.kind == "O":
        array = _from_objects(array if mask is None else np.where(mask, np.nan, array), label)
        if array.dtype.kind != "m":
            return array
    if array.dtype.kind not in ("biufm" if durations else "biuf"):
        raise _not_numbers(label, _KINDS.get(array.dtype.kind, f"values of type {array.dtype}"))
    if mask is not None and mask.any():
        if array.dtype.kind == "m":
            return np.where(mask, np.array("NaT", array.dtype), array)
        if array.dtype.kind in "iu" and _loses_digits(array):
            return np.where(mask, np.nan, array.astype(object))
        return np.where(mask, np.nan, array if array.dtype.kind == "f" else array.astype(float))
    if array.dtype.kind == "f" and array is not sample:
        # Nulls turn a column of integers into floats.
        declared = str(getattr(sample, "dtype", getattr(sample, "type", "")))
        if "int" in declared.lower() and _loses_digits(array):
            return _from_objects(_as_objects(sample), label)
    return array


def _as_objects(column: Any) -> NDArray[Any]:
    return np.array(
        column.to_pylist() if hasattr(column, "to_pylist") else column.to_list(), object
    )


def _convertible(sample: Any, label: str) -> Any:
    """Return a library's column or table in a form that NumPy converts faithfully."""
    if (table := usual_table(sample)) is not None:
        if table.lazy:
            raise TypeError(f"{label} is a lazy table; pass its .collect()")
        return _of_table(table, label).T
    if hasattr(type(sample), "X") and hasattr(type(sample), "obs"):
        raise TypeError(
            f"{label} is an {type(sample).__name__}; pass its .X or one of its .layers, with "
            "labels= from its .obs"
        )
    if holds_periods(sample):
        raise _not_numbers(label, "dates")
    if is_a(sample, "polars", "Series") and str(sample.dtype) in ("Int128", "UInt128"):
        # Polars panics at converting these.
        narrow = sample.alias("").cast(sys.modules["polars"].Int64, strict=False)
        return narrow if narrow.null_count() == sample.null_count() else _as_objects(sample)
    if (arrow := arrow_behind(sample)) is not None:
        # PyArrow converts the nulls of a dictionary-encoded column to arbitrary values.
        plain = plain_arrow(arrow)
        if plain is not arrow or sys.modules["pyarrow"].types.is_duration(plain.type):
            return plain
    return sample


def _of_table(table: Table, label: str) -> NDArray[Any]:
    """Return a row for each column. Those of one plain type are read together."""
    if table.is_uniform():
        return table.numbers(ALL)
    alike, width = defaultdict(list), len(table.names)
    for place, kind in enumerate(table.kinds[:width]):
        alike[kind].append(place)
    pieces = [
        ([place], column_array(table.column(place), f"column {table.names[place]!r} of {label}"))
        for place in alike.get(None, ())
    ]
    pieces += [
        (places, table.numbers(places)) for kind, places in alike.items() if kind is not None
    ]
    dtypes = {piece.dtype for _, piece in pieces} or {DOUBLE}
    plain = len(dtypes) == 1 or all(dtype.kind in "biuf" for dtype in dtypes)
    common = np.result_type(*dtypes) if plain else np.dtype(object)
    whole = all(kind is not None and kind.kind in "iu" for kind in alike)
    if whole and common.kind == "f" and any(_loses_digits(piece) for _, piece in pieces):
        return np.stack(list(map(_as_objects, table.columns())))
    if len(pieces) == 1:
        return np.atleast_2d(pieces[0][1])
    rows = np.empty((width, len(table.held)), common)
    for places, piece in pieces:
        # As objects, NumPy's durations would otherwise become bare integers.
        rows[places] = (
            np.fromiter(piece, object) if not plain and piece.dtype.kind == "m" else piece
        )
    return rows


def column_array(column: Any, label: str) -> NDArray[Any]:
    """Return a table's column of numbers or durations, with NaN or NaT where they are missing."""
    values = as_array(column, label, durations=True)
    if values.ndim > 1:
        raise TypeError(f"{label} holds nested values; explode it to one value a row")
    return values


def sparse_without_labels(label: str) -> TypeError:
    """Return the refusal of a sparse matrix anywhere but as the one argument of a test."""
    return TypeError(
        f"{label} is a sparse matrix, which a test takes only as one matrix of all groups, with "
        "labels= for the observations along axis=; otherwise convert it with .toarray()"
    )


def _entries(nested: Any) -> Iterator[Any]:
    for entry in nested:
        if np.ndim(entry):
            yield from _entries(entry if isinstance(entry, list | tuple) else np.asarray(entry))
        else:
            yield entry


def _not_numbers(label: str, found: str) -> TypeError:
    remedy = {
        "dates": ": subtract a starting time to get durations",
        "text": ": convert it to numbers first",
    }.get(found.partition(" (")[0], "")
    return TypeError(f"{label} holds {found}; only real numbers can be tested{remedy}")


def _loses_digits(array: NDArray[Any]) -> bool:
    return bool((np.abs(array.astype(float)) >= 2**53).any())


def precision(dtype: np.dtype[Any]) -> float:
    """Return the relative rounding of values of this type, once they are doubles."""
    return _NARROW_EPSILON.get(dtype.itemsize, EPSILON) if dtype.kind == "f" else EPSILON


def _from_objects(array: NDArray[Any], label: str) -> NDArray[Any]:
    def convert(value: object) -> float:
        if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
            return math.nan
        if isinstance(value, numbers.Real | Decimal | np.bool_):
            try:
                return float(value)
            except OverflowError:
                return math.inf
        if isinstance(value, str | bytes):
            found = f"text ({value!r:.40})"
        elif isinstance(value, datetime.date | np.datetime64) or hasattr(value, "start_time"):
            found = "dates"
        elif isinstance(value, numbers.Complex):
            found = "complex numbers"
        else:
            found = f"a value of type {type(value).__name__}"
        raise _not_numbers(label, found)

    if any(issubclass(kind, _DURATIONS) for kind in set(map(type, array.flat))):
        flat = array.ravel()
        timed = np.array([isinstance(value, _DURATIONS) for value in flat])
        if not all(math.isnan(convert(value)) for value in flat[~timed]):
            raise beside_numbers(label, "also")
        timed[timed] = [value == value for value in flat[timed]]
        known = from_objects(flat[timed], label)
        spans = np.full(array.size, "NaT", known.dtype)
        spans[timed] = known
        return spans.reshape(array.shape)

    floats = np.fromiter(map(convert, array.flat), float, array.size).reshape(array.shape)
    present = ~np.isnan(floats)
    kinds = set(map(type, array[present]))
    if kinds == {np.float32}:
        return floats.astype(np.float32)
    if kinds == {int} and _loses_digits(floats) and (np.abs(floats[present]) < 1e300).all():
        return np.where(present, array, np.nan)
    return floats
