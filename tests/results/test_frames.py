"""Results as tables."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SAMPLES, as_columns

import equivar as ev

BACKENDS = ["pandas", "polars", "pyarrow"]
LABELS = ["a", "b"] * 15
GENES = pd.DataFrame(
    np.random.default_rng(1).normal(size=(6, 30)), pd.Index(list("zyxwvu"), name="gene")
)
GENES.iloc[1, 0] = np.inf


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_batch_agrees_with_scan(backend):
    found = ev.levene(GENES, labels=LABELS, axis=1, seed=1).to_frame(backend=backend)
    found = as_columns(found.reset_index() if backend == "pandas" else found)
    long = GENES.set_axis(LABELS, axis=1).melt(var_name="g", value_name="v", ignore_index=False)
    scanned = ev.scan(long, value="v", group="g", by="gene", test="levene", seed=1)[::-1]
    for name in ("gene", "n", "statistic", "pvalue", "pvalue_adjusted", "seed", "note"):
        assert found[name] == as_columns(scanned)[name]
    valid = [p for p in found["pvalue"] if p is not None]
    adjusted = [p for p in found["pvalue_adjusted"] if p is not None]
    assert adjusted == pytest.approx(stats.false_discovery_control(valid))


@pytest.mark.parametrize(
    "index",
    [
        GENES.index,
        pd.date_range("2020", periods=6, tz="Europe/Berlin"),
        pd.MultiIndex.from_product([["p", "q"], [1, 2, 3]], names=["n", None]),
    ],
)
def test_the_index_is_kept_and_stored(index):
    frame = GENES.set_axis(index)
    by_rows = ev.bartlett(frame.iloc[:, :15], frame.iloc[:, 15:].to_numpy(), axis=1)
    by_columns = ev.bartlett(frame.T[:15], frame.T[15:])
    for result in (by_rows, by_columns, pickle.loads(pickle.dumps(by_rows))):
        assert result.to_frame().index.tolist() == index.tolist()
        assert result.to_frame().index.names == index.names
        for backend in BACKENDS[1:]:
            leading = list(as_columns(result.to_frame(backend=backend)).values())
            assert leading[0] == index.get_level_values(0).tolist()


@pytest.mark.parametrize("backend", BACKENDS[1:])
def test_keys_of_types_that_only_pandas_has(backend):
    def keys(index):
        result = pickle.loads(
            pickle.dumps(ev.bartlett(GENES.set_axis(index), labels=LABELS, axis=1))
        )
        return as_columns(result.to_frame(backend=backend))["index"]

    long = [2**60 + i for i in range(5)] + [None]
    assert keys(pd.Index(long, "Int64")) == long
    assert keys(pd.interval_range(0, 6))[0] == "(0, 1]"
    assert keys(pd.period_range("2020", periods=6, freq="Y"))[5] == "2025"
    assert keys(pd.date_range("2020", periods=6, unit="s"))[1] == pd.Timestamp("2020-01-02")


def test_shapes_and_adjustments():
    cube = np.random.default_rng(2).normal(size=(2, 2, 3, 20))
    result = ev.bartlett(*cube, axis=2)
    frame = result.to_frame("bonferroni")
    assert frame.pvalue[1, 2] == result.pvalue[1, 2]
    assert frame.pvalue_adjusted.tolist() == np.minimum(6 * result.pvalue.ravel(), 1).tolist()
    single = ev.baker([1, 2, 4], [1, 5, 9]).to_frame(None)
    assert (len(single), single.n[0], single.method[0]) == (1, 6, "exact")
    assert "cannot reach" in single.note[0]
    with pytest.raises(ValueError, match="'holm'"):
        result.to_frame("sidak")


def test_an_adjustment_that_cannot_reject_is_noted():
    x, y = np.random.default_rng(3).normal(size=(2, 100, 30))
    x[0] *= 50
    notes = ev.baker(x, y, axis=1, n_resamples=999, seed=1).to_frame("holm").note
    assert "cannot reach" in notes[0]


@pytest.mark.parametrize("backend", BACKENDS)
def test_other_results(backend):
    named = dict(zip(["a", 2, ("c", 3)], SAMPLES["bikes3"], strict=True))
    found = ev.compare(named, seed=1)
    assert as_columns(found.to_frame(backend=backend))["sd"] == found.sd.tolist()
    pairs = as_columns(found.pairs.to_frame(backend=backend))
    assert (pairs["first"][0], pairs["low"]) == ("a", found.pairs.low.tolist())
    power = ev.power("f_test", (9, 9), 2, n_simulations=50, seed=1)
    assert as_columns(power.to_frame(backend=backend))["power"] == [power.power]


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="another backend"):
        ev.f_test([1, 2, 4], [1, 5, 9]).to_frame()
