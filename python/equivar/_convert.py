"""One sample, in whatever container, as a real NumPy array."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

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


def as_array(sample: object, label: str) -> NDArray[Any]:
    """Return booleans, integers or floats, with NaN for masked and null entries."""
    try:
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
        return np.where(mask, np.nan, array if array.dtype.kind == "f" else array.astype(float))
    return array


def precision(dtype: np.dtype[Any]) -> float:
    """Return the relative rounding of values of this type, once they are doubles."""
    return _NARROW_EPSILON.get(dtype.itemsize, EPSILON) if dtype.kind == "f" else EPSILON


def _from_objects(array: NDArray[Any], label: str) -> NDArray[np.float64]:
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

    return np.fromiter(map(convert, array.flat), float, array.size).reshape(array.shape)
