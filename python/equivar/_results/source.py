"""The call behind a result, for the interval and the plot that are worked out on demand."""

import zlib
from typing import Any, NamedTuple

from .._display.nulls import shows_relabellings
from .._engine.request import Request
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
        needed = request.facts.interval == "resampled" and len(rows.arrays) == 2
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
        rows = self.rows and {key: getattr(self.rows, key) for key in ("arrays", "shape", "names")}
        keys = None if self.rows_index is None else Keys.of(self.rows_index)._asdict()
        return self._asdict() | {
            "request": self.request._asdict(),
            "rows": rows,
            "rows_index": keys,
        }

    @classmethod
    def from_store(cls, fields: dict[str, Any]) -> "Source":
        rows = None if fields["rows"] is None else Dense(**fields["rows"])
        keys = fields["rows_index"] and Keys(**fields["rows_index"])
        return cls(Request(**fields["request"]), rows, fields["workers"], fields["checksum"], keys)


def _checksum(request: Request, rows: Dense) -> int:
    sums = [0] * len(rows.arrays)
    for data in rows.slabs(request.shift):
        for group, array in enumerate(data.arrays):
            sums[group] = zlib.crc32(array.astype("<f8", copy=False).data, sums[group])
    return sum(crc << 32 * group for group, crc in enumerate(sums))
