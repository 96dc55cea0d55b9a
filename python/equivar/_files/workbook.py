"""A sheet of an Excel workbook as a table of text."""

import contextlib
import io
import zipfile
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from .messages import listed, quoted, require, say
from .table import TOP_ROWS, Table, Wanted, check_header, likely_header, matches, named_header, tidy

if TYPE_CHECKING:
    from fastexcel import ExcelReader


class _Sheet(NamedTuple):
    name: str
    cells: pl.DataFrame
    top: list[list[str]]
    header: int
    has_names: bool


def read_workbook(data: bytes, wanted: Wanted, sheet: str | None) -> Table:
    """Return the sheet that was asked for, or else the only one that can be meant."""
    require("fastexcel", "cli")
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        names = book.sheet_names if sheet is None else [_sheet_name(book.sheet_names, sheet)]
        sheets = [found for name in names if (found := _load(book, name, wanted, sheet is None))]
        chosen = _choose(sheets)
        numbers = book.load_sheet(chosen.name, header_row=None, skip_rows=0, dtypes="float")
    except fastexcel.FastExcelError as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"the file cannot be read as a workbook: {cause}") from error

    def place(row: int) -> str:
        return f"row {chosen.header + row + 2} of sheet {quoted(chosen.name)}"

    check_header(chosen.top, chosen.header, wanted, place)
    if _has_error_cells(data):
        say("note", "the workbook has cells with errors such as #DIV/0!, which are read as empty")
    below = slice(chosen.header + 1, None)
    pairs = zip(chosen.cells[below], pl.DataFrame(numbers)[below], strict=True)
    header = [tidy(cell) for cell in chosen.top[chosen.header]]
    return Table(header, [_exact(*pair) for pair in pairs], place)


def _sheet_name(names: list[str], sheet: str) -> str:
    if found := matches(sheet, names):
        return names[found[0]]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise ValueError(f"the workbook has no sheet {quoted(sheet)}; it has {listed(names)}")


def _load(book: "ExcelReader", name: str, wanted: Wanted, only_visible: bool) -> _Sheet | None:
    # skip_rows=0 keeps empty rows at the top, so that rows keep their numbers.
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if not sheet.width or (only_visible and sheet.visible != "visible"):
        return None
    cells = pl.DataFrame(sheet)
    top = [[cell or "" for cell in row] for row in cells.head(TOP_ROWS).rows()]
    named = named_header(top, wanted)
    header = likely_header(top) if named is None else named
    return None if header is None else _Sheet(name, cells, top, header, named is not None)


def _choose(sheets: list[_Sheet]) -> _Sheet:
    sheets = [sheet for sheet in sheets if sheet.has_names] or sheets
    if not sheets:
        raise ValueError("found no sheet with two or more columns")
    if len(sheets) > 1:
        names = listed([sheet.name for sheet in sheets])
        raise ValueError(f"the workbook has tables on the sheets {names}; choose one with --sheet")
    return sheets[0]


def _has_error_cells(data: bytes) -> bool:
    """The reader does not tell these from empty cells, so look for their type in the XML."""
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as parts:
        sheets = (name for name in parts.namelist() if name.startswith("xl/worksheets/"))
        return any(b' t="e"' in parts.read(name) for name in sheets)
    return False


def _exact(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Undo what the reader does to cells as text: it rounds numbers, and gives dates a time."""
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    text = numbers.cast(pl.String).zip_with(rounded, text)
    dates = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "${1}")
    return text if dates.str.contains(r"^\d{4}-\d\d-\d\d \d").any() else dates
