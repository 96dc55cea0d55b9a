"""What a comparison found, as the plain data that its sentence, report and plot are made from."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats
from ..ratios import Intervals
from ..reports import Findings

_MOST_PAIRS_SHOWN, MOST_BLOCKS_SHOWN = 21, 12
# Columns with these names say what their blocks are, and have a regular plural.
_NOUNS = (
    *("batch", "block", "cavity", "center", "centre", "clinic", "day", "dose", "experiment"),
    *("lab", "line", "lot", "machine", "month", "operator", "plant", "plate", "run", "session"),
    *("shift", "site", "station", "subject", "supplier", "tool", "wafer", "week", "year"),
)


class Cells(NamedTuple):
    """The blocks that were used. The arrays have a row for each group."""

    names: tuple[str, ...]
    """Those of the first few."""
    n: NDArray[np.int64]
    sd: Floats

    @property
    def all_named(self) -> bool:
        return len(self.names) == len(self.n[0])

    def ratios(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.sd[0] / self.sd[1])

    def ratio_range(self) -> tuple[float, float]:
        """Return the least and the greatest; NaN if no block varies."""
        ratios = self.ratios()
        return float(np.fmin.reduce(ratios)), float(np.fmax.reduce(ratios))


class Compared(NamedTuple):
    """The fields of a `Comparison`, with groups by their labels."""

    labels: list[str]
    variable: str | None
    n: tuple[int, ...]
    n_missing: tuple[int, ...]
    median: Floats
    sd: Floats
    tested: list[int]
    """The groups in the test, in its order."""
    test: Findings | None
    reason: str
    alternative: str
    alpha: float
    control: str | None
    margin: float | None
    equivalence_pvalue: float | None
    ratios: Intervals | None
    """Of standard deviations if two groups were tested, and else of mean deviations."""
    adjusted: Floats | None
    """The p-values of the pairs, if more than two groups were tested."""
    notes: tuple[str, ...]
    block: str | None
    paired: bool
    n_blocks: int | None
    cells: Cells | None

    def blocks_called(self, count: int) -> str:
        """Return what this many blocks are, such as "lots" or "level of tension"."""
        noun = (self.block or "block").lower()
        if noun not in _NOUNS:
            return f"level{'s' * (count != 1)} of {self.block}"
        return noun if count == 1 else re.sub("(?<=ch)$", "e", noun).replace("ty", "tie") + "s"

    @property
    def level(self) -> str:
        return f"{100 * (1 - self.alpha):.6g}%"

    def clearest_pairs(self) -> list[int]:
        """Return all pairs in order, or of too many those furthest from 1."""
        assert self.ratios is not None
        with np.errstate(divide="ignore"):
            distance = np.abs(np.log(self.ratios.ratio))
        return sorted(np.argsort(-distance, kind="stable")[:_MOST_PAIRS_SHOWN].tolist())
