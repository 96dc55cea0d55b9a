"""Each group's mean absolute deviation from its median, and the error of its logarithm."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Indices


class Spreads(NamedTuple):
    """The spreads of some groups, none of which is constant. A stored ranking holds its fields."""

    logs: Floats
    variances: Floats
    """Of each logarithm."""
    freedom: float
    lean: float
    """How lopsided the deviations are: 0 if symmetric, and 1 if all lie on one side."""
    constant_cells: float = 0.0
    """With blocks, the share of cells in which all values are equal."""
    of_pairs: Floats | None = None
    """The variance of each difference of two logarithms, if that is not the sum of theirs."""
    of_points: bool = False
    """Whether each is instead a root mean squared distance of samples to their centroid."""

    def take(self, order: Indices) -> "Spreads":
        """Return the groups in another order."""
        of_pairs = None if self.of_pairs is None else self.of_pairs[np.ix_(order, order)]
        return self._replace(
            logs=self.logs[order], variances=self.variances[order], of_pairs=of_pairs
        )

    def errors(self, first: Indices, second: Indices) -> Floats:
        """Return the standard errors of the log ratios of these pairs."""
        if self.of_pairs is None:
            return np.sqrt(self.variances[first] + self.variances[second])
        return np.sqrt(self.of_pairs[first, second])


def independent(samples: Sequence[Floats]) -> Spreads:
    """Return the spreads of separate groups."""
    relative, logs = zip(*(_relative(np.sort(sample)) for sample in samples), strict=True)
    freedom = np.array([len(sample) - 1.0 for sample in samples])
    scatters = np.array([((np.abs(own) - 1) ** 2).sum() for own in relative]) / freedom
    variances = at_least_pooled(scatters, freedom) / freedom
    return Spreads(np.array(logs), variances, float(freedom.sum()), lean(np.concatenate(relative)))


def paired(sides: Floats) -> Spreads:
    """Return the spreads of groups that measure the same things: a row for each group."""
    sides = sides[:, np.lexsort(sides)]  # Not even the last digit depends on the order of pairs.
    groups, freedom = len(sides), sides.shape[1] - 1
    scatters = of_differences(np.cov([np.abs(_relative(side)[0]) for side in sides]))
    pooled = max(scatters.sum() / (groups * (groups - 1)), 2 / freedom)
    return independent(list(sides))._replace(
        freedom=float(freedom * (groups - 1)), of_pairs=np.maximum(scatters, pooled) / freedom
    )


def at_least_pooled(scatters: Floats, freedom: Floats, least: float = 1) -> Floats:
    """Raise each scatter, the variance of a group's deviations over their squared mean.

    A group whose deviations happen to be alike would otherwise seem to be known too well. Those of
    all groups can be, as with two values a group, so there is also a least scatter.
    """
    pooled = math.fsum(scatters * freedom) / math.fsum(freedom)
    return np.maximum(np.maximum(scatters, pooled), least / freedom)


def of_differences(covariance: Floats) -> Floats:
    """Return the variance of the difference of each two variables."""
    return np.asarray(np.add.outer(covariance.diagonal(), covariance.diagonal()) - 2 * covariance)


def lean(deviations: Floats) -> float:
    """Return the size of the deviations' mean, over their mean size."""
    return abs(float(deviations.sum())) / float(np.abs(deviations).sum())


def _relative(values: Floats) -> tuple[Floats, float]:
    """Return the deviations from the median over their mean size, and the log of the spread."""
    power = math.frexp(float(np.abs(values).max()))[1]  # Sums of huge values would overflow.
    with np.errstate(under="ignore"):
        scaled = np.ldexp(values, -power)
    middle = np.sort(scaled)[[(len(values) - 1) // 2, len(values) // 2]]
    deviations = scaled - (middle[0] + middle[1]) / 2
    total = float(np.abs(deviations).sum())
    fraction, more = math.frexp(total / (len(values) - 1))
    return deviations * (len(values) / total), math.log(fraction) + (power + more) * math.log(2)
