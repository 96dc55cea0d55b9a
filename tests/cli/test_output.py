"""What the command writes, where, and how it ends."""

import errno
import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import polars as pl
import pytest
import xlsxwriter
from command import COLUMNS, LONG, ROWS, SAMPLES, WIDE, refusal, report, run, saved

import equivar as ev

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def wide(tmp_path):
    return saved(tmp_path, WIDE)


def test_stored_formats(wide):
    statistic, pvalue = map(float, ev.rmd(SAMPLES))
    assert run("test", wide, "--test", "rmd", "--seed", 7, "--format", "csv").out == (
        "groups,n,n_missing,statistic,pvalue,pvalue_adjusted,method,n_resamples,seed,note\n"
        f"2,14,0,{statistic},{pvalue},{pvalue},exact,0,7,\n"
    )
    assert run("ratios", wide, "--format", "csv").out.startswith(
        "first,second,ratio,low,high,pvalue_adjusted,confidence_level,method,n_resamples,seed,note\n"
    )
    found = report(wide, "--center", "median", "--workers", 1)
    assert found | {"results": None} == {
        "format": 1,
        "version": ev.__version__,
        "command": "test",
        "test": "baker",
        "adjust": "bh",
        "groups": ["Müller", "Nord"],
        "options": {"center": "median"},
        "seed": 7,
        "results": None,
    }


def test_formulas_are_inert_in_csv_only(tmp_path):
    keys = ["+A1", "-1+2", "-5", "007", "=1+1", "@x"]
    rows = [f"{key},{line}" for key in keys for line in LONG.splitlines()[1:]]
    path = saved(tmp_path, "\n".join(["=k,machine,size", *rows]))
    flags = (*COLUMNS, "--by", "=k", "--test", "mood")
    rows = run("test", path, *flags, "--format", "csv").rows()
    assert [row["'=k"] for row in rows] == ["'+A1", "'-1+2", "-5", "007", "'=1+1", "'@x"]
    assert float(rows[0]["statistic"]) == ev.mood(SAMPLES).statistic < 0
    assert [row["=k"] for row in report(path, *flags)["results"]] == keys


def test_json_keeps_infinity_and_long_seeds(tmp_path):
    path = saved(tmp_path, "a,b\n1,1\n1,1\n1,1\n2,5\n")
    found = report(path, "--seed", 2**64 - 1, command="ratios")
    assert found["results"][0]["high"] == "Infinity"
    assert found["seed"] == found["results"][0]["seed"] == str(2**64 - 1)


def test_table_is_safe_for_any_terminal(tmp_path):
    path = saved(tmp_path, WIDE.replace("Nord", "N\x1b[2J"))
    for command in ("test", "ratios"):
        text = run(command, path, "--seed", 12345, encoding="ascii").out
        assert all(part in text for part in (r"M\xfcller", r"N\x1b[2J", "12345"))
    assert "Müller" in run("ratios", path, "--format", "csv", encoding="ascii").out


@pytest.mark.parametrize(
    ("name", "flags", "form"),
    [
        ("r.CSV", (), "csv"),
        ("r.json", (), "json"),
        ("r.txt", (), "table"),
        ("r.csv", ("--format", "json"), "json"),
    ],
)
def test_format_follows_the_extension(wide, name, flags, form):
    target = wide.with_name(name)
    assert run("test", wide, "--seed", 1, "--output", target, *flags) == (0, "", "")
    assert target.read_text("utf-8") == run("test", wide, "--seed", 1, "--format", form).out


@posix
def test_the_input_is_never_overwritten(wide, monkeypatch):
    link = wide.with_name("link.png")
    link.symlink_to(wide)
    assert "is the input" in refusal("test", wide, "--output", wide)
    assert "is the input" in refusal("ratios", wide, "--plot", link)
    with wide.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "is the input" in refusal("test", "-", "--output", wide)
    assert wide.read_text("utf-8") == WIDE


def test_a_failed_write_leaves_the_old_file(wide, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    target = saved(wide.parent, "old", "out.csv")
    monkeypatch.setattr(os, "fsync", full)
    assert "out.csv: No space left" in refusal("test", wide, "--output", target)
    assert target.read_text() == "old"
    assert sorted(wide.parent.iterdir()) == [wide, target]
    assert "does not exist" in refusal("test", wide, "--output", wide.parent / "no" / "out.csv")


@posix
def test_links_and_permissions_are_kept(wide):
    target, link = wide.with_name("out.json"), wide.with_name("link.json")
    link.symlink_to(target)
    run("test", wide, "--output", link)
    assert target.stat().st_mode == wide.stat().st_mode
    target.chmod(0o640)
    run("test", wide, "--output", link, "--seed", 3)
    assert (target.stat().st_mode & 0o777, json.loads(target.read_bytes())["seed"]) == (0o640, 3)


def test_plot(wide):
    picture = wide.with_name("ratios.svg")
    assert "Müller / Nord" in run("ratios", wide, "--plot", picture).out
    assert "Müller / Nord" in picture.read_text("utf-8")
    assert ".png, .svg and .pdf" in refusal("ratios", wide, "--plot", wide.with_name("r.doc"))


@pytest.mark.parametrize(("module", "extra"), [("polars", "cli"), ("matplotlib", "plot")])
def test_a_missing_extra(wide, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"PATH[{extra}]" in refusal("ratios", wide, "--plot", wide.with_name("r.png"))


def test_ctrl_c_is_quiet(wide, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    assert run("test", wide, "--output", wide.with_name("out.csv")) == (130, "", "")
    assert list(wide.parent.iterdir()) == [wide]


@posix
def test_a_closed_pipe_is_quiet(wide):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "equivar", "test", wide]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
def test_dev_stdout_without_pandas_or_pyarrow(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "data.xlsx") as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(LONG.splitlines()):
            sheet.write_row(number, 0, line.split(","))
    arguments = ["test", str(tmp_path / "data.xlsx"), *COLUMNS, "--seed", "7"]
    code = (
        "import sys; sys.modules.update(pandas=None, pyarrow=None);"
        "from equivar._cli import main; sys.exit(main())"
    )
    log = saved(tmp_path, "before\n", "log")
    with log.open("a") as stream:
        command = [sys.executable, "-c", code, *arguments, "--output", "/dev/stdout"]
        subprocess.run(command, stdout=stream, check=True, timeout=60)
    assert log.read_text() == "before\n" + run(*arguments).out


@pytest.mark.parametrize(
    "keys",
    [
        ("3/2/2024", "3/13/2024", "1/5/2025"),
        ("28.02.24", "01.03.24"),
        ("9:30", "10:00"),
        ("Dec 2023", "Feb 2024", "Apr 2024"),
        ("Thu", "Fri"),
        ("1/2/2024", "2/1/2024"),  # Either may be first, so they stay as text.
        ("2", "10"),
    ],
)
def test_only_the_table_has_dates_in_order(tmp_path, keys):
    rows = [f"{key},{line}" for key in ("", *keys[::-1]) for line in LONG.splitlines()[1:]]
    arguments = (saved(tmp_path, "\n".join(["at,machine,size", *rows])), *COLUMNS, "--by", "at")
    lines = run("test", *arguments).out.splitlines()[-len(keys) - 1 : -1]
    assert tuple(line.split("  ")[1] for line in lines) == keys
    stored = list(keys) if keys[0] == "2" else sorted(keys)
    assert [row["at"] for row in report(*arguments)["results"]] == [*stored, None]
    assert [row["at"] for row in run("test", *arguments, "--format", "csv").rows()] == [*stored, ""]


@pytest.mark.parametrize("name", ["r.svg", "r.png"])
def test_a_plot_of_awkward_names(tmp_path, name):
    path = saved(tmp_path, WIDE.replace("Müller", "a\x1b[31m").replace("Nord", "機械"))
    done = run("ratios", path, "--plot", tmp_path / name)
    (note,) = done.err.splitlines()
    assert (done.status, "font lacks '機', '械'" in note) == (0, True)
    if name.endswith("svg"):
        assert r"a\x1b[31m / 機械" in ElementTree.parse(tmp_path / name).getroot().itertext()


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_formula_starts_where_a_spreadsheet_may_split(tmp_path, delimiter):
    keys = ["x;=1+1", "y\t@A1;", 'z;"+1+1', "w\n-A1"]
    rows = [(key, name, value) for key in keys for name, value in ROWS]
    table = pl.DataFrame(rows, schema=["k;=1", "machine", "size"], orient="row")
    table.write_parquet(path := tmp_path / "data")
    out = run("test", path, *COLUMNS, "--by", "k;=1", "--format", "csv").out
    cells = [cell.lstrip('"') for line in out.splitlines() for cell in line.split(delimiter)]
    assert len(cells) > len(keys)
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
