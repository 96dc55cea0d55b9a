"""A file's kind is told by its first bytes, and no name or header is taken for anything else."""

import bz2
import gzip
import lzma

import pandas as pd
import polars as pl
import pytest
from command import CLEAN, COLUMNS, PAIRS, STACKED, A, B, as_text, assert_reads, refusal, run, saved

R_OBJECT = b"X\n\0\0\0\3\0\4\3\1\0\3\5\0\0\0\0\5UTF-8"
FOREIGN = [
    ("SPSS", b"$FL2@(#) IBM SPSS STATISTICS".ljust(64) + bytes(112)),
    ("SPSS", b"$FL3@(#) SPSS DATA FILE".ljust(64) + bytes(112)),
    ("SPSS", b"\xc1\xe2\xc3\xc9\xc9".ljust(40, b"@") + b"ASCII SPSS PORT FILE".ljust(40) + b"\r\n"),
    ("SAS", bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")),
    ("SAS", b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!" + b"0" * 30),
    ("R data", R_OBJECT),
    ("R data", gzip.compress(R_OBJECT)),
    ("R data", bz2.compress(b"RDX3\n" + R_OBJECT)),
    ("R data", lzma.compress(b"RDX2\n" + R_OBJECT)),
    ("R data", b"A\n3\n262913\n197888\n5\nUTF-8\n"),
]


@pytest.mark.parametrize(("program", "start"), FOREIGN, ids=range(len(FOREIGN)))
def test_other_programs_files_are_named(tmp_path, program, start):
    message = refusal("test", saved(tmp_path, start))
    assert program in message
    assert "csv" in message.partition(";")[2].lower()


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata(tmp_path, version):
    pd.DataFrame(CLEAN).to_stata(path := tmp_path / "data", version=version)
    assert "a Stata file" in refusal("test", path)


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_packed_text(tmp_path, pack):
    data = pack(as_text([("A", "B"), *PAIRS]).encode())
    assert_reads(saved(tmp_path, data), CLEAN)
    assert "file is damaged" in refusal("test", saved(tmp_path, data[:40]))


@pytest.mark.parametrize("name", ["x^2", "x\x01", "xÚ", "BZh", "RDX2", "X", "PK", "HEADER RECORD"])
@pytest.mark.parametrize("title", ["", "Sizes\n\n"])
def test_headers_that_start_like_other_files(tmp_path, name, title):
    assert_reads(saved(tmp_path, title + as_text([(name, "B"), *PAIRS])), {name: A, "B": B})


@pytest.mark.parametrize("kind", ["parquet", "csv"])
def test_names_like_patterns(tmp_path, kind):
    path, wide = tmp_path / "data", {"^s.*$": A, "*": B, "size": A[::-1]}
    getattr(pd.DataFrame(wide), f"to_{kind}")(path, index=False)
    assert_reads(path, wide, "--groups", *wide)
    long = pd.DataFrame(STACKED, columns=["^m.*$", "^.*$"]).assign(**{"*": ["May", "Jan"] * 10})
    getattr(long, f"to_{kind}")(path, index=False)
    flags = ("--value", "^.*$", "--group", "^m.*$")
    assert_reads(path, CLEAN, *flags)
    rows = run("test", path, *flags, "--by", "*", "--format", "csv").rows()
    assert [(row["*"], row["n"]) for row in rows] == [("Jan", "10"), ("May", "10")]
    assert "May" in run("test", path, *flags, "--by", "*").out


def test_a_parquet_column_that_is_not_in_use_may_be_of_any_kind(tmp_path):
    table = pl.DataFrame(STACKED, schema=["machine", "size"], orient="row")
    others = {"l": [[1, 2]] * 20, "s": [{"a": 1}] * 20, "b": [b"\xff"] * 20, "e": [None] * 20}
    table.hstack(pl.DataFrame(others)).write_parquet(path := tmp_path / "data")
    assert assert_reads(path, CLEAN, *COLUMNS) == ""


def test_periods_are_no_values_and_no_obstacle(tmp_path):
    months = pd.period_range("2025-01", periods=10, freq="M")
    pd.DataFrame({"month": months, **CLEAN}).to_parquet(path := tmp_path / "data")
    assert "'month' was left out" in assert_reads(path, CLEAN)
    assert "not numbers" in refusal("test", path, "--groups", "month", "A")
    assert "cannot be labels" in refusal("test", path, "--value", "A", "--group", "month")
