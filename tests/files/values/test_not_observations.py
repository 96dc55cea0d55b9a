"""Codes for missing get a note, and values beyond a limit stop the command. The advice is safe."""

import re
import shlex

import pytest
from command import CLEAN, COLUMNS, PAIRS, STACKED, A, B, as_text, assert_reads, refusal, run, saved

HEADER = ("machine", "size")
RATINGS = {"A": [1, 2, 3, 4, 5, 3, 2, 4] * 3, "B": [3, 3, 2, 4, 3, 1, 5, 3] * 3}
RATED = [(name, value) for name, values in RATINGS.items() for value in values]


def advice(notes):
    return shlex.split(re.search("use (--missing.*)", notes)[1])


@pytest.mark.parametrize(
    "codes", [[99] * 3, [-9] * 2, [-8, -9, -9], [97, 98, 99], [9999999], [-999.9], [-1, -1, 88, 88]]
)
def test_following_the_note_on_codes_gives_the_true_answer(tmp_path, codes):
    path = saved(tmp_path, as_text([HEADER, *RATED, *(("B", code) for code in codes)]))
    notes = assert_reads(path, {"A": RATINGS["A"], "B": RATINGS["B"] + codes}, *COLUMNS)
    assert assert_reads(path, RATINGS, *COLUMNS, *advice(notes), missing=len(codes)) == ""


def test_a_code_with_a_mark_between_thousands(tmp_path):
    path = saved(tmp_path, as_text([("A", "B"), *PAIRS, ('"9,999.00"', 12.5), ('"9,999"', 12.4)]))
    flags = advice(run("test", path).err)
    assert "9999" in flags


@pytest.mark.parametrize("command", ["compare", "test", "ratios"])
@pytest.mark.parametrize("columns", [COLUMNS, ()])
def test_every_command_names_the_codes_once(tmp_path, command, columns):
    rows = [HEADER, *STACKED, ("B", -999)] if columns else [("A", "B"), *PAIRS, (12.5, -999)]
    done = run(command, saved(tmp_path, as_text(rows)), *columns, "--seed", 1)
    (line,) = (line for line in (done.err + done.out).splitlines() if "-999" in line)
    assert "--missing=-999" in line


def test_a_true_99_and_a_code_in_an_unused_group_get_no_note(tmp_path):
    marks = {"A": [55, 72, 99, 64, 81, 90], "B": [48, 99, 77, 68, 85, 59]}
    rows = [HEADER, *((name, mark) for name in marks for mark in marks[name]), *[("C", -999)] * 2]
    assert assert_reads(saved(tmp_path, as_text(rows)), marks, *COLUMNS, "--groups", *"AB") == ""


def test_the_flag_is_not_advised_if_it_would_take_true_values(tmp_path):
    rows = [(*row, 60 + 7 * i % 40) for i, row in enumerate([*RATED, *[("B", 99)] * 3])]
    path = saved(tmp_path, as_text([(*HEADER, "age"), *rows]))
    notes = run("test", path, "--value", "size", "age", "--group", "machine").err
    assert re.search("99 in column 'size' .*empty those cells.*from column 'age'", notes)


@pytest.mark.parametrize("oldest", [104, 99])
def test_a_code_is_found_within_its_key(tmp_path, oldest):
    ages = [("age", name, age) for name in "AB" for age in range(oldest, 20, -6)]
    rated = [("mood", *row) for row in [*RATED, ("A", 99), ("B", 99)]]
    rows = [("question", *HEADER), *ages, *rated]
    notes = run("test", saved(tmp_path, as_text(rows)), *COLUMNS, "--by", "question").err
    assert f"line {len(rows) - 1}: 99 in column 'size'" in notes
    assert ("empty those cells" if oldest == 99 else "use --missing 99") in notes


BEYOND = ["<12", "> 13.0", "≤0.5", "\uff1c5", "<LOQ", "BDL", "n.d.", "below limit", "13+", "0.5 U"]


@pytest.mark.parametrize("cell", [*BEYOND, "nicht nachweisbar", "non détecté", "不検出", "TNTC"])
def test_values_beyond_a_limit(tmp_path, cell):
    for rows, flags in [
        ([HEADER, *STACKED, ("A", cell)], COLUMNS),
        ([CLEAN, *PAIRS, (cell, 12)], ()),
    ]:
        path = saved(tmp_path, as_text(rows))
        message = refusal("test", path, *flags)
        assert re.search("limit of detection.*cuts off a tail", message)
        assert not re.search("--missing|--drop-rows", message)
        assert "cuts off a tail" in run("test", path, *flags, "--missing", cell).err


def test_other_text_gets_advice_with_its_conditions(tmp_path):
    path = saved(tmp_path, as_text([HEADER, *STACKED, ("A", "spilt")]))
    assert re.search("--missing spilt if nothing.*too small", refusal("test", path, *COLUMNS))
    assert assert_reads(path, CLEAN, *COLUMNS, "--missing", "spilt", missing=1) == ""


@pytest.mark.parametrize("below", [None, "〃"])
def test_a_dropped_row_still_labels_those_below_it(tmp_path, below):
    samples = {"A": A, "B": B, "C": A[::2] + B[::2]}
    rows = [(below if i else name, v) for name in samples for i, v in enumerate(samples[name])]
    path = saved(tmp_path, as_text([HEADER, *rows[:15], ("recalibrated here", None), *rows[15:]]))
    assert_reads(path, samples | {"B": B[2:]}, *COLUMNS, "--drop-rows", "12-13", 17)
