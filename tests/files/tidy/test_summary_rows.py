"""Rows of means and totals are left out, with a note, wherever and however they are written."""

import re
from statistics import mean, median, stdev

import polars as pl
import pytest
from command import (
    CLEAN,
    COLUMNS,
    PAIRS,
    STACKED,
    A,
    B,
    as_text,
    assert_gives,
    assert_reads,
    refusal,
    report,
    run,
    saved,
    workbook,
)

import equivar as ev

NUMBERED = [(i + 1, *pair) for i, pair in enumerate(PAIRS)]
HEADER = ("machine", "size")


def of(statistic, digits=3):
    return round(statistic(A), digits), round(statistic(B), digits)


def cv(values):
    return 100 * stdev(values) / mean(values)


WORDS = {
    mean: ["Mean", "AVERAGE", "Avg.", "Mittelwert", "Moyenne", "Średnia", "平均", "Mean (mm)"],
    stdev: ["StDev", "SD", "Std. Dev.", "Écart-type", "標準偏差", "s", "hajontaluku"],
    sum: ["Total", "Summe:", "合計", "Итого", "Grand Total"],
    min: ["Min"],
    max: ["Max."],
    len: ["n"],
    median: ["Median"],
    cv: ["CV %"],
}


@pytest.mark.parametrize(("word", "statistic"), [(w, s) for s in WORDS for w in WORDS[s]])
def test_one_named_row(tmp_path, word, statistic):
    path = saved(tmp_path, as_text([("Part", "A", "B"), *NUMBERED, (word, *of(statistic))]))
    assert re.search(f"line 12 .*{re.escape(word)}.*--as-is", assert_reads(path, CLEAN))
    total = round(statistic(A + B), 3)
    path = saved(tmp_path, as_text([HEADER, *STACKED, (word, total)]))
    assert "line 22" in assert_reads(path, CLEAN, *COLUMNS)


BOTH = [("Mean", *of(mean)), ("StDev", *of(stdev))]
WIDE = {
    "after a blank row": [("", "A", "B"), *NUMBERED, ("", "", ""), *BOTH],
    "at the top": [("Part", "A", "B"), *BOTH, (), *NUMBERED],
    "no other row names": [("", "A", "B"), *(("", *pair) for pair in PAIRS), *BOTH],
    "among names": [("who", "A", "B"), *zip("abcdefghij", A, B, strict=True), *BOTH],
    "as text": [("", "A", "B"), *NUMBERED, ("Mean ± SD", "12 ± 1", "12 ± 2")],
    "on the right": [("A", "B"), *PAIRS, *((*row[1:], row[0]) for row in BOTH)],
    "above their numbers": [("A", "B"), *PAIRS, ("Mean",), of(mean), ("SD",), of(stdev)],
    "with others": [("No.", "A", "B"), *NUMBERED, *BOTH, ("Cpk", 1.9, 0.2), ("CV", "0.2%", "1.9%")],
    "for one column": [("No.", "A", "B"), *NUMBERED, ("Mean", None, of(mean)[1])],
    "unlabelled": [("A", "B"), *PAIRS, of(mean), of(stdev)],
    "unlabelled block": [("A", "B"), *PAIRS, of(len), of(mean), of(stdev), of(min), of(max)],
    "unlabelled sum": [("A", "B"), *PAIRS, of(sum)],
    "unlabelled mean": [("A", "B"), *PAIRS, of(mean)],
    "unlabelled deviation": [("A", "B"), *PAIRS, of(stdev, 12)],
    "unlabelled at the top": [("A", "B"), of(mean), of(stdev), *PAIRS],
    "unlabelled after a blank row": [("A", "B"), *PAIRS, (), of(mean, 2), of(stdev, 2)],
    "unlabelled under numbers": [("Part", "A", "B"), *NUMBERED, (None, *of(mean))],
    "numbers summed too": [("Part", "A", "B"), *NUMBERED, (55, *of(sum))],
}


@pytest.mark.parametrize("layout", WIDE)
def test_wide_layouts(tmp_path, layout):
    rows = WIDE[layout]
    european = as_text(rows, ";").replace(".", ",")
    for path in (saved(tmp_path, european), workbook(tmp_path, Data=rows)):
        assert "left out as a summary" in assert_reads(path, CLEAN)
    assert_reads(saved(tmp_path, as_text(rows)), CLEAN, "--groups", "A", "B")


def subtotals(*kinds):
    rows = [HEADER]
    for name, values in CLEAN.items():
        rows += [(name, value) for value in values]
        rows += [(label.format(name), round(of(values), 3)) for label, of in kinds]
    return rows


LONG = {
    "subtotals": [*subtotals(("{} Total", sum)), ("Grand Total", round(sum(A + B), 2))],
    "one word for each": subtotals(("Mean", mean), ("SD", stdev)),
    "means alone": subtotals(("Average", mean)),
    "an unknown word": subtotals(("Jumla", sum)),
    "no label": subtotals(("", sum)),
    "the group's label": subtotals(("{}", mean), ("{}", stdev)),
    "all at the end": [HEADER, *STACKED, (), ("Mean A", of(mean)[0]), ("Mean B", of(mean)[1])],
    "at the top": [HEADER, ("Total", round(sum(A + B), 2)), *STACKED],
    "in another column": [
        ("id", *HEADER),
        *((i, *row) for i, row in enumerate(STACKED)),
        *(("Mean", name, round(mean(values), 2)) for name, values in CLEAN.items()),
    ],
}


@pytest.mark.parametrize("layout", LONG)
def test_long_layouts(tmp_path, layout):
    for path in (saved(tmp_path, as_text(LONG[layout])), workbook(tmp_path, Data=LONG[layout])):
        assert "left out as a summary" in assert_reads(path, CLEAN, *COLUMNS)


def test_subtotals_of_keys(tmp_path):
    rows = [("day", *HEADER)]
    for day in ("Mon", "Tue"):
        rows += [(day, *row) for row in subtotals(("Subtotal", sum))[1:]]
        rows.append((f"{day} Total", None, round(sum(A + B), 2)))
    found = report(saved(tmp_path, as_text(rows)), *COLUMNS, "--by", "day")["results"]
    pvalue = ev.baker(CLEAN).pvalue
    assert [(row["day"], row["pvalue"]) for row in found] == [("Mon", pvalue), ("Tue", pvalue)]


def test_under_columns_of_unequal_length(tmp_path):
    short = [*B[:6], round(mean(B[:6]), 3), round(stdev(B[:6]), 3), *[None] * 4]
    rows = zip([*A, of(mean)[0], of(stdev)[0]], short, strict=True)
    path = saved(tmp_path, as_text([("A", "B"), *rows]))
    assert "the end of each column" in assert_reads(path, {"A": A, "B": B[:6]})


def test_a_long_file_and_parquet(tmp_path):
    table = pl.DataFrame({"machine": ["A", "B"] * 1500, "size": (A + B) * 150})
    samples = {name: table.filter(machine=name)["size"].to_list() for name in CLEAN}
    table = pl.concat([table, table.select(machine=pl.lit("Total"), size=pl.sum("size"))])
    assert "line 3002" in assert_reads(saved(tmp_path, table.write_csv()), samples, *COLUMNS)
    table.write_parquet(tmp_path / "data")
    assert "row 3001" in assert_reads(tmp_path / "data", samples, *COLUMNS)


def test_integers_stay_integers(tmp_path):
    samples = {"a": [2**60 + v for v in (1, 2, 4, 3)], "b": [2**60 + v for v in (0, 9, 30, 17)]}
    rows = [("", *samples), *zip(range(4), *samples.values(), strict=True), ("n", 4.0, 4.0)]
    assert_gives(report(saved(tmp_path, as_text(rows))), samples)


def test_as_is_keeps_them(tmp_path):
    path = saved(tmp_path, as_text(WIDE["unlabelled sum"]))
    kept = {"A": [*A, of(sum)[0]], "B": [*B, of(sum)[1]]}
    assert assert_reads(path, kept, "--as-is") == ""


def test_a_stale_summary_stops_the_command(tmp_path):
    path = saved(tmp_path, as_text([("Part", "A", "B"), *NUMBERED, ("Mean", 12.6, 12.9)]))
    assert re.search("line 12 .*'Mean'.* --drop-rows 12, .* --as-is", refusal("test", path))
    assert_reads(path, CLEAN, "--drop-rows", 12)
    assert_reads(path, {"A": [*A, 12.6], "B": [*B, 12.9]}, "--as-is", "--groups", "A", "B")


@pytest.mark.parametrize(
    ("rows", "numbers"),
    [
        ([("who", "A", "B"), *zip("abcdefghij", A, B, strict=True), ("Total", 99, 98)], "12"),
        ([("A", "B"), *PAIRS, (), of(min), of(max)], "13 14"),
        ([("A", "B"), *PAIRS, (), of(mean, 2)], "13"),
    ],
)
def test_other_doubts_stop_it_too(tmp_path, rows, numbers):
    path = saved(tmp_path, as_text(rows))
    assert f"--drop-rows {numbers}, " in refusal("test", path)
    assert_reads(path, CLEAN, "--drop-rows", *numbers.split())


def test_a_remark_is_not_enough_to_leave_a_row_out(tmp_path):
    text = (
        "A,B,Remarks\n25.26,25.88,\n24.68,25.61,\n25.3,24.55,\n24.6,26.32,\n24.96,25.59,average\n"
    )
    assert "--drop-rows 6, " in refusal("test", saved(tmp_path, text))


def test_a_group_that_is_asked_for_is_kept(tmp_path):
    path = saved(tmp_path, as_text(LONG["one word for each"]))
    means = [round(mean(values), 3) for values in (A, B)]
    assert_reads(path, {"A": A, "Mean": means}, *COLUMNS, "--groups", "A", "Mean")


def test_a_row_that_equals_the_means_is_kept_with_a_note(tmp_path):
    samples = {"A": [round(v + 0.02, 2) for v in B] + [12.52], "B": [2 * v for v in B] + [25.01]}
    path = saved(tmp_path, as_text([("A", "B"), *zip(*samples.values(), strict=True)]))
    assert re.search("kept as data: line 12 .*mean.* --drop-rows 12", assert_reads(path, samples))


def test_drop_rows(tmp_path):
    rows = [HEADER, ("", "to follow"), *STACKED, ("Source: the lab",), ("a", "b", "c")]
    path = saved(tmp_path, as_text(rows))
    assert "--drop-rows 24" in refusal("test", path, *COLUMNS)
    assert "--drop-rows 2" in refusal("test", path, *COLUMNS, "--drop-rows", "23-24")
    assert_reads(path, CLEAN, *COLUMNS, "--drop-rows", "23-24", "--drop-rows", 2)
    assert "line 1, which is not" in refusal("test", path, *COLUMNS, "--drop-rows", 23, 24, 1)
    assert run("test", path, "--drop-rows", "9-3").status == 2
    assert_reads(workbook(tmp_path, Data=rows), CLEAN, *COLUMNS, "--drop-rows", 2, "23-24")
