"""The blocks or pairs of each key of `scan`, and the count of those that were used."""

from typing import Any, NamedTuple

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from .._display.wording import NOTES
from .._engine.figures import Batch, Remarks
from .._inputs.designs import BlockCodes, null_blocks_note
from .._methods.call import used_sizes
from .._typing import Indices
from .keys import codes_by_row

BLOCK_COLUMNS: dict[str, Any] = {"n_blocks": nw.Int64, "n_blocks_left_out": nw.Int64}
CHOOSE_TWO = "Choose two with groups=."


class KeyBlocks(NamedTuple):
    """The block of each row that is tested, and two counts for each key."""

    codes: BlockCodes
    present: Indices
    """Its blocks, even those whose values are all missing, which the engine never sees."""
    unblocked: Indices
    """Its rows with a group but no block."""

    @classmethod
    def of(cls, codes: BlockCodes, key_starts: Indices, unblocked: Indices) -> "KeyBlocks":
        keys = np.unique(codes_by_row(codes, key_starts)) >> 32
        return cls(codes, np.bincount(keys, minlength=len(unblocked)), unblocked)

    def repeated(self, count: int) -> "KeyBlocks":
        parts: list[Any] = [np.tile(part, count) for part in self]
        return KeyBlocks(*parts)

    def figures(self, found: dict[str, Any], batch: Batch) -> dict[str, NDArray[Any]]:
        """Return the counts that blocks add to a result, or change in it."""
        tested = batch.each_row(lambda row: row["fault"] is None, bool)
        used = np.where(tested, batch.figures["blocks"], 0).astype(np.int64)
        return {
            "n": np.where(tested, sum(used_sizes(batch.figures, (0, 0))), found["n"]),
            "n_missing": found["n_missing"] + self.unblocked,
            "n_blocks": used,
            "n_blocks_left_out": self.present - used,
        }

    def notes(self, found: dict[str, Any], batch: Batch, paired: bool) -> NDArray[Any]:
        """Return what each key's note lacks, given its `figures`."""
        name = "PAIRS_LEFT_OUT" if paired else "BLOCKS_LEFT_OUT"

        def silent(row: Remarks) -> bool:
            return row["fault"] is None and name not in row["notes"]

        notes = np.full(len(self.present), "", object)
        notes[batch.each_row(silent, bool) & (found["n_blocks_left_out"] > 0)] = NOTES[name]
        notes[found["groups"] > 2] = CHOOSE_TWO
        for key in np.flatnonzero(self.unblocked):
            notes[key] = f"{notes[key]} {null_blocks_note(self.unblocked[key], paired)}".lstrip()
        return notes
