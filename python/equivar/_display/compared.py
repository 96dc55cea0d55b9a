"""What a comparison found, as the plain data that its sentence, report and plot are made from."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from .forest import Intervals
from .reports import Findings

_MOST_PAIRS_SHOWN = 21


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

    @property
    def level(self) -> str:
        return f"{100 * (1 - self.alpha):.6g}%"

    def clearest_pairs(self) -> list[int]:
        """Return all pairs in order, or of too many those furthest from 1."""
        assert self.ratios is not None
        with np.errstate(divide="ignore"):
            distance = np.abs(np.log(self.ratios.ratio))
        return sorted(np.argsort(-distance, kind="stable")[:_MOST_PAIRS_SHOWN].tolist())
