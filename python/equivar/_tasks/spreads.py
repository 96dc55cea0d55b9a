"""The spreads of many samples at once, and the ratio that blocks have in common."""

import numpy as np

from .._inputs.rows import Ragged
from .._methods.call import Call
from .._methods.catalogue import validate_named
from .._typing import Floats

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


def common_ratio_call(workers: int | None) -> Call:
    """Return a call whose statistic is the ratio of variances that blocks have in common.

    A ratio of pooled variances would be that of the noisiest blocks alone.
    """
    options = {"blocks": True, "method": "monte-carlo", "n_resamples": 1, "nan_policy": "omit"}
    return validate_named("baker", 0, options | {"workers": workers, "progress": False})
