"""CSV and its relatives: the delimiter, the header, and the rows below it."""

import contextlib
import itertools
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ..messages import note
from ..table import NUMBER, Table, Wanted, count_filled, is_blank, tidy
from .decoding import as_utf8
from .header import TOP_ROWS, check_header, find_header
from .records import Body, Record, read_body, records

# The comma is last, since it also stands in the names and numbers of files that use another.
_DELIMITERS = "\t;|,"
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?[\t;,]*(?=\r?\n)', re.IGNORECASE)
_QUOTED_NA = re.compile(rb'"NA"(?<!""NA")(?!")')


class _Top(NamedTuple):
    """The first records, as one delimiter splits them."""

    delimiter: str
    records: list[Record]
    header: int
    fit: tuple[bool, float]
    """Whether the header has the wanted names, and the share of rows below that split like it."""


def read_delimited(
    data: bytes,
    wanted: Wanted,
    encoding: str | None,
    delimiter: str | None,
    dropped: Sequence[range],
) -> Table:
    """Return the table in delimited text. The `dropped` lines may have any number of fields."""
    data, code_page, undecoded = as_utf8(data, encoding, [*wanted.names, *wanted.labels])
    # Labels lose this space later. Until then it tells R's text "NA" from its missing value.
    data = _QUOTED_NA.sub(b'"NA "', data) if b'"' in data else data
    if not data or data.isspace():
        raise ValueError("the file is empty")
    if hint := _EXCEL_HINT.match(data):
        data, delimiter = data[hint.end() :], delimiter or hint[1].decode()
    tops = [top for each in delimiter or _DELIMITERS if (top := _top(data, each, wanted))]
    if not tops:
        list(itertools.islice(records(data, delimiter or ","), TOP_ROWS))  # An open quote raises.
        raise ValueError(
            "no line near the top has two or more columns; if the file has them, name what "
            "separates them with --delimiter"
        )
    top = max(tops, key=lambda top: top.fit)
    header, rows = top.records[top.header], [record.cells for record in top.records]
    check_header(rows, top.header, wanted, f"line {header.line}")
    if _has_row_names(data, top, wanted):
        note("the header is one name short, as R writes it; the first column is row names")
        header = header._replace(cells=["", *header.cells])
    body = read_body(data, top.delimiter, header)
    names = [tidy(cell) for cell in header.cells] + [""] * (len(body.columns) - len(header.cells))
    named = max(i + 1 for i, cell in enumerate(header.cells) if cell.strip())
    if wanted.wide and _has_subcolumns(header, body, named):
        named = len(header.cells)

    def refuse(rows: list[int]) -> None:
        for row in rows:
            if not any(table.number(row) in lines for lines in dropped):
                raise ValueError(_describe_width(table, row, body.widths()[row], named))

    table = Table(
        names,
        body.columns,
        cache(lambda: np.append(header.line, body.lines()).astype(np.intp)),
        "line {}",
        delimiter=top.delimiter,
        code_page=code_page,
        undecoded=undecoded,
        is_quoted=lambda text: top.delimiter not in text and f'"{text}"'.encode() in data,
        require_field=lambda position: refuse(_short_rows(body, position)),
    )
    refuse(_long_rows(body, named))
    if not wanted.wide and wanted.is_met_by(names):
        table.require_field(max(table.index.matches(name)[0] for name in wanted.names))
    return table


def _has_row_names(data: bytes, top: _Top, wanted: Wanted) -> bool:
    """Whether each row has one field more than the header, and starts with a new name."""
    header, *below = (record for record in top.records[top.header :] if record.cells)
    are_quoted = all(data.startswith(b'"', row.offset) for row in (header, *below))
    return (
        len({row.cells[0] for row in below}) == len(below) > 1
        and all(len(row.cells) == len(header.cells) + 1 and row.cells[-1].strip() for row in below)
        and (are_quoted or wanted.named_rows)
    )


def _has_subcolumns(header: Record, body: Body, named: int) -> bool:
    """Whether a name stands over several columns of numbers, as the last name then may too."""
    gaps = (
        i for i in range(1, named) if header.cells[i - 1].strip() and not header.cells[i].strip()
    )
    tops = (body.columns[i].head(TOP_ROWS) for i in gaps)
    return any(2 * _is_number(cells).sum() > cells.count() for cells in tops)


def _long_rows(body: Body, named: int) -> list[int]:
    """Return the rows that a stray delimiter may have pushed past the header.

    A note beside the table is not one: it stands after a gap, or is text that follows the
    number which belongs in the last column.
    """
    if len(body.columns) == named:
        return []
    last, beyond = body.columns[named - 1], body.columns[named]
    rows = (~is_blank(beyond)).arg_true()
    if rows.is_empty():
        return []
    usual = last.filter(is_blank(beyond)).drop_nulls()
    holds_numbers = 2 * _is_number(usual.head(TOP_ROWS)).sum() >= len(usual.head(TOP_ROWS))
    follows_number = _is_number(last[rows]) & holds_numbers
    is_note = ~_is_number(beyond[rows]) & follows_number
    before = pl.DataFrame([is_blank(cells[rows]) for cells in body.columns[:named]])
    return rows.filter(~is_note & ~before.select(pl.all_horizontal(pl.all())).to_series()).to_list()


def _is_number(cells: pl.Series) -> pl.Series:
    return cells.str.contains(rf"^\s*{NUMBER.pattern}\s*$").fill_null(False)


def _short_rows(body: Body, last: int) -> list[int]:
    """Return the rows that are not blank, and stop before the column at position `last`."""
    if not body.columns[last].has_nulls():
        return []
    short = pl.Series(body.widths() <= last).arg_true()
    filled = pl.DataFrame([~is_blank(column[short]) for column in body.columns])
    return short.filter(filled.select(pl.any_horizontal(pl.all())).to_series()).to_list()


def _describe_width(table: Table, row: int, width: int, named: int) -> str:
    way_out = f"--drop-rows {table.number(row)} leaves the line out"
    if width < named:
        return f"{table.place(row)} has only {width} of the header's {named} fields; {way_out}"
    hint = "a value with a comma in it needs quotes, and " if table.delimiter == "," else ""
    return f"{table.place(row)} has {width} fields, but the header names {named}; {hint}{way_out}"


def _top(data: bytes, delimiter: str, wanted: Wanted) -> _Top | None:
    found: list[Record] = []
    # Quotes may be unbalanced only because this is the wrong delimiter.
    with contextlib.suppress(ValueError):
        found.extend(itertools.islice(records(data, delimiter), TOP_ROWS))
    rows = [record.cells for record in found]
    if (header := find_header(rows, wanted)) is None:
        return None
    below = [row for row in rows[header + 1 :] if count_filled(row)]
    alike = sum(len(row) > 1 for row in below) / max(len(below), 1)
    # Decimal commas split rows too, but leave another delimiter inside the pieces.
    if delimiter == "," and any(";" in cell or "\t" in cell.strip() for cell in rows[header]):
        alike /= 2
    return _Top(delimiter, found, header, (wanted.is_met_by(rows[header]), alike))
