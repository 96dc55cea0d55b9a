"""The call behind a result, for the interval and the plot that are worked out on demand."""

import zlib
from typing import Any, NamedTuple

from .._display.nulls import shows_relabellings
from .._engine.request import Request
from .._inputs.matrices import Matrix, Part
from .._inputs.rows import Dense
from .frames import Keys


class Source(NamedTuple):
    """A request and, where they can still be needed, its samples."""

    request: Request
    rows: Dense | None
    workers: int | None
    checksum: int | None = None
    """Of rows that are the caller's own arrays, which the caller could change."""
    rows_index: Any = None
    """What names the rows of a batch: a pandas index, or once stored its `Keys`."""

    @classmethod
    def of(cls, request: Request, rows: Dense, workers: int | None, method: object) -> "Source":
        needed = request.facts.interval == "from-samples" and len(rows.arrays) == 2
        if not needed and (rows.shape or not shows_relabellings(request.test, method)):
            return cls(request, None, workers, None, rows.rows_index)
        kept = rows.kept()
        checksum = _checksum(request, rows) if kept is rows else None
        return cls(request, kept, workers, checksum, rows.rows_index)

    def samples(self) -> Dense:
        """Return the samples as they were tested."""
        assert self.rows is not None
        if self.checksum is not None and self.checksum != _checksum(self.request, self.rows):
            raise RuntimeError("the arrays of this batch have changed since it was tested")
        return self.rows

    def to_store(self) -> dict[str, Any]:
        rows = self.rows and _to_store(self.rows)
        keys = None if self.rows_index is None else Keys.of(self.rows_index)._asdict()
        return self._asdict() | {
            "request": self.request._asdict(),
            "rows": rows,
            "rows_index": keys,
        }

    @classmethod
    def from_store(cls, fields: dict[str, Any]) -> "Source":
        rows = None if fields["rows"] is None else _from_store(**fields["rows"])
        keys = fields["rows_index"] and Keys(**fields["rows_index"])
        return cls(Request(**fields["request"]), rows, fields["workers"], fields["checksum"], keys)


def _to_store(rows: Dense) -> dict[str, Any]:
    fields = {
        "arrays": rows.arrays,
        "shape": rows.shape,
        "names": rows.names,
        "blocks": rows.blocks,
    }
    if not rows.in_one_matrix:
        return fields
    places = [part.places for part in rows.arrays]
    return fields | {"arrays": places, "matrix": rows.arrays[0].matrix.to_store()}


def _from_store(arrays: list[Any], matrix: dict[str, Any] | None = None, **fields: Any) -> Dense:
    """With a `matrix`, the arrays hold each group's places in it."""
    if matrix is not None:
        whole = Matrix.from_store(matrix)
        arrays = [Part(whole, places) for places in arrays]
    return Dense(arrays, **fields)


def _checksum(request: Request, rows: Dense) -> int:
    sums = [0] * len(rows.arrays)
    for data in rows.slabs(request.shift):
        for group, array in enumerate(data.arrays):
            sums[group] = zlib.crc32(array.astype("<f8", copy=False).data, sums[group])
    return sum(crc << 32 * group for group, crc in enumerate(sums))
