"""The recorded calls of the library's functions."""

import contextlib
import functools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from pinned import samples
from released.comparisons import comparisons
from released.data import batch, blocked, stretched
from scipy import sparse

import equivar as ev

RANKS = ("squared_ranks", "fligner", "ansari", "mood", "klotz", "siegel_tukey")
SCORES = (*RANKS, "levene", "obrien")
TESTS = ("baker", *SCORES, "rmd", "sadowski", "jha", "f_test", "bartlett")
OF_EQUAL_SIZES = ("hartley", "cochran")
TESTS += ("squared_deviations", "bonett", *OF_EQUAL_SIZES)
RATIOS = ("permutation-max", "permutation-bonferroni", "bootstrap-max", "bootstrap-bonferroni")
RATIOS += ("percentile-bonferroni", "f-bonferroni")
OWN_OPTIONS = [
    ("baker", {"center": "median"}),
    ("baker", {"ratio": 0.4}),
    ("baker", {"uninformative": "drop", "ratio": 2.0}),
    ("baker", {"method": "stratified", "n_resamples": 500}),
    ("levene", {"center": "mean"}),
    ("levene", {"center": "trimmed", "proportiontocut": 0.2}),
    *((test, {"center": center}) for test in RANKS for center in (None, "mean", "median")),
    *((test, {"center": [0.5, -2.0]}) for test in RANKS),
    *((test, {"ties": ties}) for test in RANKS[:5] for ties in ("mid-ranks", "average-scores")),
    ("jha", {"quantiles": (0.3, 0.7), "window": 4, "variance": "first"}),
]


def _seed(test):
    draws = test in ("baker", "rmd", *SCORES, "squared_deviations")
    return {"seed": 11} if draws else {}


def calls():
    """Library calls by name. Those named "stored ..." are pickled as well."""
    found = {}

    def add(label, test, *data, design=None, **options):
        """The `design` holds the options that are too long for a name."""
        given = _seed(test) | options | (design or {})
        name = f"{label} {test} {options}"
        assert name not in found, name
        found[name] = functools.partial(getattr(ev, test), *data, **given)

    for more in (_plain, _small_p_values, _labelled, _blocks_and_pairs):
        more(add)
    comparisons(add)
    return found


def _plain(add):
    for test in TESTS:
        for sizes in [(6, 7), (35, 35), (32, 90), (3, 4, 3), (12, 20, 15), (6,) * 14]:
            for levels in (1_000_003, 9):
                first, *rest = samples(sizes, levels)
                add(f"{sizes} {levels}", test, 2 * first, *rest)
        x, y = samples((33, 33 if test in OF_EQUAL_SIZES else 40))
        add("stored named", test, {"new": 3 * x, "old": y})
        for alternative in ("greater", "less"):
            add("one-sided", test, 1.5 * x, y, alternative=alternative)
        add("float32", test, x.astype(np.float32), y.astype(np.float32))
        add("long integers", test, *(np.round(7 * v).astype(np.int64) + 2**60 for v in (x, y)))
        add("constant", test, np.ones(33), np.zeros(40))
        add("missing", test, [*x, None], y)
        add("infinite", test, [*x, np.inf], y)
        add("one value", test, [1.0], y)
        rows, others = batch((32, 32 if test in OF_EQUAL_SIZES else 34), 4)
        rows[1, 0], rows[2, 1] = np.nan, np.inf
        add("stored batch", test, rows, others, axis=1, nan_policy="omit")
        add("broadcast", test, rows.T.reshape(32, 2, 2), y)
        if _seed(test):
            add("stored early stop", test, 2 * x, y, stop_after=10, n_resamples=50_000)
            add("stored exact", test, x[:9], y[:10], method="exact")
            rows, others = batch((18, 18), 3)
            rows[0, 4:] = np.nan
            add("stored mixed methods", test, rows, others, axis=1, nan_policy="omit")
    for test in SCORES:
        add("stored", test, *samples((30, 45), 30), method="asymptotic")
        add("stored three", test, *samples((30, 45, 20), 30), method="asymptotic")
        add("large", test, *samples((5000, 5001)))
    for test, options in OWN_OPTIONS:
        add("stored own", test, *samples((36, 41), 50), **options)
    for center in ("mean", "median"):
        add("stored three", "baker", *samples((20, 22, 21)), center=center)
    for method in RATIOS:
        named = dict(zip("abc", samples((10, 25, 18)), strict=True))
        add("stored", "scale_ratios", named, method=method, seed=11, confidence_level=0.9)
        add("stored control", "scale_ratios", named, method=method, seed=11, control="b")
    for test in ("squared_deviations", "bonett"):
        add("stored own", test, *samples((36, 41), 50), ratio=0.4)
    for test in OF_EQUAL_SIZES:
        add("stored equal", test, dict(zip("abc", stretched((12,) * 3, 3), strict=True)))
        add("stored equal batch", test, *batch((9, 9, 9), 4), axis=1)
    add("stored", "squared_deviations", *samples((30, 45, 20), 30), method="asymptotic")
    add("large", "squared_deviations", *samples((5000, 5001)))
    for test in TESTS:
        sizes = (32, 32) if test in OF_EQUAL_SIZES else (32, 36)
        add(f"stored {test}", "power", test, sizes, 1.6, _sampler, n_simulations=60, seed=11)


def _sampler(rng, shape):
    return samples([shape[0] * shape[1]], 1000 + shape[1])[0].reshape(shape)


def _small_p_values(add):
    for test in ("baker", "rmd", *SCORES, "squared_deviations"):
        add("stored far", test, *stretched((30, 40), 5), method="tail")
        add("near", test, *samples((30, 40)), method="tail", stop_after=20)
    for test in ("baker", "levene", "squared_deviations"):
        add("stored far three", test, *stretched((20, 16, 24), 6), method="tail")
        rows, others = batch((40, 40), 3)
        rows[1] *= 4
        add("stored far batch", test, rows, others, axis=1, method="tail", stop_after=20)
    add("far", "baker", *stretched((30, 40), 0.2), method="tail", alternative="less", ratio=0.8)
    add("far seven", "levene", *stretched((6,) * 7, 6), method="tail")


def _labelled(add):
    (values,), (matrix,) = samples((72,)), batch((72,), 4)
    labels = [None if i == 7 else "cab"[i % 3] for i in range(72)]
    two = {"labels": np.arange(72) % 2}
    for test in TESTS:
        add("stored labels", test, values, design=two)
        add("labels of a matrix", test, matrix, axis=1, design=two)
    three, ordered = {"labels": labels}, pd.Categorical(labels, ["c", "a", "b"], ordered=True)
    frame = pd.DataFrame(matrix, index=list("wxyz"))
    counts = np.maximum(np.round(matrix / 10_000), 0)
    for test in ("baker", "levene", "squared_deviations", "bartlett"):
        add("null label", test, values, design=three)
        add("ordered labels", test, values, design={"labels": ordered})
        add("groupby", test, pd.Series(values).groupby(labels))
        add("stored frame", test, frame, axis=1, design=two)
        add("polars frame", test, pl.DataFrame(matrix.T, orient="row"), design=three)
        add("arrow columns", test, pa.table({"old": values[:36], "new": 2 * values[36:]}))
        add("stored sparse rows", test, sparse.csr_array(counts), axis=1, design=two)
        add("sparse columns", test, sparse.coo_matrix(counts.T), design=three)
        add("durations", test, *np.round(matrix[:2]).astype(np.int64).astype("m8[ms]"))
    add("labels", "scale_ratios", values, seed=11, design=three)


def _blocks_and_pairs(add):
    for test in ("baker", "squared_deviations"):
        for cells in [(3, 3) * 2, (4, 4) * 9, (5, 9, 1, 6, 40, 30)]:
            values, design = blocked(cells, 1.5)
            add(f"stored blocks {cells}", test, values, design=design)
        values, design = blocked((10, 10) * 4, 4)
        add("stored blocks", test, values, method="tail", design=design)
        add("blocks", test, values, ratio=9, alternative="greater", stop_after=10, design=design)
        (rows,) = batch((80,), 3)
        rows[1, :9] = np.nan
        add("stored blocks batch", test, rows, axis=1, nan_policy="omit", design=design)
        add(
            f"stored {test}",
            "power",
            test,
            (4, 4),
            2,
            _sampler,
            blocks=6,
            n_simulations=60,
            seed=11,
        )
    test = "squared_deviations"
    for count in (9, 40):
        add(f"stored {count} pairs", test, *stretched((count, count), 1.5), paired=True)
    x, y = stretched((60, 60), 4)
    add("stored pairs", test, x, y, paired=True, method="tail")
    add("pairs", test, [None, *x[1:]], y, paired=True, nan_policy="omit", ratio=9)
    add("stored pairs batch", test, *batch((25, 25), 3), axis=1, paired=True)
    values, design = blocked((1, 1) * 25, 1.5)
    add("named pairs", test, values, paired=True, design=design)


def figures(result):
    """What a program can read of a result. Of a test's notes, only whether there are any."""
    found = result.to_dict()
    notes = result.notes
    many = isinstance(notes, np.ndarray)
    found["notes"] = [bool(row) for row in notes.flat] if many else bool(notes)
    if isinstance(result, ev.Result):
        with contextlib.suppress(ValueError):
            found["interval"] = np.array(result.confidence_interval(0.9)).tolist()
    if isinstance(result, ev.Comparison):
        # It words and picks its notes for the answer at hand, so they may also go.
        del found["notes"]
        for name in ("test", "pairs"):
            if (part := getattr(result, name)) is not None:
                assert str(found[name]) == str(part.to_dict())
                found[name] = figures(part)
        found["method"] = None if result.test is None else result.test.method
    if hasattr(result, "to_frame"):
        frame = result.to_frame(backend="polars").drop("note", strict=False)
        found["frame"] = frame.to_dict(as_series=False)
        found["frame types"] = {name: str(kind) for name, kind in frame.schema.items()}
    return found


def library():
    found = {}
    for name, call in calls().items():
        try:
            found[name] = figures(call())
        except (TypeError, ValueError) as error:
            found[name] = {"refused": type(error).__name__}
    null, ranks = ev.SadowskiNull([5, 7, 9]), ev.MedianRank(6, 9)
    found["SadowskiNull"] = [str(null.tail(4)), null.critical_value(0.05), str(null.limit(3, 4))]
    found["MedianRank"] = [ranks.pmf(range(12)).tolist(), ranks.mean(), ranks.var()]
    return found


def stored():
    results = {name: call() for name, call in calls().items() if name.startswith("stored")}
    rows = ev.baker(*batch((20, 20), 3), axis=1, seed=11)
    return results | {"limits of a batch": rows.confidence_interval()}
