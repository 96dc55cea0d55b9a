"""The filled rows of a table, as the search for summary rows sees them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl

from ..._typing import Floats, Indices, Mask
from ..table import Table, is_blank, tidy
from .statistics import Cell, Compared, Moments, Sample, written

# No run of summaries is longer.
LONGEST_RUN = 12


class _Column:
    """A column's finite values. The moments of its middle serve all slices that span it."""

    def __init__(self, values: Floats) -> None:
        self._rows = np.flatnonzero(np.isfinite(values))
        self._values = values if len(self._rows) == len(values) else values[self._rows]

    @cached_property
    def _middle(self) -> Moments:
        return Moments.of(self._values[LONGEST_RUN:-LONGEST_RUN])

    def between(self, rows: slice) -> Sample:
        start, stop = self._rows.searchsorted([rows.start, rows.stop])
        values, low, high = self._values, LONGEST_RUN, len(self._values) - LONGEST_RUN
        if not start <= low < high <= stop:
            return Sample(values[start:stop])
        ends = Moments.of(np.concatenate([values[start:low], values[high:stop]]))
        return Sample(values[start:stop], self._middle.joined(ends))


class Grid:
    """A table without its blank rows. `values` are the numbers of the columns in use."""

    def __init__(
        self, table: Table, values: dict[int, pl.Series], groups: Sequence[int], keys: Sequence[int]
    ) -> None:
        filled = table.filled_rows()
        self.table, self.groups, self.labels = table, list(groups), [*groups, *keys]
        self._given, self._keys = values, keys
        self.origin: Indices = np.flatnonzero(filled.to_numpy())
        """Each row's position in the table."""
        self.height = len(self.origin)
        self.columns = table.columns
        if self.height < table.height:
            self.columns = [cells.filter(filled) for cells in table.columns]
            values = {i: numbers.filter(filled) for i, numbers in values.items()}
        self.values: dict[int, Floats] = {
            i: numbers.cast(pl.Float64).to_numpy() for i, numbers in values.items()
        }
        self.first_value = min(values, default=0)
        self.last_used = max([*values, *self.labels], default=0)
        self._cells: dict[int, list[Cell | None]] = {}

    def without(self, rows: list[int]) -> "Grid":
        gone = self.origin[rows].tolist()
        kept = pl.repeat(True, self.table.height, eager=True).scatter(gone, False)
        values = {i: numbers.filter(kept) for i, numbers in self._given.items()}
        return Grid(self.table.without(gone), values, self.groups, self._keys)

    def text(self, position: int, row: int) -> str:
        cell = self.columns[position][int(row)]
        return "" if cell is None else tidy(str(cell))

    def cell(self, position: int, row: int) -> Cell | None:
        value = float(self.values[position][row])
        return written(value, self.text(position, row)) if np.isfinite(value) else None

    def cells(self, row: int) -> list[Cell | None]:
        """Return a row's numbers, with None where it has none."""
        if row not in self._cells:
            self._cells[row] = [self.cell(position, row) for position in self.values]
        return self._cells[row]

    def has_numbers(self, row: int) -> bool:
        return any(self.cells(row))

    def compared(self, row: int, samples: Sequence[Sample]) -> Compared:
        """Return a row's numbers, each with the sample in its column."""
        return [(cell, each) for cell, each in zip(self.cells(row), samples, strict=True) if cell]

    def samples(self, rows: slice | Indices) -> list[Sample]:
        """Return the numbers in these rows, column by column."""
        if isinstance(rows, slice):
            return [column.between(rows) for column in self._finite]
        parts = (values[rows] for values in self.values.values())
        return [Sample(part[np.isfinite(part)]) for part in parts]

    def compared_in_first_column(self, rows: range, rest: slice) -> list[Compared]:
        """Return what `compared` does for each row, at the cost of one column."""
        position, sample = next(iter(self.values)), self._finite[0].between(rest)
        return [[(cell, sample)] if (cell := self.cell(position, row)) else [] for row in rows]

    @cached_property
    def _finite(self) -> list[_Column]:
        return [_Column(values) for values in self.values.values()]

    @cached_property
    def after_blank(self) -> Indices:
        """The rows that have a blank row above them, and data above that."""
        return np.flatnonzero(np.diff(self.origin) > 1) + 1

    def changes(self, position: int, rows: Indices | None = None) -> Mask:
        """Return which of these rows have another label than the one before."""
        cells = self.columns[position] if rows is None else self.columns[position][rows]
        return np.asarray(cells.ne_missing(cells.shift()).to_numpy(), bool)

    def has_no_group(self, row: int) -> bool:
        return any(is_blank(self.columns[i].slice(int(row), 1))[0] for i in self.groups)
