"""Columns of observations as exact numbers, with null for missing values."""

import re
from collections.abc import Sequence

import polars as pl

from ..messages import flag, quoted
from ..table import MISSING, Table, first
from .limits import DANGER, is_beyond_limit

_OTHER = {".": ",", ",": "."}
# Either a decimal fraction or a count of thousands.
_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACED_THOUSANDS = r"^[-+]?[1-9]\d{0,2}([\s'\x{2019}]\d{3})+([.,]\d*)?$"
MEAN_AND_SPREAD = re.compile(r"\d\s*(±|\+/?-)\s*\d|^\d+[.,]\d+\s*\(\d+[.,]\d+\)$")
_CHOOSE = "say which is the decimal mark with --decimal point or --decimal comma"


def read_numbers(table: Table, positions: Sequence[int], mark: str | None) -> list[pl.Series]:
    """Return these columns as numbers. Those that are text share one decimal mark."""
    columns = {i: _typed(table, i) for i in positions}
    texts = {i: cells for i, cells in columns.items() if cells.dtype == pl.String}
    has_points = mark == "." or (mark is None and table.delimiter in (",", None))
    if has_points and (plain := _all_plain(table, texts)) is not None:
        columns |= plain
    elif texts:
        texts = {i: _tidy(table, i, cells) for i, cells in texts.items()}
        mark = mark or _decimal_mark(table, pl.concat(texts.values()))
        columns |= {i: _parse(table, i, cells, mark) for i, cells in texts.items()}
    return [c.fill_nan(None) if c.dtype.is_float() else c for c in columns.values()]


def read_leniently(table: Table, positions: Sequence[int], mark: str | None) -> list[pl.Series]:
    """Return these columns as numbers, with null for any text among them."""
    columns = {i: table.columns[i] for i in positions if table.columns[i].dtype == pl.String}
    cleared = {i: cells.set(roughly(cells).is_null(), None) for i, cells in columns.items()}
    return read_numbers(table.with_columns(cleared), positions, mark)


def checked_counts(table: Table, position: int, counts: pl.Series, used: pl.Series) -> pl.Series:
    """Return the column of --counts, with 0 for an empty cell in a row that is not `used`."""
    floats = counts.cast(pl.Float64)
    wrong = ~((floats >= 0) & (floats == floats.floor()) & floats.is_finite()).fill_null(False)
    if (row := first(used & wrong)) is not None:
        cause = "is no count; --counts takes whole numbers from 0, and not weights or percentages"
        raise _refuse(table, position, row, cause)
    return floats.set(wrong, 0.0)


def roughly(cells: pl.Series, plain: pl.Series | None = None) -> pl.Series:
    """Return floats, with null for other cells, without settling the file's decimal mark.

    `plain` has the plain numbers among the cells, if they have been parsed.
    """
    if cells.dtype != pl.String and not (cells.dtype.is_numeric() or cells.dtype == pl.Boolean):
        return pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
    floats = cells.cast(pl.Float64, strict=False) if plain is None else plain
    if floats.null_count() > cells.null_count():
        cells = cells.str.replace(",", ".", literal=True)
        floats = cells.cast(pl.Float64, strict=False)
        rows = (floats.is_null() & cells.is_not_null()).arg_true()
        odd = cells[rows].str.replace_all(r"[\s'\x{2019}\x{feff}\x{200b}]", "")
        odd = _in_ascii(odd)
        odd = odd.str.replace(r"^([-+]?\d{1,3})\.(\d{3})[.,](\d{3})[.,]", "${1}${2}${3}.")
        odd = odd.str.replace(r"^([-+]?\d{1,3})\.(\d{3})[.,]", "${1}${2}.")
        floats = floats.scatter(rows, odd.cast(pl.Float64, strict=False))
    return floats.fill_nan(None)


def of_one_type(columns: list[pl.Series]) -> pl.Series:
    """Return columns of numbers one after another."""
    dtypes = {column.dtype for column in columns}
    if len(dtypes) > 1 and all(dtype.is_integer() for dtype in dtypes):
        columns = [column.cast(pl.Int128) for column in columns]
    elif len(dtypes) > 1:
        # By way of its text, a single-precision number keeps the decimals that it stands for.
        columns = [column.cast(pl.String).cast(pl.Float64) for column in columns]
    return pl.concat(columns)


def _typed(table: Table, position: int) -> pl.Series:
    """Return a column as text, or as numbers that NumPy can hold."""
    cells = table.columns[position]
    if cells.dtype in (pl.Decimal, pl.Int128, pl.Null):
        return cells.cast(pl.String)
    if cells.dtype == pl.Boolean:
        return cells.cast(pl.Int8)
    if cells.dtype != pl.String and not cells.dtype.is_numeric():
        name = quoted(table.names[position])
        raise ValueError(f"column {name} holds values of type {cells.dtype}, not numbers")
    return cells


def _all_plain(table: Table, texts: dict[int, pl.Series]) -> dict[int, pl.Series] | None:
    """Return the numbers of a clean file, which takes one pass, or None for any other."""
    numbers = {}
    for position, cells in texts.items():
        is_own = cells is table.columns[position]
        floats = table.floats(position) if is_own else cells.cast(pl.Float64, strict=False)
        if floats.null_count() > cells.null_count():
            return None
        numbers[position] = _integers_or(floats, cells)
    return numbers


def _integers_or(floats: pl.Series, cells: pl.Series) -> pl.Series:
    """Return integers if the cells are written as such: they may have more digits than a double."""
    if (floats == floats.floor()).all():
        missing = floats.fill_nan(None).null_count()
        for dtype in (pl.Int64, pl.UInt64):
            if (integers := cells.cast(dtype, strict=False)).null_count() == missing:
                return integers
    return floats


def _unreadable(cells: pl.Series) -> pl.Series:
    return cells.is_not_null() & cells.cast(pl.Float64, strict=False).is_null()


def _refuse(table: Table, position: int, row: int, cause: str) -> ValueError:
    cell, name = quoted(str(table.columns[position][row] or "")), quoted(table.names[position])
    return ValueError(f"{table.place(row)}: {cell} in column {name} {cause}")


def _not_a_number(cell: str, row: int) -> str:
    """Say what is wrong with a cell, and offer only those ways out that keep the answer right."""
    if is_beyond_limit(cell):
        return (
            f"is not a number, and seems to mark a value beyond a limit of detection; {DANGER}. "
            "Use the instrument's raw readings, or a method for censored data"
        )
    if MEAN_AND_SPREAD.search(cell):
        return "is not a number but a summary; a test of spread needs the observations behind it"
    return (
        f"is not a number; correct it, or use --drop-rows {row} if the row holds no observation, "
        f"or {flag('--missing', cell[:60])} if nothing was measured. Neither is right for a value "
        "that was too small or too large to measure"
    )


def _tidy(table: Table, position: int, cells: pl.Series) -> pl.Series:
    """Leave only numbers, whose points and commas are still to be understood."""
    rows = _unreadable(cells).arg_true()
    rows = rows.filter(_unreadable(cells[rows].str.replace(",", ".", literal=True)))
    if rows.is_empty():
        return cells
    odd = _in_ascii(cells[rows].str.replace_all("[\ufeff\u200b]", "").str.strip_chars())
    joined = odd.str.replace_all(r"[\s'\x{2019}]", "")
    odd = joined.zip_with(odd.str.contains(_SPACED_THOUSANDS), odd)
    odd = odd.set(odd.str.to_lowercase().is_in(MISSING), None)
    if (bad := first(_unreadable(odd.str.replace_all("[.,]", "")))) is not None:
        cause = _not_a_number(cells[rows[bad]].strip(), table.number(rows[bad]))
        raise _refuse(table, position, rows[bad], cause)
    spread = pl.repeat(None, len(cells), dtype=pl.UInt32, eager=True)
    spread.scatter(rows, pl.int_range(len(rows), dtype=pl.UInt32, eager=True))
    return odd.gather(spread).zip_with(spread.is_not_null(), cells)


def _in_ascii(cells: pl.Series) -> pl.Series:
    """Replace the typographic minus, and the wide digits and signs of East Asian keyboards."""
    plain = list("0123456789.,+-")
    wide = [chr(ord(c) + 0xFEE0) for c in plain]
    return cells.str.replace_many([*wide, "\N{MINUS SIGN}"], [*plain, "-"])


def _grouped(mark: str) -> str:
    """Return the pattern of numbers with this decimal mark and the other one between thousands."""
    return rf"^[-+]?[1-9]\d{{0,2}}({re.escape(_OTHER[mark])}\d{{3}})+({re.escape(mark)}\d*)?$"


def _decimal_mark(table: Table, cells: pl.Series) -> str:
    """Return the mark that the cells prove, given column after column."""

    def show(row: int) -> str:
        return f"{table.place(row % len(table.columns[0]))}: {quoted(cells[row])}"

    comma = first(cells.str.contains(",", literal=True))
    if comma is None and table.delimiter in (",", None):
        return "."
    if table.delimiter is None:
        # A workbook's own numbers have points, whatever is typed in its cells of text.
        cells = cells.set(~_unreadable(cells), "0")
    point = first(cells.str.contains(".", literal=True))
    if point is not None and comma is not None:
        for mark in _OTHER:
            if (cells.str.contains(_grouped(mark)) & ~cells.str.contains(_AMBIGUOUS)).any():
                return mark
        raise ValueError(f"{show(comma)} has a comma, and {show(point)} has a point; {_CHOOSE}")
    mark, example = (".", point) if comma is None else (",", comma)
    if example is None:
        return "."
    for part in (cells.slice(example, 1000), cells):  # The first few nearly always settle it.
        proof = first(part.str.contains(mark, literal=True) & ~part.str.contains(_AMBIGUOUS))
        if proof is not None:
            return _OTHER[mark] if part[proof].count(mark) > 1 else mark
    # When every number has the mark, the two readings differ only in their unit.
    usual = "," if table.delimiter == ";" else "."
    if mark == usual and not cells.str.contains(r"^[-+]?\d+$").any():
        return mark
    raise ValueError(f"{show(example)} may be a decimal fraction or thousands; {_CHOOSE}")


def _parse(table: Table, position: int, cells: pl.Series, mark: str) -> pl.Series:
    foreign = cells.str.contains(_OTHER[mark], literal=True).fill_null(False)
    if table.delimiter is None and foreign.any():
        foreign &= _unreadable(cells)
    cause = f"is not a number with a decimal {'point' if mark == '.' else 'comma'}"
    if foreign.any():
        if (row := first(foreign & ~cells.str.contains(_grouped(mark)))) is not None:
            raise _refuse(table, position, row, cause)
        cells = cells.str.replace_all(_OTHER[mark], "", literal=True).zip_with(foreign, cells)
    if mark == ",":
        cells = cells.str.replace(",", ".", literal=True)
    floats = cells.cast(pl.Float64, strict=False)
    if floats.null_count() > cells.null_count():
        raise _refuse(table, position, _unreadable(cells).arg_true()[0], cause)
    return _integers_or(floats, cells)
