"""The one path that validates a call of a test, and the one that runs it."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from .._display import design_wording, wording
from .._engine import calls
from .._engine.facts import Arguments, Facts, Names
from .._engine.figures import Batch, Figures, Remarks
from .._engine.request import Request
from .._inputs.design import Design, given_columns
from .._inputs.options import (
    ALTERNATIVES,
    MOST_RESAMPLES,
    NAN_POLICIES,
    choice,
    flag,
    integer,
    number,
    resolve_seed,
)
from .._inputs.rows import Sizes
from .._inputs.samples import gather
from .._inputs.study import Study
from .._results.result import Result
from .._results.source import Source
from .._typing import Indices
from .refusals import refusal, refuse_nan, refuse_shape

SCORE_METHODS = ("auto", "exact", "monte-carlo", "tail", "asymptotic")
_POOLED_METHODS = ("asymptotic", "stratified")
_TAIL_ERRORS = (0.02, 0.5)
# A cell is one group's values in one block. squared_deviations leaves out smaller ones.
FEWEST_IN_CELL = 3
_Given = tuple[Arguments, bool]
_NO_DESIGN: _Given = ({}, False)


class Call(NamedTuple):
    """A validated call, which can be run on any samples."""

    request: Request
    options: dict[str, Any]
    """The test's own."""
    seeded: bool
    """Whether the seed is the caller's."""
    refuses_nan: bool
    setting: calls.Setting


def validate_and_run(facts: Facts, arguments: Arguments) -> Result:
    """Do what a test's function promises, given all its arguments by name."""
    design = given, paired = _design(arguments) if facts.designs else _NO_DESIGN
    samples, center = arguments["samples"], arguments.get("center")
    study = gather(samples, arguments["axis"], arguments["labels"], center, given, paired)
    return run(validate(facts, arguments, study.names, design), study)


def _design(arguments: Arguments) -> _Given:
    """Return the columns that a call gives, and whether its samples are paired."""
    paired = arguments.get("paired", False)
    return given_columns(arguments), paired is not False and flag("paired", paired)


def validate(
    facts: Facts, arguments: Arguments, names: Names = None, design: _Given | None = None
) -> Call:
    """Check the options of a test's function, given the samples' `names` and `design` if known."""
    options = facts.check_options(arguments, names)
    method = choice("method", arguments.get("method", facts.methods[0]), facts.methods)
    stop_after, seed = arguments.get("stop_after"), arguments.get("seed")
    nan_policy = choice("nan_policy", arguments["nan_policy"], NAN_POLICIES)
    request = Request(
        facts.name,
        method,
        choice("alternative", arguments["alternative"], ALTERNATIVES),
        integer("n_resamples", arguments.get("n_resamples", 1), 1, MOST_RESAMPLES),
        None if stop_after is None else integer("stop_after", stop_after, 1, MOST_RESAMPLES),
        0 if seed is None and method in ("exact", "asymptotic") else resolve_seed(seed),
        nan_policy == "omit",
        **options,
    )
    if not facts.one_sided and request.alternative != "two-sided":
        raise ValueError(
            f"{facts.name} has no alternative={request.alternative!r}; "
            "for a one-sided test of two samples, use f_test or baker"
        )
    if stop_after is not None and method == "stratified":
        raise ValueError("stop_after cannot be combined with method='stratified'")
    if (tail_error := arguments.get("tail_error")) is not None:
        request = request._replace(tail_error=_tail_error(tail_error, method))
    given, paired = design or (_design(arguments) if facts.designs else _NO_DESIGN)
    if given or paired:
        request = _with_design(request, given, paired)
    setting = calls.Setting.checked(arguments["workers"], arguments["progress"])
    return Call(request, options, seed is not None, nan_policy == "raise", setting)


def _tail_error(given: object, method: str) -> float:
    error, (least, most) = number("tail_error", given), _TAIL_ERRORS
    if not least <= error <= most:
        raise ValueError(f"tail_error must be between {least} and {most}; got {error!r}")
    if method != "tail":
        raise ValueError(f'tail_error goes with method="tail"; got method={method!r}')
    return error


def _with_design(request: Request, given: Arguments, paired: bool) -> Request:
    if "trend" in given:
        request = request._replace(trend=True)
    blocked = "blocks" in given and not paired
    if not blocked and not paired:
        return request
    if request.method in _POOLED_METHODS:
        raise ValueError(
            f"method={request.method!r} cannot be combined with {'blocks' if blocked else 'pairs'}"
            '; use "auto", "exact", "monte-carlo" or "tail"'
        )
    return request._replace(paired=paired, blocked=blocked)


def run(call: Call, study: Study) -> Result:
    """Run a single test or a batch."""
    request, facts = call.request, call.request.facts
    sizes = study.sizes(request.omit_nan)
    figures, method, notes = (_batch if study.shape else _single)(call, study, sizes)
    details = call.options.copy()
    for name in facts.unlisted:
        del details[name]
    if facts.details is not None:
        details |= facts.details(figures, len(sizes), study.names)
    if request.blocked or request.paired:
        sizes = _used_sizes(figures, sizes, study)
        details |= _design_details(request, figures)
    if study.distances is not None:
        details["distances"] = True
    if study.design.columns:
        details |= _column_details(study.design)
    # Fresh entropy that no draw used is left out, so that exact results compare equal.
    drawn = figures["n_resamples"]
    seeded = call.seeded or request.method == "tail" or (drawn.any() if study.shape else drawn)
    return (Result if study.shape else Result._of_scalars)(
        figures["statistic"],
        figures["pvalue"],
        figures["standard_error"],
        drawn,
        method,
        notes,
        request.test,
        request.alternative,
        sizes,
        study.names,
        request.seed if seeded else None,
        details,
        Source.of(request, study, call.setting.workers, method),
    )


def _used_sizes(figures: Figures, given: tuple[Any, ...], study: Study) -> tuple[Any, ...]:
    """Return the values that blocks or pairs used; for a row that has no count, those given."""
    first, others = figures["first_size"], figures["second_size"]
    counted: Any
    if len(given) == 2:
        counted = (first, others)
    elif study.design.paired:
        counted = [first] * len(given)
    elif np.all((first < 0) | (first + others == sum(given))):
        counted = given
    else:
        parts = [_in_usable_cells(cells) for cells in study.cell_sizes()]
        counted = np.concatenate(parts, axis=1).reshape(len(given), *study.shape)
    if not study.shape:
        return given if first < 0 else tuple(map(int, counted))
    return tuple([np.where(first < 0, size, own) for own, size in zip(counted, given, strict=True)])


def _in_usable_cells(cells: Indices) -> Indices:
    """Add up sizes by group, row and block, over the blocks that can compare two groups."""
    usable = cells >= FEWEST_IN_CELL
    return np.asarray((cells * usable * (usable.sum(axis=0) > 1)).sum(axis=-1))


def _column_details(design: Design) -> dict[str, Any]:
    details: dict[str, Any] = {}
    if (trend := design.columns.get("trend")) is not None:
        details |= {"trend": trend.title, "trend_unit": trend.unit}
    if (own := design.covariates) is not None:
        coded = tuple(itertools.compress(own.names, own.categorical))
        details |= {"covariates": own.names, "categorical": coded}
    return details


def _design_details(request: Request, figures: Figures) -> dict[str, Any]:
    if request.paired:
        return {"paired": True}
    return {"n_blocks": figures["blocks"], "n_blocks_left_out": figures["blocks_left_out"]}


def method_name(request: Request, method: str) -> str:
    """Return what a result calls the engine's method."""
    return "normal-theory" if request.facts.normal_theory else method


def notes_of(remarks: Remarks, request: Request, names: Names, design: Design) -> tuple[str, ...]:
    """Return a row's notes, or the reason why it has no result."""
    if remarks["fault"] is not None:
        return (wording.no_result(wording.fault(remarks["fault"], request, names, design)),)
    notes = wording.notes(remarks["notes"])
    if "ALL_EQUAL" in remarks["notes"] and (request.trend or design.covariates is not None):
        usual = wording.NOTES["ALL_EQUAL"]
        notes = tuple([design_wording.NOTHING_LEFT if own == usual else own for own in notes])
    if "redundant" in remarks:
        notes += (design_wording.redundant_note(*remarks["redundant"], design),)
    return notes + design_wording.unit_notes(design) if request.trend else notes


def input_notes(study: Study, labels: int | None) -> tuple[str, ...]:
    """Return what is doubtful about the way that the samples were passed."""
    return (
        study.notes if labels is None else (*study.notes, wording.labels_note(study.names, labels))
    )


def _single(call: Call, study: Study, sizes: tuple[Any, ...]) -> tuple[Figures, Any, Any]:
    request = call.request
    figures, remarks, labels = calls.test_one(request, study, sizes, call.setting)
    if (fault := remarks["fault"]) is not None:
        if call.refuses_nan:
            refuse_nan(request, study)
        if fault["kind"] != "missing":
            raise refusal(fault, request, study)
    notes = study.notes
    if fault or remarks["notes"] or "redundant" in remarks or request.trend or labels is not None:
        notes = notes_of(remarks, request, study.names, study.design) + input_notes(study, labels)
    return figures, method_name(request, remarks["method"]), notes


def _batch(call: Call, study: Study, sizes: tuple[Any, ...]) -> tuple[Figures, Any, Any]:
    request = call.request
    batch = calls.test_all(request, study, Sizes.of(sizes), call.setting)
    if batch.faults():
        if call.refuses_nan:
            refuse_nan(request, study)
        refuse_shape(batch, request, study)
    shared = input_notes(study, calls.suspected_labels(study))
    notes = batch.each_row(
        lambda remarks: notes_of(remarks, request, study.names, study.design) + shared
    )
    columns: Any = batch.figures
    figures: Any = {name: column.reshape(study.shape) for name, column in columns.items()}
    return figures, _methods(batch, request, study.shape), notes.reshape(study.shape)


def _methods(batch: Batch, request: Request, shape: tuple[int, ...]) -> Any:
    # A row without a result used no method, so it does not make the methods differ.
    used = {remarks["method"] for remarks in batch.remarks if remarks["fault"] is None}
    if len(used) > 1:
        return batch.each_row(lambda remarks: remarks["method"]).reshape(shape)
    return method_name(request, used.pop() if used else request.method)
