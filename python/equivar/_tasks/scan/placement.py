"""A table's rows, sorted into a study for each key."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._inputs.design import Design
from ..._inputs.frames.values import Stack
from ..._inputs.keys import Coded, Grouping, combine, key_codes, sorting_order
from ..._inputs.long_table import Roles
from ..._inputs.rows import Ragged, codes_by_run
from ..._typing import Indices


class Placement(NamedTuple):
    """Where the table's rows go. A cell is one group of one key."""

    key_rows: Indices
    """For each key, a row that has it."""
    order: Indices
    """The rows to test, cell after cell. One with a count comes that many times."""
    cell_starts: Indices
    key_starts: Indices
    """Where each key starts among the cells."""
    cell_groups: Indices
    groups: Grouping
    ungrouped: Indices
    """For each key, its rows without a group."""
    lacking: dict[str, Indices]
    """For each column of the design and each key, the rows with a group but no entry there."""
    design: Design
    """Of the rows in `order`."""
    n_blocks: Indices | None
    """Each key's blocks, even those whose values are all missing, which the engine never sees."""

    def repeated(self, count: int) -> "Placement":
        """Return the cells and keys of `count` value columns, one column after another."""

        def starts(own: Indices) -> Indices:
            shifted = own[:-1] + own[-1] * np.arange(count, dtype=np.intp)[:, np.newaxis]
            return np.append(shifted, own[-1] * count)

        return self._replace(
            cell_starts=starts(self.cell_starts),
            key_starts=starts(self.key_starts),
            cell_groups=np.tile(self.cell_groups, count),
            ungrouped=np.tile(self.ungrouped, count),
            lacking={kind: np.tile(own, count) for kind, own in self.lacking.items()},
            design=self.design.repeated(count),
            n_blocks=None if self.n_blocks is None else np.tile(self.n_blocks, count),
        )

    def studies(self, stack: Stack) -> tuple[Ragged, Indices]:
        """Return the values by cell, and each cell's group, as if the missing ones were absent."""
        values = stack.values.ravel()
        if stack.missing is None or not (missing := stack.missing.ravel()).any():
            return Ragged(values, self.cell_starts, self.key_starts, self.design), self.cell_groups
        starts = self.cell_starts - np.searchsorted(np.flatnonzero(missing), self.cell_starts)
        filled = np.flatnonzero(np.diff(starts))
        bounds = np.append(starts[filled], starts[-1]), np.searchsorted(filled, self.key_starts)
        present = ~missing
        return Ragged(values[present], *bounds, self.design.take(present)), self.cell_groups[filled]


def place_rows(columns: Mapping[Hashable, Any], rows: int, roles: Roles) -> Placement:
    """Sort so many rows, of which `columns` has all but the values."""
    keys = [key_codes(columns[name], name) for name in roles.by]
    design, counts = roles.design(columns, rows).uncounted()
    groups = roles.grouping(columns, rows, counts)
    codes, count = groups.codes[:rows], len(groups.labels)
    # After the groups' codes come one for no group, one for the unlisted, and then these.
    without = {kind: count + 2 + place for place, kind in enumerate(design.columns)}
    for kind, column in design.columns.items():
        if column.absent is not None:
            codes = np.where(column.absent & (codes < count), without[kind], codes)

    cells = combine([*keys, Coded(codes, count + 2 + len(without))], rows)
    order = sorting_order(cells)
    order = order if counts is None else np.repeat(order, counts[order])
    sizes = np.bincount(cells.codes, counts).astype(np.intp, copy=False)
    sizes = sizes[sizes > 0]
    cell_rows = order[np.cumsum(sizes) - sizes]
    cell_groups = codes[cell_rows]
    of_cells = combine([Coded(key.codes[cell_rows], key.levels) for key in keys], len(sizes)).codes
    starts_key = np.diff(of_cells, prepend=-1) != 0
    cell_keys, key_rows = np.cumsum(starts_key, dtype=np.intp) - 1, cell_rows[starts_key]

    def rows_with(code: int) -> Indices:
        found = np.zeros(len(key_rows), np.intp)
        found[cell_keys[cell_groups == code]] = sizes[cell_groups == code]
        return found

    tested = cell_groups < count
    order = order if tested.all() else order[np.repeat(tested, sizes)]
    cell_starts = np.concatenate([[0], np.cumsum(sizes[tested])])
    key_starts = np.searchsorted(cell_keys[tested], np.arange(len(key_rows) + 1))
    design, n_blocks = design.take(order), None
    if design.blocks is not None:
        blocks = np.unique(codes_by_run(design.blocks, cell_starts[key_starts]))
        n_blocks = np.bincount(blocks >> 32, minlength=len(key_rows))
    return Placement(
        key_rows,
        order,
        cell_starts,
        key_starts,
        cell_groups[tested],
        groups,
        rows_with(count),
        {kind: rows_with(code) for kind, code in without.items()},
        design,
        n_blocks,
    )
