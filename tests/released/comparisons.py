"""The recorded calls of `compare`: each branch of its recipe, and each form of its input."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from pinned import samples
from released.data import blocked, long_columns, lots, stretched

# Either side of every limit of the recipe, and sizes that it enumerates or cannot test.
SIZES = [(5, 6), (29, 30), (30, 30), (13, 60), (14, 55), (14, 56), (2, 9), (0, 2)]
SIZES += [(4, 4, 4), (44, 45, 45), (45, 45, 45), (20, 30, 90), (21, 30, 84), (2, 12, 12, 9)]
SIZES += [(12,) * 6, (8,) * 7, (25,) * 7]
CELLS = [(3, 3) * 2, (6, 6) * 5, (29, 29) * 2, (30, 30, 6, 6), (6, 6, 6, 5), (2, 2) * 9]
CELLS += [(2, 2, 9, 9, 1, 4, 0, 5), (4, 4) * 14, (1, 1) * 4]


def comparisons(add_call):
    def add(label, *data, **options):
        add_call(label, "compare", *data, seed=11, **options)

    for more in (_recipe, _questions, _inputs, _designs):
        more(add)


def _named(sizes, factor):
    return dict(zip("dcbaefg", stretched(sizes, factor), strict=False))


def _recipe(add):
    for sizes in SIZES:
        add(f"stored {sizes}", *stretched(sizes, 1.3))
        add(f"far {sizes}", *stretched(sizes, 3))
    add("thirty groups", *samples((5,) * 30), n_resamples=999)
    add("formula", *samples((5000,) * 3), n_resamples=199)
    add("short of the formula", *samples((4999, 5000, 5000)), n_resamples=199)
    add("fewer draws", *samples((25_000, 25_001)))
    add("more draws", *samples((20, 20)), confidence_level=0.999)
    add("ties", *samples((20, 22, 21), 4))


def _questions(add):
    two, four = _named((24, 20), 0.6), _named((14, 12, 50, 40), 0.5)
    for alternative in ("two-sided", "less", "greater"):
        add("two", two, alternative=alternative, confidence_level=0.9)
        add("stored two", two, alternative=alternative, margin=1.25)
        add("stored four", four, alternative=alternative, margin=3, control="b")
    add("two", two, control="d")
    add("two", two, control="c", margin=2, n_resamples=2000, workers=1, progress=False)
    add("stored four", four, control="d")
    add("four", four, margin=4, confidence_level=0.9)
    add("four", four, groups=["a", "d", "c"])
    add("unnamed", *four.values(), control=2)
    add("small control", four | {"e": [1, 2]}, control="e", margin=2)


def _inputs(add):
    x, y, z = stretched((16, 16, 16), 2)
    add("stored missing", {"x": [*x, None], "y": y, "none": [np.nan], "z": z})
    add("stored constant", {"x": x, "same": np.ones(9), "y": y})
    add("one constant", x, np.ones(9))
    add("all constant", np.zeros(8), np.ones(9))
    add("infinite", [*x, np.inf], y)
    add("float32", x.astype(np.float32), y.astype(np.float32), z.astype(np.float32))
    add("long integers", *(np.round(7 * v).astype(np.int64) + 2**60 for v in (x, y, z)))
    add("durations", *(np.round(v).astype(np.int64).astype("m8[ms]") for v in (x, y, z)))
    add("series", pd.Series(x, name="new"), pd.Series(y, name="old"))
    add("labels", np.concatenate([x, y, z]), design={"labels": np.arange(48) % 3})
    for name, table in [("pandas", pd.DataFrame), ("polars", pl.DataFrame), ("arrow", pa.table)]:
        add(f"wide {name}", table({"z": z, "x": x, "y": y}))
        add(f"stored long {name}", table(long_columns()), value="v", group="g", n_resamples=999)
        add(f"lots {name}", table(lots()), value="v", group="g", block="lot")
    table = pd.DataFrame(lots())
    add("groupby", table.groupby("g")["w"])
    add("stored cells", table, value="w", group=["site", "g"])
    add("chosen", table, value="w", group="g", groups=["old", "new"])


def _designs(add):
    def in_blocks(cells, factor):
        values, design = blocked(cells, factor)
        return values, {"labels": design["labels"], "block": design["blocks"]}

    for cells in CELLS:
        values, design = in_blocks(cells, 1.4)
        add(f"stored blocks {cells}", values, design=design)
    for cells in [(8, 8) * 4, (8, 9) * 4]:
        values, design = in_blocks(cells, 4)
        add(f"far blocks {cells}", values, design=design)
        add(f"blocks {cells}", values, design=design, margin=6, control=0)
    for count in (2, 8, 40):
        add(f"stored {count} pairs", *stretched((count, count), 1.4), paired=True)
    x, y = stretched((50, 50), 0.3)
    add("far pairs", [None, *x[1:]], y, paired=True)
    add("stored pairs", {"new": x, "old": y}, paired=True, alternative="less", margin=1.1)
    table = pl.DataFrame(lots())
    add("stored lots", table, value="v", group="g", block="part", paired=True)
    add("stored lots", table, value="w", group="g", block=["site", "lot"])
