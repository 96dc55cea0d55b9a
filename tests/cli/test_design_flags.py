"""--block and --paired."""

import polars as pl
import pytest
from command import PAIRS, A, B, as_text, refusal, report, run, saved, workbook
from support import ROOT

import equivar as ev

WARP_FILE = ROOT / "examples" / "warp-breaks.csv"
WARP, WOOL = pl.read_csv(WARP_FILE), ("--value", "breaks", "--group", "wool")
BLOCKED = ev.baker(WARP["breaks"], labels=WARP["wool"], blocks=WARP["tension"], seed=7)
COMPARED = ev.compare(WARP, value="breaks", group="wool", block="tension", seed=7)
# Part 3 lacks its first value, and parts 6 and 10 their second.
GAPS = [
    [i + 1, None if i == 2 else a, None if i in (5, 9) else b] for i, (a, b) in enumerate(PAIRS)
]
WHOLE = ev.compare(*zip(*(row[1:] for row in GAPS if None not in row), strict=True), paired=True)
HEADER = ["part", "before", "after"]


def assert_blocked(path, *flags):
    """Returns the notes on the file."""
    flags = (path, *flags, "--block", "tension")
    (row,) = report(*flags)["results"]
    assert (row["statistic"], row["pvalue"], row["n"], row["n_blocks"]) == (*BLOCKED, 54, 3)
    return run("test", *flags, "--n-resamples", 9).err


def assert_paired(path, *flags, left_out=3):
    (row,), found = (
        report(path, "--paired", *flags)["results"],
        report(path, "--paired", *flags, command="compare"),
    )
    for each in (row, found):
        counts = (each["n_blocks"], each["n_blocks_left_out"])
        assert (each["pvalue"], *counts) == (WHOLE.pvalue, 7, left_out)
    assert (row["statistic"], found["low"]) == (WHOLE.test.statistic, WHOLE.low)


def test_every_format_gives_the_librarys_result():
    flags = (WARP_FILE, *WOOL, "--block", "tension", "--seed", 7)
    assert run("compare", *flags) == (0, f"{COMPARED}\n", "")
    found = report(*flags, command="compare")
    assert (found["block"], found["paired"], found["n_blocks"]) == (["tension"], False, 3)
    rows = run("compare", *flags, "--format", "csv").rows()
    assert [float(row["sd"]) for row in rows] == COMPARED.sd.tolist()
    assert found["pvalue"] == float(rows[0]["pvalue"]) == COMPARED.pvalue
    assert assert_blocked(WARP_FILE, *WOOL) == ""
    shown = " ".join(run("test", *flags, "--effects").out.split())
    assert "blocks tension" in shown
    assert f"2 54 0 3 0 {BLOCKED.statistic:.5g} {BLOCKED.pvalue:.4g} A A B 1.54" in shown
    for command in ("test", "compare"):
        plain = run(command, WARP_FILE, *WOOL, "--format", "json").out
        assert "block" not in plain
        assert "paired" not in plain


def test_a_block_of_numbers_is_never_a_value(tmp_path):
    coded = WARP.with_columns(pl.col("tension").replace_strict({"L": 12.5, "M": 30.25, "H": 7.1}))
    assert_blocked(saved(tmp_path, coded.write_csv()), "--all-values", "--group", "wool")
    a, b = coded.partition_by("wool")
    wide = pl.DataFrame({"A": a["breaks"], "tension": a["tension"], "B": b["breaks"]})
    path = saved(tmp_path, wide.write_csv())
    assert assert_blocked(path) == ""
    assert report(path, "--block", "tension", command="compare")["pvalue"] == COMPARED.pvalue
    wide.write_parquet(path)
    assert_blocked(path)
    assert_blocked(path, "--groups", "A", "B")
    path = saved(tmp_path, wide.with_columns(B=None).write_csv())
    assert "column 'B' has no values" in refusal("test", path, "--block", "tension")


def test_a_block_is_read_as_a_group_is(tmp_path):
    rows = [list(row) for row in WARP.rows()]
    headed = [[g, None if i % 9 else lot, v] for i, (g, lot, v) in enumerate(rows)]
    assert "take the label above" in assert_blocked(
        saved(tmp_path, as_text([WARP.columns, *headed])), *WOOL
    )
    merges = [f"C{start}:C{start + 8}" for start in range(2, 56, 9)]
    book = workbook(tmp_path, merges, data=[WARP.columns, *headed])
    assert "merged cells" in assert_blocked(book, *WOOL)
    subtotals = []
    for part in WARP.sort("tension", maintain_order=True).partition_by("tension"):
        subtotals += [*part.rows(), ["Mean", part["tension"][0], f"{part['breaks'].mean():.3f}"]]
    path = saved(tmp_path, as_text([WARP.columns, *subtotals]))
    assert "left out as a summary" in assert_blocked(path, *WOOL)
    strays = [["A", lot, 20] for lot in ("l", "7", "7.0", "3/2/24", "03/02/24", "NA", None)]
    notes = assert_blocked(saved(tmp_path, as_text([WARP.columns, *rows, *strays])), *WOOL)
    for both in ("'L', 'l'", "'7', '7.0'", "'03/02/24', '3/2/24'"):
        assert f"{both} in column 'tension' are different blocks" in notes
    assert "'NA' in column 'tension' was taken as a block" in notes
    assert "rows with no 'tension' are left out: 1, from line 62" in notes


@pytest.mark.parametrize("kind", ["csv", "parquet", "workbook"])
def test_a_blank_cell_drops_its_pair_and_moves_no_value(tmp_path, kind):
    path = saved(tmp_path, as_text([HEADER, *GAPS]))
    if kind == "parquet":
        pl.read_csv(path).write_parquet(path)
    elif kind == "workbook":
        path = workbook(tmp_path, data=[HEADER, *GAPS[:4], [], *GAPS[4:]])
    assert_paired(path)
    assert_paired(path, "--block", "part")
    assert_paired(path, "--groups", "before", "after")


def test_pairs_survive_what_is_left_out_around_them(tmp_path):
    frame = pl.DataFrame(GAPS, HEADER, orient="row")
    summaries = [
        [name, *(f"{statistic(frame[side]):.5f}" for side in HEADER[1:])]
        for name, statistic in [("Mean", pl.Series.mean), ("SD", pl.Series.std)]
    ]
    path = saved(tmp_path, as_text([HEADER, *GAPS, *summaries]))
    assert_paired(path)
    assert_paired(path, "--block", "part")
    coded = [[-999 if cell is None else cell for cell in row] for row in GAPS]
    path = saved(tmp_path, as_text([HEADER, coded[0], [99, 50, "broken"], *coded[1:]]))
    assert_paired(path, "--missing=-999", "--drop-rows", 3)
    spaced = [[*HEADER, "heat"], *([*row, 20.5] for row in GAPS)]
    flags = ("--paired", "--delimiter", "space", "--groups", "before", "after")
    assert "line 4 has only 3" in refusal("test", saved(tmp_path, as_text(spaced, " ")), *flags)


def test_a_long_file_of_pairs(tmp_path):
    long = pl.DataFrame(GAPS, HEADER, orient="row").unpivot(index="part").drop_nulls()
    flags = ("--value", "value", "--group", "variable", "--groups", "before", "after")
    means = long.group_by("variable", maintain_order=True).agg(pl.col("value").mean().round(5))
    text = long.sample(fraction=1, shuffle=True, seed=1).write_csv()
    assert_paired(saved(tmp_path, text), *flags, "--block", "part")
    footer = as_text(["Mean", *row] for row in means.rows())
    assert_paired(saved(tmp_path, long.write_csv() + footer), *flags, "--block", "part")
    path = saved(tmp_path, text + "4,after,12.1\n")
    for command in ("test", "compare"):
        done = run(command, path, *flags, "--block", "part", "--paired")
        assert done.status == 1
        assert "line 19: pair '4' has a second row of group 'after'" in done.err
    assert "--paired needs --block" in refusal("test", path, *flags, "--paired", status=2)
    assert "add --paired" in refusal("test", saved(tmp_path, text), *flags, "--block", "part")


def test_paired_columns_of_two_types(tmp_path):
    counts = [round(100 * b) for b in B]
    path = saved(tmp_path, as_text([["x", "y"], *zip(A, counts, strict=True)]))
    (row,) = report(path, "--paired", "--ratio", 1e-6)["results"]
    expected = ev.squared_deviations(A, counts, paired=True, ratio=1e-6)
    assert (row["statistic"], row["pvalue"]) == tuple(expected)


@pytest.mark.parametrize("command", ["test", "compare"])
def test_refusals(command):
    three = (WARP_FILE, "--value", "breaks", "--group", "tension", "--block", "wool")
    assert "choose two, as with --groups H L" in refusal(command, *three, "--test", "baker")
    assert "more than once" in refusal(command, WARP_FILE, *WOOL, "--block", "wool")
    assert "no column 'lot'" in refusal(command, WARP_FILE, *WOOL, "--block", "lot")


@pytest.mark.parametrize("test", ["hartley", "cochran"])
def test_the_largest_variance_of_a_wide_file_is_named(tmp_path, test):
    (row,) = report(saved(tmp_path, as_text([["A", "B"], *PAIRS])), "--test", test)["results"]
    assert row["pvalue"] == getattr(ev, test)(A, B).pvalue
    assert row["note"].startswith("Group 'B' is the most spread.")
