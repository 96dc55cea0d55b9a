"""What the reader of workbooks does not report, from the XML of an .xlsx file."""

import io
import posixpath
import re
import zipfile
import zlib
from typing import NamedTuple
from xml.etree import ElementTree

_MERGE = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']""")
# A cell with a value, which may follow a formula. Cells that have only a format do not count.
_FILLED = re.compile(
    rb"""[<:]c\s[^>]*?\br=["']([A-Z]+)\d+["'][^>]*(?<!/)>\s*"""
    rb"(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?\s*)?<(?:\w+:)?(?:v>[^<]|is>)"
)


class Merge(NamedTuple):
    """The rows and columns of a merged cell, counted from 0."""

    rows: range
    columns: range


class SheetXml(NamedTuple):
    """A sheet's merged cells, and whether it has cells with errors, which are read as empty."""

    merges: list[Merge]
    has_errors: bool


def read_sheet_xml(data: bytes, sheet: str) -> SheetXml:
    """Return these facts, with columns counted from the first in use. Only .xlsx has any."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as parts:
            xml = parts.read(_part_of(parts, sheet))
    except (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError):
        return SheetXml([], False)
    found = _MERGE.findall(xml, max(xml.rfind(b"sheetData>"), 0))
    first = min(map(_number, set(_FILLED.findall(xml))), default=1) if found else 1
    merges = [
        Merge(
            range(int(top) - 1, int(bottom)),
            range(_number(left) - first, _number(right) + 1 - first),
        )
        for left, top, right, bottom in found
    ]
    return SheetXml(merges, b' t="e"' in xml)


def _part_of(parts: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(parts.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    attributes = {each.get("name"): each.attrib for each in sheets}[sheet]
    link = next((value for name, value in attributes.items() if name.endswith("}id")), None)
    links = ElementTree.fromstring(parts.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
