from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._engine.figures import Fault, Figures, Ratios, Remarks
from ._engine.request import Procedure, Request
from ._inputs.rows import Data

__all__ = [
    "__version__",
    "grouping_order",
    "intervals",
    "median_rank_pmf",
    "median_rank_sample",
    "null_sample",
    "number_hashes",
    "residuals",
    "sadowski_pvalue",
    "sadowski_tail",
    "scale_ratios",
    "simd",
    "suspected_labels",
    "test_all",
    "test_one",
]

__version__: str

# The number of threads (None for the default), and a receiver for the share of the work done.
_Runner: TypeAlias = tuple[int | None, Callable[[float], None] | None]
_Floats: TypeAlias = NDArray[np.float64]

def simd() -> str: ...
def test_one(
    request: Request, data: Data, runner: _Runner
) -> tuple[Figures, Remarks, int | None]: ...
def suspected_labels(data: Data) -> int | None: ...
def test_all(
    request: Request, data: Data, runner: _Runner
) -> tuple[Figures, list[Remarks], NDArray[np.uint32]]: ...
def intervals(
    request: Request, data: Data, runner: _Runner, alpha: float
) -> tuple[_Floats, _Floats]: ...
def null_sample(request: Request, data: Data, runner: _Runner, count: int) -> _Floats: ...
def residuals(request: Request, data: Data, runner: _Runner) -> _Floats: ...
def scale_ratios(
    procedure: Procedure, data: Data, runner: _Runner
) -> tuple[Ratios, Fault | None]: ...
def number_hashes(
    hashes: NDArray[np.uint64], runner: _Runner
) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
def grouping_order(codes: NDArray[np.intp], count: int, runner: _Runner) -> NDArray[np.intp]: ...
def sadowski_tail(sizes: list[int], count: int, runner: _Runner) -> tuple[bytes, bytes]: ...
def sadowski_pvalue(sizes: list[int], count: int, runner: _Runner) -> float: ...
def median_rank_pmf(n1: int, n2: int) -> _Floats: ...
def median_rank_sample(
    sizes: tuple[int, int], strata: tuple[int, int], count: int, seed: int, runner: _Runner
) -> NDArray[np.int64]: ...
