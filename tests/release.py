"""A broad set of calls, whose outcomes under each release are kept in tests/data/releases/.

To record a release, run it with that release installed: python tests/release.py FOLDER
Calls are only ever added, and a record is never made again.
"""

import contextlib
import csv
import dataclasses
import functools
import inspect
import io
import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from pinned import samples

import equivar as ev
from equivar._cli import main

EXAMPLES = Path(__file__).parent.parent / "examples"
RANKS = ("squared_ranks", "fligner", "ansari", "mood", "klotz", "siegel_tukey")
SCORES = (*RANKS, "levene", "obrien")
TESTS = ("baker", *SCORES, "rmd", "sadowski", "jha", "f_test", "bartlett")
RATIOS = ("permutation-max", "permutation-bonferroni", "bootstrap-max", "bootstrap-bonferroni")
RATIOS += ("percentile-bonferroni", "f-bonferroni")
OWN_OPTIONS = [
    ("baker", {"center": "median"}),
    ("baker", {"ratio": 0.4}),
    ("baker", {"uninformative": "drop", "ratio": 2.0}),
    ("baker", {"method": "stratified", "n_resamples": 500}),
    ("levene", {"center": "mean"}),
    ("levene", {"center": "trimmed", "proportiontocut": 0.2}),
    *((test, {"center": center}) for test in RANKS for center in (None, "mean", "median")),
    *((test, {"center": [0.5, -2.0]}) for test in RANKS),
    *((test, {"ties": ties}) for test in RANKS[:5] for ties in ("mid-ranks", "average-scores")),
    ("jha", {"quantiles": (0.3, 0.7), "window": 4, "variance": "first"}),
]


def signatures():
    """Each public function's and method's parameters, and each class's public members."""
    found = {}
    for name in ev.__all__:
        public = getattr(ev, name)
        members = {name: public} if callable(public) else {}
        if inspect.isclass(public):
            listed = [member for member in dir(public) if member[0] != "_"]
            if dataclasses.is_dataclass(public):
                listed += [field.name for field in dataclasses.fields(public)]
            found[f"members of {name}"] = dict.fromkeys(listed, True)
            methods = inspect.getmembers(public, inspect.isfunction)
            members |= {f"{name}.{own}": method for own, method in methods if own[0] != "_"}
        for label, function in members.items():
            parameters = inspect.signature(function).parameters.values()
            found[label] = {
                p.name: [p.kind.name, None if p.kind == p.KEYWORD_ONLY else place, repr(p.default)]
                for place, p in enumerate(parameters)
            }
    return found


def _seed(test):
    return {"seed": 11} if test in ("baker", "rmd", *SCORES) else {}


def _batch(sizes, rows, levels=1_000_003):
    return [sample.reshape(rows, -1) for sample in samples([rows * n for n in sizes], levels)]


def calls():
    """Library calls by name. Those named "stored ..." are pickled as well."""
    found = {}

    def add(label, test, *data, **options):
        call = functools.partial(getattr(ev, test), *data, **_seed(test) | options)
        found[f"{label} {test} {options}"] = call

    for test in TESTS:
        for sizes in [(6, 7), (35, 35), (32, 90), (3, 4, 3), (12, 20, 15), (6,) * 14]:
            for levels in (1_000_003, 9):
                first, *rest = samples(sizes, levels)
                add(f"{sizes} {levels}", test, 2 * first, *rest)
        x, y = samples((33, 40))
        add("stored named", test, {"new": 3 * x, "old": y})
        for alternative in ("greater", "less"):
            add("one-sided", test, 1.5 * x, y, alternative=alternative)
        add("float32", test, x.astype(np.float32), y.astype(np.float32))
        add("long integers", test, *(np.round(7 * v).astype(np.int64) + 2**60 for v in (x, y)))
        add("constant", test, np.ones(33), np.zeros(40))
        add("missing", test, [*x, None], y)
        add("infinite", test, [*x, np.inf], y)
        add("one value", test, [1.0], y)
        rows, others = _batch((32, 34), 4)
        rows[1, 0], rows[2, 1] = np.nan, np.inf
        add("stored batch", test, rows, others, axis=1, nan_policy="omit")
        add("broadcast", test, rows.T.reshape(32, 2, 2), y)
        if _seed(test):
            add("stored early stop", test, 2 * x, y, stop_after=10, n_resamples=50_000)
            add("stored exact", test, x[:9], y[:10], method="exact")
            rows, others = _batch((18, 18), 3)
            rows[0, 4:] = np.nan
            add("stored mixed methods", test, rows, others, axis=1, nan_policy="omit")
    for test in SCORES:
        add("stored", test, *samples((30, 45), 30), method="asymptotic")
        add("stored three", test, *samples((30, 45, 20), 30), method="asymptotic")
        add("large", test, *samples((5000, 5001)))
    for test, options in OWN_OPTIONS:
        add("stored own", test, *samples((36, 41), 50), **options)
    for center in ("mean", "median"):
        add("stored three", "baker", *samples((20, 22, 21)), center=center)
    for method in RATIOS:
        named = dict(zip("abc", samples((10, 25, 18)), strict=True))
        add("stored", "scale_ratios", named, method=method, seed=11, confidence_level=0.9)

    def sampler(rng, shape):
        return samples([shape[0] * shape[1]], 1000 + shape[1])[0].reshape(shape)

    for test in TESTS:
        add(f"stored {test}", "power", test, (32, 36), 1.6, sampler, n_simulations=60, seed=11)
    return found


def figures(result):
    """What a program can read of a result. Of the notes, only whether there are any."""
    found = result.to_dict()
    notes = result.notes
    batch = isinstance(notes, np.ndarray)
    found["notes"] = [bool(row) for row in notes.flat] if batch else bool(notes)
    if isinstance(result, ev.Result):
        with contextlib.suppress(ValueError):
            found["interval"] = np.array(result.confidence_interval(0.9)).tolist()
    return found


def library():
    found = {}
    for name, call in calls().items():
        try:
            found[name] = figures(call())
        except (TypeError, ValueError) as error:
            found[name] = {"refused": type(error).__name__}
    null, ranks = ev.SadowskiNull([5, 7, 9]), ev.MedianRank(6, 9)
    found["SadowskiNull"] = [str(null.tail(4)), null.critical_value(0.05), str(null.limit(3, 4))]
    found["MedianRank"] = [ranks.pmf(range(12)).tolist(), ranks.mean(), ranks.var()]
    return found


def _long_columns():
    values, others = (sample.tolist() for sample in samples((480, 480), 5000))
    values[5] = values[77] = None
    return {
        "day": [None if i % 4 == 3 else f"d{i % 4}" for i in range(480)],
        "line": [i % 8 // 4 if i else 9 for i in range(480)],
        "g": [
            None if i == 50 else "BAC"[i // 8 % 3 if i % 4 == 1 else i // 8 % 2] for i in range(480)
        ],
        "v": values,
        "w": others,
    }


def scans():
    asked = [{"test": test, "by": "day"} for test in TESTS]
    asked += [{"test": test, "by": "day", **options} for test, options in OWN_OPTIONS[:7]]
    asked += [{"by": ["day", "line"], "adjust": how} for how in ("by", "holm", "bonferroni", None)]
    asked += [{"groups": ["B", "A"], "alternative": "less", "value": ["w", "v"], "stop_after": 9}]
    found = {}
    for options in asked:
        call = {"value": "v", "group": "g", "seed": 11} | options
        frame = ev.scan(pl.DataFrame(_long_columns()), **call)
        found[str(options)] = _table(frame.to_dict(as_series=False), frame.dtypes)
    call = {"value": "v", "group": "g", "by": ["line", "day"], "seed": 11}
    arrow = ev.scan(pa.table(_long_columns()), **call)
    found["arrow"] = _table(arrow.to_pydict(), arrow.schema.types)
    frame = ev.scan(pd.DataFrame(_long_columns()), **call)
    columns = frame.astype(object).where(frame.notna(), None).to_dict("list")
    found["pandas"] = _table(columns, [dtype.kind for dtype in frame.dtypes])
    return found


def _table(columns, types):
    notes = [bool(note) for note in columns["note"]]
    return columns | {"note": notes, "order": list(columns), "types": list(map(str, types))}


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


def commands():
    """The CSV and JSON of runs that use every flag that a text file needs."""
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
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"{name}.csv") for name in ("long", "wide")}
        pl.DataFrame(_long_columns()).write_csv(files["long"])
        rows = [[f"{value:.2f}" for value in row] for row in np.transpose(samples((15,) * 3))]
        text = "".join(";".join(row) + "\n" for row in [["a", "b", "c"], *rows])
        files["wide"].write_text(text.replace(".", ","))
        files["sprays"] = EXAMPLES / "insect-sprays.csv"
        for line in lines:
            arguments = [files.get(word, word) for word in line.split()]
            status, text = _command(*arguments, "--format", "csv")
            header, *rows = list(csv.reader(io.StringIO(text))) or [[]]
            table = {name: [_cell(row[i]) for row in rows] for i, name in enumerate(header)}
            document = json.loads(_command(*arguments, "--format", "json")[1] or "{}")
            document.pop("version", None)
            for row in document.get("results", []):
                row["note"] = bool(row["note"])
            found[line] = {"status": status, "csv": table and _table(table, []), "json": document}
    return found


def stored():
    results = {name: call() for name, call in calls().items() if name.startswith("stored")}
    batch = ev.baker(*_batch((20, 20), 3), axis=1, seed=11)
    return results | {"limits of a batch": batch.confidence_interval()}


PARTS = {"signatures": signatures, "library": library, "scans": scans, "commands": commands}

if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True)
    for part, observe in PARTS.items():
        entries = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in observe().items())
        (target / f"{part}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
    (target / "results.pickle").write_bytes(pickle.dumps(stored(), 4))
