"""Numbers that carry a unit, as bare numbers in one unit.

No library of units is known by name. A quantity is an array with `units` or `unit`, whose method
`to` converts it, or a column or labelled array that holds one. A unit that is only text, as in the
attributes of a netCDF variable, cannot be converted and must be the same everywhere.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .libraries import is_a
from .tables import usual_table

_BARE = (float, int, str, type(None))
_OBJECT = np.dtype(object)


def _entries(value: Any) -> Any:
    """Return the entries of a list, or of an array or a column of objects, or else None."""
    if isinstance(value, (list, tuple)):
        return value
    plain = type(value) is np.ndarray or is_a(value, "pandas", "Series")
    return np.asarray(value) if plain and value.dtype is _OBJECT and value.ndim else None


def _carrier(value: Any) -> Any:
    """Return the array inside a column or a labelled array, if that is a quantity."""
    if hasattr(getattr(value, "dtype", None), "units"):  # A column of pandas.
        return getattr(getattr(value, "array", value), "quantity", None)
    return value.data if is_a(value, "xarray", "DataArray", "Variable") else value


def _is_missing(entry: Any) -> bool:
    return entry is None or (isinstance(entry, float) and entry != entry)


def unit_of(value: Any) -> Any:
    """Return the unit of a sample, or one that its entries have, or None."""
    if isinstance(value, _BARE) or (type(value) is np.ndarray and value.dtype is not _OBJECT):
        return None
    if (entries := _entries(value)) is not None:
        # Looking at every entry of a long list would take longer than its test.
        for entry in entries:
            if not _is_missing(entry):
                return unit_of(entries[-1]) if (unit := unit_of(entry)) is None else unit
        return None
    if (table := usual_table(value)) is not None:
        return table.unit()
    carrier, unit = _carrier(value), None
    # Where data pose as attributes, as a record's fields do, the type has no method `to`.
    if hasattr(type(carrier), "to"):
        unit = getattr(carrier, "units", getattr(carrier, "unit", None))
    if unit is not None:
        return unit
    attributes = getattr(value, "attrs", None)
    text = (
        attributes.get("units")
        if isinstance(attributes, Mapping)
        else getattr(value, "units", None)
    )
    return text.strip() or None if isinstance(text, str) else None


def magnitudes(value: Any, unit: Any, label: str, other: str) -> Any:
    """Return a sample as bare numbers in the `unit`, which messages say that `other` has."""
    own = unit_of(value)
    if own is None:
        bare = isinstance(unit, str) or str(unit) in ("", "dimensionless")
        if bare or _is_missing(value) or not np.size(value):
            return value
        raise TypeError(
            f"{other} is in {unit}, and {label} has numbers with no unit; give all of them units, "
            "or none"
        )
    if (entries := _entries(value)) is not None:
        return [magnitudes(entry, unit, label, other) for entry in entries]
    if (table := usual_table(value)) is not None:
        return np.array([magnitudes(own, unit, label, other) for own in table.columns()], object).T
    carrier = _carrier(value)
    if str(own) != str(unit):
        try:
            carrier = carrier.to(unit)
        except Exception:  # Each library has its own errors, and text has no such method.
            raise ValueError(
                f"{other} is in {unit} and {label} is in {own}, which could not be converted to "
                "that unit; convert them to one unit first, or pass plain numbers"
            ) from None
    if isinstance(own, str):
        return value
    numbers = np.asarray(getattr(carrier, "magnitude", carrier))
    mask = getattr(getattr(_carrier(value), "magnitude", _carrier(value)), "mask", False)
    return np.ma.masked_array(numbers, mask) if np.any(mask) else numbers[()]


def in_first_unit(
    samples: list[Any], labels: Sequence[str], center: object
) -> tuple[list[Any], str | None]:
    """Return samples as bare numbers, and the name of their unit if some had to be converted."""
    units = list(map(unit_of, samples))
    first = next((place for place, unit in enumerate(units) if unit is not None), None)
    if first is None:
        return samples, None
    unit, other = units[first], labels[first]
    bare = [magnitudes(own, unit, name, other) for own, name in zip(samples, labels, strict=True)]
    mixed = any(own is not None and str(own) != str(unit) for own in units)
    if not isinstance(center, str | None) and (mixed or unit_of(center) is not None):
        raise TypeError(
            "center must give plain numbers, for samples that are all in the same unit as those"
        )
    return bare, str(unit) if mixed else None
