"""The observations of a table: long, with a column of groups, or wide, with a column per group."""

from argparse import Namespace
from typing import NamedTuple

import polars as pl

from .labels import Labels, read_labels
from .messages import listed, quoted, say
from .numbers import read_numbers
from .source import read_table
from .table import MISSING, Table, Wanted, first, is_blank, matches


class Long(NamedTuple):
    """Columns of equal length. The order of `group` lists only the groups to use."""

    values: list[pl.Series]
    group: Labels
    keys: list[Labels]


def read_long(arguments: Namespace) -> Long:
    """Return the columns that --value, --group and --by name, without blank rows."""
    names = [*arguments.value, arguments.group, *arguments.by]
    table = read_table(arguments, Wanted(names, wide=False))
    positions = [table.find(name) for name in names]
    _check_distinct(positions, table.names, "--value, --group and --by name the column")
    count = len(arguments.value)
    values = read_numbers(table, positions[:count], arguments.decimal)
    group, *keys = (read_labels(table, position) for position in positions[count:])
    if not group.order:
        raise ValueError(f"no row has a group in column {quoted(arguments.group)}")
    group = Labels(group.cells, _groups_to_use(group.order, arguments))
    _note_lone_group(table, group)
    if not group.cells.has_nulls():
        return Long(values, group, keys)

    kept = _filled_rows(table)
    ungrouped = kept & group.cells.is_null()
    if (row := first(ungrouped)) is not None:
        where = f"{ungrouped.sum():,}, from {table.place(row)}"
        say("note", f"rows with no {quoted(arguments.group)} count as missing: {where}")
    group, *keys = (Labels(cells.filter(kept), order) for cells, order in (group, *keys))
    return Long([column.filter(kept) for column in values], group, keys)


def read_wide(arguments: Namespace) -> dict[str, pl.Series]:
    """Return each column's values, without blank rows and the empty cells that pad its end."""
    table = read_table(arguments, Wanted(arguments.groups or [], wide=True))
    positions = [table.find(name) for name in arguments.groups or _named_columns(table)]
    _check_distinct(positions, table.names, "--groups names the column")
    try:
        columns = read_numbers(table, positions, arguments.decimal)
    except ValueError as error:
        if arguments.groups or "--decimal" in str(error):
            raise
        raise ValueError(
            f"{error}. Each column was taken as a group; to choose columns, use --value and "
            "--group, or --groups"
        ) from error
    kept, samples = _filled_rows(table), {}
    for position, values in zip(positions, columns, strict=True):
        written = (~is_blank(table.columns[position])).filter(kept).arg_true()
        length = written[-1] + 1 if len(written) else 0
        samples[table.names[position]] = values.filter(kept).head(length)
    return samples


def read_samples(arguments: Namespace) -> dict[str, pl.Series]:
    """Return the values of each group, in order, from a table of either shape."""
    if not arguments.value:
        return read_wide(arguments)
    (values,), group, _ = read_long(arguments)
    parts = pl.DataFrame({"group": group.cells, "value": values}).partition_by("group")
    found = {part["group"][0]: part["value"] for part in parts}
    return {label: found[label] for label in group.order}


def _note_lone_group(table: Table, group: Labels) -> None:
    """A group of one row is mostly a slip of the hand, a footnote or a total."""
    lone = set(group.order)
    for cells in (group.cells.gather_every(1000), group.cells):  # A sample mostly clears them all.
        if lone:
            lone -= {label for label, n in cells.alias("label").value_counts().rows() if n > 1}
    if lone and (row := first(group.cells.is_in(list(lone)))) is not None:
        say("note", f"{table.place(row)} is the only row of group {quoted(group.cells[row])}")


def _filled_rows(table: Table) -> pl.Series:
    filled = pl.repeat(False, len(table.columns[0]), eager=True)
    for cells in table.columns:
        filled |= ~is_blank(cells)
    return filled


def _check_distinct(positions: list[int], names: list[str], subject: str) -> None:
    if len(set(positions)) < len(positions):
        repeated = next(position for position in positions if positions.count(position) > 1)
        raise ValueError(f"{subject} {quoted(names[repeated])} more than once")


def _named_columns(table: Table) -> list[str]:
    for position, (name, cells) in enumerate(zip(table.names, table.columns, strict=True)):
        if name or (row := first(~is_blank(cells))) is None:
            continue
        # R and pandas write row names under an empty heading: text, or else the row numbers.
        numbers = cells.drop_nulls().cast(pl.Float64, strict=False)
        if position or not (numbers.is_null().all() or (numbers.diff() == 1).all()):
            raise ValueError(
                f"{table.place(row)} has a value in column {position + 1}, which has no name; "
                "name it, or list the columns to use with --groups"
            )
        say("note", "the first column has no name, and was left out as row names")
    return [name for name in table.names if name]


def _groups_to_use(present: list[str], arguments: Namespace) -> list[str]:
    column = quoted(arguments.group)
    if arguments.groups is None:
        spellings: dict[str, str] = {}
        for label in present:
            if label.lower() in MISSING:
                say("note", f"{quoted(label)} in column {column} was taken as a group")
            if (other := spellings.setdefault(label.casefold(), label)) != label:
                say("note", f"{listed([other, label])} in column {column} are different groups")
        return present
    positions = []
    for name in arguments.groups:
        if len(found := matches(name, present)) != 1:
            has = listed(present)
            raise ValueError(f"column {column} has no group {quoted(name)}; it has {has}")
        positions += found
    _check_distinct(positions, present, "--groups names")
    return [present[position] for position in positions]
