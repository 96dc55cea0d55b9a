"""A sheet of an Excel workbook as a table of text."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from ..messages import listed, note, quoted, require
from ..table import NUMBER, Names, Table, Wanted, tidy
from .cell_text import exact, rejoined
from .far_cells import check_ods, read_xlsb_sheet, too_far
from .header import TOP_ROWS, check_header, find_header
from .sheet_xml import Area, SheetXml, read_sheet_xml

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_UNREADABLE = (
    "the file cannot be read as a workbook: it is damaged, has a password, or is an archive or a "
    "document of another kind"
)


class _Sheet(NamedTuple):
    name: str
    cells: pl.DataFrame
    top: list[list[str]]
    header: int
    has_names: bool
    xml: SheetXml
    book: "ExcelReader"


def read_workbook(data: bytes, wanted: Wanted, sheet: str | None, visible: bool) -> Table:
    """Return the sheet that was asked for, or else the only one that can be meant.

    With `visible`, hidden columns are empty unless they are wanted by name.
    """
    require("fastexcel", "cli")
    import fastexcel

    check_ods(data)
    try:
        book = fastexcel.read_excel(data)
        names = book.sheet_names if sheet is None else [_sheet_name(book.sheet_names, sheet)]
        facts, sheets = {}, list[_Sheet]()
        for name in names:
            xml = read_sheet_xml(data, name, only_visible=sheet is None)
            if xml.is_visible and not xml.is_xlsx:
                xml = read_xlsb_sheet(data, name, only_visible=sheet is None)
            facts[name] = xml._replace(mended=None)
            if xml.is_visible and not xml.far_cell:
                own = fastexcel.read_excel(xml.mended) if xml.mended else book
                sheets += filter(None, [_load(own, name, facts[name], wanted, sheet is None)])
        chosen = _choose(sheets, facts)
        numbers = chosen.book.load_sheet(chosen.name, header_row=None, skip_rows=0, dtypes="float")
    except BaseException as error:
        # A panic in the reader has a class that cannot be imported.
        if not isinstance(error, fastexcel.FastExcelError) and "Panic" not in type(error).__name__:
            raise
        raise ValueError(_UNREADABLE) from error
    if visible and not chosen.xml.is_xlsx:
        raise ValueError("--visible can tell what is hidden only in an .xlsx file; save it as one")

    wording, start = f"row {{}} of sheet {quoted(chosen.name)}", chosen.header + 1
    check_header(chosen.top, chosen.header, wanted, wording.replace("{}", str(start), 1))
    if chosen.xml.has_errors:
        note("the workbook has cells with errors such as #DIV/0!, which are read as empty")
    if chosen.xml.strays:
        note(f"left out as far to the right of the table: cell {listed(chosen.xml.strays)}")
    pairs = zip(chosen.cells[start:], pl.DataFrame(numbers)[start:], strict=True)
    merged: dict[int, list[range]] = {}
    for rows, columns in chosen.xml.merges:
        if len(rows) > 1 and rows.start >= start:
            merged.setdefault(columns.start, []).append(range(rows.start + 1, rows.stop + 1))
    table = Table(
        [tidy(cell) for cell in chosen.top[chosen.header]],
        [exact(*pair) for pair in pairs],
        lambda: np.arange(start, len(chosen.cells) + 1),
        wording,
        merged=merged,
        hidden=chosen.xml.hidden_rows,
    )
    unused = {i for i in wanted.unused(table.names) if table.names[i]}
    if unsaved := [cell for column, cell in chosen.xml.unsaved if column not in unused]:
        note(_describe_unsaved(unsaved))
    return _with_hidden_columns(table, chosen.xml, unused, wanted, visible)


def _describe_unsaved(cells: list[str]) -> str:
    return (
        f"formulas with no saved value are read as empty: {len(cells):,}, from cell {cells[0]}; to "
        "compute them, open the workbook in a spreadsheet program, recalculate it and save it"
    )


def _with_hidden_columns(
    table: Table, xml: SheetXml, unused: set[int], wanted: Wanted, visible: bool
) -> Table:
    """Point out the hidden columns that might be tested unasked, or else empty them."""
    hidden = [
        i
        for i, name in enumerate(table.names)
        if any(i in span for span in xml.hidden_columns)
        and not (i in unused or wanted.includes(name))
        and table.floats(i).count()
    ]
    if not hidden:
        return table
    names = listed([table.names[i] or f"column {i + 1}" for i in hidden])
    if not visible:
        note(f"hidden columns are read like any other: {names}; --visible leaves them out")
        return table
    note(f"left out as hidden: {names}")
    table = table.with_columns({i: table.columns[i].clear(table.height) for i in hidden})
    return replace(table, names=[name * (i not in hidden) for i, name in enumerate(table.names)])


def _sheet_name(names: list[str], sheet: str) -> str:
    if found := Names(names).matches(sheet):
        return names[found[0]]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise ValueError(f"the workbook has no sheet {quoted(sheet)}; it has {listed(names)}")


def _load(
    book: "ExcelReader", name: str, xml: SheetXml, wanted: Wanted, only_visible: bool
) -> _Sheet | None:
    # skip_rows=0 keeps empty rows at the top, so that rows keep their numbers.
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if not sheet.width or (only_visible and sheet.visible != "visible"):
        return None
    cells = pl.DataFrame(sheet)
    if any(column.str.contains("\0", literal=True).any() for column in cells.head(TOP_ROWS)):
        cells = pl.DataFrame([rejoined(column) for column in cells])
    top = [[cell or "" for cell in row] for row in cells.head(TOP_ROWS).rows()]
    merges = [
        m for m in xml.merges if m.rows.start < len(top) and 0 <= m.columns.start < sheet.width
    ]
    header = _header(top, merges, wanted)
    if header is None:
        return None
    _spread_names(top, header, merges, cells)
    has_names = bool(wanted.names) and wanted.is_met_by(top[header])
    return _Sheet(name, cells, top, header, has_names, xml, book)


def _header(top: list[list[str]], merges: list[Area], wanted: Wanted) -> int | None:
    """Return the header's last row, to which the names of cells merged downwards are moved."""
    lowered = [list(row) for row in top]
    for rows, columns in merges:
        for row in lowered[rows.start : rows.stop]:
            row[columns.start] = top[rows.start][columns.start]
    if (header := find_header(lowered, wanted)) is None:
        return None
    # A tall note beside the table does not make the header tall, so numbers end it.
    last = max((m.rows[-1] for m in merges if header in m.rows), default=header)
    while header < min(last, len(top) - 1) and not any(map(NUMBER.fullmatch, top[header + 1])):
        pairs = zip(lowered[header], lowered[header + 1], strict=True)
        keeps = (above if wanted.includes(above) else below or above for above, below in pairs)
        lowered[header + 1] = list(keeps)
        header += 1
    for rows, columns in merges:
        if header in rows:
            top[rows.start][columns.start] = ""
    top[header] = lowered[header]
    return header


def _spread_names(
    top: list[list[str]], header: int, merges: list[Area], cells: pl.DataFrame
) -> None:
    """Give a wide cell's name to all the filled columns under it, and to twins under it."""
    names = top[header]
    twins = {name for name, count in Counter(names).items() if name and count > 1}
    for rows, columns in merges:
        for i in range(columns.start, min(columns.stop, len(names))):
            if header in rows and cells[header + 1 :, i].count():
                names[i] = names[columns.start]
            elif rows.stop == header and names[i] in twins:
                names[i] = f"{top[rows.start][columns.start]} / {names[i]}"


def _choose(sheets: list[_Sheet], facts: dict[str, SheetXml]) -> _Sheet:
    named = [sheet for sheet in sheets if sheet.has_names]
    for name, xml in facts.items():
        if xml.far_cell:
            cause = too_far(quoted(name), xml.far_cell)
            if not named:
                other = ", or choose another sheet with --sheet" if sheets else ""
                raise ValueError(f"{cause}; delete what lies that far out{other}")
            note(f"{cause}; it was not read")
    if not (sheets := named or sheets):
        unsaved = [cell for xml in facts.values() for _, cell in xml.unsaved]
        cause = f"; {_describe_unsaved(unsaved)}" if unsaved else ""
        raise ValueError(f"found no sheet with two or more columns{cause}")
    if len(sheets) > 1:
        names = listed([sheet.name for sheet in sheets])
        raise ValueError(f"the workbook has tables on the sheets {names}; choose one with --sheet")
    return sheets[0]
