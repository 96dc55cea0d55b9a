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
_SMALL_CELL, _TINY_CELL = 30, 6
_FEWEST_ON_A_TREND = 6
TINY_AND_UNEQUAL = f"most blocks have under {_TINY_CELL} values of a group"
_MANY_VALUES, _MANY_POINTS, _HITS_AT_THE_LEVEL = 50_000, 2000, 50


class Matching(NamedTuple):
    """The blocks, or the pairs, of a study, and which of them can be used."""

    codes: NDArray[np.uint32]
    """Those that occur, in order. Pairs that go by position have that as their code."""
    places: list[Indices]
    """For each group, the place of each observation's block among `codes`."""
    sizes: NDArray[np.int64]
    """The values that are not missing, with a row for each group and a column for each block."""
    fewest: int
    """The values that a group needs in a block to count there."""
    fewest_groups: int
    """The groups that a block needs to be used: two, or for pairs all."""

    @property
    def used(self) -> Mask:
        return np.asarray((self.sizes >= self.fewest).sum(axis=0) >= self.fewest_groups)

    @property
    def cells(self) -> Mask:
        """Which of the `sizes` count."""
        return np.asarray((self.sizes >= self.fewest) & self.used)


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
        matching = _match(study)
    test, reason = _pick(study, sizes, matching)
    if question.test is not None:
        test, reason = question.test, "it was asked for"
    if study.has_trend:
        tested = [place for place, size in enumerate(sizes) if size]
        tested = tested if sum(sizes) >= _FEWEST_ON_A_TREND else []
        matching = matching and matching._replace(fewest_groups=1)
    elif matching is None:
        tested = [place for place, size in enumerate(sizes) if size >= FEWEST_VALUES]
    else:
        matching, tested = _usable(matching, test, study.design.paired)
        sizes = (matching.sizes * matching.cells).sum(axis=1).tolist() if tested else sizes
    if len(tested) == 2 and tested[0] == question.control:
        tested.reverse()
    are_many = sum(sizes) > (_MANY_VALUES if study.distances is None else _MANY_POINTS)
    draws = question.options.get("n_resamples") or _default_resamples(are_many, question.alpha)
    return Choice(tested, sizes, test, reason if len(tested) > 1 else "", draws, matching)


def planned(sizes: Sequence[int], blocks: int | None, alpha: float) -> tuple[str, str, int]:
    """Return the test, the reason and the draws, for groups of these sizes in each block."""
    if min(sizes) < (fewest := FEWEST_VALUES if blocks is None else 2):
        raise ValueError(f"compare tests only groups of {fewest} or more; got the sizes {sizes}")
    test, reason = recipe(sizes) if blocks is None else _blocked_recipe(np.array(sizes)[:, None])
    return test, reason, _default_resamples(sum(sizes) * (blocks or 1) > _MANY_VALUES, alpha)


def _usable(matching: Matching, test: str, paired: bool) -> tuple[Matching, list[int]]:
    """Return the blocks or pairs as this test uses them, and the groups that it can test."""
    if paired:
        enough = matching.used.sum() >= FEWEST_VALUES
        return matching, list(range(len(matching.sizes))) if enough else []
    needing = matching._replace(fewest=FEWEST_VALUES if test == "squared_deviations" else 2)
    tested = np.flatnonzero(needing.cells.any(axis=1)).tolist()
    return matching if test == "dispersion" and tested else needing, tested


def _pick(study: Study, sizes: list[int], matching: Matching | None) -> tuple[str, str]:
    """Return the test for this design, and why."""
    if study.distances is not None:
        return "dispersion", "no other test takes distances"
    if study.has_trend:
        return "dispersion", "it is the test for a trend"
    if "covariates" in study.design.columns:
        return "dispersion", "it is the test that takes covariates"
    if matching is None:
        enough = [size for size in sizes if size >= FEWEST_VALUES]
        return recipe(enough) if enough else ("", "")
    if study.design.paired:
        return (
            "squared_deviations",
            f"the values come in {'pairs' if len(sizes) == 2 else 'matched sets'}",
        )
    return _blocked_recipe(matching.sizes)


def _match(study: Study) -> Matching:
    """Return the blocks or the pairs. How many values a block needs is left to its test."""
    blocks, lengths = study.design.blocks, study.sizes(omit_nan=False)
    if blocks is None:
        blocks = np.tile(np.arange(lengths[0], dtype=np.uint32), len(lengths))
    codes, inverse = np.unique(blocks, return_inverse=True)
    places = np.split(inverse, np.cumsum(lengths[:-1]))
    present = [own[sample == sample] for own, sample in zip(places, study.samples, strict=True)]
    sizes = np.array([np.bincount(own, minlength=len(codes)) for own in present], np.int64)
    return Matching(codes, places, sizes, 1, len(sizes) if study.design.paired else 2)


def recipe(sizes: Sequence[int]) -> tuple[str, str]:
    """Return the test for these sizes, and why."""
    enough = _BAKER_VALUES_PER_GROUP * len(sizes)
    if min(sizes) < enough:
        outnumbered = max(sizes) >= _OUTNUMBERED * min(sizes)
        if outnumbered and min(sizes) >= _BAKER_VALUES_IF_OUTNUMBERED * len(sizes):
            return "baker", "it is the safer test for groups of very unequal sizes"
        return "squared_deviations", f"it suits small groups, and one has under {enough:,} values"
    if len(sizes) > 2 and min(sizes) >= _FORMULA_VALUES:
        return "squared_deviations", f"with {_FORMULA_VALUES:,} values a group a formula suffices"
    return "baker", f"each group has at least {enough:,} values"


def _blocked_recipe(sizes: NDArray[np.int64]) -> tuple[str, str]:
    """Return the test for blocks with these sizes, which have a row for each group, and why."""
    if len(sizes) > 2:
        return _recipe_for_many_in_blocks(sizes[:, (sizes > 0).sum(axis=0) > 1])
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


def _recipe_for_many_in_blocks(sizes: NDArray[np.int64]) -> tuple[str, str]:
    cells = sizes[sizes > 0]
    if 2 * cells[cells >= FEWEST_VALUES].sum() <= cells.sum():
        return "dispersion", f"it can use blocks with under {FEWEST_VALUES} values of a group"
    if cells.max() >= _SMALL_CELL:
        return "dispersion", f"a block has {_SMALL_CELL} or more values of a group"
    largest, smallest = sizes.max(axis=0), np.where(sizes > 0, sizes, _SMALL_CELL).min(axis=0)
    if (largest - smallest <= np.maximum(1, smallest / 4)).all():
        return (
            "squared_deviations",
            f"in each block the groups are about equal in size, and under {_SMALL_CELL}",
        )
    if 2 * (cells < _TINY_CELL).sum() > len(cells):
        return "squared_deviations", TINY_AND_UNEQUAL
    return "dispersion", "it is the safer test where a block has more of one group"


def _default_resamples(are_many: bool, alpha: float) -> int:
    """Return fewer draws where each is slow, but always enough for the level."""
    needed = min(round(_HITS_AT_THE_LEVEL / alpha) - 1, MOST_KEPT)
    return max(needed, 999 if are_many else 9999)
