"""The engine's faults that spoil a whole call, as exceptions."""

import numpy as np

from .._display import design_wording, wording
from .._display.page import first_few
from .._engine.figures import Batch, Fault
from .._engine.request import Request
from .._inputs.study import Study

# Faults that follow from the shape of a batch alone, so that they spoil the call, not a row.
_OF_SHAPE = ("too-few", "too-many", "windows", "exact-limit", "no-blocks")
# Those that omitting values does not cause.
_OF_DESIGN = ("groups", "unequal-pairs", "repeated-pair")
# Those that hold for all rows if none omits values, also where a row's NaN hides them.
_OF_ALL_ROWS = ("unequal-sizes", "unequal-pairs", "repeated-pair")
# Those that no values could mend, if a row that lacks none has them.
_OF_COLUMNS = (*design_wording.FAULTS, "no-cell")


def refusal(fault: Fault, request: Request, study: Study) -> ValueError:
    """Return a fault of the whole call, with the particulars that a row's note has no room for."""
    if fault["kind"] in ("unequal-pairs", "repeated-pair"):
        study.require_pairs()
    reason = wording.fault(fault, request, study.names, study.design)
    if fault["kind"] in ("too-few", *_OF_COLUMNS) and study.design.columns:
        # Leaving observations out may be the cause.
        reason = " ".join([f"{reason}.", *study.notes]).removesuffix(".")
    if fault["kind"] == "unequal-sizes":
        omitted = request.omit_nan and not study.shape
        sizes = first_few([f"{size:,}" for size in study.sizes(omitted)])
        reason += f". The sizes{' without missing values' if omitted else ''} are {sizes}"
    return ValueError(reason)


def refuse_nan(request: Request, study: Study) -> None:
    """Raise if any sample has a missing value."""
    for group, sizes in enumerate(zip(study.sizes(True), study.sizes(False), strict=True)):
        if np.any(sizes[0] < sizes[1]):
            raise refusal(Fault(kind="missing", group=group, number=0, option=""), request, study)


def refuse_shape(batch: Batch, request: Request, study: Study) -> None:
    """Raise if a batch that has faults could have no result, whatever its values."""
    faults = batch.faults()
    for fault in faults:
        if fault["kind"] in _OF_ALL_ROWS and not request.omit_nan:
            raise refusal(fault, request, study)
    if any(fault["kind"] in _OF_COLUMNS for fault in faults):
        whole = np.ravel(sum(study.sizes(True)) == sum(study.sizes(False)))
        for code in np.unique(batch.codes[whole]):
            if (own := batch.remarks[code]["fault"]) and own["kind"] in _OF_COLUMNS:
                raise refusal(own, request, study)
    everywhere = all(remarks["fault"] == faults[0] for remarks in batch.remarks)
    if everywhere and _of_shape(faults[0], request, study):
        raise refusal(faults[0], request, study)


def _of_shape(fault: Fault, request: Request, study: Study) -> bool:
    if fault["kind"] in _OF_DESIGN:
        return True
    if not request.omit_nan:
        return fault["kind"] in _OF_SHAPE
    if fault["kind"] == "unequal-sizes":
        return len(set(study.sizes(False))) > 1
    if fault["kind"] == "no-blocks":
        cells = [np.unique(codes, return_counts=True) for codes in study.columns()["blocks"]]
        usable = np.concatenate([own[counts >= fault["number"]] for own, counts in cells])
        return len(np.unique(usable)) == len(usable)
    return fault["kind"] == "too-few" and study.samples[fault["group"]].shape[-1] < fault["number"]
