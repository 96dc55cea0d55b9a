"""Reports in a terminal and in a notebook."""

import types
from xml.etree import ElementTree

import numpy as np
import pytest
from support import SAMPLES

import equivar as ev

NAMES = ["<script>alert(1)</script>", 'a&b "c"', "$x$\x1b[2J"]
NAMED = dict(zip(NAMES, [*SAMPLES["bikes3"][:2], [1, 2, 9, 4]], strict=True))
RESULTS = {
    "test": lambda: ev.baker(NAMED, seed=1),
    "batch": lambda: ev.baker({name: np.tile(x, (2, 1)) for name, x in NAMED.items()}, axis=1),
    "ratios": lambda: ev.scale_ratios(NAMED | {"two": [1, 2]}, seed=1),
    "comparison": lambda: ev.compare(NAMED, seed=1),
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
