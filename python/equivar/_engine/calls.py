"""The one way from a request to the engine's figures."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from .._inputs.options import integer
from .._inputs.rows import Data, Ragged, Sizes
from .._inputs.study import Study
from .._typing import Floats
from . import core, tails
from .facts import Doubt
from .figures import Batch, Fault, Figures, Ratios, Remarks
from .progress import Progress
from .request import Procedure, Request

Rows: TypeAlias = Study | Ragged
_USUAL_LEVEL = 0.05


class Setting(NamedTuple):
    """How the work is done. No result depends on it."""

    workers: int | None
    progress: bool | None

    @classmethod
    def checked(cls, workers: object, progress: object) -> "Setting":
        if workers is None and progress is None:
            return _DEFAULT_SETTING
        if progress is not None and not isinstance(progress, bool):
            raise TypeError(f"progress must be True, False or None; got {progress!r}")
        return cls(None if workers is None else integer("workers", workers, 1, 2**31), progress)


_DEFAULT_SETTING = Setting(None, None)


def test_one(
    request: Request, study: Study, sizes: tuple[int, ...], setting: Setting
) -> tuple[Figures, Remarks, int | None]:
    """Run a single test: a batch of one, without the bookkeeping that would outweigh it.

    The last of the results is that of `suspected_labels`.
    """
    with Progress(setting.progress, request.test) as bar:
        runner = (setting.workers, bar)
        figures, remarks, labels = core.test_one(request, study.data(request.shift), runner)
    if remarks["method"] == "asymptotic" and not math.isnan(deviate := figures["deviate"]):
        facts = request.facts
        distribution = facts.distribution
        if facts.own_tail is not None:
            pvalue = facts.own_tail(deviate, figures["total"], len(sizes), sizes[0])
        elif len(sizes) == 2:
            pvalue = tails.two_groups(distribution, request.alternative, deviate, sizes)
        else:
            pvalue = tails.many_groups(distribution, deviate, len(sizes), sum(sizes))
        figures["pvalue"] = float(pvalue)
        if facts.doubt and _doubtful(facts.doubt, pvalue, len(sizes), sum(sizes)):
            remarks = _with_doubt(remarks, facts.doubt)
    return figures, remarks, labels


def suspected_labels(study: Study) -> int | None:
    """Return which sample looks like labels for another. In a batch, all rows must share it."""
    if not math.prod(study.shape) or study.in_one_matrix:
        return None
    first = Study([array[(0,) * len(study.shape)] for array in study.samples])
    group = core.suspected_labels(first.data(None))
    return None if group is None or any(study.samples[group].strides[:-1]) else group


def test_all(request: Request, rows: Rows, sizes: Sizes, setting: Setting) -> Batch:
    """Run a test on every row of a batch."""
    with Progress(setting.progress, request.test) as bar:
        return test_stage(request, rows, sizes, setting.workers, bar)


def test_stage(
    request: Request, rows: Rows, sizes: Sizes, workers: int | None, bar: Progress
) -> Batch:
    """Run one of several batches that share a progress bar."""
    columns: dict[str, NDArray[Any]] = {}
    remarks: list[Remarks] = []
    for start, data, runner in _slabs(request, rows, workers, bar):
        figures, own, codes = core.test_all(request, data, runner)
        _place(columns, {**figures, "codes": codes + len(remarks)}, start, rows)
        remarks += own
    codes = columns.pop("codes")
    batch = Batch(cast(Figures, columns), remarks, codes)
    if any(row["method"] == "asymptotic" for row in remarks):
        _add_asymptotic_pvalues(request, batch, sizes)
        if doubt := request.facts.doubt:
            groups, _, total = map(np.ravel, sizes)
            codes[_doubtful(doubt, batch.figures["pvalue"], groups, total)] += len(remarks)
            remarks += [_with_doubt(row, doubt) for row in remarks]
    return batch


def _doubtful(doubt: Doubt, pvalue: Any, groups: Any, total: Any) -> Any:
    return (pvalue <= _USUAL_LEVEL) & (total < doubt.enough * groups)


def _with_doubt(remarks: Remarks, doubt: Doubt) -> Remarks:
    if doubt.unless in remarks["notes"]:
        return remarks
    return {**remarks, "notes": [*remarks["notes"], doubt.note]}


def _add_asymptotic_pvalues(request: Request, batch: Batch, sizes: Sizes) -> None:
    deviate, pvalue = batch.figures["deviate"], batch.figures["pvalue"]
    wanted = batch.each_row(lambda row: row["method"] == "asymptotic", bool) & ~np.isnan(deviate)
    groups, first, total = (np.broadcast_to(np.ravel(count), wanted.shape) for count in sizes)
    if (own_tail := request.facts.own_tail) is not None:
        figures = (deviate, batch.figures["total"], groups, first)
        pvalue[wanted] = own_tail(*(column[wanted] for column in figures))
        return
    two, more = wanted & (groups == 2), wanted & (groups > 2)
    distribution, both = request.facts.distribution, (first[two], total[two] - first[two])
    pvalue[two] = tails.two_groups(distribution, request.alternative, deviate[two], both)
    pvalue[more] = tails.many_groups(distribution, deviate[more], groups[more], total[more])


def intervals(
    request: Request, study: Study, alpha: float, workers: int | None
) -> tuple[Floats, Floats]:
    """Return each row's lower and upper confidence limit."""
    limits: dict[str, Floats] = {}
    with Progress(None, "interval") as bar:
        for start, data, runner in _slabs(request, study, workers, bar):
            low, high = core.intervals(request, data, runner, alpha)
            _place(limits, {"low": low, "high": high}, start, study)
    return limits["low"], limits["high"]


def null_sample(request: Request, study: Study, count: int) -> Floats:
    """Return what a single permutation test compares with the observed value, for display."""
    return core.null_sample(request, study.data(request.shift), (1, None), count)


def residuals(request: Request, rows: Rows, workers: int | None) -> Floats:
    """Return what the design of a call of `dispersion` leaves of each value.

    They come row after row and group after group, with NaN where a value or a result is missing.
    """
    slabs = rows.slabs(request.shift)
    return np.concatenate([core.residuals(request, data, (workers, None)) for data in slabs])


def scale_ratios(
    procedure: Procedure, study: Study, setting: Setting
) -> tuple[Ratios, Fault | None]:
    """Return the figures of every pair, or none of them and the reason."""
    with Progress(setting.progress, "scale_ratios") as bar:
        runner = (setting.workers, bar)
        return core.scale_ratios(procedure, study.data("sample"), runner)


def _slabs(
    request: Request, rows: Rows, workers: int | None, progress: Progress
) -> Iterator[tuple[int, Data, tuple[int | None, Callable[[float], None]]]]:
    total, start = math.prod(rows.shape), 0
    # A test that fits a model reads each value beside its place, so it needs the zeros in theirs.
    fits = "covariates" in request.facts.designs
    sparse = rows.sparse_slabs() if isinstance(rows, Study) and not fits else None
    for data in sparse or rows.slabs(request.shift):
        yield start, data, (workers, progress.part(start, start + data.rows, total))
        start += data.rows


def _place(whole: dict[str, Any], slab: dict[str, Any], start: int, rows: Rows) -> None:
    total = math.prod(rows.shape)
    for name, part in slab.items():
        if len(part) == total:
            whole[name] = part
            continue
        if not start:
            whole[name] = np.empty(total, part.dtype)
        whole[name][start : start + len(part)] = part
