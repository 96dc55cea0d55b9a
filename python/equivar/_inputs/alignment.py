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


def reordered_labels(values: Any, labels: Any, axis: int) -> tuple[str, ...]:
    """Note labels whose index is in another order than that of the observations."""
    indexed = is_a(values, "pandas", "Series", "DataFrame") and is_a(labels, "pandas", "Series")
    if not indexed or not _reordered(values.axes[axis], labels.index):
        return ()
    kind = _AXES[axis % values.ndim]
    return (
        "The index of the labels is in another order than the observations, and they were paired "
        f"by position. To pair them by name, pass labels.reindex(values.{kind}).",
    )
