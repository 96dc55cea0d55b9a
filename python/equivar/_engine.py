"""The one way from a validated call to the engine's figures."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from . import _core, _tails
from ._inputs import Dense, Rows
from ._options import resolve_workers
from ._progress import Progress
from ._request import ASYMPTOTIC, DEVIATE, METHOD, PVALUE, Data, Request
from ._typing import Floats

Runner = tuple[int, Callable[[float], None]]


class Figures(NamedTuple):
    """What the engine found for every row."""

    fields: Floats
    """A row per field, as `_request` names them, and a column per test."""
    faults: list[tuple[int, tuple[str, int]]]
    """The tests without a result, each with the name and number of its fault."""


def _slabs(
    request: Request, rows: Rows, workers: int | None, progress: Progress
) -> Iterator[tuple[int, Data, Runner]]:
    threads, total, start = resolve_workers(workers), math.prod(rows.shape), 0
    for data in rows.slabs(request):
        yield start, data, (threads, progress.part(start, start + data.rows, total))
        start += data.rows


def _place(whole: Floats | None, part: Floats, start: int, total: int) -> Floats:
    if part.shape[1] == total:
        return part
    if whole is None:
        whole = np.empty((len(part), total))
    whole[:, start : start + part.shape[1]] = part
    return whole


def test_one(request: Request, rows: Dense, workers: int | None, progress: bool | None) -> Figures:
    """Run a single test: a batch of one, without the bookkeeping that would outweigh it."""
    with Progress(progress, request.test) as bar:
        fields, faults = _core.test(request, rows.data(request), (resolve_workers(workers), bar))
    if fields.item(METHOD) == ASYMPTOTIC and not math.isnan(deviate := fields.item(DEVIATE)):
        sizes = rows.sizes(request.omit_nan)
        if len(sizes) == 2:
            fields[PVALUE] = _tails.two_groups(request, deviate, sizes)
        else:
            fields[PVALUE] = _tails.many_groups(request, deviate, len(sizes), sum(sizes))
    return Figures(fields, faults)


def test_all(request: Request, rows: Rows, workers: int | None, progress: bool | None) -> Figures:
    """Run a test on every row of a batch."""
    fields: Any = None
    faults = []
    with Progress(progress, request.test) as bar:
        for start, data, runner in _slabs(request, rows, workers, bar):
            part, failed = _core.test(request, data, runner)
            fields = _place(fields, part, start, math.prod(rows.shape))
            faults += [(start + row, fault) for row, fault in failed]
    _add_asymptotic_pvalues(request, rows, fields)
    return Figures(fields, faults)


def _add_asymptotic_pvalues(request: Request, rows: Rows, fields: Floats) -> None:
    wanted = (fields[METHOD] == ASYMPTOTIC) & ~np.isnan(fields[DEVIATE])
    if not wanted.any():
        return
    groups, first, total = (
        np.broadcast_to(count, wanted.shape) for count in rows.counts(request.omit_nan)
    )
    two, more = wanted & (groups == 2), wanted & (groups > 2)
    sizes = (first[two], total[two] - first[two])
    fields[PVALUE, two] = _tails.two_groups(request, fields[DEVIATE, two], sizes)
    fields[PVALUE, more] = _tails.many_groups(
        request, fields[DEVIATE, more], groups[more], total[more]
    )


def intervals(request: Request, rows: Dense, alpha: float, workers: int | None) -> Floats:
    """Return a row of lower and a row of upper confidence limits."""
    limits: Any = None
    with Progress(None, "interval") as bar:
        for start, data, runner in _slabs(request, rows, workers, bar):
            part = _core.intervals(request, data, runner, alpha)
            limits = _place(limits, part, start, math.prod(rows.shape))
    return np.asarray(limits)


def null_sample(request: Request, rows: Dense, count: int) -> Floats:
    """Return what a single permutation test compares with the observed value, for display."""
    return _core.null_sample(request, rows.data(request), (1, None), count)
