"""Examples in the README, the manual and the docstrings run, and docstrings are complete."""

import doctest
import inspect
import os
import re
import runpy
import subprocess
import sys

import pytest
from numpydoc.docscrape import NumpyDocString
from support import ROOT

import equivar as ev

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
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


def test_the_manual_takes_a_quarter_of_an_hour():
    readme = PAGES[0].read_text(encoding="utf-8")
    listed = re.findall(r"\]\((.*?)\)", readme.split("\n## Manual")[1].split("\n## ")[0])
    assert len(listed) >= 5
    text = readme + "".join((ROOT / page).read_text(encoding="utf-8") for page in listed)
    assert sum(any(map(str.isalnum, word)) for word in text.split()) <= 15 * 250


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings(name):
    text = inspect.getdoc(PUBLIC[name])
    run_examples(text, name)
    sections = NumpyDocString(text)
    entries = [*sections["Parameters"], *sections["Attributes"]]
    described = {part.strip("*") for entry in entries for part in entry.name.split(", ")}
    private = {name for name in inspect.signature(PUBLIC[name]).parameters if name[0] == "_"}
    assert described == set(inspect.signature(PUBLIC[name]).parameters) - {"self"} - private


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
