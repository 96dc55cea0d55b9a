"""Notes on the indexes of inputs that are paired by position, whatever those indexes say."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .distinct import in_order_of_rows
from .libraries import is_a

_AXES = ("index", "columns")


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
    if sample is None or type(sample) is np.ndarray:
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
