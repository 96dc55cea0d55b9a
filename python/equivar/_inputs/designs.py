"""How observations belong together beside their groups: in blocks, or in pairs."""

from collections.abc import Callable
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


def unlabelled_pairs_note(count: int) -> str:
    """Return the note for pairs by order, some of whose observations have no group."""
    return (
        f"Observations without a label were left out: {count:,}. Pairs go by the order within "
        "each group, so later ones may be mismatched; name the pairs as blocks instead."
    )
