"""Tables of summaries, replicates in subcolumns and whole measurements; and advice that is safe."""

import re
import shlex
from statistics import mean, stdev

import numpy as np
import pytest
from command import CLEAN, PAIRS, A, B, as_text, assert_reads, refusal, run, saved, workbook

LINES = [(f"L{i}", 18 + i * i % 7, A[i], round(B[i] - 12, 2)) for i in range(6)]
BY_ROW = [("n", 10, 12), ("Mean", 12.5, 12.4), ("SD", 0.03, 0.23)]
DESCRIBED = [*BY_ROW, ("min", 12, 11), *((f"{p}%", 12 + p / 99, 12.1) for p in (25, 50, 75))]
SUMMARIES = {
    "columns": [("Line", "n", "Mean", "SD"), *LINES],
    "german": [("Linie", "Anzahl", "Mittelwert", "Standardabweichung"), *LINES],
    "japanese": [("群", "件数", "平均値", "標準誤差"), *LINES],
    "psychology": [("Condition", "N", "M", "SD"), *LINES],
    "with errors": [("Condition", "N", "M", "SE"), *LINES],
    "beside a dose": [("Line", "Dose", "Mean (mm)", "Std. Error"), *LINES],
    "in one cell": [("", "n", "size"), *((x, n, f"{m} ± {s}") for x, n, m, s in LINES)],
    "in brackets": [("", "n", "size"), *((x, n, f"{m} ({s})") for x, n, m, s in LINES)],
    "numbered": [("study", "n1", "m1", "sd1"), *LINES],
    "quantiles": [("Line", "Max", "Median", "Min"), *LINES],
    "rows": [("", "old", "new"), *BY_ROW],
    "two rows": [("", "old", "new"), ("Moyenne", 12.5, 12.4), ("Écart-type", 0.03, 0.23)],
    "described": [("", "old", "new"), *DESCRIBED],
}


@pytest.mark.parametrize("layout", SUMMARIES)
def test_summaries_are_refused(tmp_path, layout):
    message = refusal("compare", saved(tmp_path, as_text(SUMMARIES[layout])))
    assert re.search("summar.*needs the observations", message)


def test_summaries_that_are_asked_for(tmp_path):
    path = saved(tmp_path, as_text(SUMMARIES["rows"]))
    assert "table of summaries" in refusal("test", path, "--groups", "old", "new")
    stacked = [(name, what, cells[i]) for i, name in enumerate("AB") for what, *cells in BY_ROW]
    path = saved(tmp_path, as_text([("g", "what", "v"), *stacked]))
    assert "table of summaries" in refusal("test", path, "--value", "v", "--group", "g")
    rows = [("g", "n", "Mean", "SD"), *(("AB"[i % 2], *row[1:]) for i, row in enumerate(LINES))]
    path, means = saved(tmp_path, as_text(rows)), {"A": A[:6:2], "B": A[1:6:2]}
    assert "how those summaries vary" in assert_reads(
        path, means, "--value", "Mean", "--group", "g"
    )


def test_a_few_observations_above_many_summaries_are_kept(tmp_path):
    samples = {"A": A[:3], "B": B[:3]}
    named = {"n": len, "Mean": mean, "SD": stdev, "Min": min, "Max": max}
    rows = [(name, *(round(of(v), 4) for v in samples.values())) for name, of in named.items()]
    rows = [("", "A", "B"), *(("", *pair) for pair in PAIRS[:3]), *rows]
    assert_reads(saved(tmp_path, as_text(rows)), samples)


BODY = [(*A[i : i + 2], *B[i : i + 2]) for i in range(0, 10, 2)]
TOP = ("A", None, "B", None)
REPLICATES = {
    "names over gaps": [TOP, *BODY],
    "repeated names": [("A", "A", "B", "B"), *BODY],
    "saved by pandas": [("A", "Unnamed: 1", "B", "Unnamed: 3"), *BODY],
    "saved by readr": [("A", "...2", "B", "...4"), *BODY],
    "numbered": [TOP, (1, 2, 1, 2), *BODY],
    "row titles": [(None, *TOP), *((f"day {i}", *row) for i, row in enumerate(BODY))],
    "room for more": [("A", None, None, "B", None), *((*r[:2], None, *r[2:]) for r in BODY)],
    "with means": [
        (None, *TOP),
        *((None, *row) for row in BODY),
        ("Mean", *(round(mean(column), 3) for column in zip(*BODY, strict=True))),
    ],
}


@pytest.mark.parametrize("layout", REPLICATES)
@pytest.mark.parametrize("flags", [(), ("--groups", "A", "B")])
def test_replicates_are_pooled(tmp_path, layout, flags):
    rows = REPLICATES[layout]
    for path in (saved(tmp_path, as_text(rows)), workbook(tmp_path, Data=rows)):
        assert "pooled as independent replicates" in assert_reads(path, CLEAN, *flags)


def test_replicates_under_merged_names_and_captions(tmp_path):
    assert_reads(workbook(tmp_path, ["B1:C1", "D1:E1"], Data=[TOP, *BODY]), CLEAN)
    rows = [TOP, ("Y1", "Y2") * 2, *BODY]
    for path in (saved(tmp_path, as_text(rows)), workbook(tmp_path, ["B1:C1", "D1:E1"], Data=rows)):
        assert "--groups A B pools them" in run("test", path).err
        assert_reads(path, CLEAN, "--groups", "A", "B")


@pytest.mark.parametrize("flags", [(), ("--groups", "A", "B")])
def test_means_and_deviations_under_each_name_are_not_pooled(tmp_path, flags):
    path = saved(tmp_path, as_text([TOP, ("Mean", "SD") * 2, *BODY]))
    assert "table of summaries" in refusal("test", path, *flags)


def test_replicates_in_blocks_but_not_in_pairs(tmp_path):
    lots = ["x", "x", "y", "y", "y"]
    wide = [("lot", *TOP), *((lot, *row) for lot, row in zip(lots, BODY, strict=True))]
    long = [(lot, g, v) for lot, *row in wide[1:] for g, v in zip("AABB", row, strict=True)]
    flags = ("--block", "lot", "--seed", 1, "--format", "csv")
    path = saved(tmp_path, as_text([("lot", "g", "v"), *long]))
    expected = run("test", path, *flags, "--value", "v", "--group", "g").rows()
    assert run("test", saved(tmp_path, as_text(wide)), *flags).rows() == expected != []
    assert "not one pair" in refusal("test", saved(tmp_path, as_text([TOP, *BODY])), "--paired")


def test_columns_of_another_kind_are_not_pooled(tmp_path):
    path = saved(tmp_path, as_text([TOP, *((a, b - 12, b, a - 12) for a, b in PAIRS)]))
    assert "column 2 has numbers but no name" in assert_reads(path, CLEAN, "--groups", "A", "B")
    path = workbook(tmp_path, Data=[("A", "B"), *((a, b, b) for a, b in PAIRS)])
    assert "column 3 has numbers but no name" in assert_reads(path, CLEAN, "--groups", "A", "B")


@pytest.mark.parametrize(("n", "sd"), [(500, 9), (120, 4), (300, 1.5)])
def test_whole_measurements_are_no_codes(tmp_path, n, sd):
    rng = np.random.default_rng(n)
    samples = {"Span": rng.normal(90, 9, n).round(1), "Girth": rng.normal(40, sd, n).astype(int)}
    path = saved(tmp_path, as_text([samples, *zip(*samples.values(), strict=True)]))
    assert assert_reads(path, samples) == ""


def follow(path, which):
    """The flags of a piece of advice in the refusal."""
    return shlex.split(re.search(f"{which} with (--.*?)(,|$)", refusal("test", path))[1])


def test_keeping_a_doubtful_row_brings_back_nothing_else(tmp_path):
    rows = [("Part", "A", "B"), *((i, *pair) for i, pair in enumerate(PAIRS))]
    rows += [("Mean", round(mean(A), 3), round(mean(B), 3)), ("spare", 12.5, 12.6)]
    path = saved(tmp_path, as_text(rows))
    assert_reads(path, {"A": [*A, 12.5], "B": [*B, 12.6]}, *follow(path, "keep"))


def test_leaving_out_one_numbering_does_not_bring_in_another(tmp_path):
    rows = [(*pair, 500 + i, 40 - 2 * i) for i, pair in enumerate(PAIRS)]
    path = saved(tmp_path, as_text([("old", "new", "peg", "slot"), *rows]))
    assert_reads(path, {"old": A, "new": B}, *follow(path, "leave it out"))
    assert follow(path, "all the same") == ["--groups", "old", "new", "peg"]


def test_a_cross_table_gets_a_note(tmp_path):
    rows = [
        ("Grade", "old", "new"),
        *zip(range(1, 7), (1, 9, 40, 31, 8, 2), (20, 8, 4, 9, 7, 25), strict=True),
    ]
    assert "--counts" in run("test", saved(tmp_path, as_text(rows))).err
