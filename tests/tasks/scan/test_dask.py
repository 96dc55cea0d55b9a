"""Dask, on a real cluster of processes on loopback."""

import os
import signal
import time

import dask.array as da
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest
from support import as_columns, long_table

import equivar as ev

CALL = {"value": "v", "group": "g", "by": "key", "seed": 3}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def table():
    table = pd.DataFrame(long_table(3, 3)[0])
    table.loc[table["key"] == "k07", "key"] = None
    table.loc[::50, "v"] = np.nan
    return table.assign(w=table["v"] ** 3, half=table.index % 2)


@pytest.mark.parametrize("partitions", [1, 3, 47])
@pytest.mark.parametrize(
    "options", [{}, {"by": ["half", "key"], "value": ["w", "v"], "test": "levene"}, {"by": None}]
)
def test_any_partitioning_equals_pandas(client, table, partitions, options):
    call = CALL | options | {"n_resamples": 199}
    lazy = ev.scan(dd.from_pandas(table, npartitions=partitions), **call)
    assert isinstance(lazy, dd.DataFrame)
    assert as_columns(lazy.compute()) == as_columns(ev.scan(table, **call))


def test_columns_that_arrow_cannot_carry(client, table):
    odd = pd.DataFrame({0: table["v"], 1: table["g"], 2: pd.cut(table.index % 7, 3)})
    call = {"value": 0, "group": 1, "by": 2, "test": "bartlett", "seed": 1}
    lazy = ev.scan(dd.from_pandas(odd, npartitions=3), **call)
    assert lazy.compute()["pvalue"].tolist() == ev.scan(odd, **call)["pvalue"].tolist()


def test_an_unused_index_and_keys_that_differ_only_in_storage(client, table):
    names = table["key"].fillna("none").astype("string[pyarrow]")
    odd = table.assign(key=np.resize([0.0, -0.0, 1.0], len(table)), name=names)
    odd.index = pd.cut(table.index % 7, 3)
    call = CALL | {"by": ["key", "name"], "test": "bartlett"}
    found = as_columns(ev.scan(dd.from_pandas(odd, npartitions=5, sort=False), **call).compute())
    assert len(found["n"]) == len(set(zip(odd["key"], names, strict=True)))
    assert found == as_columns(ev.scan(odd, **call))


def test_selecting_from_the_result_does_not_change_the_adjustment(client, table):
    lazy, eager = (
        ev.scan(t, test="levene", **CALL) for t in (dd.from_pandas(table, npartitions=4), table)
    )
    picked = lazy[lazy["pvalue"] < 0.3]["pvalue_adjusted"].compute()
    assert picked.tolist() == eager[eager["pvalue"] < 0.3]["pvalue_adjusted"].tolist()


def test_a_fresh_seed_is_resolved_once(client, table):
    lazy = ev.scan(dd.from_pandas(table, npartitions=5), **CALL | {"seed": None})
    first = lazy.compute()
    assert as_columns(first) == as_columns(lazy.compute())
    assert as_columns(first) == as_columns(ev.scan(table, **CALL | {"seed": first["seed"][0]}))


def test_nothing_is_computed_but_options_are_checked(table):
    def unreadable(_):
        raise AssertionError("a partition was read")

    lazy = dd.from_map(unreadable, range(3), meta=table[:0])
    assert "pvalue" in ev.scan(lazy, **CALL).columns
    with pytest.raises(ValueError, match="center"):
        ev.scan(lazy, center="mode", **CALL)


def test_array_blocks_equal_the_batch(client):
    x, y = np.random.default_rng(1).normal(size=(2, 100, 30))
    blocks = [da.from_array(array, chunks=(17, -1)) for array in (x, y)]
    pvalues = da.map_blocks(
        lambda x, y: ev.baker(x, y, axis=1, seed=7).pvalue, *blocks, drop_axis=1, meta=np.empty(0)
    )
    assert np.array_equal(pvalues.compute(), ev.baker(x, y, axis=1, seed=7).pvalue)


def test_a_worker_killed_midway_changes_nothing(client, table):
    call = CALL | {"test": "levene", "n_resamples": 1_000_000}
    before = client.run(os.getpid)
    running = client.compute(ev.scan(dd.from_pandas(table, npartitions=12), **call))

    def scanning(dask_worker):
        """Whether this worker is inside the engine's part of the graph."""
        import sys
        import traceback

        stacks = map(traceback.extract_stack, sys._current_frames().values())
        return any(frame.name == "test_keys" for stack in stacks for frame in stack)

    while not (busy := [worker for worker, inside in client.run(scanning).items() if inside]):
        assert not running.done()
        time.sleep(0.005)
    os.kill(before[busy[0]], signal.SIGKILL)
    assert not running.done()
    assert as_columns(running.result(timeout=120)) == as_columns(ev.scan(table, **call))
