"""What every test function does after checking its own options."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _engine, _wording
from ._inputs import Dense, Ragged, gather
from ._options import ALTERNATIVES, MOST_RESAMPLES, NAN_POLICIES, choice, integer, resolve_seed
from ._request import (
    DETAILS,
    METHOD,
    METHODS,
    NOTES,
    PVALUE,
    RESAMPLES,
    STANDARD_ERROR,
    STATISTIC,
    Request,
)
from ._result import Result, Source

SCORE_METHODS = ("auto", "exact", "monte-carlo", "asymptotic")
_METHODS = {
    "baker": ("auto", "exact", "monte-carlo", "stratified"),
    "rmd": ("auto", "exact", "monte-carlo"),
}
_NORMAL_THEORY = ("f_test", "bartlett")
# Faults that follow from the shape of a batch alone, so that they spoil the call, not a row.
_OF_SHAPE = ("groups", "too-few", "too-many", "windows", "exact-limit")


def run(
    own: tuple[str, str, bool, tuple[float, ...]],
    samples: tuple[Any, ...],
    *,
    alternative: str,
    axis: int | None,
    nan_policy: str,
    workers: int | None,
    progress: bool | None,
    method: str,
    n_resamples: int = 1,
    stop_after: int | None = None,
    seed: object = None,
    options: dict[str, Any] | None = None,
) -> Result:
    """Run the test whose first `Request` fields are `own`. `options` go into the details."""
    test = own[0]
    request = Request(
        *own,
        choice("method", method, _METHODS.get(test, SCORE_METHODS)),
        choice("alternative", alternative, ALTERNATIVES),
        integer("n_resamples", n_resamples, 1, MOST_RESAMPLES),
        None if stop_after is None else integer("stop_after", stop_after, 1, MOST_RESAMPLES),
        0 if seed is None and method == "asymptotic" else resolve_seed(seed),
        choice("nan_policy", nan_policy, NAN_POLICIES) == "omit",
    )
    if stop_after is not None and method == "stratified":
        raise ValueError("stop_after cannot be combined with method='stratified'")
    # `scan` passes its keys as one ragged batch, so that it shares every test's own checks.
    if samples and type(samples[0]) is Ragged:
        figures = _engine.test_all(request, samples[0], workers, progress)
        fields = _batch(request, samples[0].shape, figures, None)
        for_scan = {
            "request": request,
            "faults": figures.faults,
            "selected": figures.fields[DETAILS],
        }
        return Result(*fields, test, alternative, (), None, request.seed, for_scan, None)

    rows = gather(samples, axis)
    _, shape, names = rows
    figures = (_engine.test_all if shape else _engine.test_one)(request, rows, workers, progress)
    if figures.faults:
        _raise_fatal(request, rows, figures.faults, nan_policy)
    fields = _batch(request, shape, figures, names) if shape else _one(request, figures, names)
    sizes, details = rows.sizes(request.omit_nan), options or {}
    if test in ("squared_ranks", "sadowski", "jha"):
        details |= _details(test, figures.fields[DETAILS:], shape, len(sizes), names)
    # Fresh entropy that no draw used is left out, so that exact results compare equal.
    seeded = seed is not None or (fields[3].any() if shape else fields[3])
    return (Result if shape else Result._of_scalars)(
        *fields,
        test,
        request.alternative,
        sizes,
        names,
        request.seed if seeded else None,
        details,
        Source.of(request, rows, workers, not shape and fields[4] == "asymptotic"),
    )


def _raise_fatal(
    request: Request, rows: Dense, faults: list[tuple[int, tuple[str, int]]], nan_policy: str
) -> None:
    """Raise for a fault of a single test, of a whole batch, or of NaN that the caller forbade."""
    if nan_policy == "raise":
        for group, (present, size) in enumerate(
            zip(rows.sizes(True), rows.sizes(False), strict=True)
        ):
            if np.any(present < size):
                raise ValueError(_wording.fault(request, "missing", group, rows.names))
    kind, number = faults[0][1]
    everywhere = len(faults) == math.prod(rows.shape) and len({f for _, f in faults}) == 1
    if everywhere and (_of_shape(request, rows, kind, number) if rows.shape else kind != "missing"):
        raise ValueError(_wording.fault(request, kind, number, rows.names))


def _of_shape(request: Request, rows: Dense, kind: str, group: int) -> bool:
    if kind == "groups" or not request.omit_nan:
        return kind in _OF_SHAPE
    return kind == "too-few" and rows.arrays[group].shape[-1] < _wording.fewest_values(request)


def _method_name(request: Request, code: float) -> str:
    return "normal-theory" if request.test in _NORMAL_THEORY else METHODS[int(code)]


def _one(
    request: Request, figures: _engine.Figures, names: Sequence[Hashable] | None
) -> tuple[Any, Any, Any, Any, Any, Any]:
    row = figures.fields.ravel().tolist()
    notes = _wording.notes(int(row[NOTES]))
    if figures.faults:
        notes = (_wording.no_result(request, figures.faults[0][1], names),)
    method = _method_name(request, row[METHOD])
    return row[STATISTIC], row[PVALUE], row[STANDARD_ERROR], int(row[RESAMPLES]), method, notes


def _batch(
    request: Request,
    shape: tuple[int, ...],
    figures: _engine.Figures,
    names: Sequence[Hashable] | None,
) -> tuple[Any, Any, Any, Any, Any, Any]:
    fields = figures.fields
    bits = fields[NOTES].astype(np.intp)
    notes = _lookup([_wording.notes(b) for b in range(bits.max(initial=0) + 1)], bits)
    reasons = {
        f: (_wording.no_result(request, f, names),) for f in {fault for _, fault in figures.faults}
    }
    for row, fault in figures.faults:
        notes[row] = reasons[fault]

    # A row without a result used no method, so it does not make the methods differ.
    codes = fields[METHOD].astype(np.intp)
    used = np.flatnonzero(np.bincount(np.delete(codes, [row for row, _ in figures.faults])))
    method: Any = _method_name(request, used[0] if len(used) else METHODS.index(request.method))
    if len(used) > 1:
        method = _lookup(METHODS, codes).reshape(shape)
    statistic, pvalue, error = (
        fields[i].reshape(shape).copy() for i in (STATISTIC, PVALUE, STANDARD_ERROR)
    )
    resamples = fields[RESAMPLES].astype(np.int64).reshape(shape)
    return statistic, pvalue, error, resamples, method, notes.reshape(shape)


def _lookup(table: Sequence[object], indices: NDArray[np.intp]) -> NDArray[Any]:
    return np.fromiter(table, object, len(table))[indices]


def _details(
    test: str,
    figures: NDArray[np.float64],
    shape: tuple[int, ...],
    groups: int,
    names: Sequence[Hashable] | None,
) -> dict[str, Any]:
    def shaped(values: NDArray[Any]) -> Any:
        if not shape:
            return values.item()
        values = values.reshape(shape).copy()
        values.flags.writeable = False
        return values

    if test == "jha":
        widths = np.nan_to_num(figures[1:]).astype(np.int64)
        return {"T": shaped(figures[0]), "windows": (shaped(widths[0]), shaped(widths[1]))}
    if test == "squared_ranks":
        return {"T": shaped(figures[0])} if groups == 2 else {}
    selected = np.nan_to_num(figures[0], nan=-1).astype(np.intp)
    labels = range(selected.max(initial=0) + 1) if names is None else names
    return {"selected": shaped(_lookup([*labels, None], selected))}
