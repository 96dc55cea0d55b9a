"""The observations of a table: long, with columns of groups, or wide, with a column per group."""

import contextlib
import operator
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from .._typing import Indices
from .gaps import with_dittos_filled, with_labels_filled, with_missing, without_bare_na
from .labels import Labels, combine, read_labels
from .messages import listed, quoted, say
from .notices import (
    note_code_page,
    note_lone_group,
    note_odd_labels,
    note_repeated_pair,
    note_unnamed,
    without_notes,
)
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
    block: Labels | None


class Samples(NamedTuple):
    """Each group's values, in order, with null where one is missing."""

    values: dict[str, pl.Series]
    block: Labels | None = None
    rows: Sequence[Indices] = ()
    """Where each group's values stand in `block`."""


def read_long(arguments: Namespace) -> Long:
    """Return the columns that the command line names, without blank and summary rows."""
    names = [*arguments.value, *label_names(arguments)]
    table = read_table(arguments, Wanted(names, wide=False, labels=arguments.groups or []))
    return long_columns(table, arguments.value, arguments)


def label_names(arguments: Namespace) -> list[str]:
    """Return the columns of a long table that the command line names, other than the values."""
    return [*arguments.group, *arguments.by, *arguments.block]


def long_columns(table: Table, value_names: list[str], arguments: Namespace) -> Long:
    """Return what `read_long` does, for these columns of values in a table that has been read."""
    names, asked = [*value_names, *label_names(arguments)], arguments.groups or []
    positions = [table.find(name) for name in names]
    flags = "--value, --group, --by and --block" if arguments.block else "--value, --group and --by"
    _check_distinct(positions, table.names, f"{flags} name the column")
    note_code_page(table, positions)
    count, groups = len(value_names), len(arguments.group)
    measured, labelled = positions[:count], positions[count:]
    keyed = groups + len(arguments.by)
    grouping, keying, blocking = labelled[:groups], labelled[groups:keyed], labelled[keyed:]
    for position in () if arguments.as_is else labelled:
        table = _with_gaps_read(table, position, measured, asked if position in grouping else ())
    table = with_missing(table, arguments.missing, measured, labelled)
    table, values = _observed(table, measured, arguments, grouping, keying, blocking)
    values = values or read_numbers(table, measured, arguments.decimal)
    note_odd_values(table, measured, values)

    labels = [read_labels(table, position) for position in labelled[:keyed]]
    for name, part in zip(arguments.group, labels[:groups], strict=True):
        if not part.order:
            raise ValueError(f"no row has a group in column {quoted(name)}")
        if not asked:
            note_odd_labels(part.order, name)
    group, keys, subject = combine(labels[:groups]), labels[groups:], " / ".join(arguments.group)
    if asked:
        group = Labels(group.cells, _groups_to_use(group.order, asked, subject))
    note_lone_group(table, group)
    block = (
        _read_block(table, blocking, group.cells.is_in(group.order), arguments.paired)
        if blocking
        else None
    )
    if block is not None and arguments.paired:
        note_repeated_pair(table, block, group, keys)
    kept = without_notes(table).filled_rows() if group.cells.has_nulls() else None
    note_unnamed(table)
    if kept is None:
        return Long(values, group, keys, block)

    _note_unlabelled(table, kept & group.cells.is_null(), arguments.group, "count as missing")
    group, *keys = (labels.filter(kept) for labels in (group, *keys))
    return Long(
        [column.filter(kept) for column in values], group, keys, block and block.filter(kept)
    )


def read_wide(arguments: Namespace) -> Samples:
    """Return each column's values, without blank rows and the empty cells that pad its end.

    A value keeps its place among the rows, and paired columns have one length.
    """
    names = [*(arguments.groups or []), *arguments.block]
    table = read_table(arguments, Wanted(names, wide=True, with_others=not arguments.groups))
    positions = [table.find(name) for name in names]
    flags = "--groups and --block name" if arguments.block else "--groups names"
    _check_distinct(positions, table.names, f"{flags} the column")
    count = len(names) - len(arguments.block)
    positions, blocking = positions[:count], positions[count:]
    measured = positions or [i for i in range(len(table.names)) if i not in blocking]
    for position in () if arguments.as_is else blocking:
        table = _with_gaps_read(table, position, measured, ())
    table = with_missing(table, arguments.missing, measured, blocking)
    if arguments.groups:
        table, columns = _observed(table, positions, arguments, blocks=blocking)
    else:
        table, positions, columns = _guessed(table, blocking, arguments)
    if (arguments.paired or blocking) and table.delimiter == " ":
        # Between runs of spaces, an empty cell moves those on its right to other columns.
        table.require_field(max(i for i, name in enumerate(table.names) if name))
    note_code_page(table, [*positions, *blocking])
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
    kept = without_notes(table).filled_rows()
    written = [~is_blank(table.columns[position]) for position in positions]
    lengths = [rows[-1] + 1 if len(rows := own.filter(kept).arg_true()) else 0 for own in written]
    lengths = [max(lengths)] * len(lengths) if arguments.paired else lengths
    samples = {
        table.names[position]: values.filter(kept).head(length)
        for position, values, length in zip(positions, columns, lengths, strict=True)
    }
    if not blocking:
        return Samples(samples)
    block = _read_block(table, blocking, reduce(operator.or_, written), arguments.paired)
    return Samples(samples, block.filter(kept), [np.arange(length) for length in lengths])


def read_samples(arguments: Namespace) -> Samples:
    """Return the values of each group, in order, from a table of either shape."""
    if not arguments.value:
        return read_wide(arguments)
    (values,), group, _, block = read_long(arguments)
    parts = pl.DataFrame({"group": group.cells, "value": values}).with_row_index("row")
    found = {part["group"][0]: part for part in parts.partition_by("group")}
    rows = [found[label]["row"].to_numpy().astype(np.intp) for label in group.order]
    return Samples({label: found[label]["value"] for label in group.order}, block, rows)


def _guessed(
    table: Table, blocking: list[int], arguments: Namespace
) -> tuple[Table, list[int], list[pl.Series] | None]:
    """Return what `_observed` does, and between them the columns that seem to be samples."""
    whole, choice = table, choose_columns(table, arguments.as_is, blocking)
    table, columns = _observed(table, choice.measured(), arguments, blocks=blocking)
    if table is not whole:
        choice = choose_columns(table, arguments.as_is, blocking)
    positions = confirm_columns(table, choice)
    # A small table beside this one may repeat its names.
    names = [name * (i in choice.samples) for i, name in enumerate(table.names)]
    samples_only = replace(table, names=names)
    for position in positions:
        samples_only.find(table.names[position])
    return table, positions, columns if positions == choice.measured() else None


def _with_gaps_read(
    table: Table, position: int, measured: Sequence[int], spared: Sequence[str]
) -> Table:
    """Return the table with the labels that ditto marks, empty cells and R's NA stand for."""
    table = with_labels_filled(with_dittos_filled(table, position), position, measured)
    return without_bare_na(table, position, spared)


def _read_block(table: Table, positions: list[int], used: pl.Series, paired: bool) -> Labels:
    """Return the block or the pair of each row. Those that are `used` should have one."""
    kind, names = "pair" if paired else "block", [table.names[i] for i in positions]
    parts = [read_labels(table, position) for position in positions]
    for name, part in zip(names, parts, strict=True):
        if not part.order:
            raise ValueError(f"no row has a {kind} in column {quoted(name)}")
        note_odd_labels(part.order, name, kind)
    block = combine(parts)
    _note_unlabelled(table, used & block.cells.is_null(), names, "are left out")
    return block


def _note_unlabelled(table: Table, rows: pl.Series, names: list[str], outcome: str) -> None:
    if (row := first(rows)) is not None:
        absent = " or no ".join(map(quoted, names))
        say("note", f"rows with no {absent} {outcome}: {rows.sum():,}, from {table.place(row)}")


def _observed(
    table: Table,
    positions: Sequence[int],
    arguments: Namespace,
    groups: Sequence[int] = (),
    keys: Sequence[int] = (),
    blocks: Sequence[int] = (),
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
    # A block may have its own subtotal. Pairs are named like rows: "Mean" among them is no key.
    keys = keys if arguments.paired else [*keys, *blocks]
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
