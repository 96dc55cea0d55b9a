"""The blocks or pairs of `compare`: which can be used, and the figures of two groups in those."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._display.compared import MOST_BLOCKS_SHOWN, Cells
from .._display.page import first_few, name_of
from .._inputs.designs import BlockCodes, Blocking, null_blocks_note
from .._inputs.groups import Groups
from .._inputs.rows import Dense, Ragged
from .._inputs.samples import label
from .._typing import Floats, Indices
from .recipe import FEWEST_VALUES, PAIRED, Choice, blocked_recipe
from .spreads import spreads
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
    rows: Dense | None = None
    """The values in the blocks that are used."""

    def reversed(self) -> "Matched":
        if self.cells is None or self.rows is None:
            return self
        names, sizes, sds = self.cells
        return self._replace(cells=Cells(names, sizes[::-1], sds[::-1]), rows=swapped(self.rows))

    def fields(self) -> dict[str, Any]:
        """Return what a `Comparison` keeps."""
        return {
            "block": self.block,
            "paired": self.paired,
            "n_blocks": self.used,
            "n_blocks_left_out": self.left_out,
            "_cells": self.cells and tuple(self.cells),
        }


def swapped(rows: Dense) -> Dense:
    """Return two samples in the other order."""
    names, blocks = rows.names and rows.names[::-1], rows.blocks and rows.blocks[::-1]
    return rows._replace(arrays=rows.arrays[::-1], names=names, blocks=blocks)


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


def matched(
    rows: Dense, arrays: list[NDArray[Any]], whole: list[Summary], paired: bool, block: Hashable
) -> tuple[Matched, list[Summary]]:
    """Return the design, and the figures of what it uses. `whole` has those of all the `arrays`."""
    found, summaries = (_pairs if paired else _blocks)(rows, arrays, block)
    if found.choice is None:
        return found, whole
    both = zip(summaries, whole, strict=True)
    return found, [own._replace(n_missing=every.n_missing) for own, every in both]


def _named(rows: Dense, codes: NDArray[Any]) -> list[str]:
    names = rows.block_names() if rows.block_names else []
    return [name_of(names[code]) for code in codes]


def _pairs(
    rows: Dense, arrays: list[NDArray[Any]], block: Hashable
) -> tuple[Matched, list[Summary]]:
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
        named = f" ({first_few(_named(rows, lost))})" if rows.block_names else ""
        notes.append(f"Pairs that lack a value were left out whole: {len(lost):,}{named}.")
    choice = PAIRED if len(complete) >= FEWEST_VALUES else None
    return Matched(True, block, len(complete), len(lost), choice, notes), summaries


def _refuse_repeats(rows: Dense, blocks: list[BlockCodes]) -> None:
    for group, own in enumerate(blocks):
        codes, counts = np.unique(own, return_counts=True)
        if counts.max(initial=0) > 1:
            (name,) = _named(rows, codes[[counts.argmax()]])
            raise ValueError(
                f"the pair {name!r} has {counts.max():,} values of {label(rows.names, group)}, but "
                "a pair takes one of each. For blocks of several values, do not ask for pairs"
            )


class _Blocked(NamedTuple):
    """One group's values, block by block."""

    rows: Ragged
    sizes: NDArray[np.int64]
    sds: Floats

    @classmethod
    def of(cls, array: NDArray[Any], codes: BlockCodes, blocks: BlockCodes) -> "_Blocked":
        present = np.flatnonzero(array == array)
        # Sorted, so that not even the last digit depends on the order of the values.
        present = present[np.argsort(array[present])]
        places = np.searchsorted(blocks, codes[present])
        sizes = np.bincount(places, minlength=len(blocks)).astype(np.int64)
        values = array[present[np.argsort(places, kind="stable")]]
        rows = Ragged(values, np.append(0, np.cumsum(sizes)), np.array([0, len(blocks)]))
        with np.errstate(over="ignore"):
            return cls(rows, sizes, 2 * spreads(rows)[0])

    def summary(self, used: NDArray[np.bool_], weights: Floats) -> Summary:
        """Describe the blocks that are `used`, and show the deviations from their means."""
        kept, sizes, sds = np.repeat(used, self.sizes), self.sizes[used], self.sds[used]
        values = next(self.rows.slabs("sample")).arrays[0][kept]
        means = np.add.reduceat(values / np.repeat(sizes, sizes), np.cumsum(sizes) - sizes)
        with np.errstate(all="ignore"):
            deviations = np.sort(values - np.repeat(means, sizes))
            largest = float(sds.max()) or 1.0
            variance = math.fsum(weights * (sds / largest) ** 2) / math.fsum(weights)
        return summary(self.rows.values[kept], "")._replace(
            sd=largest * math.sqrt(variance), shown=deviations[shown_places(len(deviations))]
        )


def _blocks(
    rows: Dense, arrays: list[NDArray[Any]], block: Hashable
) -> tuple[Matched, list[Summary]]:
    assert rows.blocks is not None
    blocks = np.union1d(*rows.blocks)
    groups = [
        _Blocked.of(array, codes, blocks) for array, codes in zip(arrays, rows.blocks, strict=True)
    ]
    sizes, sds = np.array([own.sizes for own in groups]), np.array([own.sds for own in groups])
    varies = (sds > 0).any(axis=0)
    choice = blocked_recipe(sizes[:, varies])
    large = sizes.min(axis=0) >= choice.fewest
    used, lacking = large & varies, sizes.min(axis=0) == 0

    notes = [
        f"Blocks {cause} were left out: {left.sum():,} ({first_few(_named(rows, blocks[left]))})."
        for cause, left in [
            ("that lack a group", lacking),
            (f"with under {choice.fewest} values of a group", ~large & ~lacking),
            ("in which neither group varies", large & ~varies),
        ]
        if left.any()
    ]
    if not used.any():
        if sizes.max(initial=0) == 1 and not lacking.all():
            notes = ["No block has more than one value of a group. Compare them as pairs instead."]
        return Matched(False, block, 0, len(blocks), None, notes), []
    # Were each group to weigh the blocks by its own sizes, one with more of its values in noisy
    # blocks would seem more spread. Where the sizes are in proportion, this is the usual pooling.
    freedom = sizes[:, used] - 1
    weights = freedom.prod(axis=0) / freedom.sum(axis=0)
    names = tuple(_named(rows, blocks[used][:MOST_BLOCKS_SHOWN]))
    cells = Cells(names, sizes[:, used], sds[:, used])
    kept = [used[np.searchsorted(blocks, codes)] for codes in rows.blocks]
    values, codes = ([*map(np.compress, kept, parts)] for parts in (rows.arrays, rows.blocks))
    in_use = Dense(values, (), None, blocks=codes)
    found = Matched(False, block, int(used.sum()), int((~used).sum()), choice, notes, cells, in_use)
    return found, [own.summary(used, weights) for own in groups]
