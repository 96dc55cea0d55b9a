"""Axes are matched by name, and indexes that disagree are never passed over."""

import numpy as np
import pandas as pd
import pytest

import equivar as ev

xr = pytest.importorskip("xarray")

SCALES = np.arange(1, 9)[:, np.newaxis]
X, Y = np.random.default_rng(6).normal(size=(2, 8, 8)) * SCALES
COORDS = {"probe": list("abcdefgh"), "day": np.arange(8)}
x, y = (xr.DataArray(values, COORDS, ("probe", "day")) for values in (X, Y))
LABELS = np.array(list("ppqpqqqp"))
SHUFFLE = [3, 0, 7, 1, 2, 6, 5, 4]


@pytest.mark.parametrize("axis", [1, -1, "day"])
def test_axes_and_coordinates_go_by_name(axis):
    expected = ev.f_test(X, Y, axis=1)
    for other in (y, y.T, y.T.variable, y[SHUFFLE].T, y.assign_coords(day=np.arange(8) + 50)):
        assert ev.f_test(x, other, axis=axis) == expected
    named = ev.f_test({"old": X, "new": Y}, axis=1)
    assert ev.f_test(xr.Dataset({"old": x, "new": y.T}), axis=axis) == named
    assert ev.f_test({"old": x, "new": y.T}, axis=axis) == named


def test_an_axis_that_a_sample_lacks_is_broadcast():
    cube = xr.concat([x, 2 * x, 3 * x], "depth").transpose("probe", "depth", "day")
    expected = ev.f_test(cube.values, Y[:, np.newaxis], axis=2)
    assert ev.f_test(cube, y.T, axis="day") == expected
    assert ev.f_test(y.T, cube, axis="day") == ev.f_test(Y[:, np.newaxis], cube.values, axis=2)
    assert ev.f_test(x, y[0], axis="day") == ev.f_test(X, Y[0], axis=1)
    with pytest.raises(ValueError, match="along the axis 'depth', but one sample has only"):
        ev.f_test(cube, y, axis=1)


def test_axes_of_other_names_go_by_position():
    expected = ev.f_test(X, Y, axis=1)
    assert ev.f_test(x, y.rename(day="night").T, axis=1) == expected
    assert ev.f_test(x, y.rename(day="night", probe="tube"), axis=1) == expected
    assert ev.f_test(x, Y, axis="day") == expected


def test_coordinates_that_differ_get_a_note():
    for probes in ("bcdefghi", "aabbccdd"):
        found = ev.f_test(x, y.assign_coords(probe=list(probes)), axis="day")
        assert "coordinates of 'probe' differ" in found.notes[0][-1]


def test_pairs_go_by_their_coordinates():
    expected = ev.squared_deviations(X, Y, axis=1, paired=True)
    assert ev.squared_deviations(x, y[:, SHUFFLE].T, axis="day", paired=True) == expected
    found = ev.compare(x[0], y[0, SHUFFLE], paired=True, seed=1)
    assert found == ev.compare(X[0], Y[0], paired=True, seed=1)


def test_labels_and_blocks_go_by_their_coordinates():
    labels = xr.DataArray(LABELS, {"day": COORDS["day"]})
    lots = labels.copy(data=[1, 1, 1, 2, 1, 2, 2, 2])
    expected = ev.baker(X, labels=LABELS, blocks=lots.values, axis=1)
    assert ev.baker(x.T, labels=labels[SHUFFLE], blocks=lots[::-1], axis="day") == expected
    with pytest.raises(ValueError, match="pass axis='day'"):
        ev.baker(x, labels=labels)
    assert "another order" in ev.baker(x[0], labels=labels[SHUFFLE].to_series()).notes[-1]
    grid = x.copy(data=np.tile(LABELS, (8, 1)))
    assert ev.f_test(x, labels=grid.T, axis=None) == ev.f_test(X, labels=grid.values, axis=None)


def test_a_frame_whose_axes_have_names():
    first, second, expected = x.to_pandas(), y.to_pandas(), ev.f_test(X, Y, axis=1)
    for axis in (1, "day"):
        assert ev.f_test(first, second.T, axis=axis) == expected
    assert ev.f_test(pd.DataFrame(X), pd.DataFrame(Y), axis="columns") == expected


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match=r"axis='week' is not .* \['probe', 'day'\]"):
        ev.f_test(x, y, axis="week")
    with pytest.raises(TypeError, match="axis must be an integer"):
        ev.f_test(X, Y, axis="day")


@pytest.mark.parametrize("null", [pd.NA, None, np.nan, pd.NaT])
@pytest.mark.parametrize("levels", [1, 2])
def test_an_index_with_a_null(null, levels):
    index = pd.Index([*"abcdefg", null], dtype=object)
    index = index if levels == 1 else pd.MultiIndex.from_arrays([index, index])
    first, second = pd.DataFrame(X, index), pd.DataFrame(Y, index[::-1])
    found = ev.f_test(first, second, axis=1)
    assert "order of their index" in found.notes[0][-1]
    assert len(found.to_frame(backend="polars")) == 8
    assert "different orders" in " ".join(ev.compare(first[0], second[0], paired=True).notes)
    assert "another order" in ev.f_test(first[0], labels=pd.Series(LABELS, index[::-1])).notes[-1]
    assert ev.f_test(first, second.set_axis(index.copy()), axis=1) == ev.f_test(X, Y, axis=1)
