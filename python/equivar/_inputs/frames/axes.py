"""The indexes of pandas inputs, which are paired by position whatever they say."""

from collections.abc import Sequence
from typing import Any

from .libraries import is_a

_AXES = ("index", "columns")


def _reordered(first: Any, second: Any) -> bool:
    """Whether two indexes have one name in different places."""
    if len(first) != len(second) or first.equals(second):
        return False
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
    """Return what a pandas sample calls its observations, or None."""
    if is_a(sample, "pandas", "Series"):
        return sample.index
    return (
        sample.axes[axis % 2] if is_a(sample, "pandas", "DataFrame") and axis is not None else None
    )


def reordered_pairs(indexes: Sequence[Any]) -> tuple[str, ...]:
    """Note the two sides of pairs, given by position, whose indexes would pair them otherwise."""
    if len(indexes) != 2 or any(index is None for index in indexes) or not _reordered(*indexes):
        return ()
    return (
        "The indexes of the two samples are in different orders, and their values were paired by "
        "position. To pair them by name, pass the two results of first.align(second).",
    )


def pairs_by_order_notes(indexes: Sequence[Any], unlabelled: int) -> tuple[str, ...]:
    """Note pairs that were taken from one column by their order, unless `indexes` confirm them."""
    if len(indexes) == 2 and not unlabelled:
        first, second = indexes
        if first is not None and first.is_unique and first.equals(second):
            return ()
    left_out = f"Observations without a label were left out: {unlabelled:,}. " * bool(unlabelled)
    return (
        f"{left_out}Values were paired by their order within each group, and are mismatched if "
        "rows were sorted, shuffled or dropped. To be sure, name each value's pair as its block.",
    )


def reordered_labels(
    values: Any, labels: Any, axis: int, option: str = "labels"
) -> tuple[str, ...]:
    """Note labels whose index is in another order than that of the observations."""
    indexed = is_a(values, "pandas", "Series", "DataFrame") and is_a(labels, "pandas", "Series")
    if not indexed or not _reordered(values.axes[axis], labels.index):
        return ()
    kind = _AXES[axis % values.ndim]
    return (
        f"The index of the {option} is in another order than the observations, and they were "
        f"paired by position. To pair them by name, pass {option}.reindex(values.{kind}).",
    )
