"""One sample, in whatever container, as a real NumPy array."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

DOUBLE = np.dtype(np.float64)
EPSILON = 2.0**-52
_NARROW_EPSILON = {2: 2.0**-10, 4: 2.0**-23}
_KINDS = {
    "c": "complex numbers",
    "U": "text",
    "S": "text",
    "T": "text",
    "M": "dates",
    "m": "durations",
}


def as_array(sample: Any, label: str) -> NDArray[Any]:
    """Return booleans, integers or floats, with NaN for masked and null entries.

    Integers that have missing entries and too many digits for a double stay Python objects.
    """
    if hasattr(getattr(sample, "type", None), "index_type"):
        # PyArrow converts the nulls of a dictionary-encoded column to arbitrary values.
        sample = sample.cast(sample.type.value_type)
    try:
        nested = isinstance(sample, list | tuple) and sample and hasattr(sample[0], "__len__")
        if nested and any(isinstance(row, np.ma.MaskedArray) for row in sample):
            sample = np.ma.stack(sample)
        array = np.asarray(sample)
    except ValueError as error:
        raise ValueError(f"{label} is not a rectangular array of numbers") from error
    if array.ndim == 0:
        kind = type(sample).__name__
        raise TypeError(f"{label} must be a sequence or array of numbers; got a single {kind}")
    mask = np.ma.getmask(sample) if isinstance(sample, np.ma.MaskedArray) else None
    if array.dtype.kind == "O":
        return _from_objects(array if mask is None else np.where(mask, np.nan, array), label)
    if array.dtype.kind not in "biuf":
        found = _KINDS.get(array.dtype.kind, f"values of type {array.dtype}")
        raise TypeError(f"{label} holds {found}; only real numbers can be tested")
    if mask is not None and mask.any():
        if array.dtype.kind in "iu" and _loses_digits(array):
            return np.where(mask, np.nan, array.astype(object))
        return np.where(mask, np.nan, array if array.dtype.kind == "f" else array.astype(float))
    if array.dtype.kind == "f" and array is not sample:
        # Nulls turn a column of integers into floats.
        declared = str(getattr(sample, "dtype", getattr(sample, "type", "")))
        if "int" in declared.lower() and _loses_digits(array):
            values = sample.to_pylist() if hasattr(sample, "to_pylist") else sample.to_list()
            return _from_objects(np.array(values, object), label)
    return array


def _loses_digits(array: NDArray[Any]) -> bool:
    return bool((np.abs(array.astype(float)) >= 2**53).any())


def precision(dtype: np.dtype[Any]) -> float:
    """Return the relative rounding of values of this type, once they are doubles."""
    return _NARROW_EPSILON.get(dtype.itemsize, EPSILON) if dtype.kind == "f" else EPSILON


def _from_objects(array: NDArray[Any], label: str) -> NDArray[Any]:
    def convert(value: object) -> float:
        if value is None or type(value).__name__ in ("NAType", "MaskedConstant"):
            return math.nan
        if isinstance(value, numbers.Real | Decimal | np.bool_):
            try:
                return float(value)
            except OverflowError:
                return math.inf
        if isinstance(value, str | bytes):
            found = f"text ({value!r:.40})"
        elif isinstance(value, numbers.Complex):
            found = "complex numbers"
        else:
            found = f"a value of type {type(value).__name__}"
        raise TypeError(f"{label} holds {found}; only real numbers can be tested")

    floats = np.fromiter(map(convert, array.flat), float, array.size).reshape(array.shape)
    present = ~np.isnan(floats)
    kinds = set(map(type, array[present]))
    if kinds == {np.float32}:
        return floats.astype(np.float32)
    if kinds == {int} and _loses_digits(floats) and (np.abs(floats[present]) < 1e300).all():
        return np.where(present, array, np.nan)
    return floats
