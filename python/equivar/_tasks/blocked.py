"""The blocks of `compare`: which can be used, and the figures of two groups within those."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._display.compared import MOST_BLOCKS_SHOWN, Cells
from .._display.conclusions import BLOCKS_DISAGREE
from .._display.page import figure, first_few, name_of
from .._engine import calls, tails
from .._inputs.designs import BlockCodes
from .._inputs.rows import Dense, Ragged
from .._methods.call import run
from .._methods.catalogue import validate_named
from .._typing import Floats
from .matching import Matched, block_names
from .recipe import blocked_recipe
from .spreads import common_ratio_call, spreads
from .summary import Summary, shown_places, summary

Mask = NDArray[np.bool_]
# A pooled deviation that the common ratio changes by more than this factor gets a note.
_NOTABLE = 1.25
# Small skewed cells give deviates a variance a little above 1, which many blocks would detect.
_SCATTERED = 1.5


class _Blocked(NamedTuple):
    """One group's values, block by block."""

    rows: Ragged
    sizes: NDArray[np.int64]
    sds: Floats

    @classmethod
    def of(cls, array: NDArray[Any], codes: BlockCodes, blocks: BlockCodes) -> "_Blocked":
        present = np.flatnonzero(array == array)
        # Sorted, so that not even the last digit depends on the order of the values.
        present = present[np.argsort(array[present])]
        places = np.searchsorted(blocks, codes[present])
        sizes = np.bincount(places, minlength=len(blocks)).astype(np.int64)
        values = array[present[np.argsort(places, kind="stable")]]
        rows = Ragged(values, np.append(0, np.cumsum(sizes)), np.array([0, len(blocks)]))
        with np.errstate(over="ignore"):
            return cls(rows, sizes, 2 * spreads(rows)[0])

    def summary(self, used: Mask, scales: Floats) -> Summary:
        """Pool the blocks that are `used`, and show the deviations from their means, scaled."""
        kept, sizes = np.repeat(used, self.sizes), self.sizes[used]
        values = next(self.rows.slabs("sample")).arrays[0][kept]
        means = np.add.reduceat(values / np.repeat(sizes, sizes), np.cumsum(sizes) - sizes)
        with np.errstate(all="ignore"):
            shown = np.sort((values - np.repeat(means, sizes)) * np.repeat(scales, sizes))
        return summary(self.rows.values[kept], "")._replace(
            sd=_pooled(self.sds[used], sizes - 1), shown=shown[shown_places(len(shown))]
        )


def _pooled(sds: Floats, freedom: NDArray[np.int64]) -> float:
    if not 0 < (largest := float(sds.max())) < math.inf:
        return largest
    return largest * math.sqrt(math.fsum(freedom * (sds / largest) ** 2) / int(freedom.sum()))


def in_blocks(
    rows: Dense, arrays: list[NDArray[Any]], block: Hashable
) -> tuple[Matched, list[Summary]]:
    """Return the design, and the figures of each of the `arrays` in the blocks that it uses."""
    assert rows.blocks is not None
    blocks = np.union1d(*rows.blocks)
    groups = [
        _Blocked.of(array, codes, blocks) for array, codes in zip(arrays, rows.blocks, strict=True)
    ]
    sizes, sds = np.array([own.sizes for own in groups]), np.array([own.sds for own in groups])
    choice = blocked_recipe(sizes)
    used, lacking = sizes.min(axis=0) >= choice.fewest, sizes.min(axis=0) == 0

    causes = {
        "that lack a group": lacking,
        f"with under {choice.fewest} values of a group": ~used & ~lacking,
    }
    notes = [
        f"Blocks {cause} were left out: {len(names):,} ({first_few(names)})."
        for cause, left in causes.items()
        if left.any() and (names := block_names(rows, blocks[left]))
    ]
    if not used.any():
        if sizes.max(initial=0) == 1 and not lacking.all():
            notes = ["No block has more than one value of a group. Compare them as pairs instead."]
        return Matched(False, block, 0, len(blocks), None, notes), []
    first = tuple(block_names(rows, blocks[used][:MOST_BLOCKS_SHOWN]))
    cells = Cells(first, sizes[:, used], sds[:, used])
    kept = [used[np.searchsorted(blocks, codes)] for codes in rows.blocks]
    values, codes = ([*map(np.compress, kept, parts)] for parts in (rows.arrays, rows.blocks))
    ratio = math.sqrt(run(common_ratio_call(1), Dense(values, (), None, blocks=codes)).statistic)
    summaries, remarks = _at_ratio(groups, used, cells, ratio, rows)
    remarks += _disagreement(groups, cells, ratio)
    left_out = len(blocks) - (count := int(used.sum()))
    return Matched(False, block, count, left_out, choice, notes + remarks, cells), summaries


def _at_ratio(
    groups: list[_Blocked], used: Mask, cells: Cells, ratio: float, rows: Dense
) -> tuple[list[Summary], list[str]]:
    """Pool both groups' deviations, given the `ratio` that their blocks have in common.

    Pooled on its own, a group seems more spread just for having more of its values in noisy blocks.
    """
    known, freedom = 0 < ratio < math.inf, cells.n - 1
    with np.errstate(all="ignore"):
        parts = cells.sd * np.sqrt(freedom / freedom.sum(axis=0))
        levels = np.hypot(parts[0] / (ratio if known else 1), parts[1])
        second = _pooled(levels, freedom.sum(axis=0))
        alone = [group.summary(used, np.where(levels > 0, second / levels, 1)) for group in groups]
    if not known:
        return alone, []
    found = [alone[0]._replace(sd=ratio * second), alone[1]._replace(sd=second)]
    if all(
        max(a.sd, b.sd) <= _NOTABLE * min(a.sd, b.sd) for a, b in zip(alone, found, strict=True)
    ):
        return found, []
    named = zip(alone, map(name_of, rows.names or ()), strict=True)
    apart = " and ".join(sorted(f"{figure(own.sd)} for {name}" for own, name in named))
    return found, [
        f"Pooled for each group alone, the standard deviations are {apart}. Those follow the "
        "noisiest blocks, whose sizes or ratio differ from the others'."
    ]


def _disagreement(groups: list[_Blocked], cells: Cells, ratio: float) -> list[str]:
    """Note blocks whose own ratios scatter more than chance explains about the common `ratio`."""
    if not 1e-100 < ratio < 1e100:
        return []
    values = [next(group.rows.slabs("sample")).arrays[0] for group in groups]
    places = np.concatenate([np.repeat(np.arange(len(own.sizes)), own.sizes) for own in groups])
    sizes = np.array([group.sizes for group in groups]).T.ravel()
    rows = Ragged(
        np.concatenate(values)[np.argsort(places, kind="stable")],
        np.append(0, np.cumsum(sizes)),
        np.arange(0, len(sizes) + 1, 2),
    )
    options = {"method": "asymptotic", "ratio": ratio**2, "workers": 1, "progress": False}
    call = validate_named("squared_deviations", 0, options)
    deviates = calls.test_all(call.request, rows, rows.counts(), call.setting).figures["deviate"]
    if len(deviates := deviates[np.isfinite(deviates)]) < 2:
        return []
    scatter, freedom = float(np.var(deviates, ddof=1)), len(deviates) - 1
    pvalue = tails.many_groups("chi-squared", scatter * freedom, len(deviates), 0)
    low, high = cells.ratio_range()
    if scatter < _SCATTERED or pvalue > 0.01 or high < _NOTABLE * low:
        return []
    return [BLOCKS_DISAGREE]
