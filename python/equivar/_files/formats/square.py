"""A square matrix with the names of its samples above it, as QIIME 2 and R write distances."""

import contextlib
import io
import itertools
import zipfile
from collections.abc import Iterator

import numpy as np

from ..._inputs.frames.squares import Labelled
from ..._typing import Floats
from ..messages import quoted
from ..table import MISSING, count_filled, tidy
from .decoding import as_utf8
from .detection import read_bytes
from .header import TOP_ROWS
from .records import Record, records

# The comma and the space are last, since they also stand in names and numbers.
_DELIMITERS = "\t;|, "
_IN_ARTIFACT = "/data/distance-matrix.tsv"
_SHAPE = "it must be a square matrix, with the samples' names in its first row"


def read_square(path: str, encoding: str | None) -> Labelled:
    """Return the matrix in a text file or a QIIME 2 artifact. Rows may begin with their names."""
    data = as_utf8(_unpacked(read_bytes(path)), encoding, [])[0]
    delimiter, header, has_names = _layout(data)
    rows = _filled(records(data, delimiter, header.line, header.offset))
    next(rows)
    names, size = list(map(tidy, header.cells)), len(header.cells)
    array, row_names, marks = np.empty((size, size)), [], set[str]()
    for place, row in enumerate(rows):
        cells = row.cells[has_names:]
        if place == size or len(cells) > size:
            raise ValueError(f"line {row.line} goes beyond the header's {size:,} samples; {_SHAPE}")
        row_names.append(tidy(row.cells[0]) if has_names else names[place])
        array[place] = _numbers(cells + [""] * (size - len(cells)), row.line, names, marks)
    if len(row_names) < size:
        raise ValueError(f"it has {size:,} columns, but only {len(row_names):,} rows; {_SHAPE}")
    return Labelled(array, row_names, names)


def _unpacked(data: bytes) -> bytes:
    if not data.startswith((b"PK\x03\x04", b"PAR1")):
        return data
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.endswith(_IN_ARTIFACT):
                return archive.read(name)
    raise ValueError("this is not text, nor a QIIME 2 distance matrix; save the matrix as CSV")


def _filled(rows: Iterator[Record]) -> Iterator[Record]:
    """Yield the rows that are not blank, without the empty cells at their ends."""
    for row in rows:
        while row.cells and not row.cells[-1].strip():
            row.cells.pop()
        if row.cells:
            yield row


def _layout(data: bytes) -> tuple[str, Record, bool]:
    """Return the delimiter, the header with only the names, and whether the rows have theirs."""
    for delimiter in _DELIMITERS:
        top: list[Record] = []
        # Quotes may be unbalanced only because this is the wrong delimiter.
        with contextlib.suppress(ValueError):
            rows = itertools.islice(_filled(records(data, delimiter)), TOP_ROWS)
            top.extend(itertools.islice((row for row in rows if count_filled(row.cells) > 1), 2))
        if len(top) < 2:
            continue
        header, first = top
        # R leaves out the cell above the rows' names. Others leave it empty, or put a title there.
        if len(first.cells) > len(header.cells):
            return delimiter, header, True
        if not header.cells[0].strip() or tidy(first.cells[0]) in map(tidy, header.cells[1:]):
            return delimiter, header._replace(cells=header.cells[1:]), True
        return delimiter, header, False
    raise ValueError(f"no lines near its top have several columns; {_SHAPE}")


def _numbers(cells: list[str], line: int, names: list[str], marks: set[str]) -> Floats:
    """Return a row's numbers, and add their decimal mark to those that the file has had."""
    text = "".join(cells)
    marks.update(mark for mark in ".," if mark in text)
    try:
        found = np.array(
            [cell.replace(",", ".") for cell in cells] if "," in text else cells, float
        )
    except ValueError:
        found = np.array([_number(*own, line) for own in zip(cells, names, strict=True)])
    if len(marks) > 1:
        raise ValueError(
            f"by line {line} its numbers have had both points and commas; save them with one "
            "decimal mark, and without separators of thousands"
        )
    return found


def _number(cell: str, column: str, line: int) -> float:
    if tidy(cell).lower() in MISSING:
        return np.nan
    try:
        return float(tidy(cell).replace(",", "."))
    except ValueError:
        raise ValueError(
            f"line {line} has {quoted(cell)} under {quoted(column)}, which is no number; {_SHAPE}"
        ) from None
