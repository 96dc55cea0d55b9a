"""The call behind a result, for the interval and the plot that are worked out on demand."""

import zlib
from typing import Any, NamedTuple

from .._display.nulls import shows_relabellings
from .._engine.request import Request
from .._inputs.rows import Dense


class Source(NamedTuple):
    """A request and, where they can still be needed, its samples."""

    request: Request
    rows: Dense | None
    workers: int | None
    checksum: int | None = None
    """Of rows that are the caller's own arrays, which the caller could change."""

    @classmethod
    def of(cls, request: Request, rows: Dense, workers: int | None, method: object) -> "Source":
        needed = request.facts.interval == "resampled" and len(rows.arrays) == 2
        if not needed and (rows.shape or not shows_relabellings(request.test, method)):
            return cls(request, None, workers)
        kept = rows.kept()
        return cls(request, kept, workers, _checksum(request, rows) if kept is rows else None)

    def samples(self) -> Dense:
        """Return the samples as they were tested."""
        assert self.rows is not None
        if self.checksum is not None and self.checksum != _checksum(self.request, self.rows):
            raise RuntimeError("the arrays of this batch have changed since it was tested")
        return self.rows

    def to_store(self) -> dict[str, Any]:
        rows = None if self.rows is None else self.rows._asdict()
        return self._asdict() | {"request": self.request._asdict(), "rows": rows}

    @classmethod
    def from_store(cls, fields: dict[str, Any]) -> "Source":
        rows = None if fields["rows"] is None else Dense(**fields["rows"])
        return cls(Request(**fields["request"]), rows, fields["workers"], fields["checksum"])


def _checksum(request: Request, rows: Dense) -> int:
    sums = [0] * len(rows.arrays)
    for data in rows.slabs(request.shift):
        for group, array in enumerate(data.arrays):
            sums[group] = zlib.crc32(array.astype("<f8", copy=False).data, sums[group])
    return sum(crc << 32 * group for group, crc in enumerate(sums))
