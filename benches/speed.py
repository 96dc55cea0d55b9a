"""Whole calls against peers, on one thread unless a line says otherwise.

Usage: python benches/speed.py [SECTION ...]

Each time is the least of several runs. A slow peer runs fewer resamples or rows and is scaled up.
The comparisons with R need Rscript and the coin package, and are skipped without them.
"""

import os
import shutil
import signal
import sys
import time
from functools import partial
from itertools import product

import numpy as np
import peers
from measuring import named, peak_megabytes, shown
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import equivar as ev

RESAMPLES = 99_999
SIZES = [(50, 50), (500, 500), (5000, 5000)]
SAMPLED = {"method": "monte-carlo", "seed": 1}
BAKER_PEERS = {"mean": peers.scipy_baker_mean, "median": peers.scipy_baker_median}


def seconds(call, budget=1.0):
    times = []
    while len(times) < 2 or sum(times) < budget:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turn(*calls):
    """The least times of calls that alternate, so that a slow spell of the machine hits all."""
    return np.min([[seconds(call, 0.3) for call in calls] for _ in range(3)], axis=0)


def line(label, ours, **others):
    ratios = "".join(f" | {name} {shown(t)} {t / ours:6.2f}x" for name, t in others.items() if t)
    print(f"{label:44}{shown(ours)}{ratios}", flush=True)


def normal(sizes, rows=()):
    rng = np.random.default_rng(1)
    return [rng.normal(size=(*rows, size)) for size in sizes]


def scipy_seconds(peer, x, y, expected):
    """The time for RESAMPLES resamples, after checking that the peer computes the same thing."""
    resamples = min(RESAMPLES, 20_000_000 // (len(x) + len(y)))
    assert abs(peer(x, y, resamples) - expected) < 3 / resamples**0.5
    return seconds(partial(peer, x, y, resamples)) * RESAMPLES / resamples


def coin(samples, call, scale=1):
    return shutil.which("Rscript") and scale * peers.coin_seconds(samples, call)


def coin_sampled(samples):
    resamples = min(RESAMPLES, 100_000_000 // sum(map(len, samples)))
    call = f"conover_test(v ~ g, d, distribution = approximate(nresample = {resamples}))"
    return coin(samples, call, RESAMPLES / resamples)


def baker():
    for center, peer in BAKER_PEERS.items():
        for sizes in [*SIZES, (30, 300)]:
            x, y = normal(sizes)
            call = partial(ev.baker, x, y, center=center, n_resamples=RESAMPLES, **SAMPLED)
            theirs = scipy_seconds(peer, x, y, call(alternative="greater").pvalue)
            line(f"baker {center} {named(sizes)}", seconds(call), scipy=theirs)
    line("baker default call 10+10", seconds(partial(ev.baker, *normal((10, 10)))))
    line("baker default call 1e6+1e6", seconds(partial(ev.baker, *normal((10**6, 10**6)))))
    for center in ("mean", "median"):
        call = partial(ev.baker, *normal([50] * 5), center=center, n_resamples=RESAMPLES, seed=1)
        line(f"baker {center} 5x50", seconds(call))


def scores():
    for sizes in SIZES:
        x, y = normal(sizes)
        for test in ("squared_ranks", "levene"):
            call = partial(getattr(ev, test), x, y, n_resamples=RESAMPLES, **SAMPLED)
            pooled = np.split(peers.scores(test, x, y), [len(x)])
            theirs = scipy_seconds(peers.scipy_sum, *pooled, call(alternative="greater").pvalue)
            r = test == "squared_ranks" and coin_sampled([x, y])
            line(f"{test} {named(sizes)}", seconds(call), scipy=theirs, coin=r)
    for groups, size in [(5, 50), (12, 20), (40, 10)]:
        samples = normal([size] * groups)
        ours = seconds(partial(ev.squared_ranks, *samples, n_resamples=RESAMPLES, **SAMPLED))
        line(f"squared_ranks {groups}x{size}", ours, coin=coin_sampled(samples))


def default():
    """One call with the default 9,999 resamples, in turn with SciPy's."""
    for sizes in [(50, 50), (30, 300)]:
        x, y = normal(sizes)
        cases = [
            (f"baker {center}", partial(ev.baker, center=center), partial(peer, x, y))
            for center, peer in BAKER_PEERS.items()
        ]
        for test in ("levene", "squared_ranks"):
            pooled = np.split(peers.scores(test, x, y), [len(x)])
            cases.append((test, getattr(ev, test), partial(peers.scipy_sum, *pooled)))
        for label, test, peer in cases:
            ours, theirs = in_turn(partial(test, x, y, **SAMPLED), partial(peer, 9999))
            line(f"{label} {named(sizes)}", ours, scipy=theirs)


def exact():
    samples = normal((50, 50))
    ours = seconds(partial(ev.squared_ranks, *samples, method="exact"))
    line(
        "squared_ranks 50+50",
        ours,
        coin=coin(samples, 'conover_test(v ~ g, d, distribution = "exact")'),
    )
    for test, options, sizes in [
        ("baker", {}, (20, 20)),
        ("baker", {}, (24, 24)),
        ("baker", {"center": "median"}, (24, 24)),
        ("ansari", {}, (100, 100)),
        ("siegel_tukey", {}, (100, 100)),
        ("obrien", {}, (24, 24)),
        ("levene", {}, (6, 7, 7)),
    ]:
        ours = seconds(partial(getattr(ev, test), *normal(sizes), method="exact", **options))
        data = f"map(np.random.default_rng(1).standard_normal, {sizes})"
        peak = peak_megabytes(f"ev.{test}(*{data}, method='exact', **{options})")
        line(f"{test} {' '.join(options.values())} {named(sizes)}, peak {peak:.0f} MB", ours)


def asymptotic():
    for rows in [(), (100_000,)]:
        for test in ("levene", "fligner", "ansari", "mood", "bartlett"):
            # SciPy's ansari is exact below 55 values a sample.
            sizes = (55, 55) if test == "ansari" else (50, 50)
            samples, axis = normal(sizes, rows), {"axis": -1} if rows else {}
            options = {} if test == "bartlett" else {"method": "asymptotic"}
            ours, theirs = in_turn(
                partial(getattr(ev, test), *samples, **axis, **options),
                partial(getattr(stats, test), *samples, **axis),
            )
            line(f"{test} {named(sizes)}{', 100,000 rows' if rows else ''}", ours, scipy=theirs)


def linear():
    for size in (500_000, 5_000_000):
        x, y = normal((size, size))
        for test in (ev.sadowski, ev.jha):
            line(f"{test.__name__} {2 * size:,} values", seconds(partial(test, 2 * x, y)))


def ratios():
    samples = normal([100] * 9)
    for method, peer in [
        ("permutation-max", peers.numpy_permutation_max),
        ("bootstrap-max", peers.numpy_bootstrap_max),
    ]:
        call = partial(ev.scale_ratios, *samples, method=method, seed=1)
        assert abs(np.log(call().high[0] / call().ratio[0]) / peer(samples, 9999) - 1) < 0.03
        ours, theirs = in_turn(call, partial(peer, samples, 9999))
        line(f"{method} 9x100", ours, numpy=theirs)
        code = (
            f"ev.scale_ratios(*np.random.default_rng(1).normal(size=(100, 100)), method={method!r})"
        )
        ours = seconds(partial(ev.scale_ratios, *normal([100] * 100), method=method))
        line(f"{method} 100x100, peak {peak_megabytes(code):.0f} MB", ours)


def deviations():
    for sizes, rows in product(
        [(10, 10), (50, 50), (10, 90), (500, 500), (50,) * 3], [(), (2000,)]
    ):
        call = {"axis": -1, "seed": 1}
        ours, levene = in_turn(
            *(
                partial(test, *normal(sizes, rows), **call)
                for test in (ev.squared_deviations, ev.levene)
            )
        )
        line(f"squared_deviations {named(sizes)}{', 2,000 rows' * len(rows)}", ours, levene=levene)


def compare():
    for groups, size, wider in [(6, 50, 1), (6, 50, 3), (2, 500_000, 1), (6, 166_667, 1)]:
        first, *others = normal([size] * groups)
        ours = seconds(partial(ev.compare, wider * first, *others, seed=1))
        line(f"compare {groups}x{size:,}, first group times {wider}", ours)
    for groups in (100, 1000, 10_000):
        samples = [x * 1.5 ** (i % 3) for i, x in enumerate(normal([20] * groups))]
        line(
            f"print compare {groups:,}x20",
            seconds(lambda own=samples: str(ev.compare(*own, seed=1))),
        )


def sequential():
    x, y = normal((50, 50), (1_000_000,))
    for test in (ev.levene, ev.squared_ranks, ev.baker):
        fixed = seconds(partial(test, x, y, axis=1, n_resamples=999, seed=1))
        ours = seconds(partial(test, x, y, axis=1, n_resamples=999_999, stop_after=20, seed=1))
        line(f"{test.__name__} 1e6 rows, stop_after=20", ours, fixed_999=fixed)


def tables():
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    rng = np.random.default_rng(1)
    for keys in (10_000, 100_000):
        values, order = rng.normal(size=(keys, 2, 50)), rng.permutation(100 * keys)
        columns = {"key": order // 100, "g": order // 50 % 2, "v": values.ravel()[order]}
        array = seconds(partial(ev.baker, values[:, 0], values[:, 1], axis=1, seed=1))
        texts = pl.DataFrame(columns).cast({"key": str, "g": str})
        for name, table in [
            ("pandas", pd.DataFrame(columns)),
            ("pyarrow", pa.table(columns)),
            ("polars", pl.DataFrame(columns)),
            ("polars, text keys", texts),
        ]:
            ours = seconds(partial(ev.scan, table, value="v", group="g", by="key", seed=1))
            line(f"scan {100 * keys:,} rows, {name}", ours, array_call=array)

    sizes = rng.integers(20, 81, (20_000, 2))
    cells = np.repeat(np.arange(sizes.size), sizes.ravel())
    table = pl.DataFrame({"key": cells // 2, "g": cells % 2, "v": rng.normal(size=len(cells))})
    samples = np.split(table["v"].to_numpy(), np.cumsum(sizes))[:2000]

    def singles(resamples):
        for x, y in zip(samples[::2], samples[1::2], strict=True):
            ev.baker(x, y, n_resamples=resamples, seed=1)

    kernels = 20 * (seconds(partial(singles, 9999)) - seconds(partial(singles, 1)))
    ours = seconds(partial(ev.scan, table, value="v", group="g", by="key", seed=1))
    line("scan 20,000 ragged keys", ours, single_kernels=kernels)


def wide():
    """A table with a value column for each test, against the array call on the same numbers."""
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    def cpu_seconds(call):
        start = time.process_time()
        call()
        return time.process_time() - start

    makers = {
        "pandas": pd.DataFrame,
        "pandas, a block per column": partial(pd.DataFrame, copy=False),
        "polars": pl.DataFrame,
        "pyarrow": pa.table,
    }
    cases = [(5000, test, 9999, 7) for test in ("baker", "levene")]
    cases += [(5000, "levene", 99, 7), (50_000, "levene", 99, 3), (1_000_000, "levene", 99, 1)]
    for width, test, resamples, runs in cases:
        (values,) = normal([100], (width,))
        names, options = [f"v{i}" for i in range(width)], {"n_resamples": resamples, "seed": 1}
        columns = dict(zip(names, values, strict=True)) | {"g": np.repeat([0, 1], 50)}
        array = partial(getattr(ev, test), values[:, :50], values[:, 50:], axis=1, **options)
        for name, make in makers.items():
            scan = partial(ev.scan, make(columns), value=names, group="g", test=test, **options)
            ours, theirs = np.min([[*map(cpu_seconds, (scan, array))] for _ in range(runs)], axis=0)
            line(f"{test} {resamples:,} x {width:,} columns, {name}", ours, array_call=theirs)


def matrix():
    """The memory that a matrix with labels needs on its way to an adjusted table."""
    call = "labels=np.arange(100) % 2, axis=1, method='tail', stop_after=20, seed=1"
    for label, draw, wrap, center in [
        ("array", "standard_normal", "m", "median"),
        (
            "frame, a note on each row",
            "standard_exponential",
            "pd.DataFrame(m, copy=False)",
            "mean",
        ),
    ]:
        data = f"import pandas as pd; m = np.random.default_rng(1).{draw}((850_000, 100), 'f4')"
        peak = peak_megabytes(f"{data}; ev.levene({wrap}, center={center!r}, {call}).to_frame()")
        print(
            f"850,000 x 100 float32, {label}: {peak - peak_megabytes(data):.0f} MB beyond its 340"
        )


def threads():
    single, rows = normal((500, 500)), normal((50, 50), (100_000,))
    for label, call in [
        ("baker 500+500, 1e7 resamples", partial(ev.baker, *single, n_resamples=10**7)),
        ("baker 100,000 rows", partial(ev.baker, *rows, axis=1)),
        ("levene 100,000 rows", partial(ev.levene, *rows, axis=1)),
    ]:
        one, two = (seconds(partial(call, workers=workers), 4) for workers in (1, 2))
        line(f"{label}, two threads", two, one_thread=one)


def memory():
    for resamples in (10**4, 10**8):
        code = f"ev.baker(*np.random.default_rng(1).normal(size=(2, 50)), n_resamples={resamples})"
        print(f"baker 50+50, {resamples:,} resamples: peak {peak_megabytes(code):.1f} MB")
    for rows in (10**6, 10**7):
        columns = "dict(k=i // 100, g=i % 2, v=np.sin(i))"
        table = f"import polars as pl; i = np.arange({rows}); t = pl.DataFrame({columns})"
        peak = peak_megabytes(f"{table}; ev.scan(t, value='v', group='g', by='k')")
        print(f"scan {rows:,} rows: peak {peak:.0f} MB, {peak_megabytes(table):.0f} without scan")


def interrupts():
    """The longest that a signal waits for its handler, as Ctrl-C would."""
    heard = []
    signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
    big = normal((10**6, 10**6))
    for label, call in [
        ("baker 1e6+1e6", partial(ev.baker, *big, n_resamples=999)),
        ("klotz 1e6+1e6", partial(ev.klotz, *big)),
        ("exact baker 24+24", partial(ev.baker, *normal((24, 24)), method="exact")),
        ("exact obrien 24+24", partial(ev.obrien, *normal((24, 24)), method="exact")),
        ("levene 100,000 rows", partial(ev.levene, *normal((50, 50), (100_000,)), axis=1)),
    ]:
        heard[:] = [time.perf_counter()]
        signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
        call()
        signal.setitimer(signal.ITIMER_REAL, 0)
        line(label, np.diff(heard).max())


SECTIONS = [baker, scores, default, exact, asymptotic, linear, ratios, sequential, tables, threads]
SECTIONS += [wide, matrix, deviations, compare, memory, interrupts]

if __name__ == "__main__":
    os.environ["EQUIVAR_NUM_THREADS"] = os.environ["POLARS_MAX_THREADS"] = "1"
    kernels = {library.get("architecture") for library in threadpool_info()}
    print(f"equivar on {ev._core.simd()}, BLAS on {kernels}; ratios above 1 favour equivar")
    with threadpool_limits(1):
        for section in SECTIONS:
            if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
                print(f"\n{section.__name__}")
                section()
