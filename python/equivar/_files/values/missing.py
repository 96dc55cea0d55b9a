"""Cells that stand for no value, because --missing says so, and numbers that may."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..._inputs.missing_codes import missing_codes
from ..._typing import Mask
from ..messages import flag, listed, note, quoted
from ..table import Table, first, tidy
from .limits import DANGER, is_beyond_limit
from .numbers import roughly

# A value that a row stands for this often is as good as repeated any number of times.
_MANY_TIMES = 20
# Each key is searched for codes of its own if the keys times the variables are no more than this.
_MOST_SEARCHES = 100


def with_missing(
    table: Table,
    words: Sequence[str],
    values: Sequence[int],
    labels: Sequence[int],
    quiet: bool = False,
) -> Table:
    """Return the table with the words of --missing as missing values and labels."""
    if not words:
        return table
    changed: dict[int, pl.Series] = {}
    unused, measured = dict.fromkeys(words), set(values)
    for i in (*values, *labels):
        cells = table.columns[i]
        # Among values, -999 is also -999.0. Among labels, 7 is not 007.
        numbers = roughly(cells) if i in measured or cells.dtype != pl.String else None
        for word in words:
            found = _equals(cells, numbers, word)
            if found.any():
                unused.pop(word, None)
                # A value stays written, so that it is counted at the end of a column too.
                mark = "NA" if i in measured and cells.dtype == pl.String else None
                cells = pl.Series([mark], dtype=cells.dtype).zip_with(found, cells)
        changed[i] = cells
    if unused and not quiet:
        note(f"no cell in use is {listed(list(unused))}, which --missing names")
    if (beyond := [w for w in words if w not in unused and is_beyond_limit(w)]) and not quiet:
        note(f"if {listed(beyond)} marks values beyond a limit of detection, beware: {DANGER}")
    return table.with_columns(changed)


def note_odd_values(
    table: Table,
    variables: Sequence[dict[int, pl.Series]],
    labels: Sequence[int],
    used: pl.Series | None = None,
    counts: pl.Series | None = None,
    keys: Sequence[pl.Series] = (),
) -> None:
    """Say where each column is first infinite, and which numbers look like codes such as -999.

    Each variable has the numbers of one column, or of all the columns of a wide table. Rows with
    different `keys` may be on different scales, as the questions of a survey are.
    """
    coded: dict[float, dict[int, Mask]] = {}
    numbers = {i: column for variable in variables for i, column in variable.items()}
    for i, column in numbers.items():
        if column.dtype.is_float() and (row := first(column.is_infinite())) is not None:
            note(f"{table.place(row)}: column {quoted(table.names[i])} is infinite")
    times = np.ones(table.height, bool) if used is None else used.to_numpy()
    if counts is not None:
        times = times * counts.clip(0, _MANY_TIMES).to_numpy().astype(int)
    whole = np.ones(table.height, bool)
    for rows in (whole, *_rows_by_key(keys, _MOST_SEARCHES // len(variables))):
        own = times * rows
        for variable in variables:
            values = np.concatenate([column.to_numpy().repeat(own) for column in variable.values()])
            for code in missing_codes(values):
                # Among many keys, some would have a few 9s or a lone 77 at one end by chance.
                is_clear = len(f"{code:g}") + (np.count_nonzero(values == code) > 1) > 2
                for i in variable if rows is whole or is_clear else ():
                    found = coded.setdefault(code, {})
                    found[i] = found.get(i, rows) | rows
    if coded:
        note(_describe_codes(table, coded, numbers, labels))


def _rows_by_key(keys: Sequence[pl.Series], most: int) -> list[Mask]:
    """Return the rows of each key, unless there are more keys than `most`."""
    if not keys:
        return []
    cells = pl.DataFrame({str(i): key for i, key in enumerate(keys)}).to_struct()
    if cells.n_unique() > most:
        return []
    ranks = cells.rank("dense")
    return [(ranks == rank).to_numpy() for rank in ranks.unique().sort()]


def _describe_codes(
    table: Table,
    coded: dict[float, dict[int, Mask]],
    numbers: dict[int, pl.Series],
    labels: Sequence[int],
) -> str:
    """Name the codes and the flag, and any column where the flag would take true values too.

    For each code and column, `coded` has the rows in which that number is a code.
    """
    words, rows, columns, clashes = [], [], dict[str, None](), dict[str, None]()
    for code, positions in sorted(coded.items()):
        word = str(int(code)) if code.is_integer() and abs(code) < 1e16 else repr(code)
        for i in (*numbers, *labels):
            equal = _equals(table.columns[i], numbers.get(i), word)
            is_code = pl.Series(positions.get(i, np.zeros(len(equal), bool)))
            if (equal & ~is_code).any():
                clashes[table.names[i]] = None
            if (row := first(equal & is_code)) is not None:
                columns[table.names[i]] = None
                rows.append(row)
                # With a mark between its thousands, it is found only as it is written.
                cell = table.columns[i].slice(row, 1)
                is_found = _equals(cell, roughly(cell), word).all()
                words.append(word if is_found else tidy(str(cell[0])))
    words = list(dict.fromkeys(words))
    flags = " ".join(flag("--missing", word) for word in words)
    found = (
        f"{table.place(min(rows, default=0))}: {', '.join(words)} in column {listed(list(columns))}"
    )
    text = f"{found} was taken as a value; if it stands for none"
    if len(words) > 1:
        text = f"{found} were taken as values; if they stand for none"
    if clashes:
        return (
            f"{text}, empty those cells in the file. {flags} would also take what may be true "
            f"values or labels from column {listed(list(clashes))}"
        )
    return f"{text}, use {flags}"


def _equals(cells: pl.Series, numbers: pl.Series | None, word: str) -> pl.Series:
    found = pl.repeat(False, len(cells), eager=True)
    if cells.dtype == pl.String:
        found = cells.str.strip_chars().str.normalize("NFC") == tidy(word)
    elif cells.dtype.is_temporal() and cells.dtype != pl.Duration:
        found = cells.cast(pl.String) == word
    if numbers is not None and (number := roughly(pl.Series([word]))[0]) is not None:
        if cells.dtype == pl.Float32:
            number = float(np.float32(number))
        found |= numbers == number
    return found.fill_null(False)
