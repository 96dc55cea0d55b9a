"""Which of a file's first rows is the header."""

from collections.abc import Sequence

from ..messages import note, typed
from ..table import MISSING, NUMBER, Wanted, count_filled

# The header is looked for among this many rows.
TOP_ROWS = 200


def _words(row: Sequence[str]) -> set[int]:
    """Return the positions of the cells that could be names."""
    cells = enumerate(cell.strip() for cell in row)
    return {i for i, cell in cells if cell.lower() not in MISSING and not NUMBER.fullmatch(cell)}


def _is_data_under(header: Sequence[str], row: Sequence[str]) -> bool:
    """Whether a row has numbers under two of these names, and words under none."""
    names = _words(header)
    numbers = sum(bool(NUMBER.fullmatch(row[i].strip())) for i in names if i < len(row))
    return numbers >= 2 and not names & _words(row)


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> int | None:
    """Return the first row that has all the wanted names.

    Failing that, it is the row with the most names, down to the first that holds only numbers.
    """
    for i, row in enumerate(rows if wanted.names else ()):
        if wanted.is_met_by(row):
            return i
    candidates: list[tuple[int, bool, int]] = []
    for i, row in enumerate(rows):
        if count_filled(row) >= 2:
            # A note beside the first rows may have more words than the header.
            if candidates and _is_data_under(rows[-max(candidates)[2]], row):
                break
            # Of two rows with as many names, one with a gap below it is a title.
            joined = i + 1 < len(rows) and count_filled(rows[i + 1]) > 0
            candidates.append((len(_words(row)), joined, -i))
            if not _words(row):
                break
    return -max(candidates)[2] if candidates else None


def check_header(rows: Sequence[Sequence[str]], header: int, wanted: Wanted, place: str) -> None:
    """Refuse a header that may be data, and say so when anything above it is left out."""
    if not wanted.names and not _words(rows[header]):
        cells = [cell.strip() for cell in rows[header] if cell.strip()]
        start = int(cells[0]) if cells[0].isdecimal() else 0
        if cells != [str(start + i) for i in range(len(cells))]:
            raise ValueError(
                f"{place} holds only numbers; add a header above it or, if these are the "
                "names of the groups, list them with --groups"
            )
        note(f"the numbers on {place} were taken as the names of the groups")
    if any(map(count_filled, rows[:header])) and wanted.is_met_by(rows[header]):
        note(f"the header is on {place}; what is above it was left out")
    above = [cell.strip() for cell in rows[header - 1] if cell.strip()] if header else []
    captions = [cell.rpartition(" / ")[2] for cell in rows[header] if cell.strip()]
    if not wanted.names and len(above) > 1 and len(captions) - len(set(captions)) >= len(above):
        pools = f"--groups {typed(list(dict.fromkeys(above)))} pools them"
        note(f"if {place} numbers the replicates of the names above it, {pools}")
