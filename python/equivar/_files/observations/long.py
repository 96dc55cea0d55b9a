"""The observations of a table with columns of values, and others that give their groups."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from ..messages import listed, quoted
from ..table import Names, Table, Wanted
from ..tidy.columns import choose_values
from ..tidy.label_gaps import with_gaps_read
from ..tidy.layouts import note_counts
from ..tidy.notices import (
    note_code_page,
    note_lone_group,
    note_repeated_pair,
    note_unnamed,
    rows_with_data,
)
from ..values.labels import Labels, read_labels
from ..values.missing import note_odd_values, with_missing
from ..values.numbers import checked_counts, read_numbers
from . import covariates
from .steps import (
    column_names,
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
    covariates: tuple[pl.Series, ...] = ()
    """Each under its name in the file, as is the trend."""
    trend: pl.Series | None = None
    """With this, all rows are in one group that has no name."""


def read_long(arguments: Namespace) -> Long:
    """Return the columns that the command line names, without blank and summary rows."""
    names = [*arguments.value, *column_names(arguments)]
    table = read_table(arguments, Wanted(names, wide=False, labels=arguments.groups or []))
    return _long_columns(table, arguments.value, arguments)


def read_all_values(arguments: Namespace) -> tuple[list[str], Long]:
    """Return the names of the columns of numbers, and what --value would read for those names."""
    labels = column_names(arguments)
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
    adjusting = covariates.find(table, arguments, [*positions, *counting])
    note_code_page(table, [*positions, *adjusting.numbers, *adjusting.labels])
    count, groups = len(value_names), len(arguments.group)
    measured, labelled = positions[:count], positions[count:]
    keyed = groups + len(arguments.by)
    grouping, keying, blocking = labelled[:groups], labelled[groups:keyed], labelled[keyed:]
    ordered = grouping or adjusting.trend
    for position in () if arguments.as_is else [*labelled, *adjusting.heading]:
        table = with_gaps_read(table, position, measured, asked if position in ordered else ())
    table = with_missing(
        table, arguments.missing, [*measured, *adjusting.numbers], [*labelled, *adjusting.labels]
    )
    whole, values = observed(table, [*measured, *counting], arguments, grouping, keying, blocking)
    table = visible(whole, arguments)
    if values is None or counting or table is not whole:
        values = read_numbers(table, measured, arguments.decimal)
    if not counting and not arguments.as_is:
        note_counts(table, measured, [*labelled, *adjusting.numbers, *adjusting.labels])

    keys = [read_labels(table, position) for position in keying]
    group, steps = read_groups(table, grouping, adjusting.trend, arguments)
    beside = covariates.read(table, adjusting, measured[0], steps, arguments)
    used, counts = group.cells.is_in(group.order).fill_null(False), None
    if counting:
        (numbers,) = read_numbers(table, counting, arguments.decimal)
        counts = checked_counts(table, counting[0], numbers, used & table.filled_rows(values))
    elif grouping:
        note_lone_group(table, group)
    variables = [{i: column} for i, column in zip(measured, values, strict=True)]
    variables += [{i: beside[i]} for i in adjusting.numbers]
    note_odd_values(table, variables, labelled, used, counts, [key.cells for key in keys])
    block = read_block(table, blocking, used, arguments.paired) if blocking else None
    if block is not None and arguments.paired:
        note_repeated_pair(table, block, group, keys)
    kept = rows_with_data(table) if group.cells.has_nulls() else None
    note_unnamed(table)
    place = table.place if kept is None else place_among(table, kept)
    if kept is not None:
        note_unlabelled(table, kept & group.cells.is_null(), arguments.group, "count as missing")
        group, *keys = (labels.filter(kept) for labels in (group, *keys))
        values = [column.filter(kept) for column in values]
        beside = {position: column.filter(kept) for position, column in beside.items()}
        block = block and block.filter(kept)
        counts = None if counts is None else counts.filter(kept)
    trend = beside.pop(adjusting.trend[0]) if adjusting.trend else None
    return Long(values, group, keys, block, counts, place, tuple(beside.values()), trend)


def read_groups(
    table: Table, grouping: list[int], trend: list[int], arguments: Namespace
) -> tuple[Labels, list[str] | None]:
    """Return the groups, and the steps of a trend whose labels --groups puts in order."""
    asked, names, steps = arguments.groups, arguments.group or arguments.trend, None
    if not trend or asked:
        kind = "place in the trend" if trend else "group"
        group = read_combined(table, grouping or trend, kind, names, quiet=bool(asked))
        steps = _groups_to_use(group.order, asked, " / ".join(names)) if asked else group.order
        if not trend:
            return Labels(group.cells, steps), None
    blank = ~rows_with_data(table)
    return Labels(pl.repeat("", len(blank), eager=True).set(blank, None), [""]), steps


def _groups_to_use(present: list[str], asked: list[str], column: str) -> list[str]:
    positions, index = [], Names(present)
    for name in asked:
        if len(found := index.matches(name)) != 1:
            has = listed(present)
            raise ValueError(f"column {quoted(column)} has no group {quoted(name)}; it has {has}")
        positions += found
    return [present[i] for i in distinct(positions, present, "--groups names")]
