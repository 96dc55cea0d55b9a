"""Samples of several variables, and their distances, for the tests of `distances=`."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform


def counts(spreads, species=12, seed=1):
    """A row of counts for each sample, whose logarithms have these spreads."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(len(spreads), species)) * np.reshape(spreads, (-1, 1))
    return rng.poisson(np.exp(np.linspace(0, 3, species) + noise))


def survey():
    """Bray-Curtis distances with the samples' names, and a sheet that describes those."""
    places = np.arange(36)
    sheet = pd.DataFrame(
        {
            "habitat": np.array(["bog", "fen", "heath"])[places % 3],
            "site": np.array(["north", "south"])[places // 18],
            "depth": (7 * places % 23) / 4,
        },
        index=[f"{place:03}-a" for place in places],
    )
    matrix = squareform(pdist(counts(np.where(places % 3 == 1, 1, 0.3)), "braycurtis"))
    return pd.DataFrame(matrix, index=sheet.index, columns=sheet.index), sheet
