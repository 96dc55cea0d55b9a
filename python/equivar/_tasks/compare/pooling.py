"""The figures of two groups within their blocks, and the ratio that the blocks have in common."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._display.comparison.facts import MOST_BLOCKS_SHOWN, Cells
from ..._display.page import name_of
from ..._engine import calls
from ..._inputs.rows import Ragged
from ..._inputs.study import Study
from ..._methods.call import run
from ..._methods.catalogue import validate_named
from ..._typing import Floats, Indices, Mask
from ..spreads import common_ratio_call, spreads
from .choose import Matching
from .summary import Summary, shown_places, summary


class Pooled(NamedTuple):
    """What the blocks that are used say of the spreads."""

    summaries: list[Summary]
    """With the standard deviations pooled at the common ratio."""
    alone: list[float]
    """The standard deviations, pooled for each group on its own."""
    cells: Cells
    deviates: Floats
    """How far each block's own ratio is from the common one, in standard errors."""


class _Blocked(NamedTuple):
    """One group's values, block by block."""

    rows: Ragged
    sizes: NDArray[np.int64]
    sds: Floats

    @classmethod
    def of(cls, array: NDArray[Any], places: Indices, sizes: NDArray[np.int64]) -> "_Blocked":
        present = np.flatnonzero(array == array)
        # Sorted, so that not even the last digit depends on the order of the values.
        present = present[np.argsort(array[present])]
        values = array[present[np.argsort(places[present], kind="stable")]]
        rows = Ragged(values, np.append(0, np.cumsum(sizes)), np.array([0, len(sizes)]))
        with np.errstate(over="ignore"):
            return cls(rows, sizes, 2 * spreads(rows)[0])

    def summary(self, used: Mask, scales: Floats) -> Summary:
        """Pool the blocks that are `used`, and show the deviations from their means, scaled."""
        kept, sizes = np.repeat(used, self.sizes), self.sizes[used]
        values = next(self.rows.slabs("sample")).arrays[0][kept]
        means = np.add.reduceat(values / np.repeat(sizes, sizes), np.cumsum(sizes) - sizes)
        with np.errstate(all="ignore"):
            shown = np.sort((values - np.repeat(means, sizes)) * np.repeat(scales, sizes))
        return summary(self.rows.values[kept])._replace(
            sd=_pooled(self.sds[used], sizes - 1), shown=shown[shown_places(len(shown))]
        )


def _pooled(sds: Floats, freedom: NDArray[np.int64]) -> float:
    if not 0 < (largest := float(sds.max())) < math.inf:
        return largest
    return largest * math.sqrt(math.fsum(freedom * (sds / largest) ** 2) / int(freedom.sum()))


def block_names(study: Study, codes: NDArray[Any]) -> list[str]:
    """Return the names of these blocks, as a report shows them."""
    names = study.design.columns["blocks"].names()
    return [name_of(names[code]) for code in codes]


def pool(study: Study, arrays: list[NDArray[Any]], matching: Matching) -> Pooled:
    """Describe the `arrays`, which are the study's samples in the report's unit."""
    groups, used = list(map(_Blocked.of, arrays, matching.places, matching.sizes)), matching.used
    names = tuple(block_names(study, matching.codes[used][:MOST_BLOCKS_SHOWN]))
    cells = Cells(names, matching.sizes[:, used], np.array([own.sds[used] for own in groups]))
    kept = [used[places] for places in matching.places]
    samples = [sample[own] for sample, own in zip(study.samples, kept, strict=True)]
    usable = Study(samples, design=study.design.take(np.concatenate(kept)))
    ratio = math.sqrt(run(common_ratio_call(1), usable).statistic)
    summaries, alone = _at_ratio(groups, used, cells, ratio)
    return Pooled(summaries, [own.sd for own in alone], cells, _deviates(groups, ratio))


def _at_ratio(
    groups: list[_Blocked], used: Mask, cells: Cells, ratio: float
) -> tuple[list[Summary], list[Summary]]:
    """Pool both groups' deviations: given the `ratio` that their blocks have in common, and alone.

    Pooled on its own, a group seems more spread just for having more of its values in noisy blocks.
    """
    known, freedom = 0 < ratio < math.inf, cells.n - 1
    with np.errstate(all="ignore"):
        parts = cells.sd * np.sqrt(freedom / freedom.sum(axis=0))
        levels = np.hypot(parts[0] / (ratio if known else 1), parts[1])
        second = _pooled(levels, freedom.sum(axis=0))
        alone = [group.summary(used, np.where(levels > 0, second / levels, 1)) for group in groups]
    if not known:
        return alone, alone
    return [alone[0]._replace(sd=ratio * second), alone[1]._replace(sd=second)], alone


def _deviates(groups: list[_Blocked], ratio: float) -> Floats:
    if not 1e-100 < ratio < 1e100:
        return np.empty(0)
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
    deviates = calls.test_all(call.request, rows, rows.sizes(), call.setting).figures["deviate"]
    return np.asarray(deviates[np.isfinite(deviates)])
