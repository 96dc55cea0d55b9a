"""The samples of a call, checked and named."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .alignment import frame_indexes, reordered_frames
from .convert import DOUBLE, as_array
from .designs import PLAIN, Design
from .durations import in_one_unit, refuse_known_centres
from .groups import Groups, explain_wide, is_table, separate
from .matrices import Part
from .options import integer
from .rows import Dense


def label(names: Sequence[Hashable] | None, group: int) -> str:
    """Return how messages refer to a sample."""
    return f"sample {group + 1}" if names is None else f"sample {names[group]!r}"


def gather(
    samples: tuple[Any, ...],
    axis: int | None,
    labels: Any = None,
    center: object = None,
    design: Design = PLAIN,
) -> Dense:
    """Check and broadcast the samples of a call, without copying those that come apart."""
    if labels is None and len(samples) > 1 and design is PLAIN:
        return assemble(samples, None, axis, center, samples)
    groups = separate(samples, labels, axis, lazy=True, design=design)
    require_two(groups)
    if axis is not None and type(first := groups.samples[0]) is Part:
        shape = first.shape[:-1]
        index = next(iter(frame_indexes(samples, axis, shape[0])), None)
        return _with(groups, Dense(list(groups.samples), shape, groups.names, (), index))
    try:
        rows = assemble(
            groups.samples,
            groups.names,
            axis,
            center,
            groups.samples if labels is None else samples,
        )
    except TypeError as error:
        if labels is None and len(samples) == 1 and is_table(samples[0]):
            raise explain_wide(error) from None
        raise
    return _with(groups, rows)


def _with(groups: Groups, rows: Dense) -> Dense:
    """Add what the samples' container knew."""
    if not groups.notes and groups.blocks is None:
        return rows
    notes = rows.notes + groups.notes
    return rows._replace(notes=notes, blocks=groups.blocks, block_names=groups.block_names)


def require_two(groups: Groups) -> None:
    """Refuse fewer than two samples, and say how to pass more."""
    if len(groups.samples) < 2:
        advice = (
            ". Pass them as separate arguments, as one mapping from names to samples or one wide "
            "table, or as one array with labels="
            if groups.names is None
            else f": {list(groups.names)}"
        )
        raise ValueError(f"at least two samples are needed; got {len(groups.samples)}{advice}")


def assemble(
    samples: Sequence[Any],
    names: tuple[Hashable, ...] | None,
    axis: int | None,
    center: object = None,
    frames: Sequence[Any] = (),
) -> Dense:
    """Convert and broadcast samples. Any pandas `frames` name the rows of a batch."""
    arrays, ndim, timed = list(samples), 1, False
    for group, sample in enumerate(samples):
        if type(sample) is not np.ndarray or sample.dtype is not DOUBLE or sample.ndim != 1:
            arrays[group] = as_array(sample, label(names, group), durations=True)
            ndim = max(ndim, arrays[group].ndim)
            timed |= arrays[group].dtype.kind == "m"
    if timed:
        refuse_known_centres(center)
        arrays = in_one_unit(arrays, [label(names, group) for group in range(len(arrays))])
    if axis is None:
        return Dense([array.ravel() for array in arrays], (), names)
    axis = integer("axis", axis, -ndim, ndim - 1)
    if ndim == 1:
        return Dense(arrays, (), names)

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
    return Dense(arrays, shape, names, reordered_frames(indexes, axis), next(iter(indexes), None))
