"""A file's cells under their header."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .messages import listed, quoted

_MOST_PLACES = 8
MISSING = (
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "missing", r"\n"),
    *("#nv", "#n/d", "#n/b", "#н/д"),  # Excel's #N/A in other languages.
    *(".", "?", "*", "-", "--", "\N{EN DASH}", "\N{EM DASH}"),
)
NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?")
_INVISIBLE = re.compile("[\ufeff\u200b]")


def tidy(text: str) -> str:
    """Return a name or label without what nobody sees in it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    return text.strip()


def _folded(name: str) -> str:
    return " ".join(tidy(name).casefold().split())


class Names:
    """Names that are looked up as spelt, or else in other letter case or spacing."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._places = names, defaultdict[str, list[int]](list)
        for i, name in enumerate(names):
            self._places[_folded(name)].append(i)

    def matches(self, name: str) -> list[int]:
        """Return where `name` is among them."""
        alike, spelt = self._places.get(_folded(name), []), tidy(name)
        return [i for i in alike if tidy(self._names[i]) == spelt] or alike


@dataclass(frozen=True)
class Wanted:
    """The columns that the command line names."""

    names: list[str]
    wide: bool
    """Whether each column is a group. With no names, all columns are."""
    labels: Sequence[str] = ()
    """Other text that the command line expects in the file."""
    with_others: bool = False
    """Whether columns that are not named may be used too."""
    named_rows: bool = False
    """Whether each row is known to have a name, which may have no heading."""

    @cached_property
    def _folded_names(self) -> set[str]:
        return set(map(_folded, self.names))

    def includes(self, name: str) -> bool:
        return _folded(name) in self._folded_names

    def is_met_by(self, header: Sequence[str]) -> bool:
        return self._folded_names <= set(map(_folded, header))

    def unused(self, header: Sequence[str]) -> set[int]:
        """Return the columns that are sure not to be used."""
        is_narrowed = self.names and not self.with_others and self.is_met_by(header)
        return {i for i, name in enumerate(header) if is_narrowed and not self.includes(name)}


@dataclass(frozen=True)
class Table:
    """Columns of text with null for empty cells, unless they are `typed`."""

    names: list[str]
    columns: list[pl.Series]
    numbering: Callable[[], NDArray[np.intp]]
    """The numbers by which the user knows the header and each row. Finding them takes time."""
    wording: str
    """How a message names a row, with {} for its number."""
    typed: bool = False
    delimiter: str | None = None
    code_page: str | None = None
    """The encoding, if it was guessed."""
    undecoded: bool = False
    """Whether bytes that are not UTF-8 were replaced, which matters only in cells that are used."""
    is_quoted: Callable[[str], bool] = lambda _: False
    """Whether the file has this text in quotes that it could do without."""
    merged: dict[int, list[range]] = field(default_factory=dict)
    """For a column, the numbers of the rows that each of its merged cells spans."""
    hidden: Sequence[int] = ()
    """The numbers of the rows that a sheet does not show."""
    unread: Callable[[], dict[str, pl.Series]] = dict
    """Reads the columns that were passed over, with all the file's rows."""
    require_field: Callable[[int], None] = lambda _: None
    """Refuses a line that ends before the column at this position: it may have lost any field."""
    _floats: dict[int, pl.Series] = field(default_factory=dict, init=False)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def index(self) -> Names:
        return Names(self.names)

    def floats(self, position: int) -> pl.Series:
        """Return a column of text with null for all but plain numbers. It is parsed only once."""
        if position not in self._floats:
            self._floats[position] = self.columns[position].cast(pl.Float64, strict=False)
        return self._floats[position]

    def number(self, row: int) -> int:
        """Return the user's number for a row, counted from 0 below the header."""
        return int(self.numbering()[row + 1])

    def place(self, row: int) -> str:
        """Name a row as the user would find it."""
        return self.wording.replace("{}", str(self.number(row)), 1)

    def places(self, rows: Sequence[int]) -> str:
        """Name the first few of these rows."""
        if len(rows) == 1:
            return self.place(rows[0])
        numbers = [str(self.number(row)) for row in rows[:_MOST_PLACES]]
        last = f"{len(rows) - len(numbers):,} more" if len(rows) > len(numbers) else numbers.pop()
        return self.wording.replace(" {}", f"s {', '.join(numbers)} and {last}", 1)

    def without(self, rows: Sequence[int]) -> "Table":
        """Return the table less these rows. The others keep their numbers."""
        if not rows:
            return self
        kept = np.ones(self.height + 1, bool)
        kept[np.array(rows) + 1] = False
        numbers = self.numbering()[: len(kept)][kept]
        columns = [cells.filter(pl.Series(kept[1:])) for cells in self.columns]
        return replace(self, columns=columns, numbering=lambda: numbers)

    def with_columns(self, changed: dict[int, pl.Series]) -> "Table":
        """Return the table with other cells at these positions."""
        return replace(self, columns=[changed.get(i, c) for i, c in enumerate(self.columns)])

    def with_unread(self) -> "Table":
        """Return the table with the columns that were passed over at its end."""
        if not (more := self.unread()):
            return self
        columns = [cells.gather(self.numbering()[1:] - 1) for cells in more.values()]
        return replace(self, names=[*self.names, *more], columns=[*self.columns, *columns])

    def filled_rows(self, columns: Iterable[pl.Series] | None = None) -> pl.Series:
        """Return which rows are not blank: in these columns, or else in the table's own."""
        columns = self.columns if columns is None else columns
        filled = pl.repeat(False, self.height, eager=True)
        # A column of numbers, or one with no empty cell, mostly settles it alone.
        for cells in sorted(columns, key=lambda c: (c.null_count(), c.dtype == pl.String)):
            if not filled.all():
                filled |= ~is_blank(cells)
        return filled

    def find(self, name: str) -> int:
        """Return the position of the one column that has this name."""
        found = self.index.matches(name)
        if len(found) == 1 and not self.undecoded:
            return found[0]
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
                f"{place(row)}: {quoted(cells[row])} is not UTF-8, though other text in the file "
                "seems to be; save it in one encoding, or name that with --encoding"
            )


def first(mask: pl.Series) -> int | None:
    """Return the first row that is true, if any is."""
    return int(mask.arg_true()[0]) if mask.any() else None


def is_blank(cells: pl.Series) -> pl.Series:
    """Return which cells hold nothing but spaces."""
    if cells.dtype != pl.String:
        return cells.is_null()
    # Mostly every cell starts with visible ASCII, which is quicker to see.
    if ((cells >= "!") & (cells < "\x7f")).all():
        return cells.is_null()
    return (cells.str.strip_chars() == "").fill_null(True)


def count_filled(row: Sequence[str]) -> int:
    """Return how many cells are not blank."""
    return sum(bool(cell.strip()) for cell in row)
