"""`scan` of many value columns, which are read and tested together, against each one alone."""

import datetime
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import as_columns

import equivar as ev

CALL = {"group": "g", "by": "key", "adjust": None, "seed": 3, "n_resamples": 199}
ROWS = 90


def columns_of_every_kind():
    rng = np.random.default_rng(2)

    def gaps():
        return rng.random(ROWS) < 0.15

    columns = {"g": rng.choice(["a", "b", "c", None], ROWS, p=[0.4, 0.4, 0.15, 0.05]).tolist()}
    columns["key"] = rng.integers(0, 2, ROWS)
    for kind in ("float64", "float32", "int8", "uint16", "int32", "int64", "uint64"):
        values = rng.integers(0, 100, (2, ROWS))
        values = (values / 10 if "float" in kind else values).astype(kind)
        columns |= {kind: values[0], f"{kind} with gaps": pa.array(values[1], mask=gaps())}
    long = 2**62 + rng.integers(0, 50, (2, ROWS))
    columns |= {"long": long[0], "long with gaps": pa.array(long[1], mask=gaps())}
    # Polars would take these names for patterns.
    columns |= {"*": rng.normal(size=ROWS), "^f.*$": np.where(gaps(), np.nan, rng.random(ROWS))}
    columns["infinite"] = np.append(rng.normal(size=ROWS - 1), np.inf)
    columns["empty"] = np.full(ROWS, np.nan)
    columns["flag"] = gaps()
    columns["span"] = [datetime.timedelta(seconds=int(s)) for s in rng.integers(0, 99, ROWS)]
    columns["price"] = [Decimal(int(cents)) / 100 for cents in rng.integers(0, 999, ROWS)]
    return pa.table(columns)


NULLABLE = {pa.int8(): "Int8", pa.int64(): "Int64", pa.float32(): "Float32"}
FORMS = {
    "pyarrow": lambda t: t,
    "chunked": lambda t: pa.concat_tables([t[:7], t[:0], t[7:]]),
    "polars": pl.from_arrow,
    "pandas": lambda t: t.to_pandas().set_index("float64"),
    "nullable": lambda t: t.to_pandas(
        types_mapper=lambda kind: NULLABLE.get(kind) and pd.api.types.pandas_dtype(NULLABLE[kind])
    ),
    "arrow-backed": lambda t: t.to_pandas(types_mapper=pd.ArrowDtype),
}


def in_few_blocks(frame):
    return pd.concat([frame, pd.DataFrame(np.zeros((ROWS, 500)), frame.index)], axis=1)


FORMS["consolidated"] = lambda t: in_few_blocks(FORMS["nullable"](t))


@pytest.mark.parametrize("form", FORMS)
def test_columns_together_equal_each_alone(form, monkeypatch):
    arrow = columns_of_every_kind()
    table, names = FORMS[form](arrow), arrow.schema.names[:1:-1]
    alone = [as_columns(ev.scan(table, value=[name], **CALL)) for name in names]
    expected = {field: [one[field][key] for key in (0, 1) for one in alone] for field in alone[0]}
    assert sum(pvalue is not None for pvalue in expected["pvalue"]) > 1.7 * len(names)
    assert as_columns(ev.scan(table, value=names, **CALL)) == expected
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 2 * ROWS)
    assert as_columns(ev.scan(table, value=names, **CALL)) == expected


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_a_wide_table_takes_one_call_of_the_engine(make, monkeypatch):
    values = np.random.default_rng(1).normal(size=(300, 24))
    columns = {f"v{i}": row for i, row in enumerate(values)}
    expected = ev.baker(values[:, ::2], values[:, 1::2], axis=1, seed=3, n_resamples=99)
    calls, engine = [], ev._core.test_all
    monkeypatch.setattr(ev._core, "test_all", lambda *given: calls.append(1) or engine(*given))
    table = make(columns | {"g": [0, 1] * 12})
    found = ev.scan(table, value=list(columns), group="g", seed=3, n_resamples=99)
    found = as_columns(found.collect() if make is pl.LazyFrame else found)
    assert (found["value"], found["pvalue"]) == (list(columns), expected.pvalue.tolist())
    assert len(calls) == 1


def test_refusals_stay_short_and_name_the_column():
    names = [f"v{i}" for i in range(500)]
    table = pd.read_csv(io.StringIO(",".join([*names, "g", "note"]) + "\n" + "1," * 501 + "x"))
    for value, error, message in [
        ([*names, "v500"], ValueError, r"no column 'v500'; it has \['v0', .*'v39'\] and 462 more"),
        ([*names, "v321"], ValueError, r"must not repeat a name; got \['v321', 'v321'\]$"),
        ([*names, "note"], TypeError, "column 'note' holds text"),
    ]:
        with pytest.raises(error, match=message):
            ev.scan(table, value=value, group="g")


def test_the_blocks_share_one_progress_bar(capsys, monkeypatch):
    monkeypatch.setattr("equivar._inputs.frames.arrays.SLAB_VALUES", 2 * ROWS)
    table = columns_of_every_kind()
    ev.scan(table, value=table.schema.names[2:8], progress=True, **CALL)
    shown = capsys.readouterr().err
    assert (shown.count("\n"), shown.count("100%")) == (1, 1)
