"""Far cells in .ods and .xlsb workbooks, which are written here by hand."""

import struct
import zipfile

from command import CLEAN, PAIRS, assert_reads, refusal

WIDE = [("A", "B"), *PAIRS]
# Enough for a refusal, and too little to exhaust a machine if that were to fail.
FAR_ROW, FAR_COLUMN = 1_000_000, 31


def archive(path, parts):
    with zipfile.ZipFile(path, "w") as written:
        for name, content in parts.items():
            written.writestr(name, content)
    return path


def ods_cell(value):
    if isinstance(value, str):
        content = f'office:value-type="string"><text:p>{value}</text:p>'
    else:
        content = f'office:value-type="float" office:value="{value}">'
    return f"<table:table-cell {content}</table:table-cell>"


def ods(folder, last):
    """A table, then empty rows and columns as LibreOffice writes them, and then a `last` cell."""
    gap = f'<table:table-cell table:number-columns-repeated="{FAR_COLUMN - 1}"/>'
    rows = [f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in WIDE]
    rows += [
        f'<table:table-row table:number-rows-repeated="{FAR_ROW - len(WIDE) - 1}">{gap}',
        f"</table:table-row><table:table-row>{gap}{last}</table:table-row>",
    ]
    table = f'<table:table table:name="Data">{"".join(rows)}</table:table>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:spreadsheet>{table}</office:spreadsheet>",
    }
    return archive(folder / "data.ods", parts)


def test_ods(tmp_path):
    assert assert_reads(ods(tmp_path, "<table:table-cell/>"), CLEAN) == ""
    message = refusal("test", ods(tmp_path, ods_cell("x")))
    assert "sheet 1 reaches out to row 1,000,000 and column 31" in message


def record(kind, body=b""):
    head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
    return bytes([*head, len(body)]) + body


def wide_text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16le")


def xlsb_sheet(rows):
    """`rows` are by number, and None is a cell that has only a format."""
    size = struct.pack("<IIII", 0, max(rows), 0, max(map(len, rows.values())) - 1)
    records = [record(129), record(148, size), record(145)]
    for number, row in rows.items():
        records.append(record(0, struct.pack("<I13x", number)))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, 0)
            if value is None:
                records.append(record(1, place))
            elif isinstance(value, str):
                records.append(record(6, place + wide_text(value)))
            else:
                records.append(record(5, place + struct.pack("<d", value)))
    return b"".join([*records, record(146), record(130)])


def xlsb(folder, hidden=(), **sheets):
    listed = [
        record(156, struct.pack("<II", name in hidden, 1) + wide_text(name) * 2) for name in sheets
    ]
    links = "".join(
        f'<Relationship Id="{name}" Target="worksheets/{name}.bin"/>' for name in sheets
    )
    parts = {
        "xl/workbook.bin": b"".join([*listed, record(144), record(157), record(132)]),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        **{f"xl/worksheets/{name}.bin": xlsb_sheet(rows) for name, rows in sheets.items()},
    }
    return archive(folder / "data.xlsb", parts)


def test_xlsb(tmp_path):
    table, gap = dict(enumerate(WIDE)), [None] * (FAR_COLUMN - 1)
    assert assert_reads(xlsb(tmp_path, Data={**table, FAR_ROW - 1: [*gap, None]}), CLEAN) == ""
    far = {0: ["x"], FAR_ROW - 1: [*gap, 1.0]}
    path = xlsb(tmp_path, Data=table, Scratch=far)
    assert "'Scratch' reaches out to row 1,000,000 and column 31" in refusal("test", path)
    assert assert_reads(path, CLEAN, "--sheet", "Data") == ""
    assert assert_reads(xlsb(tmp_path, ["Scratch"], Data=table, Scratch=far), CLEAN) == ""
