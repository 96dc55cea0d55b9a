"""What the tests of the command share."""

import contextlib
import csv
import io
import json
from typing import NamedTuple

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


def report(path, *arguments, command="test"):
    """The JSON output with seed 7, which must be strict."""
    done = run(command, path, "--seed", 7, "--format", "json", *arguments)
    assert done.status == 0, done.err

    def refuse(token):
        raise AssertionError(token)

    return json.loads(done.out, parse_constant=refuse)


def assert_gives(found, samples, test="baker", **options):
    """The report's one row is the library's result for these named samples."""
    (row,), expected = found["results"], getattr(ev, test)(samples, seed=7, **options)
    assert found["groups"] == list(samples)
    assert (row["statistic"], row["pvalue"], row["n"]) == (*expected, sum(expected.sizes))


def refusal(*arguments, status=1):
    """The message of a run that must fail and print no result."""
    done = run(*arguments)
    assert (done.status, done.out) == (status, "")
    return done.err.splitlines()[-1]
