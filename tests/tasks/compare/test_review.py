"""What `compare` notices in the data, and the notes that it leaves out."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal

import equivar as ev

X, Y, Z = np.random.default_rng(1).normal(20, 1, (3, 30)).round(2)


def noted(words, *samples, **options):
    """The one note that has these words, or None."""
    found = [own for own in ev.compare(*samples, seed=1, **options).notes if words in own]
    assert len(found) <= 1
    return found[0] if found else None


def p_of(*samples, **options):
    return f"p = {ev.compare(*samples, seed=1, **options).pvalue:.2g}"


def test_a_slipped_decimal_point_is_named_with_its_group_and_row():
    slipped = np.r_[Y[:7], 203.4, Y[8:]]
    note = noted("One value decides", {"old": X, "new": slipped, "next": Z})
    assert "203.4, in group 'new' (row 7," in note
    assert p_of(X, np.delete(Y, 7), Z) in note
    table = pd.DataFrame({"g": ["old", "new"] * 30, "v": np.c_[X, slipped].ravel()})
    table["lot"] = [None, *np.arange(1, 60) // 20]
    for options in ({}, {"block": "lot"}, {"groups": ["old", "new"], "transform": "log"}):
        note = noted("One value", table, value="v", group="g", **options)
        assert "203.4, in group 'new' (row 15," in note
    assert "(row 15," in noted("One value", pl.Series(table.v), labels=table.g)
    assert "(row 7," in noted("One value", X, slipped, paired=True)
    wider = 20 + 2.2 * (Y - 20)
    assert "2.034, in sample 2" in noted("One value", wider, np.r_[2.034, wider])


def test_long_integers_keep_their_digits_without_the_wild_value():
    first, second = (np.round(100 * own).astype(np.int64) for own in (np.r_[X, 900], Y))
    assert p_of(X, Y) in noted("One value", first + 2**60, second + 2**60)


def test_a_wild_value_that_hides_a_difference_is_found_beside_a_wide_group():
    narrow, wide = np.r_[X, 50], 6 * Y
    assert ev.compare(narrow, wide, seed=1).pvalue > 0.05
    assert "One value decides the answer: 50, in sample 1" in noted("One value", narrow, wide)


def test_a_wild_value_that_changes_little_is_not_noted():
    many = np.random.default_rng(2).normal(size=(2, 3000))
    assert not noted("One value", np.r_[3 * many[0], 90], many[1], n_resamples=199)


def test_codes_for_missing_are_named_with_their_effect():
    found = ev.compare(np.r_[X, -999, -999], np.r_[Y, 9999.9], seed=1)
    assert found.n == (32, 31)
    assert found.notes[0].startswith("3 values are -999, 9999.9")
    assert p_of(X, Y) in found.notes[0]
    assert not any("One value" in note for note in found.notes)


def test_a_code_in_single_precision_is_counted_and_left_out():
    single = X.astype(np.float32)
    note = noted("stand for no value", np.append(single, np.float32(999.9)), 3 * Y)
    assert note.startswith("One value is 999.9")
    assert p_of(single, 3 * Y) in note


def test_spread_that_follows_the_level_gets_the_p_value_on_the_right_scale():
    rng = np.random.default_rng(3)
    levels = np.array([[1], [5], [25]])
    sizes, counts = levels * rng.lognormal(0, 0.4, (3, 30)), rng.poisson(4 * levels, (3, 40))
    for samples, name in [(sizes, "log"), (counts, "sqrt")]:
        note = noted("follows the level", *samples)
        assert f'transform="{name}"' in note
        assert p_of(*samples, transform=name) in note
        assert not noted("follows the level", *samples, transform=name)


@pytest.mark.parametrize("second", [20 + 4 * (Y - 20), 22 + 4 * (Y - 20), 4 * Y - 70, -4 * Y])
def test_spread_that_the_level_does_not_explain(second):
    assert not noted("follows the level", X, second)


def test_drift_and_repeated_readings_are_noted():
    rng = np.random.default_rng(4)
    drifting = signal.lfilter([1], [1, -0.8], rng.normal(size=(2, 60)))
    assert noted("values are alike", *drifting)
    assert "in sample 9 are alike" in noted("alike", *rng.normal(size=(8, 60)), drifting[0])
    for noise in (0, 0.1):
        readings = np.repeat([X[:10], Y[:10]], 3, axis=1) + rng.normal(0, noise, (2, 30))
        assert noted("alike", *readings)


def test_sorted_values_tallies_and_declared_batches_are_not_drift():
    assert not noted("alike", np.sort(X), np.sort(Y)[::-1], Z)
    assert not noted("alike", *(np.sort(own.reshape(2, 15)).ravel() for own in (X, Y)))
    assert not noted(
        "alike", *(np.repeat([3, 1, 5, 2, 4], n) for n in ([9, 2, 7, 30, 4], [5, 8, 9, 7, 6]))
    )
    order = np.argsort(X)
    assert not noted("alike", X[order], (X + Y / 5)[order], paired=True)
    lots, labels = np.tile(np.arange(30) // 10, 2), np.arange(60) // 30
    values = np.r_[X, Y] + 9 * lots
    assert noted("alike", values, labels=labels)
    assert not noted("alike", values, labels=labels, block=lots)


def test_notes_that_cannot_matter_are_left_out():
    alike, apart = (X[:8], Y[:8]), (X[:8], 9 * Y[:8])
    for samples, kept in [(alike, False), (apart, True)]:
        found = ev.compare(*samples)
        assert any("under 10 values" in note for note in found.test.notes)
        assert any("under 10 values" in note for note in found.notes) == kept
    small = np.random.default_rng(5).normal(size=(4, 9))
    for factor, kept in [(1, True), (30, False)]:
        found = ev.compare(factor * small[0], *small[1:], test="baker", seed=1)
        assert any("little power" in note for note in found.test.notes)
        assert any("little power" in note for note in found.notes) == kept


def test_a_note_that_recommends_a_test_says_how_to_get_it():
    assert 'pass test="baker"' in noted("under 10 values", X[:8], 9 * Y[:8])


def test_a_p_value_with_hits_is_not_called_a_bound():
    x, y, z = np.random.default_rng(3).normal(size=(3, 60))
    found = ev.compare(1.5 * x, y, z, seed=1)
    assert 0.001 < found.pvalue < 0.01
    assert "bound" not in str(found)
    assert found.notes == ()


def test_a_missing_value_that_changes_the_test_is_noted():
    note = noted("choice of test", np.r_[np.nan, X[1:]], Y)
    assert "One missing value changed the choice of test, from baker to squared_deviations" in note
    assert not noted("choice of test", np.r_[np.nan, X], Y)
    labels, lots = np.arange(30) % 2, np.arange(30) // 10
    assert "to baker" in noted("choice of test", np.r_[np.nan, X[1:]], labels=labels, block=lots)
