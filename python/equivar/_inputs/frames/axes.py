"""Axes that have names, as xarray's do, matched by those names and by their coordinates.

The first sample with the most named axes sets the order. An axis whose name that sample lacks goes
by position, as the axes of plain arrays do.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .libraries import is_a

UNNAMED = frozenset((np.ndarray, list, tuple))


def _is_labelled(value: Any) -> bool:
    return type(value) not in UNNAMED and is_a(value, "xarray", "DataArray", "Variable")


def _names(sample: Any) -> tuple[Hashable, ...]:
    """Return the names of a sample's axes. A pandas frame's count only if both have one."""
    if _is_labelled(sample):
        return tuple(sample.dims)
    if is_a(sample, "pandas", "DataFrame"):
        first, second = names = (sample.index.name, sample.columns.name)
        return names if first is not None and second is not None and first != second else ()
    return ()


def axis_place(samples: Sequence[Any], name: str) -> int:
    """Return the place, counted from the end, that the axis of this name has after `matched`."""
    named = [names for sample in samples if (names := _names(sample))]
    frames = [sample for sample in samples if is_a(sample, "pandas", "DataFrame")]
    if named and all(name in names for names in named):
        order = max(named, key=len)
        return order.index(name) - len(order)
    for place, word in (-2, "index"), (-1, "columns"):
        if frames and all(name in (word, frame.axes[place].name) for frame in frames):
            return place
    if not named:
        raise TypeError(
            f"axis must be an integer, unless the samples' axes have names; got {name!r}"
        )
    lacking = next(names for names in named if name not in names)
    raise ValueError(f"axis={name!r} is not an axis of every sample; one has {list(lacking)}")


def matched(
    samples: list[Any], axis: int | None, paired: bool
) -> tuple[list[Any], tuple[str, ...]]:
    """Return the samples with their axes and coordinates in one order, and notes on the rest.

    The observations of different samples have nothing to do with each other unless `paired`.
    """
    names = [] if UNNAMED.issuperset(map(type, samples)) else list(map(_names, samples))
    if len(names) - names.count(()) < 2:
        return samples, ()
    order = max(names, key=len)
    leader, notes = samples[names.index(order)], {}
    ndim = max(getattr(sample, "ndim", 1) for sample in samples)
    # Counted from the end, as broadcasting does. One that is out of range is refused later.
    place = None if axis is None else axis - ndim if axis >= 0 else axis
    observed = order[place] if place is not None and -len(order) <= place < 0 else None
    found = list(samples)
    for group, own in enumerate(names):
        if not own or samples[group] is leader:
            continue
        for name in own if _is_labelled(leader) else ():
            if paired or (axis is not None and name != observed and len(own) > 1):
                found[group], more = _in_order_of(leader, found[group], name, "the samples")
                notes.update(dict.fromkeys(more))
        if len(own) > 1:  # A one-dimensional sample is all observations.
            found[group] = _transposed(found[group], own, order, observed)
    return found, tuple(notes)


def _transposed(
    sample: Any, own: Sequence[Hashable], order: Sequence[Hashable], observed: Any
) -> Any:
    vacant = [name for name in order if name not in own]
    unknown = [name for name in own if name not in order]
    stands_for = dict(zip(reversed(vacant), reversed(unknown), strict=False))
    wanted = [stands_for.get(name, name) for name in order]
    if not _is_labelled(sample):
        return sample if [name for name in wanted if name in own] == list(own) else sample.T
    if observed is not None and stands_for.get(observed, observed) not in own:
        raise ValueError(
            f"the observations lie along the axis {observed!r}, but one sample has only "
            f"{list(own)}; name the axis of the observations with axis="
        )
    # An axis that it lacks gets the length 1, and so is broadcast.
    return (
        getattr(sample, "variable", sample).set_dims(wanted)
        if set(wanted) - set(own)
        else sample.transpose(*wanted)
    )


def along(values: Any, column: Any, axis: int | None, option: str) -> tuple[Any, tuple[str, ...]]:
    """Return a labelled array with an entry for each observation, in the order of the `values`."""
    if not _is_labelled(values) or not _is_labelled(column) or not values.ndim:
        return column, ()
    if axis is None and set(column.dims) == set(values.dims):
        column = column.transpose(*values.dims)
    elif axis is not None and -values.ndim <= axis < values.ndim:
        observed, shared = values.dims[axis], [own for own in column.dims if own in values.dims]
        if shared and observed not in shared:
            raise ValueError(
                f"{option} runs along the axis {shared[0]!r}, and the observations along "
                f"{observed!r}; pass axis={shared[0]!r}"
            )
        if shared:
            column = column.transpose(observed, ...)
    notes: tuple[str, ...] = ()
    for name in column.dims:
        column, more = _in_order_of(values, column, name, f"the values and {option}")
        notes += more
    return column, notes


def _in_order_of(leader: Any, other: Any, name: Hashable, both: str) -> tuple[Any, tuple[str, ...]]:
    """Reorder one axis of `other` by its coordinates, or note that they are not the leader's."""
    wanted, own = (
        array.indexes.get(name) if is_a(array, "xarray", "DataArray") else None
        for array in (leader, other)
    )
    if wanted is None or own is None or len(wanted) != len(own) or wanted.equals(own):
        return other, ()
    if wanted.is_unique and own.is_unique and np.all((places := own.get_indexer(wanted)) >= 0):
        return other.isel({name: places}), ()
    return other, (
        f"The coordinates of {name!r} differ between {both}, which were paired by position. To "
        "keep only those that they share, pass the results of xarray.align.",
    )
