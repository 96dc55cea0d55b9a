"""What blocks or pairs add to the result of each key: the count of those used, and a note."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._display.wording import NOTES
from ..._engine.figures import Batch, Remarks
from ..._typing import Indices

CHOOSE_TWO = "Choose two with groups=."


def block_figures(found: dict[str, Any], batch: Batch, present: Indices) -> dict[str, NDArray[Any]]:
    """Return the counts that blocks add to a result or change in it, given each key's blocks."""
    tested = batch.each_row(lambda row: row["fault"] is None, bool)
    used = np.where(tested, batch.figures["blocks"], 0).astype(np.int64)
    values = batch.figures["first_size"] + batch.figures["second_size"]
    return {
        "n": np.where(tested, values, found["n"]),
        "n_blocks": used,
        "n_blocks_left_out": present - used,
    }


def block_notes(found: dict[str, Any], batch: Batch, paired: bool) -> NDArray[Any]:
    """Return what each key's note lacks, given its `block_figures`."""
    name = "PAIRS_LEFT_OUT" if paired else "BLOCKS_LEFT_OUT"

    def silent(row: Remarks) -> bool:
        return row["fault"] is None and name not in row["notes"]

    def too_many_groups(row: Remarks) -> bool:
        fault = row["fault"]
        return fault is not None and fault["kind"] == "groups" and fault["number"] > 2

    notes = np.full(len(batch.codes), "", object)
    notes[batch.each_row(silent, bool) & (found["n_blocks_left_out"] > 0)] = NOTES[name]
    notes[batch.each_row(too_many_groups, bool)] = CHOOSE_TWO
    return notes
