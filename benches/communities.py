"""Simulated tables of many variables, their distances, and a way to hand those to vegan."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

SPECIES = 60
# The logarithms of the species' usual counts: a few are common, and many are rare.
ABUNDANCES = np.linspace(3, -2, SPECIES)
# Two gradients move the species together, as soil and moisture would.
GRADIENTS = np.random.default_rng(0).normal(size=(2, SPECIES)) / 2
VARIABLES = 1 / np.sqrt(np.arange(1, 11))


class Population(NamedTuple):
    """`metric` is "Euclidean", the same with "heavy tails", "Bray-Curtis" or "Jaccard"."""

    metric: str
    apart: bool = False
    """Whether each group has the variables in its own order. Its spread is then the same, but other
    species are common in it, or other variables vary most."""

    def table(self, rng, labels, scales):
        """A row for each sample, whose noise is multiplied by its scale."""
        count, scales = len(labels), np.reshape(scales, (-1, 1))
        if self.metric in ("Euclidean", "heavy tails"):
            rows = rng.normal(size=(count, len(VARIABLES))) * VARIABLES * scales
            if self.metric == "heavy tails":
                rows /= np.sqrt(rng.chisquare(3, (count, 1)) / 3)
            rows += VARIABLES
        else:
            noise = rng.normal(size=(count, 2)) @ GRADIENTS + 0.7 * rng.normal(
                size=(count, SPECIES)
            )
            rows = rng.poisson(np.exp(ABUNDANCES + scales * noise))
        for group in np.unique(labels) if self.apart else ():
            rows[labels == group] = rows[labels == group][:, rng.permutation(rows.shape[1])]
        return rows

    def distances(self, rng, labels, scales=1.0):
        rows = self.table(rng, labels, scales)
        if self.metric == "Jaccard":
            return pdist(rows > 0, "jaccard")
        return pdist(rows, "braycurtis" if self.metric == "Bray-Curtis" else "euclidean")


def in_r(code, matrices=(), labels=()):
    """Run R code that sets `found` to some numbers, given `matrices` of distances and `labels`."""
    script = f"""
        suppressMessages(library(vegan)); set.seed(1)
        labels <- factor(c({", ".join(map(str, labels))})); n <- length(labels)
        given <- file("given", "rb")
        matrices <- lapply(seq_len({len(matrices)}), function(i) structure(
            readBin(given, "double", n * (n - 1) / 2), Size = n, class = "dist"))
        {code}
        writeBin(as.double(found), "found")
    """
    with tempfile.TemporaryDirectory() as folder:
        np.array(matrices, float).tofile(Path(folder, "given"))
        done = subprocess.run(
            ["Rscript", "-"], input=script, cwd=folder, text=True, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return np.fromfile(Path(folder, "found"))
