"""Identifiers, codes, remarks and side notes are not samples."""

import re
from statistics import mean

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
    assert_reads,
    refusal,
    saved,
    workbook,
)
from support import ROOT

COUNT = list(range(1, 11))
NOT_SAMPLES = {
    "Part": COUNT,
    "Teile-Nr.": [40213, 40217, 40218, 40231, 40240, 40244, 40251, 40252, 40260, 40277],
    "RunOrder": [4, 9, 1, 7, 10, 2, 6, 3, 8, 5],
    "Year": [2021] * 3 + [2022] * 4 + [2023] * 3,
    "Jahr": [2024] * 10,
    "sample_id": [f"S-{i:02}" for i in COUNT],
    "番号": [f"{i:03}" for i in COUNT],
    "Date": [f"2024-03-{i:02}" for i in COUNT],
    "Time": [i / 2 for i in COUNT],
    "Remarks": ["checked", *[""] * 8, 2],
    "Bemerkung": ["ok", "neu"] * 5,
    "Comment": [""] * 10,
    "by whom": ["", "Ann", *[""] * 8],
    "Mean": [round(mean(pair), 3) for pair in PAIRS],
}


def with_column(name, cells, position):
    columns = [["A", *A], ["B", *B]]
    columns.insert(position, [name, *cells])
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("name", NOT_SAMPLES)
def test_left_out_in_any_position(tmp_path, name):
    for position in range(3):
        path = saved(tmp_path, as_text(with_column(name, NOT_SAMPLES[name], position)))
        assert re.search(f"'{name}' was left out .* --groups", assert_reads(path, CLEAN))


def test_flags_keep_a_column(tmp_path):
    path = workbook(tmp_path, Data=with_column("Part", COUNT, 0))
    assert_reads(path, CLEAN)
    assert_reads(path, {"Part": COUNT, **CLEAN}, "--as-is")
    assert_reads(path, {"B": B, "Part": COUNT}, "--groups", "B", "Part")


@pytest.mark.parametrize("like", ["Part", "Teile-Nr.", "RunOrder", "Year"])
def test_numbering_under_an_unknown_name_stops_the_command(tmp_path, like):
    path = saved(tmp_path, as_text(with_column("kappale", NOT_SAMPLES[like], 1)))
    assert re.search("'kappale' .* --groups A B, .* --groups A kappale B", refusal("test", path))


@pytest.mark.parametrize("cells", [COUNT, [1, 2, 2, 1, 3, 1, 2, 3, 3, 1]])
def test_a_sample_named_like_the_others_is_kept_with_a_note(tmp_path, cells):
    path = saved(tmp_path, as_text(with_column("C", cells, 2)))
    assert "'C' was taken as a group" in assert_reads(path, {**CLEAN, "C": cells})


@pytest.mark.parametrize("names", [("Control", "Treatment"), ("Run", "Walk"), ("yes", "no")])
def test_a_name_alone_proves_nothing(tmp_path, names):
    for cells in ([1, 2, 2, 4, 3, 1, 2, 3, 3, 1], [31, 27, 27, 40, 33, 38, 29, 30, 35, 26]):
        samples = dict(zip(names, (cells, [3, 1, 4, 1, 5, 2, 2, 5, 3, 5]), strict=True))
        rows = [names, *zip(*samples.values(), strict=True)]
        assert_reads(saved(tmp_path, as_text(rows)), samples)


@pytest.mark.parametrize("name", ["machine", "kone"])
@pytest.mark.parametrize(
    "codes",
    [[1] * 10 + [2] * 10, [0, 1] * 10, [7, 3, 3, 7, 7] * 4, [0.5] * 9 + [2] * 11, "AB" * 10],
)
def test_a_long_table_needs_its_columns_named(tmp_path, name, codes):
    rows = [(name, "size"), *zip(codes, A + B, strict=True)]
    for table in (rows, [row[::-1] for row in rows]):
        message = refusal("test", saved(tmp_path, as_text(table)))
        assert f"use --value size --group {name}" in message


def test_the_examples_are_long_tables():
    for name, flags in [("michelson", "speed --group experiment"), ("insect-sprays", "count")]:
        assert f"--value {flags}" in refusal("ratios", ROOT / "examples" / f"{name}.csv")


@pytest.mark.parametrize("cells", [[f"{v} mm" for v in B], ["n.d."] * 8 + [1, 2], ["<0.5"] * 10])
def test_a_sample_that_cannot_be_read_is_not_left_out(tmp_path, cells):
    path = saved(tmp_path, as_text(with_column("C", cells, 2)))
    assert "in column 'C' is not a number" in refusal("test", path)


def beside(rows, notes):
    rows = [*rows, *[(None, None)] * (max(notes) + 1 - len(rows))]
    return [(*row, *notes.get(i, ())) for i, row in enumerate(rows)]


SIDE_NOTES = {
    "below": {21: (None, "Sigma")},
    "adjacent": {3: ("checked",)},
    "wordy": {1: (None, "taken", "by", "Ann")},
    "in the header": {0: (None, "Gauge 7")},
    "figures": {1: (None, "Mean", 12.5), 2: (None, "SD", 0.2)},
    "a small table": {0: (None, "of", "A", "B"), 1: (None, "Mean", 12.5, 12.5)},
}


@pytest.mark.parametrize("kind", SIDE_NOTES)
def test_notes_beside_the_table(tmp_path, kind):
    rows = beside([("A", "B"), *PAIRS], SIDE_NOTES[kind])
    for path in (saved(tmp_path, as_text(rows)), workbook(tmp_path, Data=rows)):
        assert "a note beside the table" in assert_reads(path, CLEAN)
    rows = beside([("machine", "size"), *STACKED], SIDE_NOTES[kind])
    assert_reads(saved(tmp_path, as_text(rows)), CLEAN, *COLUMNS)


def test_notes_on_the_left(tmp_path):
    rows = [("", "", "A", "B"), *(("", "", *pair) for pair in PAIRS), ("Gauge 7", "", "", "")]
    assert "left out" in assert_reads(saved(tmp_path, as_text(rows)), CLEAN)


@pytest.mark.parametrize("row", ["12,5,12,ok", "12,5,12,6,"])
def test_a_split_number_is_not_a_side_note(tmp_path, row):
    path = saved(tmp_path, as_text(with_column("Remarks", ["ok"] * 10, 2)) + row)
    assert "line 12 has" in refusal("test", path)


def test_a_short_sample_after_a_gap_is_kept(tmp_path):
    rows = beside([("A", "B"), *PAIRS], dict(enumerate((None, c) for c in ("C", *B[:3]))))
    assert_reads(saved(tmp_path, as_text(rows)), {**CLEAN, "C": B[:3]})


def test_parquet(tmp_path):
    days = pl.date_range(pl.date(2024, 1, 1), pl.date(2024, 1, 10), eager=True)
    pl.DataFrame({"id": COUNT, "taken": days, **CLEAN}).write_parquet(tmp_path / "data")
    assert_reads(tmp_path / "data", CLEAN)


def test_a_first_column_that_numbers_the_rows_needs_no_known_name(tmp_path):
    path = saved(tmp_path, as_text(with_column("kappale", COUNT, 0)))
    assert "'kappale' was left out" in assert_reads(path, CLEAN)


def test_times_in_equal_steps(tmp_path):
    times = NOT_SAMPLES["Time"]
    assert_reads(saved(tmp_path, as_text(with_column("Time (min)", times, 0))), CLEAN)
    assert "--groups A B" in refusal("test", saved(tmp_path, as_text(with_column("t", times, 0))))


def test_a_column_computed_from_the_others(tmp_path):
    differences = [round(b - a, 2) for a, b in PAIRS]
    path = saved(tmp_path, as_text(with_column("Diff", differences, 2)))
    assert "'Diff' was left out" in assert_reads(path, CLEAN)
    for kind, cells in [("difference", differences), ("ratio", [a / b for a, b in PAIRS])]:
        path = saved(tmp_path, as_text(with_column("tulos", cells, 2)))
        assert re.search(f"the {kind} of .* --groups A B", refusal("test", path))
    path = saved(tmp_path, as_text(with_column("Diffuser", B[::-1], 2)))
    assert assert_reads(path, {**CLEAN, "Diffuser": B[::-1]}) == ""


def test_shuffled_codes_beside_ratings(tmp_path):
    codes, ratings = [1, 2, 2, 1, 1, 1, 2, 1, 2, 2, 1, 1], [3, 1, 4, 1, 5, 2, 2, 5, 3, 5, 4, 3]
    rows = list(zip(codes, ratings, strict=True))
    path = saved(tmp_path, as_text([("villkor", "betyg"), *rows]))
    assert "may hold the codes" in assert_reads(path, {"villkor": codes, "betyg": ratings})
    path = saved(tmp_path, as_text([("variant", "betyg"), *rows]))
    assert "--value betyg --group variant" in refusal("test", path)
