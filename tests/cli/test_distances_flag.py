"""`equivar compare --distances`, on files in the forms that QIIME 2 and R write."""

import csv
import gzip
import io
import zipfile

import pytest
from command import refusal, report, run, saved
from survey import survey

import equivar as ev

MATRIX, SHEET = survey()
SHUFFLED = SHEET.sample(frac=1, random_state=1)
QUOTED = {"quoting": csv.QUOTE_NONNUMERIC}
QIIME_MATRIX = MATRIX.to_csv(sep="\t")
QIIME_SHEET = SHUFFLED.to_csv(sep="\t", index_label="#SampleID").replace(
    "\n", "\n#q2:types\tcategorical\tcategorical\tnumeric\n", 1
)


def artifact():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("5f0c/metadata.yaml", "type: DistanceMatrix\n")
        archive.writestr("5f0c/data/distance-matrix.tsv", QIIME_MATRIX)
    return packed.getvalue()


FILES = {
    "QIIME 2": (QIIME_SHEET, QIIME_MATRIX),
    "a QIIME 2 artifact": (QIIME_SHEET, artifact()),
    "compressed": (QIIME_SHEET, gzip.compress(QIIME_MATRIX.encode())),
    "write.csv": (SHUFFLED.to_csv(**QUOTED), MATRIX.to_csv(**QUOTED)),
    "write.csv2": [own.to_csv(sep=";", decimal=",") for own in (SHUFFLED, MATRIX)],
    "write.table": (SHUFFLED.to_csv(), MATRIX.to_csv(sep=" ", index_label=False, **QUOTED)),
    "write.table with tabs": [own.to_csv(sep="\t", index_label=False) for own in (SHEET, MATRIX)],
    "no names of rows": (SHUFFLED.to_csv(), MATRIX.to_csv(index=False)),
}


def arguments(folder, sheet=QIIME_SHEET, matrix=QIIME_MATRIX):
    return saved(folder, sheet), "--distances", saved(folder, matrix, "matrix"), "--n-resamples", 99


@pytest.mark.parametrize("form", FILES)
def test_forms_of_files(form, tmp_path):
    flags = "--group", "site", "--block", "habitat", "--covariates", "depth"
    found = report(*arguments(tmp_path, *FILES[form]), *flags, command="compare")
    design = {"labels": SHEET.site, "block": SHEET.habitat, "covariates": SHEET.depth}
    want = ev.compare(distances=MATRIX, **design, n_resamples=99, seed=7)
    assert (found["pvalue"], found["sd_ratio"]) == (want.pvalue, want.sd_ratio)
    assert found["distances"] is True


@pytest.mark.parametrize(
    ("flags", "design"),
    [
        (("--trend", "depth"), {"trend": SHEET.depth}),
        (("--group", "habitat"), {"labels": SHEET.habitat}),
    ],
)
def test_the_report_is_the_librarys(flags, design, tmp_path):
    done = run("compare", *arguments(tmp_path), *flags, "--seed", 7, "--plot", tmp_path / "a.svg")
    want = ev.compare(distances=MATRIX, **design, n_resamples=99, seed=7)
    assert done == (0, f"{want}\n", "")
    assert "Principal coordinates" in (tmp_path / "a.svg").read_text()


def test_samples_without_distances_are_noted(tmp_path):
    matrix = MATRIX.iloc[1:, 1:].to_csv()
    done = run("compare", *arguments(tmp_path, matrix=matrix), "--group", "site")
    assert done.status == 0
    assert "not among the distances were left out: 1 ('000-a')" in done.err


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"sheet": QIIME_SHEET.replace("004-a", "4-a")}, "sample '004-a' of the distances is not"),
        ({"matrix": QIIME_MATRIX.replace("\t0.0\t", "\tNA\t", 1)}, "'000-a' to itself is NaN"),
        ({"matrix": QIIME_MATRIX.replace("\t0.0\t", "\tx\t", 1)}, "line 2 has 'x' under '000-a'"),
        ({"matrix": MATRIX.iloc[:30].to_csv()}, "36 columns, but only 30 rows"),
        ({"matrix": MATRIX.iloc[:, :30].to_csv()}, "line 32 goes beyond"),
        ({"matrix": ""}, "must be a square matrix"),
    ],
)
def test_faulty_files(files, message, tmp_path):
    assert message in refusal("compare", *arguments(tmp_path, **files), "--group", "site")


def test_faulty_flags(tmp_path):
    given = "compare", *arguments(tmp_path)
    assert "needs --group or --trend" in refusal(*given, status=2)
    assert "takes no --value" in refusal(*given, "--group", "site", "--value", "depth", status=2)
    assert "is the input" in refusal(*given, "--group", "site", "--output", tmp_path / "matrix")
