"""Which test `compare` runs, and with how many draws. All of it decides p-values, so is frozen."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.rows import Dense
from .._methods.call import run
from .._methods.catalogue import validate_named
from .._results.result import Result
from .ratios import MOST_KEPT

FEWEST_VALUES = 3
_BAKER_VALUES_PER_GROUP = 15
_OUTNUMBERED, _BAKER_VALUES_IF_OUTNUMBERED = 4, 7
_FORMULA_VALUES = 5000
_SMALL_CELL = 30
_RESOLVED_HITS = 100
# For more groups than this the tail sampler splits, which can take half a minute on more values.
_MOST_TILTED_GROUPS, _MOST_SPLIT_VALUES = 6, 150
_MANY_VALUES, _HITS_AT_THE_LEVEL = 50_000, 50

_NO_HIT = (
    "No draw was a hit, so the p-value is only a bound. squared_deviations with "
    'method="tail" estimates it, which for so many groups can take half a minute.'
)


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


class Choice(NamedTuple):
    """The test for blocks or pairs."""

    test: str
    reason: str
    fewest: int
    """The values that it needs of each group: in a block, or of pairs in all."""
    design: dict[str, Any]


PAIRED = Choice("squared_deviations", "the values come in pairs", FEWEST_VALUES, {"paired": True})


def blocked_recipe(sizes: NDArray[np.int64]) -> Choice:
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
        return Choice("squared_deviations", reason, FEWEST_VALUES, {"blocks": True})
    return Choice("baker", reason, 2, {"blocks": True})


def default_resamples(values: int, alpha: float) -> int:
    """Return fewer draws where each is slow, but always enough for the level."""
    needed = min(round(_HITS_AT_THE_LEVEL / alpha) - 1, MOST_KEPT)
    return max(needed, 999 if values > _MANY_VALUES else 9999)


class Tester(NamedTuple):
    """Runs tests on some of the groups."""

    whole: Dense
    sizes: Sequence[int]
    choice: Choice | None
    seed: int
    alpha: float
    options: dict[str, Any]

    def rows(self, places: Sequence[int]) -> Dense:
        arrays, blocks = [self.whole.arrays[i] for i in places], self.whole.blocks
        unnamed = self.whole.names is None and list(places) == list(range(len(self.sizes)))
        names = None if unnamed else tuple(map(self.name, places))
        if self.choice is None:
            return Dense([array[array == array] for array in arrays], (), names)
        # Missing values stay, so that the others keep their pairs and blocks.
        return Dense(arrays, (), names, blocks=blocks and [blocks[i] for i in places])

    def name(self, place: int) -> Hashable:
        return place if self.whole.names is None else self.whole.names[place]

    def largest(self, tests: Sequence[tuple[Sequence[int], str, float]]) -> Result:
        """Of tests on these groups, with this alternative and ratio: the least significant."""

        def run_all(method: str) -> Result:
            return max((self._run(*test, method) for test in tests), key=lambda r: float(r.pvalue))

        plain = run_all("auto")
        sides = 2 if (len(plain.sizes), plain.alternative) == (2, "two-sided") else 1
        hits = round(float(plain.pvalue) / sides * (int(plain.n_resamples) + 1)) - 1
        if plain.method != "monte-carlo" or hits >= _RESOLVED_HITS:
            return plain
        splits = plain.test == "squared_deviations" and len(plain.sizes) > _MOST_TILTED_GROUPS
        if splits and sum(plain.sizes) > _MOST_SPLIT_VALUES:
            return plain if hits else dataclasses.replace(plain, notes=(*plain.notes, _NO_HIT))
        fine = run_all("tail")
        # Intervals come from the plain draws, so those keep a verdict that is too close to call.
        return fine if (fine.pvalue <= self.alpha) == (plain.pvalue <= self.alpha) else plain

    def _run(self, places: Sequence[int], alternative: str, ratio: float, method: str) -> Result:
        options = self.options | {"alternative": alternative, "ratio": ratio, "method": method}
        if self.choice is None:
            test = recipe([self.sizes[place] for place in places])[0]
        else:
            test, options = self.choice.test, options | self.choice.design | {"nan_policy": "omit"}
        return run(validate_named(test, self.seed, options), self.rows(places))
