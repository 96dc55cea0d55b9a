"""The samples of a call as a `Study`: checked, converted and broadcast."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .durations import Unit, in_one_unit, refuse_known_centres
from .frames.arrays import bare_array, plain_array
from .frames.containers import LONG_FORM, is_mapping, is_table
from .frames.indexes import axis_place, frame_indexes, reordered_frames
from .frames.matrices import Part, Runs
from .frames.quantities import in_first_unit
from .groups import separate
from .options import integer
from .study import Study, label


def gather(
    samples: tuple[Any, ...],
    axis: int | str | None,
    labels: Any = None,
    center: object = None,
    given: Mapping[str, Any] | None = None,
    paired: bool = False,
) -> Study:
    """Return the study of a test's call, without copying the samples that come apart.

    `given` has the design's columns, by their options.
    """
    if isinstance(axis, str):
        mapped = len(samples) == 1 and is_mapping(samples[0])
        axis = axis_place(list(samples[0].values()) if mapped else samples, axis)
    usual = labels is None and not given and not paired and type(axis) is int and axis == 0
    if usual and (ready := _ready(samples)) is not None:
        return ready
    found = separate(samples, labels, axis, given or {}, paired, lazy=True)
    require_two(found)
    if axis is not None and type(found.samples[0]) in (Part, Runs):
        shape = found.samples[0].shape[:-1]
        index = next(iter(frame_indexes(samples, axis, shape[0])), None)
        return found._replace(shape=shape, rows_index=index)
    if labels is not None or found.has_trend:
        return converted(found, axis, center, samples)
    advice = LONG_FORM if len(samples) == 1 and is_table(samples[0]) else None
    return converted(found, axis, center, found.samples, advice)


def _ready(samples: tuple[Any, ...]) -> Study | None:
    """The short way for the commonest call: a single test of plain numbers, apart or in a dict."""
    names = None
    if len(samples) == 1 and type(named := samples[0]) is dict:
        samples, names = tuple(named.values()), tuple(named)
    arrays = []
    for sample in samples:
        array = sample if type(sample) is np.ndarray else plain_array(sample)
        if array is None or array.ndim != 1 or array.dtype.kind not in "biuf":
            return None
        arrays.append(array)
    return Study(arrays, names) if len(arrays) > 1 else None


def require_two(found: Study) -> None:
    """Refuse fewer than two samples, and say how to pass more. A trend takes one."""
    if len(found.samples) < 2 and not found.has_trend:
        advice = (
            ". Pass them as separate arguments, as one mapping from names to samples or one wide "
            "table, or as one array with labels="
            if found.names is None
            else f": {list(found.names)}"
        )
        raise ValueError(f"at least two samples are needed; got {len(found.samples)}{advice}")


def converted(
    found: Study,
    axis: int | None,
    center: object = None,
    frames: Sequence[Any] = (),
    advice: str | None = None,
) -> Study:
    """Convert and broadcast the samples. Any pandas `frames` name the rows of a batch.

    The `advice` is for samples that are the columns of a table, which may have been a long one.
    """
    samples = found.samples
    arrays: list[Any] = list(map(plain_array, samples))
    if any(array is None for array in arrays):
        arrays, unit = _as_numbers(found, center, advice)
        found = found if unit is None else found._replace(unit=unit)
    ndim = max([1, *(array.ndim for array in arrays)])
    if axis is None:
        return found._replace(samples=[array.ravel() for array in arrays])
    axis = integer("axis", axis, -ndim, ndim - 1)
    if ndim == 1:
        return Study(arrays, *found[1:])

    # A one-dimensional sample is all observations, whatever the axis.
    moved = [
        a if a.ndim == 1 else np.moveaxis(a[(np.newaxis,) * (ndim - a.ndim)], axis, -1)
        for a in arrays
    ]
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in moved))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise ValueError(
            f"samples of shapes {shapes} do not broadcast, with observations along axis {axis}"
        ) from None
    rows: list[Any] = [np.broadcast_to(a, (*shape, a.shape[-1])) for a in moved]
    for group, array in enumerate(arrays):
        if ndim == 2 and axis % 2 == 0 and array.shape[1:] == shape and found.unit is None:
            rows[group] = Runs.of(samples[group], array) or rows[group]
    indexes = frame_indexes(frames, axis, shape[0]) if ndim == 2 else []
    notes, index = reordered_frames(indexes, axis) + found.notes, next(iter(indexes), None)
    return found._replace(samples=rows, shape=shape, notes=notes, rows_index=index)


def _as_numbers(found: Study, center: object, advice: str | None) -> tuple[list[Any], Unit | None]:
    """Return the samples as arrays of numbers in one unit, and that unit if it needs saying."""
    labels = [label(found.names, group) for group in range(len(found.samples))]
    try:
        samples, name = in_first_unit(found.samples, labels, center)
        arrays = [bare_array(*own, durations=True) for own in zip(samples, labels, strict=True)]
    except TypeError as error:
        if advice is None:
            raise
        raise TypeError(
            f"{error}. Each column of the table was taken as a sample. {advice}"
        ) from None
    if any(array.dtype.kind == "m" for array in arrays):
        refuse_known_centres(center)
        return in_one_unit(arrays, labels)
    return arrays, None if name is None else Unit(name, Fraction(1))
