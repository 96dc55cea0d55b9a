"""The groups' mean deviations in any design, from which they are ranked."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._engine import calls
from ..._engine.tukey import spreads
from ..._engine.tukey.adjusted import Observations, adjusted, adjusted_lengths
from ..._inputs.study import Study
from ..._methods.catalogue import validate_named
from ..._typing import Floats, Indices
from ..ratios import doubles
from .choose import Choice


class Fit(NamedTuple):
    """The spreads of the groups that were tested."""

    rows: list[Indices]
    """For every group, the observations that count. Those of a pair have the same place in each."""
    varying: list[int]
    """The places of the groups that are not constant."""
    spreads: spreads.Spreads | None
    """Theirs, if there are two or more."""
    residuals: list[Floats] | None
    """With blocks, covariates or a trend: what those leave of each value that counts. With
    distances: each sample's distance to its centroid."""


def reported(study: Study) -> list[NDArray[Any]]:
    """Return the samples in the unit in which a report gives them."""
    return study.samples if study.unit is None else list(map(study.unit.of, study.samples))


def fit(study: Study, choice: Choice) -> Fit:
    """Measure the spreads of the groups that were tested."""
    rows, columns = _rows(study, choice), study.design.columns
    samples = [doubles(array[own]) for array, own in zip(reported(study), rows, strict=True)]
    if choice.tested and (columns or study.distances) and not study.design.paired:
        return _adjusted(study, choice, rows, samples)
    varying = [i for i in sorted(choice.tested) if samples[i].min() < samples[i].max()]
    if len(varying) < 2:
        return Fit(rows, varying, None, None)
    kept = [samples[place] for place in varying]
    found = spreads.paired(np.array(kept)) if study.design.paired else spreads.independent(kept)
    return Fit(rows, varying, found, None)


def _rows(study: Study, choice: Choice) -> list[Indices]:
    rows = [np.flatnonzero(sample == sample) for sample in study.samples]
    if (matching := choice.matching) is None:
        return rows
    cells = matching.cells
    for group in choice.tested:
        blocks = matching.places[group]
        own = rows[group][cells[group, blocks[rows[group]]]]
        rows[group] = own[np.argsort(blocks[own])] if study.design.paired else own
    return rows


def _adjusted(study: Study, choice: Choice, rows: list[Indices], samples: list[Floats]) -> Fit:
    tested, starts = sorted(choice.tested), np.cumsum([0, *study.sizes(omit_nan=False)])
    design = study.design.take(np.concatenate([starts[i] + rows[i] for i in tested]))
    sizes = [len(rows[place]) for place in tested]
    groups = np.repeat(tested, sizes)
    blocks = np.zeros_like(groups) if design.blocks is None else design.blocks.astype(np.intp)
    values = np.concatenate([samples[place] for place in tested])
    covariates, has_slopes = np.empty((len(values), 0)), set(design.columns) != {"blocks"}
    if design.covariates is not None:
        covariates = design.covariates.as_numbers(design.columns["covariates"].entries)
    if has_slopes or study.distances is not None:
        parts = np.split(values, [] if study.has_trend else np.cumsum(sizes[:-1], dtype=int))
        values = _residuals(Study(parts, design=design, distances=study.distances))
    data = Observations(values, groups, blocks, covariates)
    trend = design.columns["trend"].entries if study.has_trend else None
    found = adjusted(data, has_slopes) if study.distances is None else adjusted_lengths(data, trend)
    left = dict(zip(tested, np.split(found.residuals, np.cumsum(sizes[:-1])), strict=True))
    residuals = [left.get(place, np.empty(0)) for place in range(len(rows))]
    return Fit(rows, found.varying.tolist(), found.spreads, residuals)


def _residuals(study: Study) -> Floats:
    """Return what `dispersion` leaves of the values, group after group."""
    request = validate_named("dispersion", 0, study.design.columns).request
    if study.distances is not None:
        return calls.residuals(request, study, 1)
    # Their squares must not overflow.
    power = math.frexp(max(float(np.abs(own).max()) for own in study.samples))[1]
    scaled = study._replace(samples=[np.ldexp(own, -power) for own in study.samples])
    return np.asarray(np.ldexp(calls.residuals(request, scaled, 1), power))
