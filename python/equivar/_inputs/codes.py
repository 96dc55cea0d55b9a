"""A column of labels as integer codes, in an order that is the same for every library."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._typing import Indices
from .frames.distinct import distinct
from .frames.identity import in_order, unambiguous


class Encoded(NamedTuple):
    """A column's labels, sorted by value."""

    codes: Indices
    """Each row's place among `keys`. Every kind of null has the place after the last."""
    keys: list[Any]
    """The identities of the labels that occur."""
    labels: Callable[[], list[Any]]
    """Returns the labels, each as its first row has it. No two are equal."""
    declared: Indices | None
    """For an ordered categorical, each label's place in its order."""


def encode(column: Any, name: str) -> Encoded:
    """Return the codes of a column, which refusals call `name`."""
    found = distinct(column, name)
    present = dict.fromkeys(found.keys)
    present.pop(None, None)
    keys = in_order(present)
    present.update(zip(keys, itertools.count()))
    places = map(present.get, [*found.keys, None], itertools.repeat(len(keys)))
    codes = np.fromiter(places, np.intp, len(found.keys) + 1)[found.codes]

    def labels() -> list[Any]:
        first = dict(zip(reversed(found.keys), reversed(found.values()), strict=True))
        return [unambiguous(first[key]) for key in keys]

    declared = None
    if found.declared is not None:
        order = [present[key] for key in dict.fromkeys(found.declared) if key in present]
        declared = np.argsort(np.array(order, np.intp))
    return Encoded(codes, keys, labels, declared)


def label_codes(column: Any, name: str) -> tuple[Indices, list[Any]]:
    """Return each row's place among the labels that occur, or -1 for a null, and those labels.

    They are sorted, or in an ordered categorical's own order. The column is a list, or of NumPy,
    pandas, Polars or Arrow.
    """
    found = encode(column, name)
    labels, places = found.labels(), found.declared
    if places is None:
        return np.where(found.codes == len(labels), -1, found.codes), labels
    return np.append(places, -1)[found.codes], [labels[code] for code in np.argsort(places)]
