"""CSV and its relatives: the delimiter, the header, and the rows below it."""

import contextlib
import itertools
import re
from typing import NamedTuple

import polars as pl

from .decoding import as_utf8
from .records import Record, read_body, records
from .table import (
    TOP_ROWS,
    Table,
    Wanted,
    check_header,
    count_filled,
    first,
    is_blank,
    likely_header,
    matches,
    named_header,
    tidy,
)

# The comma is last, since it also stands in the names and numbers of files that use another.
_DELIMITERS = "\t;|,"
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?[\t;,]*(?=\r?\n)', re.IGNORECASE)


class _Top(NamedTuple):
    """The first records, as one delimiter splits them."""

    delimiter: str
    records: list[Record]
    header: int
    fit: tuple[bool, float]
    """Whether the header has the wanted names, and the share of rows below that split like it."""


def read_delimited(
    data: bytes, wanted: Wanted, encoding: str | None, delimiter: str | None
) -> Table:
    """Return the table in delimited text."""
    data, undecoded = as_utf8(data, encoding)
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
    header = top.records[top.header]
    names = [tidy(cell) for cell in header.cells]
    body = read_body(data, top.delimiter, header)

    def place(row: int) -> str:
        return f"line {header.line if row < 0 else body.lines()[row]}"

    check_header([record.cells for record in top.records], top.header, wanted, place)
    table = Table(names, body.columns, place, delimiter=top.delimiter, undecoded=undecoded)
    if wanted.wide or not wanted.is_met_by(names):
        return table
    # A row may stop early, but not before a column that is used: it may have lost any field.
    last = max(matches(name, names)[0] for name in wanted.names)
    if body.columns[last].has_nulls():
        short = pl.Series(body.widths() <= last).arg_true()
        filled = pl.DataFrame([~is_blank(column[short]) for column in body.columns])
        if (found := first(filled.select(pl.any_horizontal(pl.all())).to_series())) is not None:
            row = short[found]
            raise ValueError(
                f"{place(row)} has only {body.widths()[row]} of the header's {len(names)} fields"
            )
    return table


def _top(data: bytes, delimiter: str, wanted: Wanted) -> _Top | None:
    found: list[Record] = []
    # Quotes may be unbalanced only because this is the wrong delimiter.
    with contextlib.suppress(ValueError):
        found.extend(itertools.islice(records(data, delimiter), TOP_ROWS))
    rows = [record.cells for record in found]
    named = named_header(rows, wanted)
    header = likely_header(rows) if named is None else named
    if header is None:
        return None
    below = [row for row in rows[header + 1 :] if count_filled(row)]
    alike = sum(len(row) > 1 for row in below) / max(len(below), 1)
    # Decimal commas split rows too, but leave another delimiter inside the pieces.
    if delimiter == "," and any(";" in cell or "\t" in cell.strip() for cell in rows[header]):
        alike /= 2
    return _Top(delimiter, found, header, (named is not None, alike))
