"""Which of a key's groups are the most and the least spread, and by how much."""

from collections.abc import Sequence
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from .._display.page import name_of
from .._inputs.rows import Ragged
from .._typing import Floats, Indices

EFFECTS: dict[str, Any] = {
    "first": nw.String,
    "most_spread": nw.String,
    "least_spread": nw.String,
    "sd_ratio": nw.Float64,
}
# However coarse the values, spreads that differ visibly do not tie.
_WIDEST_TIE = 1e-4


def spreads(rows: Ragged) -> Floats:
    """Return half of each sample's standard deviation, and below that a bound on its rounding.

    The whole could overflow. Both are NaN for a sample of one value.
    """
    data, starts = next(rows.slabs("sample")), rows.sample_starts
    sizes, found = np.diff(starts), np.full((2, len(starts) - 1), np.nan)
    order = np.argsort(sizes)
    for alike in np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1):
        if not len(alike) or (size := sizes[alike[0]]) < 2:
            continue
        halves = np.lib.stride_tricks.sliding_window_view(data.arrays[0], size)[starts[alike]]
        # Sorted, so that not even the last digit depends on the order of the values.
        halves.sort(axis=1)
        with np.errstate(all="ignore"):  # An infinite value, whose key has no result.
            halves /= 2
            found[1, alike] = 2 * data.epsilons[0] * np.maximum(-halves[:, 0], halves[:, -1])
            halves -= halves[:, [size // 2]]
            reach = np.maximum(-halves[:, 0], halves[:, -1])
            halves /= np.where(reach > 0, reach, 1)[:, np.newaxis]
            found[0, alike] = halves.std(axis=1, ddof=1) * reach
    found[1] = np.minimum(found[1], _WIDEST_TIE * found[0])
    return found


def effects(
    spread: Floats,
    row_starts: Indices,
    groups: Indices,
    labels: Sequence[Any],
    tested: NDArray[np.bool_],
) -> dict[str, NDArray[Any]]:
    """Return the columns of `EFFECTS`, given each sample's `spreads` and its place in `labels`."""
    found = {
        name: np.full(len(tested), None if kind is nw.String else np.nan)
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
