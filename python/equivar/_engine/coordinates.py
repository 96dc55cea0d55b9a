"""The first two principal coordinates of samples (Gower 1966). Only a plot needs them."""

from typing import NamedTuple

import numpy as np

from .._inputs.study import Study
from .._typing import Floats, Indices

# The time grows as the cube of their number, and more would only hide each other.
_MOST_SAMPLES = 1500


class Coordinates(NamedTuple):
    """The samples on the plane that best keeps their distances."""

    points: Floats
    """A row for each sample."""
    shares: Floats
    """Of the total variation, along each axis."""
    groups: Indices
    trend: Floats
    """Empty for a study without one."""


def principal_coordinates(study: Study) -> Coordinates:
    """Return those of a study's samples, or of an even selection of very many."""
    from scipy.linalg import eigh

    assert study.distances is not None
    numbers, sizes = np.concatenate(study.samples).astype(np.intp), study.sizes(omit_nan=False)
    count = min(len(numbers), _MOST_SAMPLES)
    kept = np.linspace(0, len(numbers) - 1, count).round().astype(np.intp)
    products = study.distances.among(numbers[kept])
    unit = products.max() or 1.0
    products = -0.5 * (products / unit) ** 2
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = eigh(products, subset_by_index=(count - 2, count - 1))
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
    # An axis has no direction of its own, so its furthest sample is put on the positive side.
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), [0, 1]])
    return Coordinates(
        unit * vectors * signs * np.sqrt(values),
        values / (products.trace() or 1.0),
        np.repeat(np.arange(len(sizes)), sizes)[kept],
        study.design.columns["trend"].entries[kept] if study.has_trend else np.empty(0),
    )
