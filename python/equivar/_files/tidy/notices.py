"""What deserves a word to the user about the cells that were, or were not, used."""

import re
from collections.abc import Sequence
from decimal import Decimal

import polars as pl

from ..messages import flag, listed, note, quoted
from ..table import MISSING, Table, first, is_blank
from ..values.labels import PLAIN_NUMBER, Labels

_MOST_TWINS = 8


def _side_notes(table: Table) -> list[int]:
    """Return the columns that have no name, but for a first one, which names the rows."""
    is_sparse = 2 * table.columns[0].count() < table.height
    return [i for i, name in enumerate(table.names) if not name and (i or is_sparse)]


def rows_with_data(table: Table) -> pl.Series:
    """Return which rows have more than a note beside the table."""
    notes = set(_side_notes(table))
    return table.filled_rows(cells for i, cells in enumerate(table.columns) if i not in notes)


def note_unnamed(table: Table) -> None:
    """Say that notes beside the table were left out, if there are any."""
    for i in _side_notes(table):
        if not table.typed and (row := first(~is_blank(table.columns[i]))) is not None:
            cell = f"{quoted(table.columns[i][row])} on {table.place(row)}"
            note(f"what has no column name was left out, such as {cell}")
            return


def note_code_page(table: Table, positions: Sequence[int]) -> None:
    """A guess matters only if it changed a cell that is used."""
    if table.code_page is None:
        return
    names = pl.Series([table.names[i] for i in positions])
    for cells in (names, *(table.columns[i] for i in positions)):
        if (row := first(cells.str.len_bytes() != cells.str.len_chars())) is not None:
            note(
                f"the file is not UTF-8, and was read as {table.code_page}; if "
                f"{quoted(cells[row])} is misspelt, name its encoding with --encoding"
            )
            return


def note_lone_group(table: Table, group: Labels) -> None:
    """A group of one row is mostly a slip of the hand, a footnote or a total."""
    lone = set(group.order)
    for cells in (group.cells.gather_every(1000), group.cells):  # A sample mostly clears them all.
        if lone:
            lone -= {label for label, n in cells.alias("label").value_counts().rows() if n > 1}
    if lone and (row := first(group.cells.is_in(list(lone)))) is not None:
        note(
            f"{table.place(row)} is the only row of group {quoted(group.cells[row])}; "
            f"--drop-rows {table.number(row)} leaves it out"
        )


def note_repeated_pair(table: Table, pair: Labels, group: Labels, keys: list[Labels]) -> None:
    """Say where a pair first has a second row of one group, for which it will be refused."""
    cells = pl.DataFrame({str(i): part.cells for i, part in enumerate((pair, group, *keys))})
    repeats = ~cells.to_struct().is_first_distinct() & pair.cells.is_not_null()
    if (row := first(repeats & group.cells.is_in(group.order))) is not None:
        name, side = quoted(pair.cells[row]), quoted(group.cells[row])
        note(f"{table.place(row)}: pair {name} has a second row of group {side}")


def note_odd_labels(labels: list[str], name: str, kind: str = "group") -> None:
    """Point out groups, blocks or pairs that look like missing labels, or like one another."""
    column, spellings, twins = quoted(name), dict[object, str](), []
    for label in labels:
        if label.lower() in MISSING:
            way_out = f"{flag('--missing', label)} leaves it out"
            note(f"{quoted(label)} in column {column} was taken as a {kind}; {way_out}")
        # A report lists its groups, where 7 beside 7.0 is plain to see, but not its blocks.
        spelling = label.casefold() if kind == "group" else _meaning(label)
        if (other := spellings.setdefault(spelling, label)) != label:
            twins.append(listed([other, label]))
    for both in twins[:_MOST_TWINS]:
        note(f"{both} in column {column} are different {kind}s")
    if len(twins) > _MOST_TWINS:
        note(f"so are {len(twins) - _MOST_TWINS:,} more such labels")


def _meaning(label: str) -> object:
    """Return what is the same for "Lot 7" and "lot-07", 7 and 7.0, or 3/2/24 and 03/02/24."""
    if re.fullmatch(PLAIN_NUMBER, label):
        return Decimal(label.replace(",", "."))
    words = re.findall(r"\d+|[^\W\d_]+|[^\w\s./-]", label.casefold())
    return tuple(word.lstrip("0") or "0" for word in words) or label
