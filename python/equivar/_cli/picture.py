"""The picture that --plot asks for."""

import contextlib
import io
import logging
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from .._files.messages import listed, note, require

_NO_GLYPH = re.compile(r"Glyph (\d+) .*missing from")


def picture_format(path: str) -> str:
    """Return the format that the file's extension names, if it can be drawn."""
    extension = Path(path).suffix.lower()
    if extension not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot writes .png, .svg and .pdf files; got {path!r}")
    with _quietly():
        require("matplotlib", "plot")
    return extension[1:]


def draw(plot: Callable[[], object], form: str) -> bytes:
    """Return what `plot` draws on a new figure, with notes in place of Matplotlib's warnings."""
    with _quietly() as caught:
        picture = _render(plot, form, as_text=False)
        messages = [str(warning.message) for warning in caught]
        found = filter(None, map(_NO_GLYPH.match, messages))
        absent = list(dict.fromkeys(chr(int(glyph[1])) for glyph in found))
        if absent and form == "svg":
            picture = _render(plot, form, as_text=True)
    if absent:
        outcome = (
            "so the SVG leaves its text to the fonts of whatever shows it"
            if form == "svg"
            else "which show as boxes; plot to .svg, or set font.family in a matplotlibrc file"
        )
        note(f"the plot's font lacks {listed(absent)}, {outcome}")
    if any("constrained_layout" in message for message in messages):
        note("the names of the groups are too long to fit in the plot")
    return picture


def _render(plot: Callable[[], object], form: str, as_text: bool) -> bytes:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")  # No window, and so no need of a display.
    picture = io.BytesIO()
    with pyplot.rc_context({"svg.fonttype": "none"} if as_text else {}):
        plot()
        pyplot.savefig(picture, format=form, dpi=150)
        pyplot.close()
    return picture.getvalue()


@contextlib.contextmanager
def _quietly() -> Iterator[list[warnings.WarningMessage]]:
    log = logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    finally:
        log.setLevel(level)
