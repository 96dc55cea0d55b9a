"""What the tests of the command share."""

import contextlib
import csv
import io
import json
from typing import NamedTuple

import xlsxwriter

import equivar as ev
from equivar._cli import main

SAMPLES = {
    "Müller": [1012.5, 987.25, 1003.1, 995.0, 1020.75, 979.4, 1001.3],
    "Nord": [1100.2, 890.6, 1043.0, 951.85, 1210.4, 802.9, 999.7],
}
ROWS = [(name, value) for name, values in SAMPLES.items() for value in values]
LONG = "machine,size\n" + "".join(f"{name},{value}\n" for name, value in ROWS)
WIDE = "Müller,Nord\n" + "".join(f"{x},{y}\n" for x, y in zip(*SAMPLES.values(), strict=True))
COLUMNS = ("--value", "size", "--group", "machine")
# Two machines with the same mean, of which B is far more spread.
A = [12.51, 12.48, 12.53, 12.49, 12.5, 12.52, 12.47, 12.51, 12.46, 12.54]
B = [12.7, 12.25, 12.81, 12.32, 12.62, 12.19, 12.77, 12.4, 12.68, 12.29]
CLEAN = {"A": A, "B": B}
PAIRS = list(zip(A, B, strict=True))
STACKED = [(name, value) for name, values in CLEAN.items() for value in values]


class Done(NamedTuple):
    status: int
    out: str
    err: str

    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out, newline="")))


def run(*arguments, encoding="utf-8"):
    out, err = io.TextIOWrapper(io.BytesIO(), encoding), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    out.flush()
    return Done(status, out.buffer.getvalue().decode(), err.getvalue())


def saved(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(folder, merges=(), **sheets):
    """A workbook whose rows start in column B. `merges` are ranges such as "B2:B8"."""
    with xlsxwriter.Workbook(folder / "data.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for merge in merges:
                sheet.merge_range(merge, "")
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return folder / "data.xlsx"


def as_text(rows, delimiter=","):
    return "".join(delimiter.join("" if c is None else str(c) for c in row) + "\n" for row in rows)


def report(path, *arguments, command="test"):
    """The JSON output, by default with seed 7, which must be strict."""
    seed = () if "--seed" in arguments else ("--seed", 7)
    done = run(command, path, *seed, "--format", "json", *arguments)
    assert done.status == 0, done.err

    def refuse(token):
        raise AssertionError(token)

    return json.loads(done.out, parse_constant=refuse)


def assert_gives(found, samples, test="baker", **options):
    """The report's one row is the library's result for these named samples."""
    (row,), expected = found["results"], getattr(ev, test)(samples, seed=7, **options)
    assert found["groups"] == list(samples)
    assert (row["statistic"], row["pvalue"], row["n"]) == (*expected, sum(expected.sizes))


def assert_reads(path, samples, *arguments, missing=0):
    """The file gives the library's result for these samples. Returns the notes."""
    done = run("test", path, "--seed", 7, "--format", "json", "--test", "bartlett", *arguments)
    assert done.status == 0, done.err
    found = json.loads(done.out)
    (row,), expected = found["results"], ev.bartlett(samples)
    assert found["groups"] == list(samples)
    assert (row["statistic"], row["n"]) == (expected.statistic, sum(expected.sizes))
    assert row["n_missing"] == missing
    return done.err


def refusal(*arguments, status=1):
    """The message of a run that must fail and print no result."""
    done = run(*arguments)
    assert (done.status, done.out) == (status, "")
    return done.err.splitlines()[-1]
