"""What the command says on standard error."""

import importlib
import shlex
import sys
from collections.abc import Sequence

from .._display.page import printable

_MOST_LISTED, _MOST_TYPED = 12, 40


def say(kind: str, text: str) -> None:
    """Print one line."""
    if sys.stderr is not None:
        print(f"equivar: {kind}: {printable(text)}", file=sys.stderr)


def note(text: str) -> None:
    say("note", text)


def quoted(cell: str) -> str:
    """Return a cell or name as a message shows it."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def listed(names: Sequence[str]) -> str:
    """Return the first few names, and how many more there are."""
    shown = ", ".join(map(quoted, names[:_MOST_LISTED]))
    more = len(names) - _MOST_LISTED
    return f"{shown} and {more:,} more" if more > 0 else shown or "none"


def typed(words: Sequence[str]) -> str:
    """Return the first few words as they would be typed on a command line."""
    shown = (word if word.isalnum() else shlex.quote(word) for word in words[:_MOST_TYPED])
    return " ".join(shown) + " ..." * (len(words) > _MOST_TYPED)


def flag(name: str, word: str) -> str:
    """Return a flag with its value as it would be typed. One like -99 has to be joined to it."""
    return f"{name}{'=' if word.startswith('-') else ' '}{typed([word])}"


def require(module: str, extra: str) -> None:
    """Import a module, or say how to install the extra that has it."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{module} cannot be imported; install the '{extra}' extra: "
            f'pip install "PATH[{extra}]", where PATH is equivar\'s checkout or wheel'
        ) from error
