"""Labels that mean something other than they say: no label, or the one above."""

from collections.abc import Sequence

import numpy as np

from ..clues.words import statistic_named
from ..messages import note, quoted
from ..table import NUMBER, Table, first

_ROWS_SAMPLED = 1000
_DITTO = ('"', "''", '-"-', "\N{DITTO MARK}", "同上", "ditto", "dito", "idem")


def with_gaps_read(
    table: Table, position: int, values: Sequence[int], spared: Sequence[str]
) -> Table:
    """Return the table with the labels that ditto marks, empty cells and R's NA stand for."""
    if table.typed:
        return table
    table = _with_labels_filled(_with_dittos_filled(table, position), position, values)
    return _without_bare_na(table, position, spared)


def with_labels_handed_down(table: Table, dropped: list[int], positions: Sequence[int]) -> Table:
    """Copy a label that also stands for the rows below it to the first of them that is to stay."""
    stays = table.filled_rows().scatter(dropped, False).arg_true().to_numpy()
    for position in () if table.typed else positions:
        cells = table.columns[position]
        others = [i for i in range(len(table.names)) if i != position]
        is_ditto = cells.is_in(_DITTO).fill_null(False)
        has_others = table.filled_rows(table.columns[i] for i in others).to_numpy()
        remarks = [row for row in dropped if not has_others[row]]
        heads_runs = _heads_runs(table.without(remarks), position, others)
        merged = {span.start: span for span in table.merged.get(position, ())}
        labels = cells.set(is_ditto, None)
        for row in set(dropped) - set(remarks):
            below = stays[np.searchsorted(stays, row) :][:1].tolist()
            if below and labels[row] and labels[row + 1 : below[0] + 1].count() == 0:
                in_merge = table.number(below[0]) in merged.get(table.number(row), ())
                if heads_runs or in_merge or is_ditto[below[0]]:
                    cells = cells.clone().scatter(below, labels[row])
        table = table.with_columns({position: cells})
    return table


def _without_bare_na(table: Table, position: int, spared: Sequence[str]) -> Table:
    """Return the table with no label where R wrote one as missing: NA, bare among quoted text."""
    cells, name = table.columns[position], table.names[position]
    if "NA" in spared or not (bare := (cells == "NA").fill_null(False)).any():
        return table
    others = cells.filter(~bare).drop_nulls().head(_ROWS_SAMPLED).unique().to_list()
    # R quotes names and text, but not numbers, dates and truth values.
    texts = [c for c in others if not NUMBER.fullmatch(c.replace("-", "").replace(":", ""))]
    texts = [text for text in texts if text not in ("TRUE", "FALSE")] or [name]
    plain = [text for text in texts if '"' not in text and str(table.delimiter) not in text]
    if not all(map(table.is_quoted, (plain or [name])[:10])):
        return table
    note(
        f"NA without quotes in column {quoted(name)} was taken as missing, as R writes it; "
        "--as-is makes it a label"
    )
    return table.with_columns({position: cells.set(bare, None)})


def _with_dittos_filled(table: Table, position: int) -> Table:
    """Return the table with the label above in place of each ditto mark."""
    cells, name = table.columns[position], quoted(table.names[position])
    if not cells.head(_ROWS_SAMPLED).is_in(_DITTO).any():
        return table
    is_ditto = cells.is_in(_DITTO).fill_null(False)
    above = cells.set(is_ditto, None).fill_null(strategy="forward")
    if above.filter(is_ditto).has_nulls():
        return table  # A mark with nothing above it is a label.
    mark = quoted(cells.filter(is_ditto)[0])
    note(f"{mark} in column {name} takes the label above; --as-is makes it a label")
    return table.with_columns({position: above.zip_with(is_ditto, cells)})


def _with_labels_filled(table: Table, position: int, values: Sequence[int]) -> Table:
    """Return the table with a label in every row of a merged cell, or of a run that it heads."""
    cells, name = table.columns[position], quoted(table.names[position])
    if not cells.has_nulls():
        return table
    if spans := table.merged.get(position):
        source = np.arange(table.height)
        numbers = table.numbering()[1:]
        for span in spans:
            start, stop = np.searchsorted(numbers, [span.start, span.stop])
            source[start:stop] = start
        filled, what = cells.gather(source), f"merged cells in column {name} label all their rows"
    elif _heads_runs(table, position, values):
        filled = cells.fill_null(strategy="forward")
        what = f"empty cells in column {name} take the label above"
    else:
        return table
    note(f"{what}; --as-is leaves them empty")
    return table.with_columns({position: filled.set(~table.filled_rows(), None)})


def _heads_runs(table: Table, position: int, values: Sequence[int]) -> bool:
    """Whether each label is written only once, at the top of several rows, from the first on.

    That is what becomes of merged cells in CSV, and how people type tables.
    """
    cells = table.columns[position]
    if 2 * cells.count() > len(cells):
        return False
    cells = cells.filter(table.filled_rows(table.columns[i] for i in values) | cells.is_not_null())
    summaries = [label for label in cells.drop_nulls().unique() if statistic_named(label)]
    alone = cells.is_not_null() & cells.shift(-1, fill_value="").is_not_null()
    if first(cells.is_not_null()) != 0 or not cells.filter(alone).is_in(summaries).all():
        return False
    labels = cells.filter(~alone).drop_nulls()
    return len(labels) > 1 and not (labels == labels.shift()).any()
