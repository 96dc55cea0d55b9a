"""The samples of a call as a `Study`: checked, converted and broadcast."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .durations import in_one_unit, refuse_known_centres
from .frames.arrays import DOUBLE, as_array
from .frames.axes import frame_indexes, reordered_frames
from .frames.containers import LONG_FORM, is_table
from .groups import separate
from .options import integer
from .study import Study, label


def gather(
    samples: tuple[Any, ...],
    axis: int | None,
    labels: Any = None,
    center: object = None,
    given: Mapping[str, Any] | None = None,
    paired: bool = False,
) -> Study:
    """Return the study of a test's call, without copying the samples that come apart.

    `given` has the design's columns, by their options.
    """
    if labels is None and len(samples) > 1 and not given and not paired:
        return converted(Study(list(samples)), axis, center, samples)
    found = separate(samples, labels, axis, given or {}, paired, lazy=True)
    require_two(found)
    if axis is not None and found.in_one_matrix:
        shape = found.samples[0].shape[:-1]
        index = next(iter(frame_indexes(samples, axis, shape[0])), None)
        return found._replace(shape=shape, rows_index=index)
    if labels is not None:
        return converted(found, axis, center, samples)
    advice = LONG_FORM if len(samples) == 1 and is_table(samples[0]) else None
    return converted(found, axis, center, found.samples, advice)


def require_two(found: Study) -> None:
    """Refuse fewer than two samples, and say how to pass more."""
    if len(found.samples) < 2:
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
    samples, names, ndim, timed = found.samples, found.names, 1, False
    arrays = samples
    for group, sample in enumerate(samples):
        if type(sample) is np.ndarray and sample.dtype is DOUBLE and sample.ndim == 1:
            continue
        arrays = samples.copy() if arrays is samples else arrays
        try:
            arrays[group] = as_array(sample, label(names, group), durations=True)
        except TypeError as error:
            if advice is None:
                raise
            wide = "Each column of the table was taken as a sample"
            raise TypeError(f"{error}. {wide}. {advice}") from None
        ndim = max(ndim, arrays[group].ndim)
        timed |= arrays[group].dtype.kind == "m"
    if timed:
        refuse_known_centres(center)
        arrays, unit = in_one_unit(arrays, [label(names, group) for group in range(len(arrays))])
        found = found._replace(unit=unit)
    if axis is None:
        return found._replace(samples=[array.ravel() for array in arrays])
    axis = integer("axis", axis, -ndim, ndim - 1)
    if ndim == 1:
        return found if arrays is samples else Study(arrays, *found[1:])

    # A one-dimensional sample is all observations, whatever the axis.
    arrays = [
        a if a.ndim == 1 else np.moveaxis(a[(np.newaxis,) * (ndim - a.ndim)], axis, -1)
        for a in arrays
    ]
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        shapes = ", ".join(str(np.shape(sample)) for sample in samples)
        raise ValueError(
            f"samples of shapes {shapes} do not broadcast, with observations along axis {axis}"
        ) from None
    arrays = [np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays]
    indexes = frame_indexes(frames, axis, shape[0]) if ndim == 2 else []
    notes, index = reordered_frames(indexes, axis) + found.notes, next(iter(indexes), None)
    return found._replace(samples=arrays, shape=shape, notes=notes, rows_index=index)
