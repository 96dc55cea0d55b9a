"""The recorded runs of the command."""

import contextlib
import csv
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from pinned import samples
from released.data import long_columns, lots
from released.library import RATIOS, TESTS
from released.scans import as_record

from equivar._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


def _command(*arguments):
    out = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        status = main([*map(str, arguments), "--seed", "11"])
    out.flush()
    return status, out.buffer.getvalue().decode()


def _cell(text):
    with contextlib.suppress(ValueError):
        return float(text)
    return text


def _lines():
    sprays, keyed = "sprays --value count --group spray", "long --value v --group g"
    lines = [f"test {keyed} --by day --test {test}" for test in TESTS]
    lines += [f"ratios {sprays} --method {method} --confidence-level 0.9" for method in RATIOS]
    lines += [
        f"test {sprays}",
        f"test {sprays} --groups F C --alternative greater --ratio 2 --uninformative drop",
        f"test {sprays} --test levene --center trimmed --proportiontocut 0.2 --workers 1",
        f"test {sprays} --groups A B --test mood --center 14 15 --ties mid-ranks --method exact",
        "test long --value v w --group g --by line day --adjust holm --stop-after 9",
        f"test {keyed} --groups A B --test jha --quantiles 0.3 0.6 --window 9 --variance first",
        "test wide --delimiter semicolon --decimal comma --encoding cp1252 --n-resamples 1e3",
        "test wide --groups c a --test siegel-tukey --center none",
        "ratios wide",
        "test long --value v --group absent",
    ]
    in_lots = "lots --value v --group g"
    return [
        *lines,
        f"test {sprays} --test squared-deviations --method tail --effects",
        f"test {sprays} --groups A C --test bonett --ratio 2",
        f"test {sprays} --test hartley",
        f"test {sprays} --test cochran",
        f"test {in_lots} --block lot --by site --effects",
        f"test {in_lots} --block part --paired",
        "test lots --all-values --group g --block site lot",
        "test lots --value w --group site g",
        "test wide --groups a b --paired",
        "test untidy --value v --group g --missing n.d. -999 --drop-rows 3 5-6",
        "test untidy --value v --group g --missing n.d. --as-is",
        "ratios lots --value w --group site g",
        f"compare {sprays}",
        f"compare {sprays} --control C --confidence-level 0.9 --n-resamples 1999 --workers 1",
        f"compare {sprays} --groups C F --margin 1.25 --alternative less",
        f"compare {sprays} --groups C D E --margin 4",
        f"compare {in_lots} --block lot",
        f"compare {in_lots} --block site lot --control new",
        f"compare {in_lots} --block part --paired",
        "compare lots --value w --group site g",
        "compare lots --value v --group part",
        "compare wide",
        "compare wide --groups c a --paired",
        "compare untidy --value v --group g --missing n.d. -999",
    ]


def _files(folder):
    files = {name: Path(folder, f"{name}.csv") for name in ("long", "wide", "lots", "untidy")}
    pl.DataFrame(long_columns()).write_csv(files["long"])
    pl.DataFrame(lots()).write_csv(files["lots"])
    rows = [[f"{value:.2f}" for value in row] for row in np.transpose(samples((15,) * 3))]
    text = "".join(";".join(row) + "\n" for row in [["a", "b", "c"], *rows])
    files["wide"].write_text(text.replace(".", ","))
    cells = [*(cell for row in rows for cell in row), "n.d.", "-999"]
    labelled = (f"{('EU', 'NA', 'US')[i % 3]},{cell}\n" for i, cell in enumerate(cells))
    files["untidy"].write_text("g,v\n" + "".join(labelled))
    return files | {"sprays": EXAMPLES / "insect-sprays.csv"}


def commands():
    """The CSV and JSON of runs that use every flag that a text file needs."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        files = _files(folder)
        for line in _lines():
            arguments = [files.get(word, word) for word in line.split()]
            status, text = _command(*arguments, "--format", "csv")
            header, *rows = list(csv.reader(io.StringIO(text))) or [[]]
            table = {name: [_cell(row[i]) for row in rows] for i, name in enumerate(header)}
            document = json.loads(_command(*arguments, "--format", "json")[1] or "{}")
            document.pop("version", None)
            # `compare` picks its notes for the answer at hand, so they may also go.
            noted = not line.startswith("compare")
            for row in document.get("results", []):
                row["note"] = noted and bool(row["note"])
            if table and not noted:
                table["note"] = [""] * len(rows)
            table = table and as_record(table, [])
            found[line] = {"status": status, "csv": table, "json": document}
    return found
