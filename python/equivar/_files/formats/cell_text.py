"""A workbook's cells as their author saw them, from the text that the reader makes of them."""

import datetime
import re

import polars as pl

_STAMP = r"^\d{4}-\d\d-\d\d \d"
# A time with no date falls on the day from which the workbook counts.
_DAYS_ZERO = ("1899-12-31", "1904-01-01")
_NOT_TYPED = re.compile(r"[-+\d.eE: ]+|true|false")
_BYTES = {ord(bytes([i]).decode("cp1252", "ignore") or chr(i)): i for i in range(0x80, 0xA0)}


def exact(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Undo the reader's habits: it rounds numbers, and gives dates a time and times a date."""
    if not text.count():
        return text
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    text = numbers.cast(pl.String).zip_with(rounded, text)
    stamps = text.filter(text.str.contains(_STAMP))
    if stamps.is_empty():
        return text
    earliest = str(stamps.min())
    if earliest[:10] in _DAYS_ZERO and str(stamps.max())[:4] <= max(earliest[:4], "1900"):
        written = stamps.unique().to_list()
        return text.replace(written, _clock_times(written, earliest[:10]))
    dates = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "${1}")
    return text if dates.str.contains(_STAMP).any() else dates


def _clock_times(stamps: list[str], day_zero: str) -> list[str]:
    """Return times as 08:00, with seconds if any has them. Durations run on past 24:00."""
    start = datetime.date.fromisoformat(day_zero)
    end = 16 if all(stamp[16:] == ":00" for stamp in stamps) else None
    days = ((datetime.date.fromisoformat(stamp[:10]) - start).days for stamp in stamps)
    return [
        f"{24 * day + int(stamp[11:13]):02}{stamp[13:end]}"
        for day, stamp in zip(days, stamps, strict=True)
    ]


def rejoined(text: pl.Series) -> pl.Series:
    """Mend UTF-16 that was read byte by byte, as in an .xls file that also names a code page."""
    written = text.filter(text.cast(pl.Float64, strict=False).is_null()).drop_nulls().unique()
    return text.replace(written, pl.Series(map(_rejoin, written), dtype=pl.String))


def _rejoin(cell: str) -> str:
    if _NOT_TYPED.fullmatch(cell):
        return cell
    try:
        return cell.translate(_BYTES).encode("latin-1").decode("utf-16-le")
    except UnicodeError:
        return cell.replace("\0", "")
