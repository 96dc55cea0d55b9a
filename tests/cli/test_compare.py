"""`equivar compare`."""

from xml.etree import ElementTree

import polars as pl
import pytest
from command import COLUMNS, LONG, SAMPLES, WIDE, refusal, report, run, saved
from support import ROOT
from support import SAMPLES as SETS

import equivar as ev

SPRAYS = (ROOT / "examples" / "insect-sprays.csv", "--value", "count", "--group", "spray")


def test_every_format_gives_the_librarys_result(tmp_path):
    flags = ("--margin", 1.5, "--alternative", "less", "--confidence-level", 0.9)
    expected = ev.compare(SAMPLES, margin=1.5, alternative="less", confidence_level=0.9, seed=7)
    wide, long = saved(tmp_path, WIDE), saved(tmp_path, LONG + "Nord,\n", "long.csv")
    assert run("compare", wide, *flags, "--seed", 7) == (0, f"{expected}\n", "")
    found = report(long, *COLUMNS, *flags, command="compare")
    rows = run("compare", long, *COLUMNS, *flags, "--format", "csv").rows()
    for name in ("pvalue", "sd_ratio", "low", "high", "equivalence_pvalue"):
        assert found[name] == float(rows[1][name]) == getattr(expected, name)
    assert [row["sd"] for row in found["results"]] == expected.sd.tolist()
    assert [(row["group"], row["n_missing"]) for row in rows] == [("Müller", "0"), ("Nord", "1")]
    assert "in size" in " ".join(run("compare", long, *COLUMNS).out.split())


def test_pairs_against_a_control():
    found = report(*SPRAYS, "--control", "C", command="compare")
    expected = ev.compare(dict(zip("ABCDEF", SETS["sprays"], strict=True)), control="C", seed=7)
    assert [(pair["first"], pair["second"]) for pair in found["pairs"]] == list(
        expected.pairs.pairs
    )
    assert [pair["low"] for pair in found["pairs"]] == expected.pairs.low.tolist()
    assert (found["pvalue"], found["sd_ratio"]) == (expected.pvalue, None)
    assert "'Z'" in refusal("compare", *SPRAYS, "--control", "Z")


def test_the_ranking_is_in_both_formats():
    expected = ev.compare(dict(zip("ABCDEF", SETS["sprays"], strict=True)), seed=7).ranking
    found = report(*SPRAYS, command="compare")
    assert found["ranking"] == expected.to_frame().to_dict("records")
    assert [pair["low"] for pair in found["ranking_pairs"]] == expected.pairs.low.tolist()
    rows = sorted(run("compare", *SPRAYS, "--format", "csv").rows(), key=lambda row: row["rank"])
    columns = ("group", "spread", "spread_low", "spread_high", "letters")
    assert [[row[name] for name in columns] for row in rows] == [
        list(map(str, row.values())) for row in found["ranking"]
    ]
    two = report(*SPRAYS, "--groups", "A", "B", command="compare")
    assert two["ranking"] is two["results"][0]["rank"] is None


def test_a_test_and_a_transform():
    named = dict(zip("ABCDEF", SETS["sprays"], strict=True))
    found = report(*SPRAYS, "--test", "Levene", "--transform", "sqrt", command="compare")
    assert found["pvalue"] == ev.compare(named, test="levene", transform="sqrt", seed=7).pvalue
    assert found["options"] == {"transform": "sqrt", "test": "levene"}
    assert "--transform sqrt" in report(*SPRAYS, command="compare")["results"][0]["note"]
    assert "'C' holds 0" in refusal("compare", *SPRAYS, "--transform", "log")


@pytest.mark.parametrize(
    ("file", "design"),
    [
        ("warp-breaks", {"value": "breaks", "group": "tension", "block": "wool"}),
        ("warp-breaks", {"value": "breaks", "group": "tension", "covariates": "wool"}),
        ("michelson", {"value": "speed", "trend": "experiment"}),
    ],
)
def test_designs_give_the_librarys_report(file, design):
    path = ROOT / "examples" / f"{file}.csv"
    flags = [word for name, column in design.items() for word in (f"--{name}", column)]
    expected = ev.compare(pl.read_csv(path), seed=7, **design)
    assert run("compare", path, *flags, "--seed", 7).out == f"{expected}\n"
    found = report(path, *flags, command="compare")
    assert (found["pvalue"], found["sd_ratio"]) == (expected.pvalue, expected.sd_ratio)
    assert [row["spread"] for row in found["ranking"]] == expected.ranking.spread.tolist()


def test_a_deciding_value_is_named_by_its_line(tmp_path):
    long = saved(tmp_path, LONG.replace("\nNord,1100.2", "\n,\nNord,11002"))
    wide = saved(tmp_path, WIDE.replace("1003.1,1043.0", ",\n1003.1,10430"), "wide.csv")
    for arguments, expected in [((long, *COLUMNS), "(line 10)"), ((wide,), "(line 5)")]:
        assert expected in report(*arguments, command="compare")["results"][0]["note"]


def test_the_plot(tmp_path):
    assert run("compare", *SPRAYS, "--plot", tmp_path / "x.svg").status == 0
    assert ElementTree.parse(tmp_path / "x.svg").getroot().tag.endswith("svg")
    assert "<!-- count -->" in (tmp_path / "x.svg").read_text()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_groups_are_described_where_nothing_can_be_tested(form, tmp_path):
    path = saved(tmp_path, "machine,size\na,1.5\na,2.5\na,4\nb,3\nc,\n")
    done = run("compare", path, *COLUMNS, "--format", form)
    assert done.status == 1
    assert "nothing was tested" in done.err
    assert "2.5" in done.out
    assert "only missing values" in done.out
