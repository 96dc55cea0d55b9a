"""Files as people save them give the clean file's result, or a message with the line."""

import datetime
import gzip
import io
import re
import sys

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from command import (
    COLUMNS,
    LONG,
    ROWS,
    SAMPLES,
    WIDE,
    assert_gives,
    refusal,
    report,
    run,
    saved,
    workbook,
)


def european(text):
    return text.replace(",", ";").replace(".", ",")


def thousands(text, mark):
    return re.sub(r"\b1(\d{3})\b", rf"1{mark}\1", text)


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "decomposed": lambda text: text.replace("ü", "u\u0308"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "cr crlf": lambda text: text.replace("\n", "\r\r\n"),
    "no last newline": str.rstrip,
    "wide digits": lambda text: text.replace("1", "\uff11").replace(".", "\uff0e"),
    "pipes": lambda text: text.replace(",", "|"),
    "decimal commas": european,
    "point for thousands": lambda text: thousands(european(text), "."),
    "space for thousands": lambda text: thousands(european(text), "\u202f"),
    "comma for thousands": lambda text: thousands(quoted(text), ","),
    "quoted decimal commas": lambda text: quoted(text).replace(".", ","),
    "excel hint": lambda text: "sep=:\n" + text.replace(",", ":"),
    "title": lambda text: "Sizes, by machine\n\n" + text,
    "padded title": lambda text: european("Sizes,\n,\n" + text),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n,\n  \n"),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", "\xa0\n"),
    "spaces around quotes": lambda text: quoted(text).replace(",", " , "),
    "trailing delimiters": lambda text: text.replace("\n", ",\n"),
    "trailing delimiters below": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "row numbers": lambda text: "".join(
        f"{i or ''},{line}" for i, line in enumerate(text.splitlines(keepends=True))
    ),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(("text", "columns"), [(LONG, COLUMNS), (WIDE, ())], ids=["long", "wide"])
def test_saved_forms(tmp_path, form, text, columns):
    found = report(saved(tmp_path, SAVED[form](text)), *columns)
    assert_gives(found, SAMPLES)
    assert found["results"][0]["n_missing"] == 0


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(LONG.encode("utf-16"))))
    assert_gives(report("-", *COLUMNS), SAMPLES)


def test_letter_case_of_names(tmp_path):
    path = saved(tmp_path, LONG.replace("machine,size", " Machine,SIZE"))
    assert_gives(report(path, *COLUMNS), SAMPLES)


def test_runs_of_spaces(tmp_path):
    path = saved(tmp_path, LONG.replace(",", "   "))
    assert "--delimiter" in refusal("test", path, *COLUMNS)
    assert_gives(report(path, *COLUMNS, "--delimiter", "space"), SAMPLES)


@pytest.mark.parametrize("remark", ['5" pipe', '"a\nb, ""c"""', ""])
def test_remarks_do_not_swallow_rows(tmp_path, remark):
    text = "machine,size,remark\n" + "".join(f"{g},{v},{remark}\n" for g, v in ROWS)
    assert_gives(report(saved(tmp_path, text), *COLUMNS), SAMPLES)
    message = refusal("test", saved(tmp_path, text + "Nord,x\n"), *COLUMNS)
    assert f"line {len(text.splitlines()) + 1}: 'x'" in message


def test_missing_values_are_counted(tmp_path):
    spellings = ["", '""', "NA", " n/a ", "NaN", "NULL", "#N/A", "-", "."]
    path = saved(tmp_path, LONG + ",5\n" + "".join(f"Nord,{word}\n" for word in spellings))
    found = report(path, *COLUMNS)
    assert_gives(found, SAMPLES)
    assert found["results"][0]["n_missing"] == len(spellings) + 1
    assert "from line 16" in run("test", path, *COLUMNS).err


def test_wide_columns_of_unequal_length(tmp_path):
    found = report(saved(tmp_path, WIDE + ",3\nNA,4\n5\n6,\n"))
    first, second = SAMPLES.values()
    assert_gives(found, {"Müller": [*first, 5, 6], "Nord": [*second, 3, 4]})
    assert found["results"][0]["n_missing"] == 2


def test_wide_header_of_numbers(tmp_path):
    body = WIDE.partition("\n")[2]
    assert "line 1 holds only numbers" in refusal("test", saved(tmp_path, body))
    for names, flags in [(["1", "2"], ()), (["10", "5"], ("--groups", 10, 5))]:
        found = report(saved(tmp_path, f"{','.join(names)}\n{body}"), *flags)
        assert_gives(found, dict(zip(names, SAMPLES.values(), strict=True)))


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), (";", ","), ("\t", "."), ("|", ",")])
def test_thousands_or_fraction(tmp_path, delimiter, mark):
    text = "a;b\n850;1.234\n900;700\n1.070;2.500\n".replace(";", delimiter).replace(".", mark)
    path = saved(tmp_path, text)
    assert re.search("line 4: '1.070' .* --decimal", refusal("test", path))
    fractions = {"a": [850, 900, 1.07], "b": [1.234, 700, 2.5]}
    assert_gives(report(path, "--decimal", mark), fractions)
    other = "comma" if mark == "." else "point"
    assert_gives(report(path, "--decimal", other), {"a": [850, 900, 1070], "b": [1234, 700, 2500]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "\nNord,12 mm\n", "line 17: '12 mm' in column 'size' is not a number"),
        (LONG + "Nord,1.2.3\n", "line 16: '1.2.3' in column 'size' is not a number"),
        (LONG + "Nord,<0.5\n", "line 16: '<0.5'"),
        (LONG + "Nord,12,5\nNord,3\n", "line 16 has 3 fields"),
        (LONG.replace("\n", ",\n") + "Nord,12,5\n", "line 16 has 3 fields"),
        (LONG + "Nord", "line 16 has only 1 of the header's 2 fields"),
        (LONG + 'Nord,"1,234"\n', "line 16: '1,234' has a comma, and line 2"),
        (LONG + '"Nord,1\nNord,2\n', "line 16 has a quote that is not closed"),
        (LONG + '"Nord,1\n"Nord",2\n', "line 16 has a quote that is not closed"),
        (LONG + LONG, "line 16: 'size'"),
        (LONG + "Nord,inf\n", "sample 'Nord' holds an infinite value"),
        ("Title\nsize,machine,size\n1,a,2\n", "line 2: the header has 'size' more than once"),
        (european(LONG.replace("size", "mass")), "no column 'size'; it has 'machine', 'mass'"),
        ("machine,size\n", "no row has a group"),
        ("machine,size\na,1\na,2\n", "at least two groups are needed; found 'a'"),
        (" \n", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "this is not text"),
        (b"PAR1\x15 cut short", "the Parquet file cannot be read"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (gzip.compress(LONG.encode())[:30], "the gzip file is damaged"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_faults_are_named(tmp_path, text, message):
    assert message in refusal("test", saved(tmp_path, text), *COLUMNS)


def test_a_fault_far_down_is_found(tmp_path):
    path = saved(tmp_path, LONG + "Nord,1\n" * 120_000 + "Nord,1,5\nNord,1\n")
    assert "line 120016 has 3 fields" in refusal("test", path, *COLUMNS)


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("Total,13999", "line 16 is the only row of group 'Total'"),
        ("Nord,1e999", "line 16: column 'size' is infinite"),
        ("NA,1\nNA,2", "'NA' in column 'machine' was taken as a group"),
        ("nord,1\nnord,2", "'Nord', 'nord' in column 'machine' are different groups"),
    ],
)
def test_doubtful_rows_get_a_note(tmp_path, row, note):
    assert note in run("test", saved(tmp_path, LONG + row), *COLUMNS).err


def test_absent_file(tmp_path):
    assert "absent.csv: No such file" in refusal("test", tmp_path / "absent.csv")


@pytest.mark.parametrize("start", [2**60, 2**63 + 9])
def test_long_integers_keep_their_digits(tmp_path, start):
    samples = {"a": [start + v for v in (1, 2, 4, 3)], "b": [start + v for v in (0, 9, 30, 17)]}
    rows = "".join(f"{name},{value}\n" for name in samples for value in samples[name])
    path = saved(tmp_path, f"machine,size\n{rows}a,NaN\nb,\n")
    assert_gives(report(path, *COLUMNS), samples)


@pytest.mark.parametrize(
    "labels", [[2, 10], ["10", "2"], [datetime.date(2024, m, 2) for m in (2, 10)]]
)
def test_parquet_keeps_its_types(tmp_path, labels):
    values = np.round(np.random.default_rng(5).normal(10, 0.4, (2, 30)), 1).astype(np.float32)
    frame = pl.DataFrame(
        {"machine": [g for g in labels for _ in range(30)], "size": values.ravel()}
    )
    frame.reverse().write_parquet(tmp_path / "data")
    samples = dict(zip(map(str, labels), values, strict=True))
    assert_gives(report(tmp_path / "data", *COLUMNS, "--test", "fligner"), samples, "fligner")
    samples[str(labels[0])] = np.arange(30) % 3
    pl.DataFrame(samples).write_parquet(tmp_path / "data")
    assert_gives(report(tmp_path / "data", "--test", "fligner"), samples, "fligner")


def test_workbook_numbers_are_exact_and_labels_are_text(tmp_path):
    samples = {"007": [1.234567890123e-7, 3e-12, 2.5e-7], "NA": [0.1234567890123, 5.0, 2.125]}
    day = datetime.date(2024, 1, 2)
    rows = [(day, name, value) for name in samples for value in samples[name]]
    sheet = [(), ("Title",), (), ("day", "machine", "size"), *rows[:2], (), *rows[2:]]
    path = workbook(tmp_path, Notes=[("by", "me")], Empty=[], Data=sheet)
    found = report(path, *COLUMNS, "--by", "day")
    assert_gives(found, samples)
    assert found["results"][0]["day"] == "2024-01-02"
    path = workbook(tmp_path, Data=[*sheet, (day, "NA", day)])
    assert "row 12 of sheet 'Data': '2024-01-02'" in refusal("test", path, *COLUMNS)


def test_workbook_with_numbers_typed_as_text(tmp_path):
    path = workbook(tmp_path, Data=[("a", "b"), (1.234, "2,5"), (3, " 7 "), (0.5, "NA"), (2, 1)])
    assert_gives(report(path), {"a": [1.234, 3, 0.5, 2], "b": [2.5, 7, 1]})


def test_workbook_errors_are_missing_with_a_note(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "data.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("machine", "size"), ("Nord",), *ROWS]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(1, 1, "=1/0", None, "#DIV/0!")
    assert_gives(report(path, *COLUMNS), SAMPLES)
    assert "cells with errors" in run("test", path, *COLUMNS).err


def test_several_sheets_need_a_choice(tmp_path):
    header = ("machine", "size")
    path = workbook(tmp_path, Old=[header, *ROWS[2:]], New=[header, *ROWS])
    assert "'Old', 'New'; choose one with --sheet" in refusal("test", path, *COLUMNS)
    assert "no sheet '3'" in refusal("test", path, *COLUMNS, "--sheet", 3)
    for sheet in ("new", 2):
        assert_gives(report(path, *COLUMNS, "--sheet", sheet), SAMPLES)
