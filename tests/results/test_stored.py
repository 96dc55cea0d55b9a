"""Pickles."""

import copy
import pickle
import pickletools

import numpy as np
import pytest
from support import DATA, SAMPLES

import equivar as ev
from equivar._results.formats import FORMAT

X, Y = SAMPLES["serum"]


def stored_results():
    """The calls behind format-1.pickle and format-2.pickle."""
    rows = np.reshape(SAMPLES["gear"], (2, 5, 10))
    return [
        ev.baker({"new": X, "old": Y}, center="median", ratio=2, stop_after=500, seed=7),
        ev.rmd(*rows, axis=1, method="monte-carlo", seed=7),
        ev.sadowski(*SAMPLES["micrometers"]),
        ev.scale_ratios(*SAMPLES["bikes3"], seed=7),
        ev.baker(*SAMPLES["bikes"]).confidence_interval(),
    ]


@pytest.mark.skipif(np.__version__ < "2", reason="format 1 written under NumPy 2 needs NumPy 2")
def test_format_1_opens_whole():
    *opened, power, median_rank, null = pickle.loads((DATA / "format-1.pickle").read_bytes())
    fresh = stored_results()
    assert opened == fresh
    for old, new in zip(opened[:2], fresh, strict=False):
        np.testing.assert_equal(
            tuple(old.confidence_interval(0.9)), tuple(new.confidence_interval(0.9))
        )
        assert str(old) == str(new)
    assert (power.test, power.sizes, power.n_simulations) == ("f_test", (10, 10), 100)
    assert (median_rank.var(), null.critical_value(0.05)) == (3.25, 4)


def test_format_2_opens_whole():
    opened, fresh = pickle.loads((DATA / "format-2.pickle").read_bytes()), stored_results()
    assert opened == fresh
    for old, new in zip(opened[:2], fresh, strict=False):
        np.testing.assert_equal(*(tuple(own.confidence_interval(0.9)) for own in (old, new)))


def with_numpy_inside():
    """Results that hold NumPy's types in every place where one can be."""
    rows = np.reshape(SAMPLES["gear"], (2, 5, 10))
    names = [np.str_("a"), (np.int64(3), np.datetime64("2020-01-02"))]
    long = np.ma.masked_array(np.arange(9) ** 2 + 2**60, [1] + [0] * 8)
    batch = ev.baker(rows[0].astype(">f4"), rows[1, 0], axis=1, seed=7)
    return [
        batch,
        batch.confidence_interval(),
        ev.sadowski(dict(zip(names, [rows[0], 3 * rows[1] - 2], strict=True)), axis=1),
        ev.scale_ratios(dict(zip(names, rows[:, 0], strict=True)), seed=7),
        ev.rmd(long, long[::-2], nan_policy="omit"),
        ev.jha(np.empty((0, 40)), np.empty((0, 40)), axis=1),
    ]


@pytest.mark.parametrize("protocol", range(2, pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_name_neither_numpy_nor_a_private_module(protocol):
    stored = pickle.dumps([*stored_results(), *with_numpy_inside()], protocol)
    texts = [text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)]
    assert any(text.startswith("equivar") for text in texts)
    assert not [text for text in texts if text.startswith(("numpy", "equivar._"))]


@pytest.mark.parametrize("reopen", [lambda kept: pickle.loads(pickle.dumps(kept)), copy.deepcopy])
def test_numpy_values_come_back_with_their_types(reopen):
    fresh = with_numpy_inside()
    batch, limits, named, ratios, long, empty = reopen(fresh)
    assert [batch, named, ratios, long, empty] == [fresh[0], *fresh[2:]]
    assert repr(named.names) == repr(ratios.pairs[0]) == repr(fresh[2].names)
    assert repr(named.details) == repr(fresh[2].details)
    assert (batch.n_resamples.dtype, empty.notes.shape) == (np.int64, (0,))
    assert not batch.pvalue.flags.writeable
    assert limits.low.flags.writeable
    np.testing.assert_equal([*limits, *batch.confidence_interval()], [*fresh[1]] * 2)
    assert long.confidence_interval() == fresh[4].confidence_interval()


def test_a_later_format_is_refused(monkeypatch):
    monkeypatch.setattr("equivar._results.formats.FORMAT", FORMAT + 1)
    stored = pickle.dumps(ev.levene(X, Y))
    monkeypatch.undo()
    with pytest.raises(ValueError, match="upgrade"):
        pickle.loads(stored)
