"""`dispersion` from distances beside vegan and scikit-bio, and on 10,000 samples.

Usage: python benches/distances_timing.py [peers] [large]

`peers` needs R with vegan, and scikit-bio with Numba. Set OPENBLAS_NUM_THREADS=1, so that all have
one thread. `large` needs Linux and 3 GB.
"""

import os
import signal
import sys
import threading
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from communities import Population, in_r
from markdown import refresh, table
from measuring import ONE, in_turn, shown
from scipy.spatial.distance import cdist, squareform

import equivar as ev

VEGAN = """
    found <- min(replicate(3, sum(system.time(permutest(
        betadisper(matrices[[1]], labels, type = "centroid"), permutations = 9999))[1:2])))
"""


def peers():
    from skbio import DistanceMatrix
    from skbio.stats.distance import permdisp

    warnings.simplefilter("ignore")  # scikit-bio warns of negative eigenvalues.
    rows = []
    for count in 70, 1000:
        distances = Population("Bray-Curtis").distances(np.random.default_rng(1), np.zeros(count))
        matrix = DistanceMatrix(distances)
        for groups in 2, 3, 5:
            labels = np.arange(count) % groups
            ours = partial(ev.dispersion, distances=squareform(distances), labels=labels, **ONE)
            theirs = partial(permdisp, matrix, labels, test="centroid", permutations=9999)
            (own,) = in_turn([ours], 9)
            others = [
                in_r(VEGAN, [distances], labels)[0],
                *in_turn([theirs], 1),
                *in_turn([partial(theirs, engine="numba")], 3),
            ]
            times = [shown(seconds).strip() for seconds in (own, *others)]
            rows.append([f"{count:,}", str(groups), *times, f"{min(others) / own:.3g}"])
    header = ["samples", "groups", "equivar", "vegan", "scikit-bio", "with Numba", "times faster"]
    refresh("distances.md", "Speed", table(header, rows))


def peak():
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def delay_of_ctrl_c(call, after):
    start = time.perf_counter()
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    raise AssertionError("the call ended before it was interrupted")


def large(count=10_000):
    points = np.random.default_rng(1).normal(size=(count, 10))
    matrix, places, rows = cdist(points, points, "cityblock"), np.arange(count), []
    for name, function, design in [
        ("`dispersion`, 2 groups", ev.dispersion, {"labels": places % 2}),
        ("`dispersion`, 5 groups", ev.dispersion, {"labels": places % 5}),
        ("`dispersion`, a trend", ev.dispersion, {"trend": places}),
        ("`compare`, 2 groups", ev.compare, {"labels": places % 2}),
        ("`compare`, 5 groups", ev.compare, {"labels": places % 5}),
    ]:
        call = partial(function, distances=matrix, **design, **ONE)
        Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
        (seconds,) = in_turn([call], 1)
        memory = peak() / matrix.nbytes
        delay = max(delay_of_ctrl_c(call, after) for after in (0.2, 1, 2, 3, 4))
        rows.append([name, f"{seconds:.0f} s", f"{memory:.2f}", f"{delay:.1f} s"])
        print(*rows[-1], flush=True)
    header = ["call", "time", "peak memory, over the matrix's", "longest wait after Ctrl-C"]
    refresh("distances.md", "Many samples", table(header, rows))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["peers", "large"]:
        {"peers": peers, "large": large}[part]()
