"""One test per key of a long table that is in memory."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from .._engine import calls
from .._engine.adjust import adjusted, resolution_notes
from .._engine.progress import Progress
from .._inputs.rows import Ragged
from .._methods.call import Call, method_name, notes_of
from .._typing import Indices
from .columns import as_table, taken
from .directions import order_notes, ordered_groups
from .effects import EFFECTS, effects, spreads_by_design
from .key_blocks import BLOCK_COLUMNS, KeyBlocks
from .keys import Coded, Grouping, Listed, block_codes, combine, grouping, key_codes, sorting_order
from .values import Block, Values

VALUE_COLUMN = "value"
COLUMNS: dict[str, Any] = {
    "groups": nw.Int64,
    "n": nw.Int64,
    "n_missing": nw.Int64,
    "statistic": nw.Float64,
    "pvalue": nw.Float64,
    "pvalue_adjusted": nw.Float64,
    "method": nw.String,
    "n_resamples": nw.Int64,
    "seed": nw.UInt64,
    "note": nw.String,
}


def result_columns(with_blocks: bool, with_effects: bool) -> dict[str, Any]:
    """Return the columns that every test has in a result, and their types."""
    columns = list(COLUMNS.items())
    after = list(COLUMNS).index("n_missing") + 1
    columns[after:after] = BLOCK_COLUMNS.items() if with_blocks else ()
    return dict(columns) | (EFFECTS if with_effects else {})


class Plan(NamedTuple):
    """A validated call of `scan`."""

    values: list[Hashable]
    names_values: bool
    """Whether the result has a column that names the value column."""
    group: list[Hashable]
    by: list[Hashable]
    block: list[Hashable]
    groups: Listed | None
    call: Call
    adjust: str | None
    seed: int
    effects: bool

    @property
    def columns(self) -> list[Hashable]:
        return [*self.values, *self.labels]

    @property
    def labels(self) -> list[Hashable]:
        return [*self.group, *self.by, *self.block]

    @property
    def results(self) -> dict[str, Any]:
        """The columns of the result that follow the keys, and their types."""
        value = {VALUE_COLUMN: nw.String} if self.names_values else {}
        return value | result_columns(bool(self.block), self.effects)


class Found(NamedTuple):
    """The tests of some keys, before they are adjusted."""

    keys: list[Any]
    """The key columns, with a row for each key."""
    figures: dict[str, NDArray[Any]]
    """Each with a row for each key, and a column for each value column."""


class _Layout(NamedTuple):
    """Where the table's rows go. A cell is one group of one key."""

    key_rows: Indices
    """For each key, a row that has it."""
    order: Indices
    """The rows to test, cell after cell."""
    cell_starts: Indices
    key_starts: Indices
    """Where each key starts among the cells."""
    cell_groups: Indices
    groups: Grouping
    ungrouped: Indices
    """For each key, its rows without a group."""
    blocks: KeyBlocks | None

    def repeated(self, count: int) -> "_Layout":
        """Return the cells and keys of `count` value columns, one column after another."""

        def starts(own: Indices) -> Indices:
            shifted = own[:-1] + own[-1] * np.arange(count, dtype=np.intp)[:, np.newaxis]
            return np.append(shifted, own[-1] * count)

        return self._replace(
            cell_starts=starts(self.cell_starts),
            key_starts=starts(self.key_starts),
            cell_groups=np.tile(self.cell_groups, count),
            ungrouped=np.tile(self.ungrouped, count),
            blocks=self.blocks and self.blocks.repeated(count),
        )


def _lay_out(columns: Mapping[Hashable, Any], rows: int, plan: Plan) -> _Layout:
    keys = [key_codes(columns[name], name) for name in plan.by]
    groups = grouping({name: columns[name] for name in plan.group}, plan.groups)
    count = len(groups.labels)

    codes, blocking = groups.codes[:rows], None
    if plan.block:
        blocking = block_codes({name: columns[name] for name in plan.block})
        codes = np.where(blocking.null & (codes < count), count + 2, codes)

    cells = combine([*keys, Coded(codes, count + 3)], rows)
    order = sorting_order(cells)
    sizes = np.bincount(cells.codes)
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
    blocks = blocking and KeyBlocks.of(
        blocking.codes[order], cell_starts[key_starts], rows_with(count + 2)
    )
    return _Layout(
        key_rows,
        order,
        cell_starts,
        key_starts,
        cell_groups[tested],
        groups,
        rows_with(count),
        blocks,
    )


def _ragged(block: Block, layout: _Layout) -> tuple[Ragged, Indices]:
    """Return the values by cell, and each cell's group, as if the missing ones were absent."""
    values, codes = block.values.ravel(), None if layout.blocks is None else layout.blocks.codes
    if block.missing is None or not (missing := block.missing.ravel()).any():
        return Ragged(values, layout.cell_starts, layout.key_starts, codes), layout.cell_groups
    starts = layout.cell_starts - np.searchsorted(np.flatnonzero(missing), layout.cell_starts)
    filled = np.flatnonzero(np.diff(starts))
    key_starts = np.searchsorted(filled, layout.key_starts)
    codes = None if codes is None else codes[~missing]
    rows = Ragged(values[~missing], np.append(starts[filled], starts[-1]), key_starts, codes)
    return rows, layout.cell_groups[filled]


def most_spread_note(label: Hashable) -> str:
    return f"Group {label!r} is the most spread."


def _sentences(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Join two notes for each row, either of which may be empty."""
    rows, notes = np.flatnonzero(second != ""), first.copy()
    notes[rows] = [f"{a} {b}".strip() for a, b in zip(first[rows], second[rows], strict=True)]
    return notes


def _test(block: Block, layout: _Layout, plan: Plan, bar: Progress) -> dict[str, NDArray[Any]]:
    """Return the figures of each key of the block's first column, then of its second, and so on."""
    layout = layout.repeated(len(block.places))
    rows, cell_groups = _ragged(block, layout)
    request, counts, labels = plan.call.request, rows.counts(), layout.groups.labels
    batch = calls.test_stage(request, rows, counts, plan.call.setting.workers, bar)
    figures = batch.figures
    methods = batch.each_row(
        lambda row: "" if row["fault"] else method_name(request, row["method"])
    )
    notes = batch.each_row(lambda row: " ".join(notes_of(row, request, None)))
    if len(keys := np.flatnonzero(figures["selected"] >= 0)):
        selected = cell_groups[rows.row_starts[keys] + figures["selected"][keys]]
        named = np.array(list(map(most_spread_note, labels)), object)
        notes[keys] = _sentences(named[selected], notes[keys])
    faulty = batch.each_row(lambda row: row["fault"] is not None, bool)
    if width := ordered_groups(request):
        keys = np.flatnonzero(~faulty & (counts.groups == width))
        own = cell_groups[rows.row_starts[keys, np.newaxis] + np.arange(width)]
        notes[keys] = _sentences(order_notes(own, layout.groups, request), notes[keys])
    for key in np.flatnonzero(faulty):
        groups = cell_groups[rows.row_starts[key] : rows.row_starts[key + 1]]
        names = [labels[group] for group in groups]
        (notes[key],) = notes_of(batch.remarks[batch.codes[key]], request, names)
    in_cells = np.diff(layout.cell_starts[layout.key_starts])
    found = {
        "groups": counts.groups,
        "n": counts.total,
        "n_missing": in_cells - counts.total + layout.ungrouped,
        "statistic": figures["statistic"],
        "pvalue": figures["pvalue"],
        "standard_error": figures["standard_error"],
        "method": methods,
        "n_resamples": figures["n_resamples"],
        "note": notes,
    }
    if layout.blocks is not None:
        found |= layout.blocks.figures(found, batch)
        found["note"] = _sentences(notes, layout.blocks.notes(found, batch, request.paired))
    if plan.effects:
        spread = spreads_by_design(rows, plan.call)
        found |= effects(spread, rows.row_starts, cell_groups, labels, ~faulty)
    return found


def scan_frame(columns: Mapping[Hashable, Any], values: Values, plan: Plan) -> Found:
    """Test every key, in sorted order. `columns` has the groups, the keys and the blocks.

    The group columns may be longer than the others, to show groups that only other keys have.
    """
    layout, done = _lay_out(columns, values.height, plan), 0
    keys, width = len(layout.key_rows), len(plan.values)
    figures: dict[str, NDArray[Any]] = {}
    with Progress(plan.call.setting.progress, plan.call.request.test) as bar:
        for block in values.blocks(layout.order, plan.call.request.center):
            places = np.asarray(block.places)
            bar.stage(done, done := done + len(places), width)
            for name, part in _test(block, layout, plan, bar).items():
                if name not in figures:
                    figures[name] = np.empty((keys, width), part.dtype)
                figures[name][:, places] = part.reshape(len(places), keys).T
    return Found([taken(columns[name], layout.key_rows) for name in plan.by], figures)


def result_table(tests: Found, plan: Plan, library: Any) -> Any:
    """Adjust the tests of all keys, and return them as a table of a Narwhals implementation."""
    count, found = len(tests.figures["n"]), {name: f.ravel() for name, f in tests.figures.items()}
    found["pvalue_adjusted"] = adjusted(found["pvalue"], plan.adjust)
    found["note"] = _sentences(found["note"], resolution_notes(found, plan.adjust))
    found["seed"] = np.full(len(found["n"]), plan.seed, np.uint64)
    found[VALUE_COLUMN] = np.tile(np.array(list(map(str, plan.values)), object), count)

    rows = np.repeat(np.arange(count, dtype=np.intp), len(plan.values))
    columns = {name: taken(key, rows) for name, key in zip(plan.by, tests.keys, strict=True)}
    for name, dtype in plan.results.items():
        columns[name] = _series(name, found[name], dtype, library)
    return as_table(columns, library)


def _series(name: str, values: NDArray[Any], dtype: Any, library: Any) -> Any:
    entries = values.tolist() if dtype is nw.String else values
    series = nw.new_series(name, entries, dtype, backend=library).to_native()
    if dtype is nw.String and name in EFFECTS and library.is_pandas_like():
        return series.where([entry is not None for entry in entries])  # pandas 2 spells None out.
    return series
