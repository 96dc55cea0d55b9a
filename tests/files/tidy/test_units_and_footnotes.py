"""Units, footnotes, ditto marks and figures of no known kind are not observations."""

from statistics import mean, median, quantiles, stdev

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

HEADER = ("machine", "size")
NUMBERED = [("No", "A", "B"), *((i, *pair) for i, pair in enumerate(PAIRS, 1))]


def figures(statistic):
    return [round(statistic(values), 4) for values in (A, B)]


@pytest.mark.parametrize(
    "units", [("", "mm", "mm"), ("s", "-", ""), ("Unit", "-", "-"), ("", "[any]", "N/mm²")]
)
def test_units_are_neither_values_nor_missing(tmp_path, units):
    rows = [NUMBERED[0], units, *NUMBERED[1:]]
    for path in (saved(tmp_path, as_text(rows)), workbook(tmp_path, Data=rows)):
        assert "left out as units" in assert_reads(path, CLEAN)


def test_units_in_a_long_table(tmp_path):
    path = saved(tmp_path, as_text([HEADER, ("", "mg/L"), *STACKED]))
    assert "units: line 2" in assert_reads(path, CLEAN, *COLUMNS)
    assert "not a number" in refusal("test", path, *COLUMNS, "--as-is")


@pytest.mark.parametrize("cell", ["<LOD", "NG", "(0.5)", "12 mm", "< LOD"])
def test_an_unreadable_observation_is_no_aside(tmp_path, cell):
    for rows in ([(cell, cell), *PAIRS], [*PAIRS, (), (cell, "")]):
        assert "not a number" in refusal("test", saved(tmp_path, as_text([("A", "B"), *rows])))


def test_a_first_row_without_a_value_is_missing(tmp_path):
    path = saved(tmp_path, as_text([HEADER, ("A", "*"), ("B", "#NV"), *STACKED]))
    assert assert_reads(path, CLEAN, *COLUMNS, missing=2) == ""


@pytest.mark.parametrize("footer", [[(), ("(20 rows affected)", "")], [("# end of data", "")]])
def test_footnotes(tmp_path, footer):
    for rows, options in [([("A", "B"), *PAIRS], ()), ([HEADER, *STACKED], COLUMNS)]:
        path = saved(tmp_path, as_text(rows + footer))
        assert "left out as a footnote" in assert_reads(path, CLEAN, *options)


@pytest.mark.parametrize("mark", ['"', "〃"])
def test_ditto_marks(tmp_path, mark):
    rows = [(mark if i % 10 else name, value) for i, (name, value) in enumerate(STACKED)]
    path = workbook(tmp_path, Data=[HEADER, *rows])
    assert "takes the label above" in assert_reads(path, CLEAN, *COLUMNS)


def test_row_names_of_write_table(tmp_path):
    rows = [(f'"{i}"', f'"{name}"', value) for i, (name, value) in enumerate(STACKED, 1)]
    path = saved(tmp_path, as_text([('"machine"', '"size"'), *rows], "\t"))
    assert "row names" in assert_reads(path, CLEAN, *COLUMNS)


def test_a_numero_sign_does_not_make_russian_greek(tmp_path):
    rows = [("№ п/п", "Станок 1", "Станок 2"), *NUMBERED[1:]]
    path = saved(tmp_path, as_text(rows).encode("cp1251"))
    assert_reads(path, {"Станок 1": A, "Станок 2": B})


def test_a_code_for_no_value_gets_a_note(tmp_path):
    path = saved(tmp_path, as_text([HEADER, *STACKED, ("B", -999)]))
    assert "--missing=-999" in assert_reads(path, {"A": A, "B": [*B, -999]}, *COLUMNS)
    assert assert_reads(path, CLEAN, *COLUMNS, "--missing=-999", missing=1) == ""
    near = {"A": [999, 950, 700, 820, 910], "B": [500, 900, 640, 770, 810]}
    path = saved(tmp_path, as_text([near, *zip(*near.values(), strict=True)]))
    assert assert_reads(path, near) == ""


def test_the_percentiles_of_describe(tmp_path):
    def first_quartile(values):
        return quantiles(values, method="inclusive")[0]

    named = {"mean": mean, "std": stdev, "25%": first_quartile, "50%": median, "max": max}
    rows = [*NUMBERED, *((name, *figures(statistic)) for name, statistic in named.items())]
    assert_reads(saved(tmp_path, as_text(rows)), CLEAN)


UNKNOWN = {
    "14": [*NUMBERED, ("Mean", *figures(mean)), ("SD", *figures(stdev)), ("95% CI", 0.019, 0.16)],
    "13": [("", "A", "B"), *(("", *pair) for pair in PAIRS), (), ("F-test", 0.003, "")],
    "13 14": [*NUMBERED, (), ("Temperature", 21.4, ""), ("Humidity", 45, "")],
    "12 13 14": [("A", "B"), *PAIRS, figures(mean), figures(stdev), (0.019, 0.16)],
}


@pytest.mark.parametrize("lines", UNKNOWN)
def test_figures_of_no_known_kind_stop_the_command(tmp_path, lines):
    path = saved(tmp_path, as_text(UNKNOWN[lines]))
    assert f"--drop-rows {lines}," in refusal("test", path)
    assert_reads(path, CLEAN, "--drop-rows", *lines.split())


def test_a_late_observation_is_kept(tmp_path):
    rows = [*NUMBERED[:-1], (), ("spare", *PAIRS[-1])]
    assert "kept as data" not in assert_reads(saved(tmp_path, as_text(rows)), CLEAN)


def test_summaries_among_the_numbers_of_replicates(tmp_path):
    rows = [("machine", "rep", "size")]
    for name, values in CLEAN.items():
        rows += [(name, *each) for each in enumerate(values, 1)]
        rows += [(name, "mean", round(mean(values), 3)), (name, "95% CI", 0.161)]
    assert "--drop-rows 13 25," in refusal("test", saved(tmp_path, as_text(rows)), *COLUMNS)


def test_summaries_below_a_gap_in_columns_of_unequal_length(tmp_path):
    samples = {"A": A[:6], "B": B}
    short, long = ([*values, None, mean(values), stdev(values)] for values in samples.values())
    rows = [("A", "B"), *zip(short + [None] * 4, long, strict=True)]
    assert_reads(workbook(tmp_path, Data=rows), samples)
