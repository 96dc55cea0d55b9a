"""Published and enumerated values."""

import csv

import pytest
from support import DATA, SAMPLES

import equivar as ev

CASES = list(csv.DictReader((DATA / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c['test']} {c['samples']} {c['options']}")
def test_expected_result(case):
    options = dict(option.split("=") for option in case["options"].split())
    options |= {"ratio": float(options["ratio"])} if "ratio" in options else {}
    result = getattr(ev, case["test"])(*SAMPLES[case["samples"]], **options)
    assert result.pvalue == pytest.approx(float(case["pvalue"]), rel=1e-9, abs=0)
    if case["statistic"]:
        digits = len(case["statistic"].partition(".")[2])
        assert result.statistic == pytest.approx(float(case["statistic"]), abs=0.5 * 10**-digits)


@pytest.mark.parametrize(("name", "total"), [("bikes", 968), ("doors", 696), ("cereal", 462)])
def test_raw_sum_of_squared_ranks(name, total):
    assert ev.squared_ranks(*SAMPLES[name]).details["T"] == total
