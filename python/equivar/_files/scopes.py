"""The rows that a marked row could summarise: all others, a block, or those of one label."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from .evidence import (
    POSITIONS,
    STATISTICS,
    Match,
    Sample,
    best_match,
    could_tell,
    unlabelled_chance,
)
from .grid import Grid, Rows
from .marks import SLIGHT, Mark

_FEWEST_IN_BLOCK = 3


class Unmarked:
    """The rows that no mark touches, and the parts of them that a summary could cover."""

    def __init__(self, grid: Grid, marks: list[Mark]) -> None:
        self.grid, self.marked = grid, np.zeros(grid.height, bool)
        for mark in marks:
            self.marked[mark.rows] = True
        self.rows: Rows = np.flatnonzero(~self.marked)
        self._breaks = np.flatnonzero(np.diff(self.rows) > 1) + 1
        self._changes = [np.flatnonzero(grid.changes(i, self.rows)) for i in grid.labels]
        self._between = cache(lambda start, stop: grid.samples(self.rows[start:stop]))
        self._names = cache(lambda i: set(grid.columns[i][self.rows].drop_nulls().unique()))

    def run_of(self, row: int) -> int:
        """Return a number that adjacent marked rows share."""
        return int(np.searchsorted(self.rows, row))

    def is_at_border(self, row: int) -> bool:
        """Whether a row is where summaries stand: at an end, a blank row or a change of label."""
        here = self.run_of(row)
        if here in (0, len(self.rows)) or any(here in changes for changes in self._changes):
            return True
        above, below = self.rows[here - 1 : here + 1]
        return bool(self.grid.origin[below] - self.grid.origin[above] > below - above)

    def match(self, row: int, mark: Mark) -> Match | None:
        """Return what the row equals, at a chance that allows for its label and its place."""
        cells, expected = self.grid.cells(row), mark.statistic
        if not mark.label and any(self._is_own_group(i, row) for i in self.grid.groups):
            return None
        # A row called "Total" often holds means, and one called "S" anything.
        free = expected in (None, "other", "sum") or len(mark.label) == 1
        is_faint = not mark.label or mark.chance >= SLIGHT
        for statistics in ([expected] if expected in STATISTICS else [], STATISTICS * free):
            for samples, aligned in self._scopes(row, mark) if statistics else ():
                if len(statistics) > 1 and is_faint and not could_tell(cells, samples):
                    continue
                if found := best_match(cells, samples, statistics):
                    chance = (
                        found.chance if found.statistic == expected else unlabelled_chance(found)
                    )
                    if aligned and found.statistic == expected and expected not in POSITIONS:
                        chance *= SLIGHT
                    return found._replace(chance=chance)
        return None

    def _is_own_group(self, position: int, row: int) -> bool:
        """Whether the row has a group that only marked rows have, as a short one set apart does."""
        label = self.grid.columns[position][int(row)]
        return bool(self.grid.text(position, row)) and label not in self._names(position)

    def _scopes(self, row: int, mark: Mark) -> Iterator[tuple[list[Sample], bool]]:
        """Yield rows to summarise, and whether they are exactly those of one label."""
        here, end = self.run_of(row), len(self.rows)
        for changes in self._changes:
            start, stop = _around(changes, here, end)
            if here == end or here in changes:
                # In shuffled rows, a label changes everywhere.
                in_blocks = _FEWEST_IN_BLOCK * len(changes) <= end
                yield self._between(start, here), in_blocks
                yield self._between(here, stop), in_blocks
        start, stop = _around(self._breaks, here, end)
        yield self._between(start, here), False
        yield self._between(here, stop), False
        if len(mark.rows) == 1 or not mark.label:
            yield self._between(0, end), False
        if (named := self._named_rows(row, mark)) is not None:
            yield self.grid.samples(named), True

    def _named_rows(self, row: int, mark: Mark) -> Rows | None:
        """Return the rows of the labels that this one has, in their columns or as in "Mean A"."""
        chosen = None
        for i in self.grid.labels:
            cells, names = self.grid.columns[i], self._names(i)
            words = [cells[int(row)], *_parts(mark.label)]
            if (name := next((word for word in words if word in names), None)) is not None:
                same = (cells == name).fill_null(False).to_numpy()
                chosen = same if chosen is None else chosen & same
        return None if chosen is None else np.flatnonzero(chosen & ~self.marked)


def _parts(label: str) -> list[str]:
    words = re.findall(r"[^\s():,]+", label)
    spans = ((i, j) for i in range(len(words)) for j in range(len(words), i, -1))
    return [" ".join(words[i:j]) for i, j in spans]


def _around(borders: Rows, here: int, end: int) -> tuple[int, int]:
    """Return the last border before `here`, and the first after it."""
    before, after = np.searchsorted(borders, [here, here + 1])
    return int(borders[before - 1]) if before else 0, int(borders[after]) if after < len(
        borders
    ) else end
