"""What a sheet hides, has not computed, or holds far from its table."""

import re
import zipfile
from statistics import mean

import pytest
import xlsxwriter
from command import CLEAN, COLUMNS, PAIRS, STACKED, A, B, as_text, assert_reads, refusal, run, saved

HEADER = ("machine", "size")
LONG, WIDE = [HEADER, *STACKED], [("A", "B"), *PAIRS]


def book(folder, rows, edit=lambda sheet: None, other=None, xml=None):
    """A workbook with `rows` on its first sheet. `xml` is a pattern there and its replacement."""
    path = folder / "data.xlsx"
    with xlsxwriter.Workbook(path) as written:
        sheet = written.add_worksheet("Data")
        edit(sheet)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    sheet.write(number, column, cell)
        if other:
            other(written.add_worksheet("Scratch"))
    if xml:
        with zipfile.ZipFile(path) as parts:
            contents = {name: parts.read(name).decode() for name in parts.namelist()}
        name = "xl/worksheets/sheet1.xml"
        contents[name], changes = re.subn(*xml, contents[name])
        assert changes
        with zipfile.ZipFile(path, "w") as parts:
            for name, content in contents.items():
                parts.writestr(name, content)
    return path


def hiding(*numbers):
    return lambda sheet: [sheet.set_row(n - 1, options={"hidden": True}) for n in numbers]


@pytest.mark.parametrize("xml", [None, ('hidden="1"', "hidden='true'"), ('hidden="1"', 'ht="0"')])
def test_hidden_rows_are_used_until_visible_is_given(tmp_path, xml):
    path = book(tmp_path, LONG, hiding(3, 4, 21, 40), xml=xml)
    assert re.search("rows 3, 4 and 21 .*--visible", assert_reads(path, CLEAN, *COLUMNS))
    assert_reads(path, {"A": A[:1] + A[3:], "B": B[:-1]}, *COLUMNS, "--visible")


def test_hidden_rows_of_a_wide_table_with_its_mean(tmp_path):
    rows = [*WIDE, ("n.a.", "lost"), (round(mean(A), 3), round(mean(B), 3))]
    path = book(tmp_path, rows, hiding(2, 12))
    assert_reads(path, {"A": A[1:], "B": B[1:]}, "--visible")


def test_a_hidden_row_still_labels_those_below_it(tmp_path):
    rows = [HEADER, *((None if i % 10 else name, v) for i, (name, v) in enumerate(STACKED))]
    assert_reads(book(tmp_path, rows, hiding(12)), {"A": A, "B": B[1:]}, *COLUMNS, "--visible")


def test_hidden_rows_without_observations_get_no_note(tmp_path):
    assert assert_reads(book(tmp_path, [*WIDE[:5], (), *WIDE[5:]], hiding(6, 30)), CLEAN) == ""


def test_hidden_columns(tmp_path):
    rows = [(None, "A", "old", "B"), *((None, a, a + b, b) for a, b in PAIRS)]
    path = book(tmp_path, rows, lambda sheet: sheet.set_column("C:C", options={"hidden": True}))
    assert re.search("'old'; --visible", run("test", path).err)
    assert_reads(path, CLEAN, "--visible")
    assert assert_reads(path, CLEAN, "--groups", "A", "B") == ""
    assert run("test", path, "--groups", "A", "old", "--visible").status == 0


def test_visible_needs_a_sheet(tmp_path):
    path = saved(tmp_path, as_text(WIDE))
    assert "--visible is for workbooks" in refusal("test", path, "--visible")


@pytest.mark.parametrize("value", ["<v>0</v>", "<v/>", "<v></v>", ""])
def test_formulas_that_were_never_computed_are_empty(tmp_path, value):
    path = book(tmp_path, [*LONG, *[("B", "=B2*2")] * 3], xml=("</f><v>0</v>", f"</f>{value}"))
    notes = assert_reads(path, CLEAN, *COLUMNS, missing=3)
    assert "formulas with no saved value are read as empty: 3, from cell B22" in notes


def test_computed_formulas_and_unused_ones_get_no_note(tmp_path):
    def formulas(sheet):
        sheet.write_formula("B22", "=B2-B2", None, 0)
        sheet.write_formula("B23", "=B2*2", None, 25.02)

    path = book(tmp_path, [*LONG, ("B",), ("B",)], formulas)
    assert assert_reads(path, {"A": A, "B": [*B, 0, 25.02]}, *COLUMNS) == ""
    path = book(tmp_path, [(*HEADER, "twice"), *((*row, "=B2*2") for row in STACKED)])
    assert assert_reads(path, CLEAN, *COLUMNS) == ""
    empty_text = ("><f>B2</f><v>0</v>", ' t="str"><f>B2</f><v></v>')
    path = book(tmp_path, [*LONG, ("B", "=B2")], xml=empty_text)
    assert assert_reads(path, CLEAN, *COLUMNS, missing=1) == ""


def test_a_sheet_of_nothing_but_formulas(tmp_path):
    assert "formulas with no saved" in refusal("test", book(tmp_path, [("=1", "=2")] * 5))


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#BUSY!", "#GETTING_DATA", "#NAME?"])
def test_every_kind_of_error_is_empty(tmp_path, error):
    def divide(sheet):
        sheet.write_formula("B22", "=1/0", None, "#DIV/0!")

    path = book(tmp_path, [*LONG, ("B",)], divide, xml=("#DIV/0!", error))
    assert "cells with errors" in assert_reads(path, CLEAN, *COLUMNS, missing=1)


def far_down(sheet):
    sheet.write("A1", "x")
    sheet.write("GA1048576", "x")


def test_a_far_cell_on_another_sheet(tmp_path):
    path = book(tmp_path, LONG, other=lambda sheet: (far_down(sheet), sheet.hide()))
    assert assert_reads(path, CLEAN, *COLUMNS) == ""
    assert "GA1048576" in refusal("test", path, *COLUMNS, "--sheet", "Scratch")
    assert "not read" in assert_reads(book(tmp_path, LONG, other=far_down), CLEAN, *COLUMNS)
    path = book(tmp_path, WIDE, other=far_down)
    assert "--sheet" in refusal("test", path)
    assert_reads(path, CLEAN, "--sheet", "Data")


@pytest.mark.parametrize("cell", ["XFD1048576", "XFD1", "ZZ7"])
def test_a_cell_far_to_the_right_is_left_out(tmp_path, cell):
    assert cell in assert_reads(book(tmp_path, WIDE, lambda sheet: sheet.write(cell, "x")), CLEAN)


def test_far_cells_on_the_table_s_sheet(tmp_path):
    path = book(tmp_path, LONG, lambda sheet: [sheet.write(at, 1) for at in ("CZ3", "B900000")])
    assert re.search("'Data' reaches out to CZ3 and B900000.*delete", refusal("test", path))
    formatted = ("</sheetData>", '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>')
    assert assert_reads(book(tmp_path, LONG, xml=formatted), CLEAN, *COLUMNS) == ""
