"""Inputs whose axes have indexes or names, and how their entries are paired.

Those of pandas are paired by position, with a note if their indexes say otherwise. Axes that have
names, as xarray's do, are matched by those names and by their coordinates. The first sample with
the most named axes sets the order, and an axis whose name it lacks goes by position.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .distinct import in_order_of_rows
from .libraries import is_a

_AXES = ("index", "columns")
_UNNAMED = frozenset((np.ndarray, list, tuple))


def _reordered(first: Any, second: Any) -> bool:
    """Whether two indexes have one name in different places."""
    if len(first) != len(second) or first.equals(second):
        return False
    first, second = (in_order_of_rows(index, "an index") for index in (first, second))
    known = set(first)
    return any(name in known and name != other for name, other in zip(second, first, strict=True))


def frame_indexes(samples: Sequence[Any], axis: int, rows: int) -> list[Any]:
    """Return what each pandas frame among the samples calls the `rows` of a batch."""
    indexes = [
        sample.axes[1 - axis % 2] for sample in samples if is_a(sample, "pandas", "DataFrame")
    ]
    return [index for index in indexes if len(index) == rows]


def reordered_frames(indexes: Sequence[Any], axis: int) -> tuple[str, ...]:
    """Note frames whose tests are not in one order."""
    if not any(_reordered(indexes[0], other) for other in indexes[1:]):
        return ()
    kind = _AXES[1 - axis % 2]
    return (
        f"The frames differ in the order of their {kind}, and were paired by position. To pair "
        f"them by name, pass second.reindex({kind}=first.{kind}).",
    )


def observation_index(sample: Any, axis: int | None) -> Any:
    """Return what a sample of pandas or xarray calls its observations, or None."""
    if sample is None or type(sample) in _UNNAMED:
        return None
    if is_a(sample, "pandas", "Series"):
        return sample.index
    if is_a(sample, "xarray", "DataArray") and (
        sample.ndim == 1 or (sample.ndim and axis is not None)
    ):
        return sample.indexes.get(sample.dims[(axis or 0) % sample.ndim])
    framed = is_a(sample, "pandas", "DataFrame") and axis is not None
    return sample.axes[(axis or 0) % 2] if framed else None


def reordered_pairs(indexes: Sequence[Any]) -> tuple[str, ...]:
    """Note the sides of pairs, given by position, whose indexes would pair them otherwise."""
    known = [index for index in indexes if index is not None]
    if not any(_reordered(known[0], other) for other in known[1:]):
        return ()
    return (
        "The indexes of the samples are in different orders, and their values were paired by "
        "position. To pair them by name, pass the two results of first.align(second).",
    )


def pairs_by_order_notes(indexes: Sequence[Any], unlabelled: int) -> tuple[str, ...]:
    """Note pairs that were taken from one column by their order, unless `indexes` confirm them."""
    if len(indexes) > 1 and not unlabelled:
        first, *others = indexes
        if first is not None and first.is_unique and all(map(first.equals, others)):
            return ()
    left_out = f"Observations without a label were left out: {unlabelled:,}. " * bool(unlabelled)
    return (
        f"{left_out}Values were paired by their order within each group, and are mismatched if "
        "rows were sorted, shuffled or dropped. To be sure, name each value's pair as its block.",
    )


def reordered_labels(
    values: Any, labels: Any, axis: int, option: str = "labels", leader: str = "values"
) -> tuple[str, ...]:
    """Note labels whose index is in another order than that of the observations.

    The note calls the first argument `leader`.
    """
    own = observation_index(labels, 0)
    index = None if own is None else observation_index(values, axis)
    if index is None or not _reordered(index, own):
        return ()
    kind = _AXES[axis % values.ndim] if hasattr(type(values), "axes") else "indexes[dimension]"
    return (
        f"The index of the {option} is in another order than the observations, and they were "
        f"paired by position. To pair them by name, pass {option}.reindex({leader}.{kind}).",
    )


def _is_labelled(value: Any) -> bool:
    return type(value) not in _UNNAMED and is_a(value, "xarray", "DataArray", "Variable")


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
    names = [] if _UNNAMED.issuperset(map(type, samples)) else list(map(_names, samples))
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
