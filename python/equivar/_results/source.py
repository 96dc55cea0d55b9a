"""The call behind a result, for the interval and the plot that are worked out on demand."""

import zlib
from typing import Any, NamedTuple

import numpy as np

from .._display.nulls import shows_relabellings
from .._engine.request import Request
from .._inputs.covariates import Covariates
from .._inputs.design import KINDS, Column, Design
from .._inputs.distances import Distances
from .._inputs.frames.matrices import Matrix, Part, Runs
from .._inputs.frames.output import Keys
from .._inputs.study import Study


class Source(NamedTuple):
    """A request and, where they can still be needed, its samples."""

    request: Request
    rows: Study | None
    workers: int | None
    checksum: int | None = None
    """Of rows that are the caller's own arrays, which the caller could change."""
    rows_index: Any = None
    """What names the rows of a batch: a pandas index, or once stored its `Keys`."""

    @classmethod
    def of(cls, request: Request, study: Study, workers: int | None, method: object) -> "Source":
        needed = request.facts.interval == "from-samples" and len(study.samples) <= 2
        if not needed and (study.shape or not shows_relabellings(request.test, method)):
            return cls(request, None, workers, None, study.rows_index)
        kept = study.kept()
        checksum = _checksum(request, study) if kept is study else None
        return cls(request, kept, workers, checksum, study.rows_index)

    def samples(self) -> Study:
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
        rows = None if fields["rows"] is None else _from_store(fields["rows"])
        keys = fields["rows_index"] and Keys(**fields["rows_index"])
        return cls(Request(**fields["request"]), rows, fields["workers"], fields["checksum"], keys)


def _to_store(study: Study) -> dict[str, Any]:
    arrays = [sample.runs if type(sample) is Runs else sample for sample in study.samples]
    fields: dict[str, Any] = {"arrays": arrays, "shape": study.shape, "names": study.names}
    fields |= study.columns()
    if (covariates := study.design.covariates) is not None:
        fields["covariate_matrix"] = covariates._asdict()
    if (distances := study.distances) is not None:
        # Under another key, so that no reader can take the samples' numbers for measurements.
        fields["points"] = (fields.pop("arrays"), distances.condensed, distances.epsilon)
    if not study.in_one_matrix:
        return fields
    places = [part.places for part in study.samples]
    return fields | {"arrays": places, "matrix": study.samples[0].matrix.to_store()}


def _from_store(fields: dict[str, Any]) -> Study:
    """With a matrix, the arrays hold each group's places in it. A list holds `Runs`."""
    arrays, *of_points = fields.get("points") or [fields["arrays"]]
    samples: list[Any] = [Runs(own) if type(own) is list else own for own in arrays]
    if "matrix" in fields:
        whole = Matrix.from_store(fields["matrix"])
        samples = [Part(whole, places) for places in samples]
    columns = {kind: Column(np.concatenate(fields[kind])) for kind in KINDS if fields.get(kind)}
    if "covariates" in columns:
        shared = Covariates(**fields["covariate_matrix"])
        columns["covariates"] = columns["covariates"]._replace(covariates=shared)
    found = Study(samples, fields["names"], shape=fields["shape"], design=Design(columns))
    return found._replace(distances=Distances(*of_points)) if of_points else found


def _checksum(request: Request, study: Study) -> int:
    sums = [0] * len(study.samples)
    for data in study.slabs(request.shift):
        for group, array in enumerate(data.arrays):
            sums[group] = zlib.crc32(array.astype("<f8", copy=False).data, sums[group])
    return sum(crc << 32 * group for group, crc in enumerate(sums))
