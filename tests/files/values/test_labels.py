"""Names and labels come out as their author saw them."""

import datetime
import re
import struct

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from command import (
    CLEAN,
    COLUMNS,
    PAIRS,
    STACKED,
    A,
    B,
    as_text,
    assert_reads,
    refusal,
    report,
    run,
    saved,
    workbook,
)

import equivar as ev

HEADER = ("machine", "size")
CLEAN_TEXT = as_text([HEADER, *STACKED])


def named(first, second):
    return CLEAN_TEXT.replace("A,", f"{first},").replace("B,", f"{second},")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Málaga,Zürich"),
        ("cp1252", "Genève,São Paulo"),
        ("cp1252", "Malmö,Århus"),
        ("cp1252", "20 °C,5 µm"),
        ("cp1252", "Größe,Öl"),
        ("cp1250", "Kraków,Łódź"),
        ("cp1250", "Plzeň,Třebíč"),
        ("cp1251", "Казань,Москва"),
        ("cp1251", "первый цех,склад"),
        ("cp1253", "Αθήνα,Πάτρα"),
        ("cp1254", "Eskişehir,Muğla"),
        ("cp932", "大阪,東京"),
        ("cp932", "ライン1,機械A"),
        ("cp949", "부산,서울"),
        ("gbk", "上海,重庆"),
        ("gbk", "Málaga,重庆机械"),
        ("cp950", "台北,高雄"),
        ("mac-roman", "Málaga,Zürich"),
    ],
)
def test_code_pages(tmp_path, page, names):
    samples = dict(zip(names.split(","), (A, B), strict=True))
    notes = assert_reads(saved(tmp_path, named(*samples).encode(page)), samples, *COLUMNS)
    assert re.fullmatch(f".* read as {page}; .* --encoding\n", notes)
    assert_reads(saved(tmp_path, as_text([samples, *PAIRS]).encode(page)), samples)


def test_the_command_line_settles_the_code_page(tmp_path):
    path = saved(tmp_path, named("Győr", "Pécs").encode("cp1250"))
    samples = {"Győr": A, "Pécs": B}
    assert "cp1250" in assert_reads(path, samples, *COLUMNS, "--groups", *samples)
    assert assert_reads(path, samples, *COLUMNS, "--encoding", "cp1250") == ""
    assert "line 2 is not valid ascii" in refusal("test", path, *COLUMNS, "--encoding", "ascii")
    path = saved(tmp_path, CLEAN_TEXT.replace("size", "Dicke µm").encode("cp1252"))
    assert_reads(path, CLEAN, "--value", "Dicke µm", "--group", "machine")


def test_a_code_page_is_mentioned_only_when_it_matters(tmp_path):
    path = saved(tmp_path, f"Größen\n{CLEAN_TEXT}".encode("cp1252"))
    assert "--encoding" not in assert_reads(path, CLEAN, *COLUMNS)


def test_two_encodings_do_not_split_a_group(tmp_path):
    path = saved(tmp_path, named("Zürich", "B").encode() + "Zürich,1\n".encode("cp1252"))
    assert re.search("line 22: .* --encoding", refusal("test", path, *COLUMNS))


def test_na_is_a_label_until_it_is_called_missing(tmp_path):
    path = saved(tmp_path, CLEAN_TEXT + "NA,1\nNA,3\n")
    assert "--missing NA" in assert_reads(path, {**CLEAN, "NA": [1, 3]}, *COLUMNS)
    assert_reads(path, CLEAN, *COLUMNS, "--missing", "NA", missing=2)


def test_missing_values_of_ones_own(tmp_path):
    path = saved(tmp_path, CLEAN_TEXT + "A,-999.0\nB,n.d.\nunknown,4\n")
    flags = ("--missing", -999, "n.d.", "--missing", "unknown", "void")
    assert "no cell in use is 'void'" in assert_reads(path, CLEAN, *COLUMNS, *flags, missing=3)
    path = saved(tmp_path, as_text([CLEAN, *PAIRS, (-999, "n.d.")]))
    assert_reads(path, CLEAN, *flags, missing=2)
    table = pa.table({"machine": [1] * 11 + [2] * 10 + [9], "size": [*A, -999, *B, 5]})
    pq.write_table(table, tmp_path / "data")
    assert_reads(tmp_path / "data", {"1": A, "2": B}, *COLUMNS, "--missing", -999, 9, missing=2)


def test_the_bare_na_of_r(tmp_path):
    header, rest = '"machine","size"', "NA,1\nNA,3\n"
    for labels in (('"A"', '"B"'), ('"EU"', '"NA"'), ("1", "2")):
        path = saved(tmp_path, named(*labels).replace("machine,size", header) + rest)
        samples = dict(zip((label.strip('"') for label in labels), (A, B), strict=True))
        assert "as R writes it" in assert_reads(path, samples, *COLUMNS, missing=2)
    assert_reads(path, {**samples, "NA": [1, 3]}, *COLUMNS, "--as-is")
    path = saved(tmp_path, named('"A, east"', '"B, west"') + rest)
    assert_reads(path, {"A, east": A, "B, west": B, "NA": [1, 3]}, *COLUMNS)


def blocks():
    """Two days of two machines, with each label only at the top of its rows."""
    return [
        (day if not i else None, name if not i % 10 else None, value)
        for day in ("Mon", "Tue")
        for i, (name, value) in enumerate(STACKED)
    ]


def test_merged_keys_and_groups(tmp_path):
    merges = ["B2:B21", "B22:B41", "C2:C11", "C12:C21", "C22:C31", "C32:C41"]
    rows = [("day", *HEADER), *blocks()]
    expected = [(day, 20, ev.baker(CLEAN).pvalue) for day in ("Mon", "Tue")]
    for path in (workbook(tmp_path, merges, Data=rows), saved(tmp_path, as_text(rows))):
        found = report(path, *COLUMNS, "--by", "day")["results"]
        assert [(row["day"], row["n"], row["pvalue"]) for row in found] == expected
        assert "--as-is leaves them empty" in run("test", path, *COLUMNS).err
        assert "count as missing: 36" in run("test", path, *COLUMNS, "--as-is").err


def test_only_merged_cells_are_filled_and_never_with_values(tmp_path):
    rows = [HEADER, *(row[1:] for row in blocks()[:20]), (None, None), (None, 3.0)]
    path = workbook(tmp_path, ["B2:B11", "B12:B22", "C21:C22"], Data=rows)
    assert_reads(path, CLEAN, *COLUMNS, missing=1)


def test_scattered_empty_labels_stay_empty(tmp_path):
    path = saved(tmp_path, CLEAN_TEXT + ",1\n" * 30)
    assert_reads(path, CLEAN, *COLUMNS, missing=30)


def test_merged_headers(tmp_path):
    rows = [("machine", "measured"), (None, "size", "mass"), *((*row, 1) for row in STACKED)]
    assert_reads(workbook(tmp_path, ["B1:B2", "C1:D1"], Data=rows), CLEAN, *COLUMNS)
    assert_reads(workbook(tmp_path, ["B1:B2", "C1:C2"], Data=[("A", "B"), (), *PAIRS]), CLEAN)
    rows = [("old", None, "new"), "ABAB", *((*pair, *pair[::-1]) for pair in PAIRS)]
    samples = {"old / A": A, "old / B": B, "new / A": B, "new / B": A}
    assert_reads(workbook(tmp_path, ["B1:C1", "D1:E1"], Data=rows), samples)
    rows = [HEADER, *((*row, 1) for row in STACKED)]
    assert "more than once" in refusal("test", workbook(tmp_path, ["C1:D1"], Data=rows), *COLUMNS)


@pytest.mark.parametrize(
    ("hours", "labels", "options"),
    [
        ((0, 8), ("00:00", "08:00"), {}),
        ((8, 14.125), ("08:00:00", "14:07:30"), {}),
        ((12, 36), ("12:00", "36:00"), {}),
        ((8, 16), ("08:00", "16:00"), {"date_1904": True}),
    ],
)
def test_times_of_day(tmp_path, hours, labels, options):
    with xlsxwriter.Workbook(path := tmp_path / "data.xlsx", options) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, HEADER)
        for i, value in enumerate(A + B):
            sheet.write(i + 1, 0, hours[i // 10] / 24, clock)
            sheet.write(i + 1, 1, value)
    assert_reads(path, dict(zip(labels, (A, B), strict=True)), *COLUMNS)


def old_workbook(rows):
    """An .xls file that names code page 1252 beside its Unicode text, as some libraries write."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(part):
        return record(0x809, struct.pack("<HH12x", 0x600, part))

    def book(offset):
        sheet = record(0x85, struct.pack("<IHBB", offset, 0, 4, 1) + "Data".encode("utf-16-le"))
        return start(5) + record(0x42, struct.pack("<H", 1252)) + sheet + record(0xA)

    cells = b""
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if isinstance(cell, str):
                text = struct.pack("<HHHHB", i, j, 0, len(cell), 1) + cell.encode("utf-16-le")
                cells += record(0x204, text)
            else:
                cells += record(0x203, struct.pack("<HHHd", i, j, 0, cell))
    stream = (book(len(book(0))) + start(0x10) + cells + record(0xA)).ljust(4096, b"\0")

    # The container: a header, the table of sectors, the directory, and eight sectors of stream.
    def entry(name, kind, child, sector, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, sector, size)
        return struct.pack("<64sHBBiii36xiQ", *fields)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<10i", 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    blocks = header.ljust(512, b"\xff"), sectors.ljust(512, b"\xff"), directory.ljust(512, b"\0")
    return b"".join(blocks) + stream


def test_an_old_workbook_with_a_code_page(tmp_path):
    samples = {"Łódź": A, "東京": B}
    rows = [HEADER, *((name, value) for name in samples for value in samples[name])]
    assert_reads(saved(tmp_path, old_workbook(rows), "data.xls"), samples, *COLUMNS)


@pytest.mark.parametrize(("zone", "clock"), [("+05:30", "05:30"), ("-03:30", "20:30")])
def test_parquet_with_an_offset_for_a_zone(tmp_path, capfd, zone, clock):
    times = pa.array([datetime.datetime(2024, 1, 2)] * 20, pa.timestamp("us", zone))
    table = pa.table({"at": times, "machine": [name for name, _ in STACKED], "size": A + B})
    pq.write_table(table, tmp_path / "data")
    assert assert_reads(tmp_path / "data", CLEAN, *COLUMNS) == ""
    assert clock in report(tmp_path / "data", *COLUMNS, "--by", "at")["results"][0]["at"]
    assert capfd.readouterr().err == ""
