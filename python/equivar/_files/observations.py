"""The observations of a table: long, with columns of groups, or wide, with a column per group."""

import contextlib
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from .gaps import with_dittos_filled, with_labels_filled, with_missing, without_bare_na
from .labels import Labels, combine, read_labels
from .messages import listed, quoted, say
from .notices import note_code_page, note_lone_group, note_odd_labels, note_unnamed, without_notes
from .numbers import note_odd_values, read_leniently, read_numbers
from .source import read_table
from .summaries import without_summaries
from .table import Names, Table, Wanted, first, is_blank
from .wide_columns import choose_columns
from .wide_doubts import confirm_columns


class Long(NamedTuple):
    """Columns of equal length. The order of `group` lists only the groups to use."""

    values: list[pl.Series]
    group: Labels
    keys: list[Labels]


def read_long(arguments: Namespace) -> Long:
    """Return the columns that --value, --group and --by name, without blank and summary rows."""
    names = [*arguments.value, *label_names(arguments)]
    table = read_table(arguments, Wanted(names, wide=False, labels=arguments.groups or []))
    return long_columns(table, arguments.value, arguments)


def label_names(arguments: Namespace) -> list[str]:
    """Return the columns of a long table that the command line names, other than the values."""
    return [*arguments.group, *arguments.by]


def long_columns(table: Table, value_names: list[str], arguments: Namespace) -> Long:
    """Return what `read_long` does, for these columns of values in a table that has been read."""
    names, asked = [*value_names, *label_names(arguments)], arguments.groups or []
    positions = [table.find(name) for name in names]
    _check_distinct(positions, table.names, "--value, --group and --by name the column")
    note_code_page(table, positions)
    count, groups = len(value_names), len(arguments.group)
    measured, labelled = positions[:count], positions[count:]
    for position in () if arguments.as_is else labelled:
        table = with_labels_filled(with_dittos_filled(table, position), position, measured)
        table = without_bare_na(table, position, asked if position in labelled[:groups] else ())
    table = with_missing(table, arguments.missing, measured, labelled)
    table, values = _observed(table, measured, arguments, labelled[:groups], labelled[groups:])
    values = values or read_numbers(table, measured, arguments.decimal)
    note_odd_values(table, measured, values)

    labels = [read_labels(table, position) for position in labelled]
    for name, part in zip(arguments.group, labels[:groups], strict=True):
        if not part.order:
            raise ValueError(f"no row has a group in column {quoted(name)}")
        if not asked:
            note_odd_labels(part.order, name)
    group, keys, subject = combine(labels[:groups]), labels[groups:], " / ".join(arguments.group)
    if asked:
        group = Labels(group.cells, _groups_to_use(group.order, asked, subject))
    note_lone_group(table, group)
    kept = without_notes(table).filled_rows() if group.cells.has_nulls() else None
    note_unnamed(table)
    if kept is None:
        return Long(values, group, keys)

    ungrouped = kept & group.cells.is_null()
    if (row := first(ungrouped)) is not None:
        where = f"{ungrouped.sum():,}, from {table.place(row)}"
        absent = " or no ".join(map(quoted, arguments.group))
        say("note", f"rows with no {absent} count as missing: {where}")
    group, *keys = (Labels(cells.filter(kept), order) for cells, order in (group, *keys))
    return Long([column.filter(kept) for column in values], group, keys)


def read_wide(arguments: Namespace) -> dict[str, pl.Series]:
    """Return each sample's values, without blank rows and the empty cells that pad its end."""
    table = read_table(arguments, Wanted(arguments.groups or [], wide=True))
    if arguments.groups:
        positions = [table.find(name) for name in arguments.groups]
        _check_distinct(positions, table.names, "--groups names the column")
        table = with_missing(table, arguments.missing, positions, ())
        table, columns = _observed(table, positions, arguments)
    else:
        table = with_missing(table, arguments.missing, range(len(table.names)), ())
        choice = choose_columns(table, arguments.as_is)
        whole = table
        table, columns = _observed(table, choice.measured(), arguments)
        if table is not whole:
            choice = choose_columns(table, arguments.as_is)
        positions = confirm_columns(table, choice)
        # A small table beside this one may repeat its names.
        names = [name * (i in choice.samples) for i, name in enumerate(table.names)]
        samples_only = replace(table, names=names)
        for position in positions:
            samples_only.find(table.names[position])
        columns = columns if positions == choice.measured() else None
    note_code_page(table, positions)
    try:
        columns = columns or read_numbers(table, positions, arguments.decimal)
    except ValueError as error:
        if arguments.groups or "--decimal" in str(error):
            raise
        raise ValueError(
            f"{error}. Each column was taken as a group; to choose columns, use --value and "
            "--group, or --groups"
        ) from error
    note_odd_values(table, positions, columns)
    kept, samples = without_notes(table).filled_rows(), {}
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


def _observed(
    table: Table,
    positions: Sequence[int],
    arguments: Namespace,
    groups: Sequence[int] = (),
    keys: Sequence[int] = (),
) -> tuple[Table, list[pl.Series] | None]:
    """Return the table less its summary rows, and its numbers if those need no second reading."""
    if arguments.as_is:
        return table, None
    exact = numbers = None
    # What cannot be read is reported later, if it is still there.
    with contextlib.suppress(ValueError):
        exact = numbers = read_numbers(table, positions, arguments.decimal)
    with contextlib.suppress(ValueError):
        numbers = numbers or read_leniently(table, positions, arguments.decimal)
    if numbers is None:
        return table, None
    values = dict(zip(positions, numbers, strict=True))
    spared = arguments.groups if groups and arguments.groups else ()
    rest = without_summaries(table, values, groups, keys, spared)
    return rest, exact if rest is table else None


def _check_distinct(positions: list[int], names: list[str], subject: str) -> None:
    if len(set(positions)) < len(positions):
        repeated = next(position for position, count in Counter(positions).items() if count > 1)
        raise ValueError(f"{subject} {quoted(names[repeated])} more than once")


def _groups_to_use(present: list[str], asked: list[str], column: str) -> list[str]:
    positions, index = [], Names(present)
    for name in asked:
        if len(found := index.matches(name)) != 1:
            has = listed(present)
            raise ValueError(f"column {quoted(column)} has no group {quoted(name)}; it has {has}")
        positions += found
    _check_distinct(positions, present, "--groups names")
    return [present[position] for position in positions]
