"""Step 2: which values `compare` uses, which test, and how many draws.

It goes by the sizes alone. All of it decides p-values, so it is frozen.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.study import Study
from ..._typing import Indices, Mask
from ..ratios import MOST_KEPT
from .read import Question

FEWEST_VALUES = 3
_BAKER_VALUES_PER_GROUP = 15
_OUTNUMBERED, _BAKER_VALUES_IF_OUTNUMBERED = 4, 7
_FORMULA_VALUES = 5000
_SMALL_CELL = 30
_MANY_VALUES, _HITS_AT_THE_LEVEL = 50_000, 50


class Matching(NamedTuple):
    """The blocks, or the pairs, of a study, and which of them can be used."""

    codes: NDArray[np.uint32]
    """Those that occur, in order. Pairs that go by position have that as their code."""
    places: list[Indices]
    """For each group, the place of each observation's block among `codes`."""
    sizes: NDArray[np.int64]
    """The values that are not missing, with a row for each group and a column for each block."""
    fewest: int
    """The values of each group that a block needs."""

    @property
    def used(self) -> Mask:
        return np.asarray(self.sizes.min(axis=0) >= self.fewest)


class Choice(NamedTuple):
    """What will be tested, and how."""

    tested: list[int]
    """The places of the groups with enough values. Of two, a control is the second."""
    sizes: list[int]
    """The values of each group that count."""
    test: str
    reason: str
    n_resamples: int
    matching: Matching | None


def choose(study: Study, question: Question) -> Choice:
    """Return what to test in this study."""
    sizes, matching = list(study.sizes(omit_nan=True)), None
    if study.design.paired or study.design.blocks is not None:
        matching, test, reason = _match(study)
        used, tested = matching.used, []
        if used.sum() >= (FEWEST_VALUES if study.design.paired else 1):
            tested, sizes = [0, 1], matching.sizes[:, used].sum(axis=1).tolist()
    else:
        tested = [place for place, size in enumerate(sizes) if size >= FEWEST_VALUES]
        test, reason = recipe([sizes[place] for place in tested]) if tested else ("", "")
    if len(tested) == 2 and tested[0] == question.control:
        tested.reverse()
    draws = question.options.get("n_resamples") or _default_resamples(sum(sizes), question.alpha)
    return Choice(tested, sizes, test, reason if len(tested) > 1 else "", draws, matching)


def _match(study: Study) -> tuple[Matching, str, str]:
    """Return the blocks or the pairs, the test for them, and why."""
    blocks, lengths = study.design.blocks, study.sizes(omit_nan=False)
    if blocks is None:
        blocks = np.tile(np.arange(lengths[0], dtype=np.uint32), len(lengths))
    codes, inverse = np.unique(blocks, return_inverse=True)
    places = np.split(inverse, np.cumsum(lengths[:-1]))
    present = [own[sample == sample] for own, sample in zip(places, study.samples, strict=True)]
    sizes = np.array([np.bincount(own, minlength=len(codes)) for own in present], np.int64)
    if study.design.paired:
        return Matching(codes, places, sizes, 1), "squared_deviations", "the values come in pairs"
    test, reason = _blocked_recipe(sizes)
    return Matching(codes, places, sizes, 2 if test == "baker" else FEWEST_VALUES), test, reason


def recipe(sizes: Sequence[int]) -> tuple[str, str]:
    """Return the test for these sizes, and why."""
    enough = _BAKER_VALUES_PER_GROUP * len(sizes)
    if min(sizes) < enough:
        outnumbered = max(sizes) >= _OUTNUMBERED * min(sizes)
        if outnumbered and min(sizes) >= _BAKER_VALUES_IF_OUTNUMBERED * len(sizes):
            return "baker", "it keeps its level on groups of very unequal sizes"
        return "squared_deviations", f"a group has under {enough:,} values"
    if len(sizes) > 2 and min(sizes) >= _FORMULA_VALUES:
        return "squared_deviations", f"with {_FORMULA_VALUES:,} values a group a formula suffices"
    return "baker", f"each group has at least {enough:,} values"


def _blocked_recipe(sizes: NDArray[np.int64]) -> tuple[str, str]:
    """Return the test for blocks with these sizes, which have a row for each of two groups."""
    first, second = sizes[:, sizes.min(axis=0) >= 2]
    if (first != second).any():
        reason = "it is the safer test where a block has more of one group"
    elif (first >= _SMALL_CELL).any():
        reason = f"a block has {_SMALL_CELL} or more values of each group"
    elif 2 * first[first >= FEWEST_VALUES].sum() <= first.sum():
        reason = "it can use blocks with only 2 values of each group"
    else:
        reason = f"in each block the groups are equal in size, and under {_SMALL_CELL}"
        return "squared_deviations", reason
    return "baker", reason


def _default_resamples(values: int, alpha: float) -> int:
    """Return fewer draws where each is slow, but always enough for the level."""
    needed = min(round(_HITS_AT_THE_LEVEL / alpha) - 1, MOST_KEPT)
    return max(needed, 999 if values > _MANY_VALUES else 9999)
