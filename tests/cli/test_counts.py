"""--counts gives the result of the repeated rows, and a note asks for it."""

import re

import polars as pl
import pytest
from command import COLUMNS, STACKED, as_text, refusal, report, run, saved

TIMES = {"A": (2, 7, 21, 6, 1), "B": (12, 4, 0, 5, 13)}
TALLY = [(name, value, n) for name in TIMES for value, n in enumerate(TIMES[name], 1)]
HEADER = ("machine", "size")


@pytest.mark.parametrize(
    "line",
    [
        "compare",
        "test",
        "ratios",
        "test --by day --effects",
        "compare --block day",
        "test --block day",
    ],
)
def test_counts_stand_for_repeated_rows(tmp_path, line):
    command, *flags = line.split()
    rows = [(day, name, value, n + day) for day in (0, 1) for name, value, n in TALLY]
    rows += [(0, "A", None, 3), (1, "B", None, 0)]
    repeated = [row[:3] for row in rows for _ in range(row[3])]
    path = saved(tmp_path, as_text([("day", *HEADER), *repeated]))
    expected = report(path, *COLUMNS, *flags, command=command)
    path = saved(tmp_path, as_text([("day", *HEADER, "times"), *rows]))
    found = report(path, *COLUMNS, *flags, "--counts", "times", command=command)
    assert found == expected | {"counts": "times"}


def test_a_total_and_missing_do_not_touch_the_counts(tmp_path):
    path = saved(tmp_path, as_text([(*HEADER, "n"), *TALLY, ("Total", None, 71)]))
    flags = ("--counts", "n", "--missing", 21)
    for columns in (COLUMNS, ("--all-values", "--group", "machine")):
        (row,) = report(path, *columns, *flags)["results"]
        assert (row["groups"], row["n"]) == (2, 71)


@pytest.mark.parametrize("name", ["Freq", "n", "Häufigkeit", "人数", "respondents"])
def test_a_note_asks_for_the_flag(tmp_path, name):
    table = pl.DataFrame(TALLY, schema=[*HEADER, name], orient="row")
    table.write_parquet(tmp_path / "data")
    for path in (saved(tmp_path, table.write_csv()), tmp_path / "data"):
        assert f"--counts {name}" in run("test", path, *COLUMNS).err
        assert run("test", path, *COLUMNS, "--counts", name).err == ""
    assert re.search(f"--value size --group machine, .* --counts {name}", refusal("test", path))


def test_other_whole_numbers_get_no_note(tmp_path):
    rows = [(*row, 3 + i * i % 11) for i, row in enumerate(STACKED)]
    assert run("test", saved(tmp_path, as_text([(*HEADER, "n"), *rows])), *COLUMNS).err == ""


@pytest.mark.parametrize("command", ["compare", "test", "ratios"])
@pytest.mark.parametrize(
    ("count", "message"),
    [(2.5, "line 12: '2.5'"), (-1, "line 12: '-1'"), (None, "line 12: ''"), (10**12, "at most")],
)
def test_what_is_no_count(tmp_path, command, count, message):
    path = saved(tmp_path, as_text([(*HEADER, "times"), *TALLY, ("A", 6, count)]))
    assert re.search(
        f"(?=.*'times').*{message}", refusal(command, path, *COLUMNS, "--counts", "times")
    )


def test_counts_need_a_column_of_their_own_in_a_long_table(tmp_path):
    path = saved(tmp_path, as_text([(*HEADER, "n"), *TALLY]))
    assert "more than once" in refusal("test", path, *COLUMNS, "--counts", "size")
    assert "--value and --group" in refusal("test", path, "--counts", "n", status=2)
