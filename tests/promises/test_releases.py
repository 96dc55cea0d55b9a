"""What each release did and stored still holds. `release.py` made the records."""

import functools
import inspect
import json
import math
import pickle

import numpy as np
import pytest
import release
from matplotlib.figure import Figure
from released.library import figures, stored
from support import DATA

import equivar as ev

RELEASES = sorted((DATA / "releases").iterdir())
PICKLES = sorted((DATA / "releases").glob("*/*.pickle"))
BY_SCIPY = ("asymptotic", "normal-theory", "f-bonferroni")


@functools.cache
def observed(part):
    return json.loads(json.dumps(release.PARTS[part]()))


fresh_results = functools.cache(stored)


def assert_holds(old, new, where, tolerance=0.0):
    """`new` has all that `old` has, bit for bit but for SciPy's tails. Notes may be added."""
    if isinstance(old, dict):
        if any(method in str(old.get("method")) for method in BY_SCIPY):
            tolerance = 1e-9
        for key, value in old.items():
            if key.startswith("_"):  # A private field of a result.
                continue
            assert key in new, (*where, key)
            assert_holds(value, new[key], (*where, key), tolerance)
    elif isinstance(old, list):
        if where[-1] == "order":  # Columns may be added at the end.
            new = new[: len(old)]
        assert len(old) == len(new), where
        for values in zip(old, new, strict=True):
            assert_holds(*values, where, tolerance)
    elif isinstance(old, bool) and where[-1] in ("note", "notes"):
        assert new >= old, where
    elif where[0] == "signatures" and old == repr(inspect.Parameter.empty):
        return  # Every program passes a required argument, so it may gain a default.
    elif isinstance(old, float) and isinstance(new, float):
        both_nan = math.isnan(old) and math.isnan(new)
        assert both_nan or math.isclose(old, new, rel_tol=tolerance), (where, old, new)
    else:
        assert (type(old), old) == (type(new), new), where


@pytest.mark.parametrize("part", release.PARTS)
@pytest.mark.parametrize("record", RELEASES, ids=lambda path: path.name)
def test_programs_keep_working(record, part):
    assert_holds(json.loads((record / f"{part}.json").read_text()), observed(part), (part,))


def opening(result):
    return " ".join(str(result).partition("\n\n")[0].split()).partition(" See the note")[0]


def drawn(result):
    ax = result.plot(Figure().subplots())
    shapes = [patch.get_path().vertices for patch in ax.patches]
    shapes += [shape.get_offsets() for shape in ax.collections]
    shapes += [path.vertices for shape in ax.collections for path in shape.get_paths()]
    return ax.get_title(), np.concatenate(shapes)


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_stored_results_open_whole(path):
    if b"numpy._core" in path.read_bytes() and np.__version__ < "2":
        pytest.skip("format 1 written under NumPy 2 needs NumPy 2")
    opened, fresh = pickle.loads(path.read_bytes()), dict(fresh_results())
    recorded = json.loads((path.parent / "library.json").read_text())
    np.testing.assert_equal(*(tuple(kept.pop("limits of a batch")) for kept in (opened, fresh)))
    plotted = set()
    for name, result in opened.items():
        again = pickle.loads(pickle.dumps(result))
        assert again == result
        assert_holds(recorded[name], json.loads(json.dumps(figures(again))), (name,))
        if isinstance(result, ev.Comparison):
            assert result.ranking == fresh[name].ranking
            # Its notes are those of its own day, and the opening words only point to them.
            assert opening(result) == opening(fresh[name])
            kind = (len(result.names), result.paired, result.n_blocks is None, result.margin)
            if kind not in plotted:
                plotted.add(kind)
                np.testing.assert_equal(drawn(result), drawn(fresh[name]))
            continue
        assert str(result).splitlines()[0] == str(fresh[name]).splitlines()[0]
        if not isinstance(result, ev.Result) or result._source.rows is None:
            continue
        assert result._source.request == fresh[name]._source.request
        if not np.ndim(result.pvalue) and (kind := (result.test, *result.details)) not in plotted:
            plotted.add(kind)
            np.testing.assert_equal(drawn(result), drawn(fresh[name]))
    assert len(plotted) >= 10
