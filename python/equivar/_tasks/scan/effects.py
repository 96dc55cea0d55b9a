"""Which of a key's groups are the most and the least spread, and by how much."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._display.page import name_of
from ..._engine import calls
from ..._inputs.rows import Ragged, codes_by_run
from ..._methods.call import FEWEST_IN_CELL, Call
from ..._typing import Floats, Indices
from ..spreads import common_ratio_call, spreads
from .cells import common_spreads
from .plan import EFFECTS

_SOLVED_TO = 1e-9


def spreads_by_design(rows: Ragged, call: Call, statistic: Floats) -> Floats:
    """Return the `spreads` that the call's test compares, given each row's `statistic`.

    With blocks or covariates there is no one spread, so these are right only in their ratios.
    """
    request, workers, groups = call.request, call.setting.workers, np.diff(rows.row_starts)
    if not request.blocked and rows.design.covariates is None:
        return spreads(_whole_pairs(rows) if request.paired else rows)
    adjusts, found = "covariates" in request.facts.designs, np.full(groups.sum(), np.nan)
    if (groups > 2).any():
        left = rows
        if rows.design.covariates is not None:
            left = rows._replace(values=calls.residuals(request, rows, workers))
        fewest = 2 if adjusts else FEWEST_IN_CELL
        found = common_spreads(left, fewest) if request.blocked else spreads(left)[0]
    if not adjusts:
        common = common_ratio_call(workers)
        batch = calls.test_all(common.request, rows, rows.sizes(), common.setting)
        statistic = batch.figures["statistic"]
    ratio, firsts = statistic[groups == 2], rows.row_starts[:-1][groups == 2]
    found[firsts] = np.sqrt(np.minimum(ratio, 1))
    found[firsts + 1] = 1 / np.sqrt(np.maximum(ratio, 1))
    return np.array([found, _SOLVED_TO * found])


def _whole_pairs(rows: Ragged) -> Ragged:
    pairs = codes_by_run(rows.design.blocks, rows.sample_starts[rows.row_starts])
    _, pair, sides = np.unique(pairs, return_inverse=True, return_counts=True)
    kept = np.flatnonzero(sides[pair] == np.diff(rows.row_starts)[pairs >> 32])
    return Ragged(rows.values[kept], np.searchsorted(kept, rows.sample_starts), rows.row_starts)


def effects(
    spread: Floats,
    row_starts: Indices,
    groups: Indices,
    labels: Sequence[Any],
    tested: NDArray[np.bool_],
) -> dict[str, NDArray[Any]]:
    """Return the columns of `EFFECTS`, given each sample's `spreads` and its place in `labels`."""
    found = {
        name: np.full(len(tested), None if kind == "String" else np.nan)
        for name, kind in EFFECTS.items()
    }
    names, counts = np.array(list(map(name_of, labels)), object), np.diff(row_starts)
    found["first"][tested] = names[groups[row_starts[:-1][tested]]]

    row_of = np.repeat(np.arange(len(tested)), counts)
    samples = np.flatnonzero(tested[row_of] & ~np.isnan(spread[0]))
    starts = np.flatnonzero(np.diff(row_of[samples], prepend=-1))
    rows, sizes = row_of[samples[starts]], np.diff(starts, append=len(samples))
    sd, error = spread[:, samples]
    # Spreads that differ only by rounding tie, so that the names do not depend on the unit.
    high = sd + error >= np.repeat(np.maximum.reduceat(sd - error, starts), sizes)
    low = sd - error <= np.repeat(np.minimum.reduceat(sd + error, starts), sizes)
    most = np.minimum.reduceat(np.where(high, samples, len(groups)), starts)
    least = np.maximum.reduceat(np.where(low, samples, -1), starts)
    with np.errstate(all="ignore"):
        ratio = np.maximum.reduceat(sd, starts) / np.minimum.reduceat(sd, starts)

    known = (sizes > 1) & ~np.isnan(ratio)
    found["most_spread"][rows[known]] = names[groups[most[known]]]
    found["least_spread"][rows[known]] = names[groups[least[known]]]
    found["sd_ratio"][rows[known]] = ratio[known]
    return found
