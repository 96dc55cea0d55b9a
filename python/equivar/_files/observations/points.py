"""The samples of a matrix of distances, with what a table says of each."""

from argparse import Namespace

import numpy as np
import polars as pl

from ..._inputs.distances import Distances, checked_distances
from ..._inputs.points import unmeasured_notes
from ..formats.square import read_square
from ..messages import note, quoted
from ..table import Table, Wanted
from ..values.labels import read_labels
from ..values.missing import with_missing
from . import covariates
from .long import Long, read_groups
from .steps import column_names, distinct, label_names, note_unlabelled, read_block, read_table
from .wide import Samples, as_samples


def read_points(arguments: Namespace) -> tuple[Samples, Distances]:
    """Return the groups, with each sample's number among the distances as its value."""
    try:
        distances = checked_distances(read_square(arguments.distances, arguments.encoding))
    except ValueError as error:
        raise ValueError(f"{arguments.distances}: {error}") from None
    names, asked = column_names(arguments), arguments.groups or []
    wanted = Wanted(names, wide=False, labels=asked, with_others=True, named_rows=True)
    table, numbers = _measured(read_table(arguments, wanted), distances, arguments)

    named = map(table.find, label_names(arguments))
    labelled = distinct(named, table.names, "--group and --block name the column")
    grouping, blocking = labelled[: len(arguments.group)], labelled[len(arguments.group) :]
    adjusting = covariates.find(table, arguments, labelled)
    table = with_missing(
        table, arguments.missing, adjusting.numbers, [*labelled, *adjusting.labels]
    )
    group, steps = read_groups(table, grouping, adjusting.trend, arguments)
    note_unlabelled(table, group.cells.is_null(), arguments.group, "are left out")
    # Columns of numbers settle their decimal mark together.
    beside = covariates.read(table, adjusting, next(iter(adjusting.numbers), 0), steps, arguments)
    used = group.cells.is_in(group.order).fill_null(False)
    block = read_block(table, blocking, used, paired=False) if blocking else None
    trend = beside.pop(adjusting.trend[0]) if adjusting.trend else None
    columns = Long([numbers], group, [], block, None, table.place, tuple(beside.values()), trend)
    return as_samples(columns), distances


def _measured(table: Table, distances: Distances, arguments: Namespace) -> tuple[Table, pl.Series]:
    """Return the rows of the samples that have distances, and their numbers among those."""
    wanted = set(distances.names or ())
    columns = {
        position: read_labels(table, position).cells.fill_null("").to_list()
        for position, cells in enumerate(table.columns)
        if not cells.dtype.is_nested()
    }
    matches = {position: len(wanted.intersection(own)) for position, own in columns.items()}
    best, *rivals = (own for own, count in matches.items() if count == max(matches.values()))
    names, called = columns[best], _column_called(table, best)
    places = distances.places_in(
        names, called if matches[best] else f"any column of {arguments.file}"
    )
    if any(columns[rival] != names for rival in rivals):
        note(f"several columns have all the samples' names; the first was used, which is {called}")
    # QIIME 2 starts the rows that are not samples with #.
    others = [name for name in names if name and name not in wanted and not name.startswith("#")]
    for text in unmeasured_notes(others):
        note(text[0].lower() + text[1:-1])
    absent = np.delete(np.arange(table.height), places).tolist()
    return table.without(absent), pl.Series(np.argsort(places).astype(float))


def _column_called(table: Table, position: int) -> str:
    name = table.names[position]
    return f"column {quoted(name)}" if name else f"column {position + 1} of the table"
