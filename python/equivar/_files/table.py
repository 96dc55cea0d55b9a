"""A file's cells under their header, and how that header is found."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from .messages import listed, quoted, say

# The header is looked for among this many rows.
TOP_ROWS = 200
MISSING = (
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "missing", r"\n"),
    *(".", "?", "-", "--", "\N{EN DASH}", "\N{EM DASH}"),
)
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?")
_INVISIBLE = re.compile("[\ufeff\u200b]")


def tidy(text: str) -> str:
    """Return a name or label without what nobody sees in it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    return text.strip()


def _folded(name: str) -> str:
    return " ".join(tidy(name).casefold().split())


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Return where `name` is among `names`: as spelt, or else in other letter case or spacing."""
    exact = [i for i, other in enumerate(names) if tidy(other) == tidy(name)]
    return exact or [i for i, other in enumerate(names) if _folded(other) == _folded(name)]


class Wanted(NamedTuple):
    """The columns that the command line names."""

    names: list[str]
    wide: bool
    """Whether each column is a group. With no names, all columns are."""

    def includes(self, name: str) -> bool:
        return bool(matches(name, self.names))

    def is_met_by(self, header: Sequence[str]) -> bool:
        present = set(map(_folded, header))
        return all(_folded(name) in present for name in self.names)


@dataclass(frozen=True)
class Table:
    """Columns of text with null for empty cells, unless they are `typed`."""

    names: list[str]
    columns: list[pl.Series]
    place: Callable[[int], str]
    """Names a row, counted from 0 below the header, as the user would find it."""
    typed: bool = False
    delimiter: str | None = None
    undecoded: bool = False
    """Whether bytes that are not UTF-8 were replaced, which matters only in cells that are used."""

    def find(self, name: str) -> int:
        """Return the position of the one column that has this name."""
        found = matches(name, self.names)
        header = "the file" if self.typed else f"{self.place(-1)}: the header"
        if len(found) > 1:
            numbers = " and ".join(str(i + 1) for i in found)
            raise ValueError(f"{header} has {quoted(name)} more than once, in columns {numbers}")
        if not found or "\ufffd" in name:
            self._check_decoded(pl.Series(self.names, dtype=pl.String), lambda _: self.place(-1))
        if not found:
            present = listed([name for name in self.names if name])
            raise ValueError(f"{header} has no column {quoted(name)}; it has {present}")
        self._check_decoded(self.columns[found[0]], self.place)
        return found[0]

    def _check_decoded(self, cells: pl.Series, place: Callable[[int], str]) -> None:
        if self.undecoded and (row := first(cells.str.contains("\ufffd"))) is not None:
            raise ValueError(
                f"{place(row)}: {quoted(cells[row])} is not UTF-8; name the file's encoding, "
                "such as --encoding cp1252 for Windows in Western Europe and the Americas"
            )


def first(mask: pl.Series) -> int | None:
    """Return the first row that is true, if any is."""
    return int(mask.arg_true()[0]) if mask.any() else None


def is_blank(cells: pl.Series) -> pl.Series:
    """Return which cells hold nothing but spaces."""
    if cells.dtype != pl.String:
        return cells.is_null()
    return (cells.str.strip_chars() == "").fill_null(True)


def count_filled(row: Sequence[str]) -> int:
    """Return how many cells are not blank."""
    return sum(bool(cell.strip()) for cell in row)


def _count_words(row: Sequence[str]) -> int:
    cells = (cell.strip() for cell in row)
    return sum(cell.lower() not in MISSING and not _NUMBER.fullmatch(cell) for cell in cells)


def named_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> int | None:
    """Return the first row that has all the wanted names, if there are any."""
    found = (i for i, row in enumerate(rows) if wanted.is_met_by(row))
    return next(found, None) if wanted.names else None


def likely_header(rows: Sequence[Sequence[str]]) -> int | None:
    """Return the row with the most names, down to the first row that holds only numbers."""
    candidates = []
    for i, row in enumerate(rows):
        if count_filled(row) >= 2:
            # Of two rows with as many names, one with a gap below it is a title.
            joined = i + 1 < len(rows) and count_filled(rows[i + 1]) > 0
            candidates.append((_count_words(row), joined, -i))
            if not _count_words(row):
                break
    return -max(candidates)[2] if candidates else None


def check_header(
    rows: Sequence[Sequence[str]], header: int, wanted: Wanted, place: Callable[[int], str]
) -> None:
    """Refuse a header that may be data, and say so when anything above it is left out."""
    if not wanted.names and not _count_words(rows[header]):
        cells = [cell.strip() for cell in rows[header] if cell.strip()]
        start = int(cells[0]) if cells[0].isdecimal() else 0
        if cells != [str(start + i) for i in range(len(cells))]:
            raise ValueError(
                f"{place(-1)} holds only numbers; add a header above it or, if these are the "
                "names of the groups, list them with --groups"
            )
        say("note", f"the numbers on {place(-1)} were taken as the names of the groups")
    if any(map(count_filled, rows[:header])) and wanted.is_met_by(rows[header]):
        say("note", f"the header is on {place(-1)}; what is above it was left out")
