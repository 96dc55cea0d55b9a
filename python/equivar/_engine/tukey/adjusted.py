"""The spreads of groups within blocks and beside covariates, which may change the spread too.

The expected size of a deviation is fitted as a product of factors: one for its group, one for its
block, and one that follows the covariates.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._typing import Floats, Indices, Mask
from .spreads import Spreads, at_least_pooled, lean, of_differences

_MOST_STEPS = 100
_FEWEST_FREE_CELLS = 8
_NOISE = 1e-12
# As in the engine: a trend has a mean for each level if those average so many values.
_VALUES_PER_LEVEL = 5
# Squared distances in many dimensions scatter far less than the deviations of one variable.
_LEAST_SCATTER_OF_POINTS = 0.1


class Observations(NamedTuple):
    """A study as flat arrays. Groups and blocks are numbered from 0."""

    values: Floats
    groups: Indices
    blocks: Indices
    covariates: Floats
    """A row for each value."""

    def take(self, rows: Indices | Mask) -> "Observations":
        values, groups, blocks, covariates = self
        return Observations(values[rows], groups[rows], blocks[rows], covariates[rows])

    def cells(self) -> Indices:
        """Return a number for each value, which those of one group in one block share."""
        return _renumbered(self.groups * (self.blocks.max(initial=0) + 1) + self.blocks)

    def cell_sizes(self) -> Floats:
        """Return the size of each value's cell."""
        return np.bincount(cells := self.cells())[cells].astype(float)


class Adjusted(NamedTuple):
    """What is left of the values once blocks and covariates are allowed for."""

    residuals: Floats
    """Each value less its fitted mean, scaled to the typical block and covariates."""
    varying: Indices
    """The groups that have any spread."""
    spreads: Spreads | None
    """Theirs, if there are two or more."""


class _Model(NamedTuple):
    """What each deviation counts for, and what it is fitted by."""

    weights: Floats
    groups: Indices
    blocks: Indices
    slopes: Floats


def adjusted(data: Observations, are_residuals: bool) -> Adjusted:
    """Fit the spreads. Unless the values `are_residuals`, each cell's mean is taken out first."""
    unit = float(np.abs(data.values).max()) or 1.0
    # Sorted, so that not even the last digit depends on the order of the rows.
    order = np.lexsort([*data.covariates.T, data.values, data.blocks, data.groups])
    data = data.take(order)
    cells, residuals = data.cells(), data.values / unit
    if not are_residuals:
        residuals -= medians(residuals, cells)[cells]  # Equal values then leave exactly 0.
        residuals -= (np.bincount(cells, residuals) / np.bincount(cells))[cells]
    deviations = residuals - medians(residuals, cells)[cells]
    deviations[np.abs(deviations) < _NOISE * np.abs(deviations).max()] = 0

    sizes = data.cell_sizes()
    used = _usable(data._replace(values=deviations), sizes)
    varying, spreads = np.unique(data.groups[used]), None
    if len(varying) > 1:
        spreads, factors = _fit(data.take(used)._replace(values=deviations[used]), sizes[used])
        spreads = spreads._replace(logs=spreads.logs + np.log(unit))
        residuals[used] /= factors
    return Adjusted(unit * residuals[np.argsort(order)], varying, spreads)


def adjusted_lengths(data: Observations, trend: Floats | None) -> Adjusted:
    """The same for the distances of points to centroids, which may be fitted along a `trend`."""
    unit = float(data.values.max()) or 1.0
    order = np.lexsort([*data.covariates.T, data.values, data.blocks, data.groups])
    data = data.take(order)
    sizes = data.cell_sizes() if trend is None else _sizes_along(trend[order], data)
    lengths, used = data.values / unit, _usable(data, sizes)
    varying, spreads = np.unique(data.groups[used]), None
    if len(varying) > 1:
        squares = data.take(used)._replace(values=lengths[used] ** 2)
        found, factors = _fit(squares, sizes[used], of_points=True)
        assert found.of_pairs is not None
        logs, lengths[used] = found.logs / 2 + np.log(unit), lengths[used] / np.sqrt(factors)
        spreads = Spreads(logs, found.variances / 4, found.freedom, 0, 0, found.of_pairs / 4, True)
    return Adjusted(unit * lengths[np.argsort(order)], varying, spreads)


def _sizes_along(trend: Floats, data: Observations) -> Floats:
    """Return one over each observation's leverage in the fit that `dispersion` makes of a trend."""
    sizes = data._replace(groups=_renumbered(trend)).cell_sizes()
    if len(sizes) >= _VALUES_PER_LEVEL * round((1 / sizes).sum()):
        return sizes
    blocks, ones = _renumbered(data.blocks), np.ones(len(trend))
    squares = _less_means(trend[:, None] / np.abs(trend).max(), blocks, ones)[:, 0] ** 2
    totals = np.maximum(np.bincount(blocks, squares), np.finfo(float).tiny)
    return np.asarray(1 / (1 / np.bincount(blocks)[blocks] + squares / totals[blocks]))


def _usable(deviations: Observations, sizes: Floats) -> Mask:
    """Return which can tell anything about their groups, given the `sizes` of their cells."""
    values, groups, blocks, _ = deviations
    varies = [np.bincount(own, values != 0)[own] > 0 for own in (groups, blocks)]
    return varies[0] & varies[1] & (sizes > 1.000001)


def _renumbered(codes: Indices | Floats) -> Indices:
    return np.unique(codes, return_inverse=True)[1]


def _less_means(columns: Floats, codes: Indices, weights: Floats) -> Floats:
    """Subtract from each column its weighted mean among the rows that have the same code."""
    totals, found = np.bincount(codes, weights), np.array(columns, order="F")
    for column in found.T:
        column -= (np.bincount(codes, weights * column) / totals)[codes]
    return found


def _basis(columns: Floats, codes: Indices, weights: Floats) -> Floats:
    """Return orthonormal columns for what varies among the rows that have the same code."""
    if not columns.size:
        return columns
    shifted = columns - columns[0]
    scaled = shifted / np.maximum(np.abs(shifted).max(axis=0), 1e-300)
    basis, sizes, _ = np.linalg.svd(_less_means(scaled, codes, weights), full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-9])


def medians(values: Floats, cells: Indices) -> Floats:
    """Return the median of each cell."""
    ordered, sizes = values[np.lexsort([values, cells])], np.bincount(cells)
    starts = np.cumsum(sizes) - sizes
    return (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2


def _fit(data: Observations, sizes: Floats, of_points: bool = False) -> tuple[Spreads, Floats]:
    """Return the groups' spreads, and each deviation's factor for its block and covariates.

    The values are deviations from the medians of cells of these `sizes`. Their sizes get a gamma
    model with a logarithmic link, in which a quiet block counts as much as a noisy one. Values
    `of_points` are squared distances to the cells' centroids.
    """
    groups, blocks = _renumbered(data.groups), _renumbered(data.blocks)
    # A cell's deviations count for one value fewer than it has. Over many small cells the error of
    # that would add up, so there the loss is about that of normal data.
    weights = 1 - (np.where(sizes % 2, 0.85, 0.6) if blocks.any() and not of_points else 1) / sizes
    slopes = _less_means(_basis(data.covariates, blocks, weights), blocks, weights)
    model = _Model(weights, groups, blocks, slopes)
    information = _information(model)
    inverse: Any = np.linalg.pinv(information, 1e-10, hermitian=True)
    logs, factors = _effects(np.abs(data.values), model, inverse)

    count, totals = len(logs), np.bincount(groups, weights)
    fitted = blocks.max() + 2 * slopes.shape[1]
    freedom = max(float((1 - 1 / sizes).sum()) - fitted, 2.0)
    relative = data.values * np.exp(-logs[groups] - factors)
    # The fit has taken up some of the deviations' scatter.
    least = _LEAST_SCATTER_OF_POINTS if of_points else 1
    variances = _scatters(np.abs(relative), model, least) * (1 + fitted / freedom) / totals
    widening = of_differences(inverse[:count, :count]) / np.add.outer(1 / totals, 1 / totals)
    of_pairs = np.add.outer(variances, variances) * widening
    # No ratio is known between groups that the blocks do not link, or that covariates tell apart.
    undetermined = np.eye(len(inverse)) - inverse @ information
    of_pairs[of_differences(undetermined[:count, :count]) > 1e-6] = np.inf
    np.fill_diagonal(of_pairs, np.inf)  # Nor is a group ever compared with itself.
    # A group's own spread is known less well, too, if its blocks or covariates are unusual.
    from_mean = np.eye(count) - totals / totals.sum()
    own = ((from_mean @ inverse[:count, :count]) * from_mean).sum(axis=1) + 1 / totals.sum()
    variances = variances * np.maximum(own * totals, 1)
    typical = np.average(factors, weights=weights)
    constant = np.mean(_table(np.abs(relative), model)[_table(weights, model) > 0] == 0)
    spreads = Spreads(logs + typical, variances, freedom, lean(relative), float(constant), of_pairs)
    return spreads, np.exp(factors - typical)


def _information(model: _Model) -> Floats:
    """Return the weighted cross products of the groups' indicators and the slopes, in blocks."""
    weights, groups, _, slopes = model
    table = _table(weights, model)
    own = np.diag(table.sum(axis=1)) - (table / table.sum(axis=0)) @ table.T
    across = np.zeros((len(table), slopes.shape[1]))
    np.add.at(across, groups, slopes * weights[:, None])
    return np.block([[own, across], [across.T, (slopes.T * weights) @ slopes]])


def _table(values: Floats, model: _Model) -> Floats:
    """Return their sums, with a row for each group and a column for each block."""
    rows, columns = model.groups.max() + 1, model.blocks.max() + 1
    sums = np.bincount(model.groups * columns + model.blocks, values, rows * columns)
    return np.asarray(sums, float).reshape(rows, columns)


def _effects(deviations: Floats, model: _Model, inverse: Floats) -> tuple[Floats, Floats]:
    """Return the logarithms of the groups' factors, and of each deviation's other factors."""
    weights, groups, blocks, slopes = model
    logs = np.log(np.bincount(groups, deviations) / np.bincount(groups, weights))
    others, of_blocks = np.zeros(len(groups)), np.bincount(blocks, weights)
    for _ in range(_MOST_STEPS):
        left = deviations * np.exp(-logs[groups] - others)
        levels = np.bincount(blocks, left) / of_blocks
        others += np.log(levels)[blocks]
        excess = left / levels[blocks] - weights
        step = inverse @ np.concatenate([np.bincount(groups, excess), excess @ slopes])
        own, sloped = step[: len(logs)], slopes @ step[len(logs) :]
        if (reach := np.abs(own[groups] + sloped).max()) < 1e-9:
            break
        logs, others = logs + own / max(1, reach), others + sloped / max(1, reach)
    return logs, others


def _scatters(relative: Floats, model: _Model, least: float) -> Floats:
    """Return how much each group's deviations scatter, given them `relative` to their fit."""
    weights, groups, *_ = model
    counts = np.bincount(groups).astype(float)
    excess = relative * (counts / np.bincount(groups, relative))[groups] - 1
    own = at_least_pooled(np.bincount(groups, excess**2) / (counts - 1), counts - 1, least)
    # The deviations of a small cell are alike, and those of two values equal. Its sum shows that.
    sums, expected = _table(relative, model), _table(weights, model)
    filled = expected > 0
    if (freedom := filled.sum() - sum(filled.shape) + 1) < _FEWEST_FREE_CELLS:
        return own
    of_cells = ((sums - expected)[filled] ** 2 / expected[filled]).sum() / freedom
    share = min(of_cells * filled.shape[1] / weights.sum(), 0.5)
    return np.asarray(np.maximum(own, of_cells / (1 - share)))
