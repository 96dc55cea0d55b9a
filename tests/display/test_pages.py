"""Reports in a terminal and in a notebook."""

import types
import unicodedata
from xml.etree import ElementTree

import numpy as np
import pytest
from command import as_text, run, saved
from support import SAMPLES

import equivar as ev

NAMES = ["<script>alert(1)</script>", 'a&b "c"', "$x$\x1b[2J"]
NAMED = dict(zip(NAMES, [*SAMPLES["bikes3"][:2], [1, 2, 9, 4]], strict=True))
RESULTS = {
    "test": lambda: ev.baker(NAMED, seed=1),
    "batch": lambda: ev.baker({name: np.tile(x, (2, 1)) for name, x in NAMED.items()}, axis=1),
    "ratios": lambda: ev.scale_ratios(NAMED | {"two": [1, 2]}, seed=1),
    "comparison": lambda: ev.compare(NAMED | {"two": [1, 2]}, seed=1),
    "power": lambda: ev.power("baker", (5, 5), 2, n_simulations=10),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_notebook_shows_the_whole_report_with_text_escaped(kind):
    result, printed = RESULTS[kind](), []
    result._repr_pretty_(types.SimpleNamespace(text=printed.append), False)
    assert printed == [str(result)]
    page = ElementTree.fromstring(result._repr_html_())
    assert {element.tag for element in page.iter()} <= {"div", "p", "table", "tr", "th", "td"}
    shown = " ".join(page.itertext())
    assert "".join(shown.split()) == "".join(str(result).split())
    notes = result.notes[0] if kind == "batch" else result.notes
    assert notes
    assert all(note in shown for note in notes)
    assert kind == "power" or NAMES[0] in shown
    assert "\x1b" not in shown + str(result)


def test_a_repr_hides_no_note():
    assert "cannot reach" in repr(ev.baker([1, 2, 4], [1, 5, 9]))
    assert "cannot reach" in repr(ev.compare([1, 2, 4], [1, 5, 9]))


def columns_of(text):
    """The width on a terminal, by Unicode's own tables."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.category(c) in ("Mn", "Cf") for c in text)


SCRIPTS = ["大阪\u3000第二", "cafe\u0301\u00a0noir", "می\u200cشود", "한국", "plain"]


@pytest.mark.parametrize("function", [ev.compare, ev.scale_ratios])
def test_tables_line_up_in_any_script(function):
    values = np.random.default_rng(0).normal(size=(5, 17))
    report = str(function(dict(zip(SCRIPTS, values, strict=True)), seed=1))
    assert all(name in report for name in SCRIPTS)
    marker = " 17 " if function is ev.compare else " / "
    rows = [line for line in report.splitlines() if marker in line][:5]
    assert len(rows) == 5
    ends = [row.partition(" 17 ")[0].rstrip("*") for row in rows]
    assert len(set(map(columns_of, ends))) == 1


def test_wide_text_is_wrapped_to_the_same_width():
    report = str(ev.baker({"測定" * 30: [1, 2, 4], "工程 " * 30: [1, 5, 9]}))
    assert 80 < max(map(columns_of, report.splitlines())) <= 88


def test_the_command_lines_up_its_keys(tmp_path):
    rows = [(key, g, v * v * g) for key in SCRIPTS for g in (1, 2) for v in range(7)]
    path = saved(tmp_path, as_text([("site", "g", "v"), *rows]))
    done = run("test", path, "--value", "v", "--group", "g", "--by", "site")
    lines = [line for line in done.out.splitlines() if "exact" in line]
    assert len(lines) == 5
    assert len(set(map(columns_of, lines))) == 1


@pytest.mark.parametrize("character", "\x1b\n\u2028\u202e\u200b")
def test_characters_that_move_or_hide_text_stay_escaped(character):
    report = str(ev.baker({f"a{character}b": [1, 2, 4], "c": [1, 5, 9]}))
    assert f"a{ascii(character)[1:-1]}b" in report


def test_plain_draws_with_hits_are_not_called_a_bound():
    x, y, z = np.random.default_rng(3).normal(size=(3, 60))
    result = ev.baker(1.5 * x, y, z, method="tail", seed=1)
    assert 0.001 < result.pvalue < 0.01
    (note,) = result.notes
    assert "standard error" in note
    assert "far smaller" not in note
