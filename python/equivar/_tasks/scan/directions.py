"""Notes for keys whose groups are not in the order that a direction or known centres suggest."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.request import Request
from ..._inputs.keys import GROUPS_SHOWN, Grouping
from ..._typing import Indices


def ordered_groups(request: Request) -> int:
    """Return how many groups a test tells apart by their places, which may be none."""
    if isinstance(request.center, tuple):
        return len(request.center)
    directed = request.alternative != "two-sided" or request.ratio != 1
    return 2 if directed or request.variance == "first" else 0


def order_notes(own: Indices, groups: Grouping, request: Request) -> NDArray[Any]:
    """Return a note, or "", for each row of `own`, which holds the groups of one key."""
    labels, declared, centred = groups.labels, groups.declared, isinstance(request.center, tuple)
    moved = own != np.arange(own.shape[1])
    lacking = moved.any(axis=1) if centred else moved[:, 0]
    against: Any = np.zeros(len(own), bool)
    if declared is not None:
        against = (np.diff(declared[own], axis=1) < 0).any(axis=1)

    @functools.cache
    def note(codes: tuple[int, ...], lacks: bool, reordered: bool) -> str:
        names = ", ".join(repr(labels[code]) for code in (codes if centred else codes[:1]))
        text = f"The centres go to {names}, in turn." if centred else f"The first group is {names}."
        if lacks:
            absent = next(place for place, code in enumerate(codes) if place != code)
            text += f" This key has no values of {labels[absent]!r}."
        if reordered and declared is not None:
            wanted = "it as groups"
            if len(labels) <= GROUPS_SHOWN:
                wanted = f"groups={[labels[code] for code in np.argsort(declared)]!r}"
            text += f" Groups are sorted by value; for the declared order, pass {wanted}."
        return text

    notes, rows = np.full(len(own), "", object), np.flatnonzero(lacking | against)
    cases = zip(own[rows].tolist(), lacking[rows].tolist(), against[rows].tolist(), strict=True)
    notes[rows] = [note(tuple(codes), *causes) for codes, *causes in cases]
    return notes
