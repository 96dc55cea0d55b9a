"""`equivar test` with --all-values and --effects."""

import collections
import io
import statistics
import sys

import polars as pl
import pytest
from command import COLUMNS, LONG, SAMPLES, WIDE, A, B, refusal, report, run, saved, workbook

from equivar._files import table
from equivar._files.formats import detection

TABLE = pl.DataFrame(
    {
        "Part No.": [7000 + 37 * i % 101 for i in range(20)],
        "x": range(1, 21),
        "Run": [*range(1, 13), *range(1, 9)],
        "machine": [1] * 10 + [2] * 10,
        "size": A + B,
        "who": ["Ann", "Bo"] * 10,
        "day": [1, 2] * 10,
        "mass": [*B, *A[:-1], None],
        "unused": pl.Series([None] * 20, dtype=pl.Float64),
    }
)
FLAGS = ("--group", "machine", "--by", "day", "--test", "bartlett", "--seed", 7, "--format", "csv")


@pytest.mark.parametrize("kind", ["csv", "parquet", "workbook", "pipe"])
def test_all_values_is_value_with_the_measurements(tmp_path, monkeypatch, kind):
    path = given = saved(tmp_path, "A title\n" + TABLE.write_csv())
    if kind == "parquet":
        TABLE.write_parquet(path)
    elif kind == "workbook":
        path = given = workbook(tmp_path, data=[TABLE.columns, *TABLE.rows()])
    elif kind == "pipe":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
        given = "-"
    done = run("test", given, "--all-values", *FLAGS)
    named = run("test", path, "--value", "size", "mass", *FLAGS)
    assert (done.status, done.out) == (0, named.out)
    assert done.err.replace("equivar: note: --all-values ", "") == (
        f"{named.err}leaves out 'Part No.', 'x', 'Run' as identifiers, unless --as-is is given\n"
        "leaves out 'who' as not numbers\n"
        "leaves out 'unused' as empty\n"
        "tests 2 columns: 'size', 'mass'\n"
    )


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_all_values_reads_once_and_looks_at_each_name_a_few_times(tmp_path, monkeypatch, kind):
    wide = TABLE.select("machine", "day", **{f"v{i}": pl.col("size") + i for i in range(100)})
    getattr(wide, f"write_{kind}")(path := tmp_path / "data")
    counts = collections.Counter()
    for module, name in [(detection, "read_bytes"), (table, "tidy")]:
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda a, f=real: counts.update([f.__name__]) or f(a))
    assert len(run("test", path, "--all-values", *FLAGS).rows()) == 200
    assert counts["read_bytes"] == 1
    assert counts["tidy"] < 25 * 100


def test_all_values_refuses_a_line_that_ends_before_a_value(tmp_path):
    path, flags = saved(tmp_path, LONG + "Nord\n"), ("--all-values", "--group", "machine")
    assert "line 16 has only 1 of the header's 2 fields" in refusal("test", path, *flags)
    assert report(path, *flags, "--drop-rows", 16)["results"][0]["n"] == 14


def test_identifiers_are_tested_only_with_a_word_or_on_request(tmp_path):
    path = saved(tmp_path, TABLE.rename({"Part No.": "barcode"}).write_csv())
    assert "may be identifiers: 'barcode';" in run("test", path, "--all-values", *FLAGS).err
    rows = run("test", path, "--all-values", "--as-is", *FLAGS).rows()
    assert [row["value"] for row in rows] == ["barcode", "x", "Run", "size", "mass"] * 2


def test_all_values_refuses_what_value_would(tmp_path):
    path, flags = saved(tmp_path, LONG + "Nord,lost\n"), ("--all-values", "--group", "machine")
    assert "line 16" in refusal("test", path, *flags)
    (row,) = report(path, *flags, "--missing", "lost")["results"]
    assert (row["value"], row["n_missing"]) == ("size", 1)
    assert "no column of numbers" in refusal("test", path, *flags, "--by", "size")
    for wrong in (["--all-values"], ["--all-values", *COLUMNS]):
        assert "--all-values needs --group" in refusal("test", path, *wrong, status=2)


@pytest.mark.parametrize(("text", "columns"), [(LONG, COLUMNS), (WIDE, ())], ids=["long", "wide"])
def test_effects(tmp_path, text, columns):
    path = saved(tmp_path, text)
    (plain,), (row,) = (report(path, *columns, *flag)["results"] for flag in ([], ["--effects"]))
    ratio = statistics.stdev(SAMPLES["Nord"]) / statistics.stdev(SAMPLES["Müller"])
    names = {"first": "Müller", "most_spread": "Nord", "least_spread": "Müller"}
    assert list(row.items()) == list((plain | names | {"sd_ratio": pytest.approx(ratio)}).items())
    shown = " ".join(run("test", path, *columns, "--effects").out.split())
    assert "groups n missing statistic p-value first most spread least spread sd ratio" in shown
    assert f"Müller Nord Müller {ratio:.3g}" in shown
