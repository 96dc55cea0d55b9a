"""The observations of a table with columns of values, and others that give their groups."""

import operator
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import polars as pl

from ..messages import listed, quoted
from ..table import Names, Table, Wanted
from ..tidy.label_gaps import with_gaps_read
from ..tidy.layouts import note_counts
from ..tidy.notices import (
    note_code_page,
    note_lone_group,
    note_repeated_pair,
    note_unnamed,
    without_notes,
)
from ..tidy.value_columns import choose_values
from ..values.counts import checked_counts
from ..values.labels import Labels, read_labels
from ..values.missing import note_odd_values, with_missing
from ..values.numbers import read_numbers
from .steps import (
    distinct,
    label_names,
    note_unlabelled,
    observed,
    place_among,
    read_block,
    read_combined,
    read_table,
    visible,
)


class Long(NamedTuple):
    """Columns of equal length. The order of `group` lists only the groups to use."""

    values: list[pl.Series]
    group: Labels
    keys: list[Labels]
    block: Labels | None
    counts: pl.Series | None = None
    place: Callable[[int], str] = str
    """Names a row as the user would find it in the file."""


def read_long(arguments: Namespace) -> Long:
    """Return the columns that the command line names, without blank and summary rows."""
    names = [*arguments.value, *label_names(arguments), *arguments.counts]
    table = read_table(arguments, Wanted(names, wide=False, labels=arguments.groups or []))
    return _long_columns(table, arguments.value, arguments)


def read_all_values(arguments: Namespace) -> tuple[list[str], Long]:
    """Return the names of the columns of numbers, and what --value would read for those names."""
    labels = [*label_names(arguments), *arguments.counts]
    wanted = Wanted(labels, wide=False, labels=arguments.groups or [], with_others=True)
    table = read_table(arguments, wanted)
    names = choose_values(table, labels, arguments.missing, arguments.as_is)
    used = sorted(set(map(table.find, [*names, *labels])))
    table.require_field(used[-1])
    if table.typed:  # --value reads no other column of such a file.
        columns = [table.columns[i] for i in used]
        table = replace(table, names=[table.names[i] for i in used], columns=columns)
    return names, _long_columns(table, names, arguments)


def _long_columns(table: Table, value_names: list[str], arguments: Namespace) -> Long:
    """Return what `read_long` does, for these columns of values in a table that has been read."""
    names, asked = [*value_names, *label_names(arguments)], arguments.groups or []
    flags = "--value, --group, --by and --block" if arguments.block else "--value, --group and --by"
    positions = distinct(map(table.find, names), table.names, f"{flags} name the column")
    counting = [table.find(name) for name in arguments.counts]
    distinct([*positions, *counting], table.names, "--counts and another flag name the column")
    note_code_page(table, positions)
    count, groups = len(value_names), len(arguments.group)
    measured, labelled = positions[:count], positions[count:]
    keyed = groups + len(arguments.by)
    grouping, keying, blocking = labelled[:groups], labelled[groups:keyed], labelled[keyed:]
    for position in () if arguments.as_is else labelled:
        table = with_gaps_read(table, position, measured, asked if position in grouping else ())
    table = with_missing(table, arguments.missing, measured, labelled)
    whole, values = observed(table, [*measured, *counting], arguments, grouping, keying, blocking)
    table = visible(whole, arguments)
    if values is None or counting or table is not whole:
        values = read_numbers(table, measured, arguments.decimal)
    if not counting and not arguments.as_is:
        note_counts(table, measured, labelled)

    keys = [read_labels(table, position) for position in keying]
    group = read_combined(table, grouping, "group", arguments.group, quiet=bool(asked))
    if asked:
        group = Labels(group.cells, _groups_to_use(group.order, asked, " / ".join(arguments.group)))
    used, counts = group.cells.is_in(group.order).fill_null(False), None
    if counting:
        (numbers,) = read_numbers(table, counting, arguments.decimal)
        has_value = reduce(operator.or_, (column.is_not_null() for column in values))
        counts = checked_counts(table, counting[0], numbers, used & has_value)
    else:
        note_lone_group(table, group)
    variables = [{i: column} for i, column in zip(measured, values, strict=True)]
    note_odd_values(table, variables, labelled, used, counts)
    block = read_block(table, blocking, used, arguments.paired) if blocking else None
    if block is not None and arguments.paired:
        note_repeated_pair(table, block, group, keys)
    kept = without_notes(table).filled_rows() if group.cells.has_nulls() else None
    note_unnamed(table)
    if kept is None:
        return Long(values, group, keys, block, counts, table.place)

    note_unlabelled(table, kept & group.cells.is_null(), arguments.group, "count as missing")
    group, *keys = (labels.filter(kept) for labels in (group, *keys))
    values = [column.filter(kept) for column in values]
    counts = None if counts is None else counts.filter(kept)
    return Long(values, group, keys, block and block.filter(kept), counts, place_among(table, kept))


def _groups_to_use(present: list[str], asked: list[str], column: str) -> list[str]:
    positions, index = [], Names(present)
    for name in asked:
        if len(found := index.matches(name)) != 1:
            has = listed(present)
            raise ValueError(f"column {quoted(column)} has no group {quoted(name)}; it has {has}")
        positions += found
    return [present[i] for i in distinct(positions, present, "--groups names")]
