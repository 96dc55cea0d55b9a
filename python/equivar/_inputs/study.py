"""The one description of a call's data, which is made once and only read afterwards."""

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Indices
from .design import PLAIN, Design
from .distances import Distances
from .durations import Unit
from .frames import arrays
from .frames.matrices import Part, Runs
from .rows import Data, Shift, as_data, by_group, has_long_integers, present_in_sparse, sparse_data


def label(names: Sequence[Hashable] | None, group: int) -> str:
    """Return how messages refer to a sample."""
    return f"sample {group + 1}" if names is None else f"sample {names[group]!r}"


class Study(NamedTuple):
    """Some groups' values, and all else that is known of them, which a batch's rows share."""

    samples: list[Any]
    """An array for each group, with the observations last and the other axes equal to `shape`.

    A large batch with labels has the parts of one matrix instead, and a table whose columns differ
    in precision has `Runs`.
    """
    names: tuple[Hashable, ...] | None = None
    variable: Hashable = None
    """The name of what was measured."""
    unlabelled: int = 0
    """How many observations were left out for having no group."""
    shape: tuple[int, ...] = ()
    """That of a batch's rows. A single test has none."""
    design: Design = PLAIN
    """Its entries go with the first sample's observations, then the second's, and so on."""
    notes: tuple[str, ...] = ()
    """Doubts about how the samples were put together, and what was left out."""
    unit: Unit | None = None
    rows_index: Any = None
    """The pandas index that names the rows of a batch."""
    origins: list[Indices] | None = None
    """For samples that were taken from one column: the row that each observation had there."""
    distances: Distances | None = None
    """With these, each value is not a measurement but the number of one of their samples."""

    @property
    def has_trend(self) -> bool:
        return "trend" in self.design.columns

    def columns(self) -> dict[str, list[NDArray[Any]]]:
        """Return each of the design's columns, with an array for each group."""
        return by_group(self.design, [sample.shape[-1] for sample in self.samples])

    def of_groups(self, places: Sequence[int]) -> "Study":
        """Return the study of some groups, in this order."""
        design = self.design
        if design.columns:
            starts = np.cumsum([0, *(sample.shape[-1] for sample in self.samples)])
            rows = [np.arange(starts[place], starts[place + 1]) for place in places]
            design = design.take(np.concatenate(rows or [np.arange(0)]))
        names = self.names and tuple([self.names[place] for place in places])
        samples = [self.samples[place] for place in places]
        origins = self.origins and [self.origins[place] for place in places]
        return self._replace(samples=samples, names=names, design=design, origins=origins)

    def require_pairs(self) -> None:
        """Refuse samples that cannot be paired, and say why."""
        if self.design.blocks is None:
            first, *others = self.sizes(False)
            for second in set(others) - {first}:
                raise ValueError(
                    "paired samples must have the same length, with NaN for a value that is "
                    f"missing; got {first:,} and {second:,}"
                )
            return
        for group, pairs in enumerate(self.columns()["blocks"]):
            if (times := np.bincount(pairs)).max(initial=0) > 1:
                name = self.design.columns["blocks"].names()[times.argmax()]
                raise ValueError(
                    f"the pair {name!r} has {times.max():,} values of {label(self.names, group)}, "
                    "but a pair takes one of each. For blocks of several values, do not ask for "
                    "pairs"
                )

    @property
    def in_one_matrix(self) -> bool:
        return type(self.samples[0]) is Part

    def data(self, shift: Shift) -> Data:
        """Return the one row of a single test."""
        data = as_data(shift, self.samples, 1, self.design)
        if self.distances is None:
            return data
        return data._replace(distances=self.distances.condensed, epsilons=[self.distances.epsilon])

    def slabs(self, shift: Shift) -> Iterator[Data]:
        if not self.shape:
            return iter([self.data(shift)])
        return (as_data(shift, parts, rows, self.design) for rows, parts in self._parts())

    def sparse_slabs(self) -> Iterator[Data] | None:
        """Return the slabs without their zeros, for independent groups in a sparse matrix."""
        if not self.in_one_matrix or self.design.columns or self.design.paired:
            return None
        matrix = self.samples[0].matrix
        slabs = matrix.nonzeros([part.places for part in self.samples])
        if slabs is None or has_long_integers(matrix.held.data):
            return None
        return map(sparse_data, slabs)

    def _parts(self) -> Iterator[tuple[int, list[NDArray[Any]]]]:
        if not self.shape:
            yield 1, self.samples
            return
        rows = math.prod(self.shape)
        sources = [self.samples[0].matrix] if self.in_one_matrix else self.samples
        step = max(1, arrays.SLAB_VALUES // max(32, sum(source.shape[-1] for source in sources)))
        starts = set(range(0, max(rows, 1), step))
        starts.update(*(source.starts for source in sources if type(source) is Runs))
        for start, stop in itertools.pairwise([*sorted(starts), rows]):
            index: Any = slice(start, stop)
            if len(self.shape) > 1 and rows:
                index = np.unravel_index(np.arange(start, stop), self.shape)
            yield stop - start, self._at(index)

    def _at(self, index: Any) -> list[NDArray[Any]]:
        if not self.in_one_matrix:
            return [array[index] for array in self.samples]
        slab = self.samples[0].matrix.rows(index)
        return [slab.take(part.places, -1) for part in self.samples]

    def sizes(self, omit_nan: bool) -> tuple[Any, ...]:
        """Return each group's number of values: an array for a batch that omits NaN."""
        if not omit_nan:
            return tuple([array.shape[-1] for array in self.samples])
        if (sparse := self.sparse_slabs()) is not None:
            counts = [present_in_sparse(data) for data in sparse]
        else:
            counts = [[(own == own).sum(axis=-1) for own in parts] for _, parts in self._parts()]
        if not self.shape:
            return tuple(map(int, counts[0]))
        return tuple(np.concatenate(c).reshape(self.shape) for c in zip(*counts, strict=True))

    def cell_sizes(self) -> Iterator[NDArray[np.intp]]:
        """Yield the number of values by group, row and block, for some rows at a time."""
        assert self.design.blocks is not None
        occurring = np.unique(self.design.blocks)
        width, blocks = len(occurring), self.columns()["blocks"]
        places = [np.searchsorted(occurring, own) for own in blocks]
        step = max(1, arrays.SLAB_VALUES // (width * len(places)))
        for rows, parts in self._parts():
            for start in range(0, rows, step):
                counts = []
                for part, own in zip(parts, places, strict=True):
                    some = part.reshape(rows, -1)[start : start + step]
                    cells = width * np.arange(len(some))[:, np.newaxis] + own
                    counts.append(np.bincount(cells[some == some], minlength=len(some) * width))
                yield np.reshape(counts, (len(places), -1, width))

    def kept(self) -> "Study":
        """Return samples that a result can keep: a copy, unless that would be a large one."""
        if self.shape and (
            self.in_one_matrix or sum(own.size for own in self.samples) > arrays.SLAB_VALUES // 4
        ):
            return self
        copies = [sample.copy() for sample in self.samples]
        distances = self.distances and self.distances.kept()
        return Study(copies, self.names, None, 0, self.shape, self.design, distances=distances)
