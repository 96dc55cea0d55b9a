"""How observations belong together beside their groups: in blocks, or in pairs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .codes import encode

BlockCodes: TypeAlias = NDArray[np.uint32]
"""A number for each observation. Only whether two are equal matters."""


class Design(NamedTuple):
    """What a call said of blocks and pairs."""

    blocks: Any = None
    """A label for each observation, or None."""
    paired: bool = False
    option: str = "blocks"
    """What the caller calls `blocks`."""


PLAIN = Design()


class Blocking(NamedTuple):
    """A column of blocks as codes."""

    codes: BlockCodes
    null: NDArray[np.bool_]
    names: Callable[[], list[Any]]
    """Returns the label behind each code."""

    @classmethod
    def of(cls, design: Design) -> "Blocking":
        found = encode(design.blocks, design.option)
        return cls(found.codes.astype(np.uint32), found.codes == len(found.keys), found.labels)


def null_blocks_note(count: int, paired: bool) -> str:
    """Return the note for observations whose block is null."""
    return f"Observations without a {'pair' if paired else 'block'} were left out: {count:,}."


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
