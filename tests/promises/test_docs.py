"""Examples in the README, the manual and the docstrings run, and docstrings are complete."""

import doctest
import inspect
import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest
from numpydoc.docscrape import NumpyDocString
from support import ROOT

import equivar as ev
from equivar._engine.facts import FACTS
from equivar._methods.catalogue import TESTS

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = {name: getattr(ev, name) for name in ev.__all__ if name != "__version__"}
PUBLIC |= {
    f"{name}.{member}": value
    for name, owner in PUBLIC.items()
    if inspect.isclass(owner)
    for member, value in inspect.getmembers(owner, inspect.isfunction)
    if not member.startswith("_")
}


def run_examples(text, name):
    examples = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples).failed == 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = page.read_text(encoding="utf-8")
    # An example's output runs to the end of its block, blank lines included.
    blocks = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    run_examples("\n".join(block.replace("\n\n", "\n<BLANKLINE>\n") for block in blocks), page.name)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), (target, anchor)


def translations(section):
    """The rows of a table in coming-from.md: their call, ours, and the p-values as printed."""
    text = (ROOT / "docs/coming-from.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| `(.*?)` \| `(.*?)` \| (.*?) \|", text.split(f"## {section}\n")[1].split("##")[0], re.M
    )
    assert len(rows) > 5
    return rows


def assert_as_printed(theirs, ours, printed):
    if printed.startswith("both"):
        assert theirs == pytest.approx(ours, rel=1e-9)
        assert printed == f"both {ours:.4f}"
    else:
        assert printed == f"{theirs:.4f}, {ours:.4f}"


@pytest.fixture
def page_names(monkeypatch):
    """What the example at the top of coming-from.md defines."""
    monkeypatch.chdir(ROOT)
    names, text = {}, (ROOT / "docs/coming-from.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"^>>> (.*)", text, re.M)), names)
    return names


def test_the_table_for_scipy(page_names):
    for theirs, ours, printed in translations("SciPy"):
        assert_as_printed(*(eval(call, page_names).pvalue for call in (theirs, ours)), printed)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R, with car, coin and vegan")
def test_the_table_for_r(page_names):
    rows = translations("R")
    script = """
        if (!all(c("car", "coin", "vegan") %in% .packages(TRUE))) quit(status = 77)
        d <- read.csv("examples/warp-breaks.csv", stringsAsFactors = TRUE)
        x <- d$breaks[d$wool == "A"]; y <- d$breaks[d$wool == "B"]
        mites <- read.csv("examples/mite-counts.csv", row.names = "core")
        ground <- read.csv("examples/mite-cores.csv")$ground
        p <- function(r) if (isS4(r)) coin::pvalue(r) else c(r$p.value, r$`Pr(>F)`)[1]
    """ + "".join(f'cat(sprintf("%.17g ", p({theirs})))\n' for theirs, _, _ in rows)
    done = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("needs R's car, coin and vegan")
    assert done.returncode == 0, done.stderr
    for pvalue, (_, ours, printed) in zip(done.stdout.split(), rows, strict=True):
        assert_as_printed(float(pvalue), eval(ours, page_names).pvalue, printed)


def test_the_citation_has_the_version():
    assert f"\nversion: {ev.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings(name):
    text = inspect.getdoc(PUBLIC[name])
    run_examples(text, name)
    sections = NumpyDocString(text)
    entries = [*sections["Parameters"], *sections["Attributes"]]
    described = {part.strip("*") for entry in entries for part in entry.name.split(", ")}
    private = {name for name in inspect.signature(PUBLIC[name]).parameters if name[0] == "_"}
    assert described == set(inspect.signature(PUBLIC[name]).parameters) - {"self"} - private


@pytest.mark.parametrize("name", TESTS)
def test_a_test_lists_its_methods(name):
    entries = NumpyDocString(inspect.getdoc(TESTS[name]))["Parameters"]
    listed = [re.findall(r'"(.*?)"', own.type) for own in entries if own.name == "method"]
    has_choice = "method" in inspect.signature(TESTS[name]).parameters
    assert listed == ([[*FACTS[name].methods, "auto"]] if has_choice else [])


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "insect_sprays.py"))
    assert "F is more variable than C (p = 0.0072)" in capsys.readouterr().out


@pytest.mark.skipif(os.name != "posix", reason="the transcripts are a POSIX shell's")
def test_the_commands_transcripts():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    transcripts = re.findall(r"```console\n\$ ([^\n]*)\n(.*?)```", text, re.DOTALL)
    assert transcripts
    for command, output in transcripts:
        command = command.replace("equivar ", f"'{sys.executable}' -m equivar ", 1)
        done = subprocess.run(command, shell=True, cwd=ROOT, capture_output=True, text=True)
        assert done.stderr + done.stdout == output
