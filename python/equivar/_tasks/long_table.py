"""One test per key of a long table that is in memory."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from .._engine import calls, core
from .._inputs.convert import as_array
from .._inputs.rows import Ragged
from .._methods.call import Call, method_name, notes_of
from .._typing import Indices
from .adjust import adjusted
from .keys import Coded, combine, encode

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


class Plan(NamedTuple):
    """A validated call of `scan`."""

    values: list[str]
    names_values: bool
    """Whether the result has a column that names the value column."""
    group: str
    by: list[str]
    groups: list[Hashable] | None
    call: Call
    adjust: str | None
    seed: int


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
    labels: list[Any]
    ungrouped: Indices
    """For each key, its rows without a group."""


def _lay_out(frame: nw.DataFrame[Any], plan: Plan, whole: bool) -> _Layout:
    keys = [encode(frame.get_column(name))[0] for name in plan.by]
    groups, labels = encode(frame.get_column(plan.group))
    if plan.groups is not None:
        absent = [label for label in plan.groups if label not in labels]
        if absent and whole and len(frame):
            raise ValueError(f"groups lists {absent[0]!r}, which is not in column {plan.group!r}")
        # After the listed groups comes the code for no group, and then one for all the others.
        places = {label: place for place, label in enumerate(plan.groups)}
        count = len(places)
        recoded = np.array([*(places.get(label, count + 1) for label in labels), count])
        groups, labels = Coded(recoded[groups.codes], count + 2), plan.groups

    cells = combine([*keys, groups], len(frame))
    order = core.grouping_order(np.ascontiguousarray(cells.codes), cells.levels, (1, None))
    sizes = np.bincount(cells.codes)
    sizes = sizes[sizes > 0]
    cell_rows = order[np.cumsum(sizes) - sizes]
    cell_groups = groups.codes[cell_rows]
    key_codes = combine([Coded(key.codes[cell_rows], key.levels) for key in keys], len(sizes)).codes
    starts_key = np.diff(key_codes, prepend=-1) != 0
    cell_keys, key_rows = np.cumsum(starts_key) - 1, cell_rows[starts_key]
    tested, no_group = cell_groups < len(labels), cell_groups == len(labels)
    ungrouped = np.zeros(len(key_rows), np.intp)
    ungrouped[cell_keys[no_group]] = sizes[no_group]
    return _Layout(
        key_rows,
        order if tested.all() else order[np.repeat(tested, sizes)],
        np.concatenate([[0], np.cumsum(sizes[tested])]),
        np.searchsorted(cell_keys[tested], np.arange(len(key_rows) + 1)),
        cell_groups[tested],
        labels,
        ungrouped,
    )


def _ragged(column: nw.Series[Any], layout: _Layout) -> tuple[Ragged, Indices]:
    """Return the column's values by cell, and each cell's group, as if missing rows were absent."""
    if column.dtype.is_integer():
        # Kept as integers, which may have more digits than a double.
        missing = column.is_null().to_numpy()[layout.order] if column.null_count() else None
        values = (column if missing is None else column.fill_null(0)).to_numpy()[layout.order]
    else:
        values = as_array(column.to_native(), f"column {column.name!r}")[layout.order]
        missing = values != values
    if missing is None or not missing.any():
        return Ragged(values, layout.cell_starts, layout.key_starts), layout.cell_groups
    starts = layout.cell_starts - np.searchsorted(np.flatnonzero(missing), layout.cell_starts)
    filled = np.flatnonzero(np.diff(starts))
    key_starts = np.searchsorted(filled, layout.key_starts)
    return Ragged(values[~missing], np.unique(starts), key_starts), layout.cell_groups[filled]


def _test(column: nw.Series[Any], layout: _Layout, plan: Plan) -> dict[str, NDArray[Any]]:
    rows, cell_groups = _ragged(column, layout)
    request, counts = plan.call.request, rows.counts()
    batch = calls.test_all(request, rows, counts, plan.call.setting)
    figures = batch.figures
    methods = batch.each_row(
        lambda row: "" if row["fault"] else method_name(request, row["method"])
    )
    notes = batch.each_row(lambda row: " ".join(notes_of(row, request, None)))
    if len(keys := np.flatnonzero(figures["selected"] >= 0)):
        selected = cell_groups[rows.row_starts[keys] + figures["selected"][keys]]
        named = np.array([f"Group {name!r} is the most spread." for name in layout.labels], object)
        notes[keys] = (
            named[selected] + np.where(notes[keys] == "", "", " ").astype(object) + notes[keys]
        )
    for key in np.flatnonzero(batch.each_row(lambda row: row["fault"] is not None, bool)):
        groups = cell_groups[rows.row_starts[key] : rows.row_starts[key + 1]]
        names = [layout.labels[group] for group in groups]
        (notes[key],) = notes_of(batch.remarks[batch.codes[key]], request, names)
    in_cells = np.diff(layout.cell_starts[layout.key_starts])
    return {
        "groups": counts.groups,
        "n": counts.total,
        "n_missing": in_cells - counts.total + layout.ungrouped,
        "statistic": figures["statistic"],
        "pvalue": figures["pvalue"],
        "method": methods,
        "n_resamples": figures["n_resamples"],
        "note": notes,
    }


def _taken(column: nw.Series[Any], rows: Indices) -> nw.Series[Any]:
    native = column.to_native()
    if column.implementation.is_pyarrow() and str(native.type) == "string_view":
        # PyArrow cannot take from these.
        column = nw.from_native(native.cast("large_string"), series_only=True)
    return column[rows]


def scan_frame(frame: nw.DataFrame[Any], plan: Plan, whole: bool = True) -> nw.DataFrame[Any]:
    """Return the results, sorted by key. A frame that is not `whole` holds some of the keys."""
    layout = _lay_out(frame, plan, whole)
    parts = [_test(frame.get_column(name), layout, plan) for name in plan.values]
    found = {name: np.stack([part[name] for part in parts], axis=1).ravel() for name in parts[0]}
    found["pvalue_adjusted"] = adjusted(found["pvalue"], plan.adjust)
    found["seed"] = np.full(len(found["n"]), plan.seed, np.uint64)
    found[VALUE_COLUMN] = np.tile(
        np.array(list(map(str, plan.values)), object), len(layout.key_rows)
    )

    rows = np.repeat(layout.key_rows, len(parts))
    columns = {name: nw.maybe_reset_index(_taken(frame.get_column(name), rows)) for name in plan.by}
    for name, dtype in (({VALUE_COLUMN: nw.String} if plan.names_values else {}) | COLUMNS).items():
        values = found[name].tolist() if dtype is nw.String else found[name]
        columns[name] = nw.new_series(name, values, dtype, backend=frame.implementation)
    return nw.from_dict(columns)
