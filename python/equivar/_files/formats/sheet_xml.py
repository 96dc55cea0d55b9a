"""What the reader of workbooks does not report or cannot take, from the XML of an .xlsx file."""

import io
import posixpath
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

# The reader fills the whole rectangle around a sheet's cells, at about 80 bytes a cell.
MOST_CELLS = 30_000_000
# A few cells beyond so many empty columns are no part of the table.
_WIDEST_GAP, _MOST_STRAYS = 200, 100
DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    RuntimeError,
)


def _pattern(text: str) -> re.Pattern[bytes]:
    """Compile a pattern whose tags may have any prefix, and whose quotes may be of either kind."""
    text = re.sub(r"(?<!\?P)<(/?)(?=[a-z])", r"<\1(?:\\w+:)?", text)
    return re.compile(text.replace('"', "[\"']").encode())


_CELL = r'<c\s(?=[^>]*?\br="(?P<column>[A-Z]+)(?P<row>\d+)")(?P<attributes>[^>]*)(?<!/)>\s*'
_FORMULA = r"<f\b(?:[^>]*/>|[^<]*</f>)\s*"
# A cell with a value, which may follow a formula. Cells that have only a format do not count.
_FILLED = _pattern(rf"{_CELL}(?:{_FORMULA})?(?:<v>[^<]|<is>)")
_EMPTY_OR_ZERO = _pattern(rf"{_CELL}{_FORMULA}(?P<value><v\s*/>|<v>(?P<zero>0)?</v>|)\s*</c>")
_WHOLE_CELL = _pattern(rf"(?s){_CELL}.*?</c>")
_COMPUTED = _pattern(rf"{_FORMULA}<v>(?!0?<)")
_ERROR = _pattern(rf'(\st="e"[^>]*>\s*(?:{_FORMULA})?<v>)(?!#(?:N/A|DIV/0!|VALUE!|REF!)<)[^<]+')
_MERGE = _pattern(r'mergeCell\s[^>]*?ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN = r'(?=[^>]*?\b(?:hidden="(?:1|true)|(?:ht|width)="0(?:\.0*)?)")'
_HIDDEN_ROW = _pattern(rf'<row\s{_HIDDEN}[^>]*?\br="(\d+)"')
_HIDDEN_COLUMNS = _pattern(rf'<col\s{_HIDDEN}(?=[^>]*?\bmin="(\d+)")[^>]*?\bmax="(\d+)"')
_LATE_COLUMN = _pattern(r'r="([A-Z]{2,})\d')
_RECALCULATES = _pattern(r'fullCalcOnLoad="(?:1|true)"')


class Area(NamedTuple):
    """Rows counted from 0, and columns counted from the first in use."""

    rows: range
    columns: range


class SheetXml(NamedTuple):
    """The defaults serve the other kinds of workbook, which have no such XML."""

    is_xlsx: bool = False
    is_visible: bool = True
    far_cell: str | None = None
    """The cell that makes the sheet too large to read, if one does."""
    mended: bytes | None = None
    """A copy of the workbook, if the reader would fail at this sheet or misread it."""
    has_errors: bool = False
    merges: Sequence[Area] = ()
    unsaved: Sequence[tuple[int, str]] = ()
    """The column and the name of each formula that has no saved value."""
    strays: Sequence[str] = ()
    """The cells far to the right of all others, which the mended copy lacks."""
    hidden_rows: Sequence[int] = ()
    """By their numbers in the sheet."""
    hidden_columns: Sequence[range] = ()


def read_sheet_xml(data: bytes, sheet: str, only_visible: bool) -> SheetXml:
    """Return the facts about a sheet, or only that it is hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as parts:
            book = parts.read("xl/workbook.xml")
            path, is_visible = _find_sheet(parts, book, sheet)
            if only_visible and not is_visible:
                return SheetXml(is_visible=False)
            written = parts.read(path)
            xml, unsaved = _without_unsaved(written, bool(_RECALCULATES.search(book)))
            width = max(map(_number, set(_LATE_COLUMN.findall(xml))), default=26)  # At most.
            xml, strays = _without_strays(xml) if width > _WIDEST_GAP else (xml, [])
            if has_errors := b't="e"' in xml or b"t='e'" in xml:
                xml = _ERROR.sub(rb"\1#N/A", xml)  # The reader fails at newer ones, as #SPILL!.
            mended = None if xml == written else _with_part(parts, path, xml)
    except DAMAGED:
        return SheetXml()  # If it is damaged, the reader will say how.
    merges = _MERGE.findall(xml, max(xml.rfind(b"sheetData>"), 0))
    hidden = _HIDDEN_COLUMNS.findall(xml, 0, xml.find(b"sheetData"))
    used = {cell[1] for cell in _FILLED.finditer(xml)} if merges or unsaved or hidden else ()
    first = min(map(_number, used), default=1)
    may_hide = any(word in xml for word in (b"hidden=", b' ht="0'))
    return SheetXml(
        is_xlsx=True,
        far_cell=_far_cell(xml, width),
        mended=mended,
        has_errors=has_errors,
        merges=[
            Area(range(int(top) - 1, int(end)), range(_number(a) - first, _number(z) + 1 - first))
            for a, top, z, end in merges
        ],
        unsaved=[(_number(column) - first, (column + row).decode()) for column, row in unsaved],
        strays=strays,
        hidden_rows=list(map(int, _HIDDEN_ROW.findall(xml))) if may_hide else (),
        hidden_columns=[range(int(low) - first, int(high) + 1 - first) for low, high in hidden],
    )


def _find_sheet(parts: zipfile.ZipFile, book: bytes, sheet: str) -> tuple[str, bool]:
    """Return the name of the part that holds a sheet, and whether the sheet is visible."""
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    attributes = {each.get("name"): each.attrib for each in sheets}[sheet]
    link = next((value for name, value in attributes.items() if name.endswith("}id")), None)
    return linked_part(parts, "workbook.xml", link), attributes.get("state", "visible") == "visible"


def linked_part(parts: zipfile.ZipFile, book: str, link: str | None) -> str:
    """Return the name of the part to which a link of the workbook leads."""
    links = ElementTree.fromstring(parts.read(f"xl/_rels/{book}.rels"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _without_unsaved(xml: bytes, recalculates: bool) -> tuple[bytes, list[tuple[bytes, bytes]]]:
    """Return the sheet less its formulas that were never computed, and their columns and rows.

    Some programs save no value for them. Others save 0 for all, and ask to have them recalculated.
    """
    if not any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f ")):
        return xml, []
    zeros_stand_in, found = recalculates and not _COMPUTED.search(xml), []

    def emptied(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["value"] and b"str" in cell["attributes"]
        if not (zeros_stand_in if cell["zero"] else not is_empty_text):
            return cell[0]
        found.append((cell["column"], cell["row"]))
        return b"" if cell["zero"] else cell[0]

    return _EMPTY_OR_ZERO.sub(emptied, xml), found


def _without_strays(xml: bytes) -> tuple[bytes, list[str]]:
    """Return the sheet less a few cells far to the right, and their names."""
    filled = Counter(cell["column"] for cell in _FILLED.finditer(xml))
    used = sorted(filled, key=_number)
    gaps = (i for i in range(1, len(used)) if _number(used[i]) - _number(used[i - 1]) > _WIDEST_GAP)
    far = set(used[next(gaps, len(used)) :])
    if not 0 < sum(filled[column] for column in far) <= _MOST_STRAYS:
        return xml, []
    names = [(c["column"] + c["row"]).decode() for c in _FILLED.finditer(xml) if c["column"] in far]
    return _WHOLE_CELL.sub(lambda cell: b"" if cell["column"] in far else cell[0], xml), names


def _far_cell(xml: bytes, width: int) -> str | None:
    """Return the cell farthest out, if the sheet up to there is too large and nearly empty."""
    # Mostly the last row and the last column that has any cell settle it, which is quicker.
    rows = re.findall(rb"""\br=["'][A-Z]*(\d+)""", xml[max(xml.rfind(b" r="), 0) :]) or [b"0"]
    if width * int(rows[-1]) <= MOST_CELLS:
        return None
    count, bottom, right = 0, (0, b""), (0, b"", b"")
    for cell in _FILLED.finditer(xml):
        column, name = cell["column"], cell["column"] + cell["row"]
        bottom = max(bottom, (int(cell["row"]), name))
        right = max(right, (len(column), column, name))
        count += 1
    if bottom[0] * _number(right[1]) <= max(MOST_CELLS, 4 * count):
        return None
    return " and ".join(dict.fromkeys([right[2].decode(), bottom[1].decode()]))


def _with_part(parts: zipfile.ZipFile, path: str, content: bytes) -> bytes:
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as written:
        for name in dict.fromkeys(parts.namelist()):
            written.writestr(name, content if name == path else parts.read(name))
    return copy.getvalue()


def _number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
