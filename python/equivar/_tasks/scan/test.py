"""The test of every key of a table that is in memory."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._engine import calls
from ..._engine.progress import Progress
from ..._inputs.frames.columns import taken
from ..._inputs.frames.values import Stack, Values
from ..._methods.call import method_name, notes_of
from .blocks import block_figures, block_notes
from .directions import order_notes, ordered_groups
from .effects import effects, spreads_by_design
from .placement import Placement, place_rows
from .plan import Plan


class Found(NamedTuple):
    """The tests of some keys, before they are adjusted."""

    keys: list[Any]
    """The key columns, with a row for each key."""
    figures: dict[str, NDArray[Any]]
    """Each with a row for each key, and a column for each value column."""


def most_spread_note(label: Hashable) -> str:
    return f"Group {label!r} is the most spread."


def sentences(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Join two notes for each row, either of which may be empty."""
    rows, notes = np.flatnonzero(second != ""), first.copy()
    notes[rows] = [f"{a} {b}".strip() for a, b in zip(first[rows], second[rows], strict=True)]
    return notes


def _test(stack: Stack, placed: Placement, plan: Plan, bar: Progress) -> dict[str, NDArray[Any]]:
    """Return the figures of each key of the stack's first column, then of its second, and so on."""
    placed = placed.repeated(len(stack.places))
    rows, cell_groups = placed.studies(stack)
    request, sizes, labels = plan.call.request, rows.sizes(), placed.groups.labels
    batch = calls.test_stage(request, rows, sizes, plan.call.setting.workers, bar)
    figures = batch.figures
    methods = batch.each_row(
        lambda row: "" if row["fault"] else method_name(request, row["method"])
    )
    notes = batch.each_row(lambda row: " ".join(notes_of(row, request, None, rows.design)))
    if len(keys := np.flatnonzero(figures["selected"] >= 0)):
        selected = cell_groups[rows.row_starts[keys] + figures["selected"][keys]]
        named = np.array(list(map(most_spread_note, labels)), object)
        notes[keys] = sentences(named[selected], notes[keys])
    faulty = batch.each_row(lambda row: row["fault"] is not None, bool)
    if width := ordered_groups(request):
        keys = np.flatnonzero(~faulty & (sizes.groups == width))
        own = cell_groups[rows.row_starts[keys, np.newaxis] + np.arange(width)]
        notes[keys] = sentences(order_notes(own, placed.groups, request), notes[keys])
    for key in np.flatnonzero(faulty):
        groups = cell_groups[rows.row_starts[key] : rows.row_starts[key + 1]]
        names = [labels[group] for group in groups]
        (notes[key],) = notes_of(batch.remarks[batch.codes[key]], request, names, rows.design)
    in_cells = np.diff(placed.cell_starts[placed.key_starts])
    found = {
        "groups": sizes.groups,
        "n": sizes.total,
        "n_missing": in_cells - sizes.total + sum(placed.lacking.values(), placed.ungrouped),
        "statistic": figures["statistic"],
        "pvalue": figures["pvalue"],
        "standard_error": figures["standard_error"],
        "method": methods,
        "n_resamples": figures["n_resamples"],
    }
    if placed.n_blocks is not None:
        found |= block_figures(found, batch, placed.n_blocks)
        notes = sentences(notes, block_notes(found, batch, request.paired))
    for kind, lacking in placed.lacking.items():
        for key in np.flatnonzero(lacking):
            notes[key] = f"{notes[key]} {placed.design.left_out_note(kind, lacking[key])}".lstrip()
    found["note"] = notes
    if plan.effects:
        spread = spreads_by_design(rows, plan.call, figures["statistic"])
        found |= effects(spread, rows.row_starts, cell_groups, labels, ~faulty)
    return found


def test_keys(columns: Mapping[Hashable, Any], values: Values, plan: Plan) -> Found:
    """Test every key, in sorted order. `columns` has the groups, the keys and the design.

    The group columns may be longer than the others, to show groups that only other keys have.
    """
    placed, done = place_rows(columns, values.height, plan.roles), 0
    keys, width = len(placed.key_rows), len(values.names)
    figures: dict[str, NDArray[Any]] = {}
    with Progress(plan.call.setting.progress, plan.call.request.test) as bar:
        for stack in values.stacks(placed.order, plan.call.request.center):
            places = np.asarray(stack.places)
            bar.stage(done, done := done + len(places), width)
            for name, part in _test(stack, placed, plan, bar).items():
                if name not in figures:
                    figures[name] = np.empty((keys, width), part.dtype)
                figures[name][:, places] = part.reshape(len(places), keys).T
    return Found([taken(columns[name], placed.key_rows) for name in plan.roles.by], figures)
