"""Splitting delimited text into cells: by Polars when it is regular, else record by record."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._typing import Indices

_QUOTE, _LINE_FEED = b'"\n'
_CHUNK_ROWS = 100_000


class Record(NamedTuple):
    """One row of the file, which a quoted line break spreads over several lines."""

    cells: list[str]
    line: int
    offset: int


class Body(NamedTuple):
    """The rows below the header. Their lines and numbers of fields are found on demand."""

    columns: list[pl.Series]
    lines: Callable[[], Indices]
    widths: Callable[[], Indices]


def records(data: bytes, delimiter: str, line: int = 1, offset: int = 0) -> Iterator[Record]:
    """Yield records, forgiving spaces around quotes and quotes inside unquoted fields."""
    stream = io.BytesIO(data)
    stream.seek(offset)
    lines = map(bytes.decode, stream)
    if delimiter == " ":
        lines = map(str.strip, lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = line
    try:
        for cells in reader:
            end = stream.tell()
            if any("\n" in cell for cell in cells):
                # A quote that was left open swallows rows, so only the strict form may span lines.
                text = re.sub('" +', '"', data[offset:end].decode())
                strict = csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
                next(strict)
            yield Record(cells, line, offset)
            line, offset = start + reader.line_num, end
    except csv.Error as error:
        raise ValueError(
            f"line {line} has a quote that is not closed, or a field that is too long"
        ) from error


def read_body(data: bytes, delimiter: str, header: Record) -> Body:
    """Return the rows below `header`, in as many columns as the longest of them fills."""
    text = data[header.offset :]
    if delimiter != " " and _has_regular_quotes(text, delimiter):
        # Polars refuses a row with more fields than the header.
        with contextlib.suppress(pl.exceptions.PolarsError):
            return _read_regular(text, delimiter, header)
    return _read_irregular(data, delimiter, header)


def _positions(text: bytes, byte: int) -> Indices:
    return np.flatnonzero(np.frombuffer(text, np.uint8) == byte)


def _has_regular_quotes(text: bytes, delimiter: str) -> bool:
    """Whether all quotes enclose whole fields. Polars may join rows at any other quote."""
    if _QUOTE not in text:
        return True
    quotes, codes = _positions(text, _QUOTE), np.frombuffer(text, np.uint8)
    borders = np.zeros(256, bool)
    borders[list(f'{delimiter}"\r\n'.encode())] = True
    before, after = (codes.take(at, mode="clip") for at in (quotes[::2] - 1, quotes[1::2] + 1))
    return len(quotes) % 2 == 0 and bool(borders[before].all() and borders[after].all())


def _read_regular(text: bytes, delimiter: str, header: Record) -> Body:
    # Polars takes a start such as "x^" for compressed data. The header's cells are not used here.
    start = b"_" + text[1:] if text.startswith(b"x") and delimiter != "x" else text
    frame = pl.read_csv(start, has_header=False, separator=delimiter, infer_schema=False)

    def unquoted(byte: int) -> Indices:
        found = _positions(text, byte)
        if _QUOTE not in text:
            return found
        return found.compress(np.searchsorted(_positions(text, _QUOTE), found) % 2 == 0)

    def lines() -> Indices:
        breaks = np.searchsorted(_positions(text, _LINE_FEED), unquoted(_LINE_FEED))
        return header.line + 1 + breaks

    @cache
    def widths() -> Indices:
        ends = np.append(unquoted(_LINE_FEED), len(text))[: len(frame)]
        return np.diff(np.searchsorted(unquoted(ord(delimiter)), ends)) + 1

    return Body(frame[1:].get_columns(), lines, widths)


def _read_irregular(data: bytes, delimiter: str, header: Record) -> Body:
    lines, widths = [], []
    chunks: list[pl.DataFrame] = []
    rows: list[list[str]] = []
    below = records(data, delimiter, header.line, header.offset)
    next(below)
    for cells, line, _ in below:
        rows.append(cells)
        lines.append(line)
        widths.append(len(cells))
        if len(rows) == _CHUNK_ROWS:
            chunks.append(_frame(rows, len(header.cells)))
            rows = []
    frame = pl.concat([*chunks, _frame(rows, len(header.cells))], how="diagonal")
    return Body(frame.get_columns(), lambda: np.array(lines), cache(lambda: np.array(widths)))


def _frame(rows: list[list[str]], fewest: int) -> pl.DataFrame:
    # The row of blanks gives every name a column.
    columns = itertools.zip_longest([""] * fewest, *rows, fillvalue="")
    frame = pl.DataFrame({f"column_{i + 1}": cells for i, cells in enumerate(columns)})
    return frame[1:].select(pl.all().replace("", None))
