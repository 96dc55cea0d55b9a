"""How the values of two groups of `compare` belong together, and which pairs are complete."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._display.compared import Cells
from .._display.page import first_few, name_of
from .._inputs.designs import BlockCodes, Blocking, null_blocks_note
from .._inputs.groups import Groups
from .._inputs.rows import Dense
from .._inputs.samples import label
from .._typing import Indices
from .recipe import FEWEST_VALUES, PAIRED, Choice
from .summary import Summary, shown_places, summary


class Matched(NamedTuple):
    """How the values of two groups belong together."""

    paired: bool
    block: Hashable
    """The name of the column of blocks."""
    used: int
    left_out: int
    choice: Choice | None
    """None if too little can be used for a test."""
    notes: list[str]
    cells: Cells | None = None

    def reversed(self) -> "Matched":
        if self.cells is None:
            return self
        names, sizes, sds = self.cells
        return self._replace(cells=Cells(names, sizes[::-1], sds[::-1]))

    def fields(self) -> dict[str, Any]:
        """Return what a `Comparison` keeps."""
        return {
            "block": self.block,
            "paired": self.paired,
            "n_blocks": self.used,
            "n_blocks_left_out": self.left_out,
            "_cells": self.cells and tuple(self.cells),
        }


def with_blocks(found: Groups, blocking: Blocking, rows: Sequence[Indices], paired: bool) -> Groups:
    """Give samples the blocks of their `rows`, and leave out the values that have none."""
    kept = [np.flatnonzero(~blocking.null[own]) for own in rows]
    unblocked = sum(map(len, rows)) - sum(map(len, kept))
    return found._replace(
        samples=tuple(sample[own] for sample, own in zip(found.samples, kept, strict=True)),
        blocks=[blocking.codes[own[places]] for own, places in zip(rows, kept, strict=True)],
        block_names=blocking.names,
        notes=found.notes + ((null_blocks_note(unblocked, paired),) if unblocked else ()),
    )


def block_names(rows: Dense, codes: NDArray[Any]) -> list[str]:
    """Return the names of these blocks, as a report shows them."""
    names = rows.block_names() if rows.block_names else []
    return [name_of(names[code]) for code in codes]


def in_pairs(
    rows: Dense, arrays: list[NDArray[Any]], block: Hashable
) -> tuple[Matched, list[Summary]]:
    """Return the design, and the figures of each of the `arrays` in the complete pairs."""
    if rows.blocks is not None:
        _refuse_repeats(rows, rows.blocks)
        pairs, codes = np.union1d(*rows.blocks), rows.blocks
    elif len(arrays[0]) == len(arrays[1]):
        pairs = np.arange(len(arrays[0]), dtype=np.uint32)
        codes = [pairs, pairs]
    else:
        raise ValueError(
            "paired samples must have the same length, with NaN for a value that is missing; got "
            f"{len(arrays[0]):,} and {len(arrays[1]):,}"
        )
    present = [np.flatnonzero(array == array) for array in arrays]
    complete, *places = np.intersect1d(
        codes[0][present[0]], codes[1][present[1]], assume_unique=True, return_indices=True
    )
    sides = [array[own[at]] for array, own, at in zip(arrays, present, places, strict=True)]
    # The plot joins the two values of each pair, so they are shown in one order.
    floats = np.array([side.astype(float) for side in sides])
    shown = floats[:, np.lexsort(floats[::-1])[shown_places(len(complete))]]
    summaries = [
        summary(side, "")._replace(shown=own) for side, own in zip(sides, shown, strict=True)
    ]

    notes = []
    if len(lost := np.setdiff1d(pairs, complete, assume_unique=True)):
        named = f" ({first_few(block_names(rows, lost))})" if rows.block_names else ""
        notes.append(f"Pairs that lack a value were left out whole: {len(lost):,}{named}.")
    choice = PAIRED if len(complete) >= FEWEST_VALUES else None
    return Matched(True, block, len(complete), len(lost), choice, notes), summaries


def _refuse_repeats(rows: Dense, blocks: list[BlockCodes]) -> None:
    for group, own in enumerate(blocks):
        codes, counts = np.unique(own, return_counts=True)
        if counts.max(initial=0) > 1:
            (name,) = block_names(rows, codes[[counts.argmax()]])
            raise ValueError(
                f"the pair {name!r} has {counts.max():,} values of {label(rows.names, group)}, but "
                "a pair takes one of each. For blocks of several values, do not ask for pairs"
            )
