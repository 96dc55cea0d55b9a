"""A stray cell that would make the reader of an .ods or .xlsb workbook exhaust the memory."""

import io
import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from .sheet_xml import DAMAGED, MOST_CELLS, SheetXml, linked_part

Cell: TypeAlias = tuple[int, int]
"""A row and a column, counted from 1."""

_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell)(\s[^>]*)?/?>")
_REPEATED = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d+)""")
# The kinds of record in an .xlsb file, from Microsoft's specification [MS-XLSB].
_ROW, _VALUES, _DIMENSIONS, _SHEET = 0, range(2, 12), 148, 156


def check_ods(data: bytes) -> None:
    """Refuse an .ods file with such a cell on any sheet, since the reader takes them all."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as parts:
            xml = parts.read("content.xml")
    except DAMAGED:
        return
    for number, sheet in enumerate(re.split(rb"<table:table[\s>]", xml)[1:], 1):
        if far := _far_cell(_ods_cells(sheet)):
            raise ValueError(f"{too_far(str(number), far)}; delete what lies that far out")


def too_far(sheet: str, cell: str) -> str:
    """Say why a sheet is not read."""
    return (
        f"sheet {sheet} reaches out to {cell}, and so spans more than {MOST_CELLS:,} cells, "
        "nearly all empty"
    )


def read_xlsb_sheet(data: bytes, sheet: str, only_visible: bool) -> SheetXml:
    """Return whether a sheet of an .xlsb file is hidden, or has such a cell."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as parts:
            link, is_visible = dict(_xlsb_sheets(parts.read("xl/workbook.bin")))[sheet]
            if only_visible and not is_visible:
                return SheetXml(is_visible=False)
            records = parts.read(linked_part(parts, "workbook.bin", link))
        return SheetXml(far_cell=_far_cell(_xlsb_cells(records)))
    except (*DAMAGED, struct.error):
        return SheetXml()  # It is of another kind, or the reader will say what is wrong.


def _far_cell(cells: Iterable[Cell]) -> str | None:
    count = bottom = right = 0
    for row, column in cells:
        count, bottom, right = count + 1, max(bottom, row), max(right, column)
    if bottom * right <= max(MOST_CELLS, 4 * count):
        return None
    return f"row {bottom:,} and column {right:,}"


def _ods_cells(sheet: bytes) -> Iterator[Cell]:
    """Yield each filled cell; of one that is repeated, its last copy."""
    row = column = 0
    for tag in _ODS_TAG.finditer(sheet):
        attributes = tag[2] or b""
        times = int(found[1]) if (found := _REPEATED.search(attributes)) else 1
        row, column = (row + times, 0) if tag[1] == b"table-row" else (row, column + times)
        if b"value-type=" in attributes or b":formula=" in attributes:
            yield row, column


def _xlsb_sheets(book: bytes) -> Iterator[tuple[str, tuple[str, bool]]]:
    """Yield each sheet's name, with its link and whether it is visible."""
    for kind, body in _records(book):
        if kind == _SHEET:
            state, _, length = struct.unpack_from("<III", body)
            texts = body[12 : 12 + 2 * length], body[16 + 2 * length :]
            link, name = (text.decode("utf-16le", "replace") for text in texts)
            yield name, (link, not state)


def _xlsb_cells(sheet: bytes) -> Iterator[Cell]:
    """Yield each filled cell, unless the sheet declares a size that can be read."""
    row = 0
    for kind, body in _records(sheet):
        if kind == _DIMENSIONS:
            _, bottom, _, right = struct.unpack_from("<IIII", body)
            if (bottom + 1) * (right + 1) <= MOST_CELLS:
                return
        elif kind == _ROW:
            row = struct.unpack_from("<I", body)[0] + 1
        elif kind in _VALUES:
            yield row, struct.unpack_from("<I", body)[0] + 1


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(part):
        kind, place = _integer(part, place)
        length, place = _integer(part, place)
        yield kind, part[place : place + length]
        place += length


def _integer(part: bytes, start: int) -> tuple[int, int]:
    """Return a number and its end. A byte has seven of its bits, and an eighth if more follow."""
    number = 0
    for place, byte in enumerate(part[start : start + 4]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, start + place + 1
    raise EOFError
