"""What a result from distances must not depend on, and what it needs of the machine."""

import os
import pickle
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from support import run_python
from survey import counts, survey

import equivar as ev

PLACES = np.arange(42)
DESIGNS = {
    "two": {"labels": PLACES % 2},
    "two in blocks": {"labels": PLACES % 2, "blocks": PLACES // 14},
    "three": {"labels": PLACES % 3, "covariates": np.sin(PLACES).round(1)},
    "line": {"trend": PLACES / 41},
    "levels": {"trend": PLACES % 3},
}
METHODS = {
    "monte-carlo": {"method": "monte-carlo", "n_resamples": 1999},
    "tail": {"method": "tail", "n_resamples": 19, "tail_error": 0.5},
}


def figures(matrix, design, method, **options):
    result = ev.dispersion(distances=matrix, seed=5, **design, **METHODS[method], **options)
    return result.pvalue, result.standard_error, result.n_resamples, result.statistic


@pytest.mark.parametrize("metric", ["braycurtis", "jaccard"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", DESIGNS)
def test_threads_instruction_sets_units_and_the_order_of_samples(name, method, metric, monkeypatch):
    design = DESIGNS[name]
    level = design.get("labels", design.get("trend"))
    table = counts(0.6 + 0.4 * level / level.max(), species=7)
    # So few species leave Jaccard's distance with many ties, and with samples that are the same.
    matrix = squareform(pdist(table > 2 if metric == "jaccard" else table, metric))
    want = figures(matrix, design, method, workers=1)
    assert figures(squareform(matrix), design, method, workers=3) == want
    assert figures(2.0**600 * matrix, design, method) == want
    assert figures(100 * matrix, design, method)[:3] == want[:3]
    order = np.random.default_rng(2).permutation(len(matrix))
    moved = {option: column[order] for option, column in design.items()}
    assert figures(matrix[np.ix_(order, order)], moved, method) == want
    for instructions in "portable", "avx2":
        monkeypatch.setenv("EQUIVAR_SIMD", instructions)
        assert figures(matrix, design, method) == want


def test_threads_share_the_draws_of_many_samples():
    matrix, labels = pdist(counts(np.ones(300))), np.arange(300) % 3
    one, several = (
        ev.dispersion(distances=matrix, labels=labels, seed=1, workers=own) for own in (1, 3)
    )
    assert one == several


def test_results_keep_their_own_distances_and_can_be_stored():
    matrix, sheet = survey()
    condensed, labels = squareform(matrix), sheet.habitat.to_numpy() == "fen"
    options = {"labels": labels, "seed": 1, "n_resamples": 999}
    want = ev.dispersion(distances=condensed.copy(), **options).confidence_interval()
    result = ev.dispersion(distances=condensed, **options)
    condensed[:] = 1
    opened = pickle.loads(pickle.dumps(result))
    assert (opened, str(opened)) == (result, str(result))
    assert opened.confidence_interval() == result.confidence_interval() == want


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_and_progress():
    output = run_python("""
        import contextlib, io, os, signal, threading
        from scipy.spatial.distance import pdist
        distances, places = pdist(np.random.default_rng(1).random((500, 3))), np.arange(500)
        for workers, design in (1, {"labels": places % 3}), (2, {"trend": places}):
            options = {"distances": distances, "workers": workers, **design}
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                ev.dispersion(n_resamples=10**12, **options)
            except KeyboardInterrupt:
                with contextlib.redirect_stderr(io.StringIO()) as bar:
                    ev.dispersion(n_resamples=99, progress=True, **options)
                print("dispersion 100%" in bar.getvalue())
    """)
    assert output.split() == ["True"] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_test_adds_under_twice_the_memory_of_the_square_matrix():
    output = run_python("""
        from scipy.spatial.distance import cdist
        peak = lambda: int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
        table = np.random.default_rng(1).random((2500, 3))
        matrix = cdist(table, table)
        before = peak()
        ev.dispersion(distances=matrix, labels=np.arange(2500) % 2, n_resamples=99, workers=2)
        print(1024 * (peak() - before) / matrix.nbytes)
    """)
    assert float(output) < 2
