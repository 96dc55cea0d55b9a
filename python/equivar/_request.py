"""What is passed to the engine, and the names of what it passes back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._typing import Floats

# The rows of the matrix that `_core.test` returns. Three rows of details follow.
STATISTIC, PVALUE, STANDARD_ERROR, RESAMPLES, METHOD, NOTES, DEVIATE, DETAILS = range(8)
# The values of its METHOD row.
METHODS = ("auto", "exact", "monte-carlo", "stratified", "asymptotic")
ASYMPTOTIC = METHODS.index("asymptotic")

RANK_TESTS = ("squared_ranks", "fligner", "ansari", "mood", "klotz", "siegel_tukey")


class Request(NamedTuple):
    """A validated call. Stored results hold these fields by name, so they are a file format."""

    test: str
    variant: str = ""
    """The centre, or the form of Jha's variance."""
    flag: bool = False
    """Average scores for a rank test; dropping uninformative swaps for Baker's."""
    numbers: tuple[float, ...] = ()
    """Baker's ratio, the share to trim, known centres, or Jha's window (or 0) and quantiles."""
    method: str = "auto"
    alternative: str = "two-sided"
    n_resamples: int = 9999
    stop_after: int | None = None
    seed: int = 0
    omit_nan: bool = False


class Procedure(NamedTuple):
    """A validated call of `scale_ratios`."""

    method: str
    alpha: float
    n_resamples: int
    seed: int
    omit_nan: bool


class Data(NamedTuple):
    """Rows of samples, as flat contiguous arrays."""

    arrays: list[Floats]
    """One array per group, with `rows` samples each; or one array in all, with `offsets`."""
    rows: int
    offsets: tuple[NDArray[np.uintp], NDArray[np.uintp]] | None
    """Where each sample starts among the values, and where each row starts among the samples."""
    epsilons: list[float]
    """The machine epsilon of the type that each array came in; empty if all were doubles."""
