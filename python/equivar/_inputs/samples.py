"""The samples of a call, checked and named."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .convert import DOUBLE, as_array
from .options import integer
from .rows import Dense


def label(names: Sequence[Hashable] | None, group: int) -> str:
    """Return how messages refer to a sample."""
    return f"sample {group + 1}" if names is None else f"sample {names[group]!r}"


def gather(samples: tuple[Any, ...], axis: int | None) -> Dense:
    """Check and broadcast the samples of a call, without copying them."""
    names = None
    if len(samples) == 1 and isinstance(samples[0], Mapping):
        names, samples = tuple(samples[0]), tuple(samples[0].values())
    if len(samples) < 2:
        raise ValueError(
            f"at least two samples are needed; got {len(samples)}. "
            "Pass them as separate arguments, or as one mapping from names to samples"
        )
    arrays, ndim = list(samples), 1
    for group, sample in enumerate(samples):
        if type(sample) is not np.ndarray or sample.dtype is not DOUBLE or sample.ndim != 1:
            arrays[group] = as_array(sample, label(names, group))
            ndim = max(ndim, arrays[group].ndim)
    if axis is None:
        return Dense([array.ravel() for array in arrays], (), names)
    axis = integer("axis", axis, -ndim, ndim - 1)
    if ndim == 1:
        return Dense(arrays, (), names)

    # A one-dimensional sample is all observations, whatever the axis.
    arrays = [
        a if a.ndim == 1 else np.moveaxis(a[(np.newaxis,) * (ndim - a.ndim)], axis, -1)
        for a in arrays
    ]
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        shapes = ", ".join(str(np.shape(sample)) for sample in samples)
        raise ValueError(
            f"samples of shapes {shapes} do not broadcast, with observations along axis {axis}"
        ) from None
    return Dense([np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays], shape, names)
