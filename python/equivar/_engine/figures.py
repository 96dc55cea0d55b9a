"""What the engine passes back, by the names that src/bindings/reply.rs gives it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats


class Figures(TypedDict):
    """Numbers for a single test, and for a batch arrays with an entry for each row."""

    statistic: Any
    pvalue: Any
    standard_error: Any
    n_resamples: Any
    deviate: Any
    """The chi-squared or F statistic; for two groups its root, positive when x is more spread."""
    total: Any
    """The sum behind the statistic: of the first group's scores, or of Jha's spacings. For
    Cochran's C, the other groups' share."""
    selected: Any
    """The group that the test singles out as the most spread, or -1."""
    first_window: Any
    second_window: Any
    first_size: Any
    second_size: Any
    """The values that a test of blocks or pairs used in the first group, and in all the others;
    -1 without a result."""
    blocks: Any
    blocks_left_out: Any
    """Counts of blocks, or of pairs. Other tests lack these last four."""


class Fault(TypedDict):
    """Why a row has no result."""

    kind: str
    group: int
    number: int
    """The fewest values that a group or a cell needs, the number of groups that was refused,
    or the place of the covariate that is at fault."""
    option: str
    """What refused that number of groups."""


class Remarks(TypedDict):
    """What a row has beside its numbers."""

    method: str
    notes: list[str]
    fault: Fault | None
    redundant: NotRequired[tuple[int, int]]
    """The place of the first covariate that adds nothing, and how many such there are."""


class Ratios(TypedDict):
    """An entry for each pair of `scale_ratios`."""

    ratio: Floats
    low: Floats
    high: Floats
    pvalue: Floats


class Batch(NamedTuple):
    """What the engine found for every row."""

    figures: Figures
    remarks: list[Remarks]
    """Those that occur, which are few."""
    codes: NDArray[np.uint32]
    """Each row's place among `remarks`."""

    def each_row(self, of: Callable[[Remarks], object], dtype: type = object) -> NDArray[Any]:
        """Return something that follows from each row's remarks."""
        return np.fromiter(map(of, self.remarks), dtype, len(self.remarks))[self.codes]

    def faults(self) -> Sequence[Fault]:
        return [remarks["fault"] for remarks in self.remarks if remarks["fault"]]
