"""The recorded calls of `scan`."""

import pandas as pd
import polars as pl
import pyarrow as pa
from released.data import long_columns, lots
from released.library import OWN_OPTIONS, TESTS

import equivar as ev


def scans():
    asked = [{"test": test, "by": "day"} for test in TESTS]
    asked += [{"test": test, "by": "day", **options} for test, options in OWN_OPTIONS[:7]]
    asked += [{"by": ["day", "line"], "adjust": how} for how in ("by", "holm", "bonferroni", None)]
    asked += [{"groups": ["B", "A"], "alternative": "less", "value": ["w", "v"], "stop_after": 9}]
    asked += [{"by": "day", "effects": True}, {"group": ["g", "line"], "effects": True}]
    in_lots = [{"test": test, "block": "lot"} for test in ("baker", "squared_deviations")]
    in_lots += [{"test": "squared_deviations", "block": "part", "paired": True}]
    in_lots = [options | {"by": "site", "effects": True} for options in in_lots]
    in_lots += [{"block": ["site", "lot"], "value": ["v", "w"], "method": "tail", "stop_after": 20}]
    found = {}
    for columns, calls in [(long_columns(), asked), (lots(), in_lots)]:
        for options in calls:
            call = {"value": "v", "group": "g", "seed": 11} | options
            frame = ev.scan(pl.DataFrame(columns), **call)
            found[str(options)] = as_record(frame.to_dict(as_series=False), frame.dtypes)
    call = {"value": "v", "group": "g", "by": ["line", "day"], "seed": 11}
    arrow = ev.scan(pa.table(long_columns()), **call)
    found["arrow"] = as_record(arrow.to_pydict(), arrow.schema.types)
    frame = ev.scan(pd.DataFrame(long_columns()), **call)
    columns = frame.astype(object).where(frame.notna(), None).to_dict("list")
    found["pandas"] = as_record(columns, [dtype.kind for dtype in frame.dtypes])
    return found


def as_record(columns, types):
    notes = [bool(note) for note in columns["note"]]
    return columns | {"note": notes, "order": list(columns), "types": list(map(str, types))}
