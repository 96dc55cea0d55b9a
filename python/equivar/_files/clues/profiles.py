"""What a column's cells look like: measurements, a count of the rows, codes or text."""

from functools import cached_property

import numpy as np
import polars as pl

from ..._typing import Floats
from ..table import MISSING, Table, is_blank
from ..values.numbers import roughly
from .words import role_named

# In fewer rows than this, measurements fall into a pattern by chance.
FEWEST_ROWS = 6
# So many rows settle most questions about a long column.
_HEAD = 2000
_MOST_CODES = 12
_QUANTITY = (
    r"^\s*(?:[<>=~\x{2264}\x{2265}\x{b1}\p{Sc}]+\s*)?[-+\x{2212}]?[\d.,' ]*\d\s*[^\d\s]{0,6}\s*$"
)


class Profile:
    """Facts about one column, each found when first asked for."""

    def __init__(self, table: Table, position: int) -> None:
        name, cells = table.names[position], table.columns[position]
        self.position, self.name, self.role = position, name, role_named(name)
        self.cells = cells
        self.floats = roughly(cells, table.floats(position) if cells.dtype == pl.String else None)
        self.numbers: Floats = self.floats.drop_nulls().to_numpy()

    @cached_property
    def texts(self) -> pl.Series:
        """The cells that are neither numbers nor missing."""
        if len(self.numbers) + self.cells.null_count() == len(self.cells):
            return self.cells.clear()
        cells = self.cells.filter(self.floats.is_null()).drop_nulls()
        if cells.dtype != pl.String:
            return cells.clear() if cells.dtype.is_numeric() else cells
        return cells.filter(~cells.str.strip_chars().str.to_lowercase().is_in(MISSING))

    @cached_property
    def filled(self) -> int:
        return int((~is_blank(self.cells)).sum())

    @property
    def is_long(self) -> bool:
        return len(self.numbers) >= FEWEST_ROWS

    @property
    def is_mostly_numbers(self) -> bool:
        return len(self.numbers) > len(self.texts)

    @cached_property
    def has_quantities(self) -> bool:
        """Whether most of its text is like "12 mm" or "<0.5", which stands for numbers."""
        texts = self.texts.head(_HEAD)
        return texts.dtype == pl.String and 2 * texts.str.contains(_QUANTITY).sum() > len(texts)

    @cached_property
    def is_whole(self) -> bool:
        parts = (self.numbers[:_HEAD], self.numbers)
        return all((part == np.round(part)).all() for part in parts)

    @cached_property
    def is_sorted(self) -> bool:
        parts = (self.numbers[:_HEAD], self.numbers)
        return all((p[1:] >= p[:-1]).all() or (p[1:] <= p[:-1]).all() for p in parts)

    @cached_property
    def levels(self) -> int:
        return self.floats.drop_nulls().n_unique()

    @cached_property
    def is_distinct(self) -> bool:
        """Whether it holds whole numbers that never repeat."""
        head = self.numbers[:_HEAD]
        return (
            self.is_whole and len(np.unique(head)) == len(head) and self.levels == len(self.numbers)
        )

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it holds the whole numbers of a range, each once, or goes by equal steps."""
        if len(self.numbers) < 3 or not self.is_distinct:
            return False
        steps = np.diff(self.numbers)
        return bool(np.ptp(self.numbers) == len(steps) or (steps == steps[0]).all())

    @cached_property
    def rises_by_ones(self) -> bool:
        return bool((np.diff(self.numbers) == 1).all())

    @cached_property
    def is_evenly_spaced(self) -> bool:
        steps = np.diff(self.numbers[:_HEAD])
        return len(steps) > 2 and steps[0] != 0 and bool(np.allclose(steps, steps[0], atol=0))

    @cached_property
    def could_be_years(self) -> bool:
        return self.is_whole and self._ends[0] >= 1900 and self._ends[1] <= 2100

    @cached_property
    def has_few_levels(self) -> bool:
        """Whether each of its values stands in two rows or more, on average."""
        head = self.numbers[:_HEAD]
        return 2 * len(np.unique(head)) <= len(head) and 2 * self.levels <= len(self.numbers)

    @cached_property
    def is_in_runs(self) -> bool:
        """Whether equal values are adjacent."""
        return int(np.count_nonzero(self.numbers[1:] != self.numbers[:-1])) + 1 == self.levels

    @cached_property
    def is_balanced(self) -> bool:
        counts = self.floats.drop_nulls().unique_counts()
        return counts.min() == counts.max()

    @cached_property
    def is_planned(self) -> bool:
        """Whether a few values come equally often, in runs or in turn, as in a design."""
        if not self.has_few_levels or self.levels < 2:
            return False
        in_turn = (self.numbers[self.levels :] == self.numbers[: -self.levels]).all()
        return bool(in_turn) or (self.is_in_runs and self.is_balanced)

    @cached_property
    def is_graduated(self) -> bool:
        """Whether its repeated values are readings of a coarse scale, such as whole millimetres.

        Codes are few, are numbered from 0 or 1, and are all in use. Two signs against that suffice.
        """
        if self.levels < 5 or self.is_in_runs or self.is_planned:
            return False
        levels, counts = np.unique(self.numbers, return_counts=True)
        is_numbered = levels[0] in (0, 1) and np.ptp(levels) == len(levels) - 1
        thins_out = 2 * min(counts[0], counts[-1]) <= counts.mean()
        return sum([len(levels) > _MOST_CODES, not is_numbered, bool(thins_out)]) >= 2

    @cached_property
    def is_laid_out(self) -> bool:
        """Whether its numbers follow a design, or count up within runs of rows."""
        counts_up = self.is_whole and 3 * np.sum(np.diff(self.numbers) == 1) > 2 * len(self.numbers)
        return self.is_long and (bool(counts_up) or self.is_planned)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return float(self.numbers.min()), float(self.numbers.max())

    def is_apart_from(self, other: "Profile") -> bool:
        """Whether the two columns' ranges do not meet."""
        return self._ends[1] < other._ends[0] or other._ends[1] < self._ends[0]

    def is_unlike(self, other: "Profile") -> bool:
        """Whether the two could hardly be measurements of one thing."""
        return (self.is_whole and not other.is_whole) or self.is_apart_from(other)
