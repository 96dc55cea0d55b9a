"""The rows that a hinted row could summarise: all others, a run, or those of one label."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from ..._typing import Indices
from .grid import Grid
from .hints import CAPTION, FAINT, Hint
from .statistics import POSITIONS, STATISTICS, Match, Sample, best_match, could_tell
from .words import is_everyday

_FEWEST_IN_RUN = 3
# The named statistic of exactly one label's rows counts for this many more digits.
_ALIGNED = 2


class OrdinaryRows:
    """The rows that no hint touches, and the parts of them that a summary could cover."""

    def __init__(self, grid: Grid, hints: list[Hint]) -> None:
        self.grid, self.hinted = grid, np.zeros(grid.height, bool)
        for hint in hints:
            self.hinted[hint.rows] = True
        self.rows: Indices = np.flatnonzero(~self.hinted)
        self._breaks = np.flatnonzero(np.diff(self.rows) > 1) + 1
        self._changes = [np.flatnonzero(grid.changes(i, self.rows)) for i in grid.labels]
        self._between = cache(lambda start, stop: grid.samples(self.rows[start:stop]))
        self._names = cache(lambda i: set(grid.columns[i][self.rows].drop_nulls().unique()))

    def run_of(self, row: int) -> int:
        """Return a number that adjacent hinted rows share."""
        return int(np.searchsorted(self.rows, row))

    def runs_of(self, hint: Hint) -> set[int]:
        return set(np.searchsorted(self.rows, hint.rows).tolist())

    def is_at_border(self, row: int) -> bool:
        """Whether a row is where summaries stand: at an end, a blank row or a change of label."""
        here = self.run_of(row)
        if here in (0, len(self.rows)) or any(here in changes for changes in self._changes):
            return True
        above, below = self.rows[here - 1 : here + 1]
        return bool(self.grid.origin[below] - self.grid.origin[above] > below - above)

    def is_labelled_like_summary(self, hint: Hint) -> bool:
        """Whether the label and the place alone are too like a summary's to pass in silence."""
        if hint.kind is CAPTION and not is_everyday(hint.label):
            return True
        return hint.is_strong and all(map(self.is_at_border, hint.rows.tolist()))

    def match(self, row: int, hint: Hint) -> Match | None:
        """Return what the row equals, with digits that allow for its label and its place."""
        if not hint.label and any(self._is_own_group(i, row) for i in self.grid.groups):
            return None
        # A row called "Total" often holds means, and one called "S" anything.
        named, is_faint = hint.statistic, not hint.label or hint.kind is FAINT
        free = named in (None, "other", "sum") or len(hint.label) == 1
        for statistics in ([named] if named in STATISTICS else [], STATISTICS * free):
            for samples, aligned in self._scopes(row, hint) if statistics else ():
                compared = self.grid.compared(row, samples)
                if len(statistics) > 1 and is_faint and not could_tell(compared):
                    continue
                if not (found := best_match(compared, statistics)):
                    continue
                if found.statistic != named:
                    return found._replace(digits=found.unnamed_digits())
                more = _ALIGNED if aligned and named not in POSITIONS else 0
                return found._replace(digits=found.digits + more)
        return None

    def _is_own_group(self, position: int, row: int) -> bool:
        """Whether the row has a group that only hinted rows have, as a short one set apart does."""
        label = self.grid.columns[position][int(row)]
        return bool(self.grid.text(position, row)) and label not in self._names(position)

    def _scopes(self, row: int, hint: Hint) -> Iterator[tuple[list[Sample], bool]]:
        """Yield rows to summarise, and whether they are exactly those of one label."""
        here, end = self.run_of(row), len(self.rows)
        for changes in self._changes:
            start, stop = _around(changes, here, end)
            if here == end or here in changes:
                # In shuffled rows, a label changes everywhere.
                in_runs = _FEWEST_IN_RUN * len(changes) <= end
                yield self._between(start, here), in_runs
                yield self._between(here, stop), in_runs
        start, stop = _around(self._breaks, here, end)
        yield self._between(start, here), False
        yield self._between(here, stop), False
        if len(hint.rows) == 1 or not hint.label:
            yield self._between(0, end), False
        if (named := self._named_rows(row, hint)) is not None:
            yield self.grid.samples(named), True

    def _named_rows(self, row: int, hint: Hint) -> Indices | None:
        """Return the rows of the labels that this one has, in their columns or as in "Mean A"."""
        chosen = None
        for i in self.grid.labels:
            cells, names = self.grid.columns[i], self._names(i)
            words = [cells[int(row)], *_parts(hint.label)]
            if (name := next((word for word in words if word in names), None)) is not None:
                same = (cells == name).fill_null(False).to_numpy()
                chosen = same if chosen is None else chosen & same
        return None if chosen is None else np.flatnonzero(chosen & ~self.hinted)


def _parts(label: str) -> list[str]:
    words = re.findall(r"[^\s():,]+", label)
    spans = ((i, j) for i in range(len(words)) for j in range(len(words), i, -1))
    return [" ".join(words[i:j]) for i, j in spans]


def _around(borders: Indices, here: int, end: int) -> tuple[int, int]:
    """Return the last border before `here`, and the first after it."""
    before, after = np.searchsorted(borders, [here, here + 1])
    start = int(borders[before - 1]) if before else 0
    return start, int(borders[after]) if after < len(borders) else end
