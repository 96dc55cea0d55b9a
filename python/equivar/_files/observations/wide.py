"""The observations of a table with a column for each group."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._typing import Indices
from ..table import Table, Wanted, is_blank
from ..tidy.columns import choose_columns, confirm_columns
from ..tidy.label_gaps import with_gaps_read
from ..tidy.layouts import check_not_summaries
from ..tidy.notices import note_code_page, rows_with_data
from ..tidy.subcolumns import Subcolumns, note_pooled, with_all_named, with_subcolumns
from ..values.labels import Labels
from ..values.missing import note_odd_values, with_missing
from ..values.numbers import of_one_type, read_numbers
from .long import Long, read_long
from .steps import distinct, observed, place_among, read_block, read_table, visible


class Samples(NamedTuple):
    """Each group's values, in order, with null where one is missing."""

    values: dict[str, pl.Series]
    block: Labels | None = None
    rows: Sequence[Indices] = ()
    """Where each group's values stand in `block` and in the columns below."""
    counts: pl.Series | None = None
    place: Callable[[int], str] = str
    """Names one of those rows as the user would find it in the file."""
    covariates: tuple[pl.Series, ...] = ()
    trend: pl.Series | None = None


def read_wide(arguments: Namespace) -> Samples:
    """Return each column's values, without blank rows and the empty cells that pad its end.

    A value keeps its place among the rows, and paired columns have one length.
    """
    names = [*(arguments.groups or []), *arguments.block]
    table = read_table(arguments, Wanted(names, wide=True, with_others=not arguments.groups))
    table, replicates = (table, {}) if arguments.as_is else with_subcolumns(table, names)
    flags = "--groups and --block name" if arguments.block else "--groups names"
    positions = distinct(map(table.find, names), table.names, f"{flags} the column")
    count = len(names) - len(arguments.block)
    positions, blocking = positions[:count], positions[count:]
    table, positions = with_all_named(table, replicates, positions)
    measured = positions or [i for i in range(len(table.names)) if i not in blocking]
    for position in () if arguments.as_is else blocking:
        table = with_gaps_read(table, position, measured, ())
    table = with_missing(table, arguments.missing, measured, blocking)
    if arguments.groups:
        whole, columns = observed(table, positions, arguments, blocks=blocking)
    else:
        whole, positions, columns = _guessed(table, replicates, blocking, arguments)
    note_pooled(whole, replicates, positions, arguments.paired)
    table = visible(whole, arguments)
    if (arguments.paired or blocking) and table.delimiter == " ":
        # Between runs of spaces, an empty cell moves those on its right to other columns.
        table.require_field(max(i for i, name in enumerate(table.names) if name))
    note_code_page(table, [*positions, *blocking])
    try:
        if columns is None or table is not whole:
            columns = read_numbers(table, positions, arguments.decimal)
    except ValueError as error:
        if arguments.groups or "--decimal" in str(error):
            raise
        raise ValueError(
            f"{error}. Each column was taken as a group; to choose columns, use --value and "
            "--group, or --groups"
        ) from error
    note_odd_values(table, [dict(zip(positions, columns, strict=True))], blocking)
    kept = rows_with_data(table)
    written = [~is_blank(table.columns[position]) for position in positions]
    lengths = [at[-1] + 1 if len(at := own.filter(kept).arg_true()) else 0 for own in written]
    lengths = [max(lengths)] * len(lengths) if arguments.paired else lengths
    parts = defaultdict[str, list[pl.Series]](list)
    for position, values, length in zip(positions, columns, lengths, strict=True):
        parts[table.names[position]].append(values.filter(kept).head(length))
    samples = {name: of_one_type(own) for name, own in parts.items()}
    rows = [np.concatenate([np.arange(len(part)) for part in own]) for own in parts.values()]
    block = None
    if blocking:
        used = table.filled_rows(table.columns[position] for position in positions)
        block = read_block(table, blocking, used, arguments.paired).filter(kept)
    return Samples(samples, block, rows, place=place_among(table, kept))


def read_samples(arguments: Namespace) -> Samples:
    """Return the values of each group, in order, from a table of either shape."""
    return as_samples(read_long(arguments)) if arguments.value else read_wide(arguments)


def as_samples(long: Long) -> Samples:
    """Divide one column of values into its groups."""
    (values,), group, _, block, counts, place, covariates, trend = long
    parts = pl.DataFrame({"group": group.cells, "value": values}).with_row_index("row")
    found = {part["group"][0]: part for part in parts.partition_by("group")}
    rows = [found[label]["row"].to_numpy().astype(np.intp) for label in group.order]
    samples = {label: found[label]["value"] for label in group.order}
    return Samples(samples, block, rows, counts, place, covariates, trend)


def _guessed(
    table: Table, replicates: Subcolumns, blocking: list[int], arguments: Namespace
) -> tuple[Table, list[int], list[pl.Series] | None]:
    """Return what `observed` does, and between them the columns that seem to be samples."""
    known = {*blocking, *(i for rest in replicates.values() for i in rest)}
    whole, choice = table, choose_columns(table, arguments.as_is, known)
    _, measured = with_all_named(table, replicates, choice.measured())
    table, columns = observed(
        table, measured, arguments, blocks=blocking, keep=choice.as_is_flags()
    )
    if table is not whole:
        choice = choose_columns(table, arguments.as_is, known)
    if not arguments.as_is:
        check_not_summaries(table, list(choice.samples), known, named=False)
    positions = confirm_columns(table, choice)
    # A small table beside this one may repeat its names.
    names = [name * (i in choice.samples) for i, name in enumerate(table.names)]
    samples_only = replace(table, names=names)
    for position in positions:
        samples_only.find(table.names[position])
    _, positions = with_all_named(table, replicates, positions)
    return table, positions, columns if positions == measured else None
