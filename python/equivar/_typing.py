"""Type aliases shared by the public signatures."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Sample: TypeAlias = ArrayLike | Mapping[Any, ArrayLike] | Iterable[Any]
Labels: TypeAlias = Any
"""A label for each observation, in a list or in an array or column of any library."""
Matrix: TypeAlias = Any
"""Square or condensed distances: an array, a labelled table, or scikit-bio's `DistanceMatrix`."""
Covariates: TypeAlias = Any
"""A column, a matrix or table with a row for each observation, or a mapping of columns."""
Seed: TypeAlias = "int | np.integer[Any] | np.random.Generator | None"
Axis: TypeAlias = int | str | None
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]
NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"]
ScoreMethod: TypeAlias = Literal["auto", "exact", "monte-carlo", "tail", "asymptotic"]
RankCenter: TypeAlias = (
    Literal["mean", "median"] | Sequence[float] | Mapping[Any, float] | Floats | None
)
Ties: TypeAlias = Literal["mid-ranks", "average-scores"]
