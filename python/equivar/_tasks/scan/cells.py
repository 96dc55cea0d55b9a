"""The spreads that groups have in common over blocks, for any number of groups.

A cell is one group's values in one block. Its variance is taken to be a factor for its group times
a factor for its block. The two sets of factors are fitted in turn until they settle.
"""

import numpy as np

from ..._inputs.rows import Ragged, codes_by_run
from ..._typing import Floats, Indices
from ..spreads import spreads

_SETTLED, _MOST_ROUNDS = 1e-13, 2000


def common_spreads(rows: Ragged, fewest: int) -> Floats:
    """Return a standard deviation for each sample, over the largest of its row.

    Only cells of at least `fewest` values count. A sample that has none gets NaN.
    """
    samples, blocks, freedom, sds = _cells(rows, fewest)
    row_of = np.repeat(np.arange(rows.shape[0]), np.diff(rows.row_starts))
    _, blocks = np.unique(row_of[samples] << 32 | blocks, return_inverse=True)
    largest = _largest(blocks, sds)[blocks]
    used = (np.bincount(blocks)[blocks] > 1) & (largest > 0)
    samples, blocks, freedom = samples[used], blocks[used], freedom[used]
    squares = freedom * (sds[used] / largest[used]) ** 2

    found = np.full(len(row_of), np.nan)
    found[samples] = 1.0
    for _ in range(_MOST_ROUNDS):
        if not len(samples):
            break
        of_blocks = _means(blocks, _over(squares, found[samples]), freedom)
        new = _means(samples, _over(squares, of_blocks), freedom)
        new = _over(new, _largest(row_of[samples], new)[row_of[samples]])
        moving = np.abs(new - found[samples]) > _SETTLED * new
        found[samples] = new
        # A row stops on its own, so that its figures do not depend on the other rows.
        left = np.bincount(row_of[samples], moving)[row_of[samples]] > 0
        samples, blocks = samples[left], blocks[left]
        freedom, squares = freedom[left], squares[left]
    return np.asarray(np.sqrt(found))


def _cells(rows: Ragged, fewest: int) -> tuple[Indices, Indices, Floats, Floats]:
    """Return each cell's sample, block, degrees of freedom and spread."""
    codes = codes_by_run(rows.design.blocks, rows.sample_starts)
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1, append=-1))
    sds = spreads(Ragged(rows.values[order], starts, np.arange(len(starts))))[0]
    kept = (np.diff(starts) >= fewest) & np.isfinite(sds)
    cells = codes[order][starts[:-1]][kept]
    return cells >> 32, cells & 0xFFFFFFFF, np.diff(starts)[kept] - 1.0, sds[kept]


def _means(codes: Indices, sums: Floats, freedom: Floats) -> Floats:
    """Return, for each cell, the mean square of all cells that have its code."""
    return np.bincount(codes, sums)[codes] / np.bincount(codes, freedom)[codes]


def _largest(codes: Indices, values: Floats) -> Floats:
    found = np.zeros(codes.max(initial=0) + 1)
    np.maximum.at(found, codes, values)
    return found


def _over(values: Floats, factors: Floats) -> Floats:
    """Divide. A factor is 0 only where the value is too."""
    return np.asarray(np.divide(values, factors, out=np.zeros(len(values)), where=factors > 0))
