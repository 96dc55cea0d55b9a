"""The study of samples that are known by their distances. Its values are their numbers there."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .design import KINDS
from .distances import Distances, read_distances
from .frames.containers import is_mapping, is_table
from .frames.squares import row_names, rows_at
from .groups import separate
from .samples import require_two
from .study import Study


def gather_points(
    given_distances: Any, samples: tuple[Any, ...], labels: Any, given: Mapping[str, Any]
) -> Study:
    """Return the study of a call with these arguments. `given` has the design's columns."""
    if samples:
        raise TypeError("distances takes the place of the samples, so pass only one of them")
    if labels is None and "trend" not in given:
        raise TypeError("distances needs labels=, the group of each sample, or else trend=")
    matcher = _Matcher(distances := read_distances(given_distances))
    labels = None if labels is None else matcher.column(labels, "labels")
    columns = {option: matcher.argument(own, option) for option, own in given.items()}
    matcher.refuse_mixture()
    found = separate((np.arange(distances.size, dtype=float),), labels, 0, columns, False)
    require_two(found)
    notes = unmeasured_notes(list(matcher.unmeasured))
    return found._replace(distances=distances, notes=notes + found.notes)


def unmeasured_notes(names: Sequence[str]) -> tuple[str, ...]:
    """Return the note for samples that are described, but have no distances."""
    if not names:
        return ()
    first = f"the first is {names[0]!r}" if names[1:] else repr(names[0])
    return (f"Samples that are not among the distances were left out: {len(names):,} ({first}).",)


class _Matcher:
    """Puts columns that have the names of samples into the order of the distances."""

    def __init__(self, distances: Distances) -> None:
        self.distances = distances
        self.unmeasured: dict[str, None] = {}
        self._moved: list[str] = []
        self._unnamed: list[str] = []

    def argument(self, given: Any, option: str) -> Any:
        """Return one of the design's arguments, which may have several columns."""
        several = is_mapping(given) or isinstance(given, list | tuple)
        if KINDS[option].tabular and several:
            parts = KINDS[option].parts(option, given)
            return {name: self.column(own, option) for name, own in parts.items()}
        return self.column(given, option)

    def column(self, given: Any, option: str) -> Any:
        """Return a column or a table. A mapping goes from the samples' names to their entries."""
        distances = self.distances
        index = (list(map(str, given)), False) if is_mapping(given) else row_names(given)
        if index is None or distances.names is None:
            self._unnamed.append(option)
            return self._by_position(given, option)
        names, only_counts = index
        if only_counts and set(names) != set(distances.names):
            raise ValueError(
                f"the distances name their samples, from {distances.names[0]!r} on, but the index "
                f"of {option} only counts its rows. To match them by name, make the names that "
                "index, with set_index. If both are in the same order, pass its .to_numpy()"
            )
        places = distances.places_in(
            names, option if is_mapping(given) else f"the index of {option}"
        )
        if names != distances.names:
            self._moved.append(option)
            self.unmeasured |= dict.fromkeys(np.delete(np.array(names, object), places))
        if not is_mapping(given):
            return rows_at(given, places)
        entries = list(given.values())
        return [entries[place] for place in places]

    def _by_position(self, given: Any, option: str) -> Any:
        if is_mapping(given):
            raise TypeError(f"{option} is a mapping, but the distances do not name their samples")
        shape = np.shape(given) if hasattr(given, "shape") or is_table(given) else ()
        count = shape[0] if shape else len(given) if isinstance(given, list | tuple) else None
        if count not in (None, self.distances.size):
            raise ValueError(
                f"{option} has {count:,} entries, and the distances are those of "
                f"{self.distances.size:,} samples"
            )
        return given

    def refuse_mixture(self) -> None:
        """A column without names could be in the order of the distances, or of the others."""
        if self._moved and self._unnamed:
            raise ValueError(
                f"{self._moved[0]} was matched to the distances by name, and is in another order. "
                f"{self._unnamed[0]} has no names to tell its order by; give it the same index"
            )
