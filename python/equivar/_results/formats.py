"""The versions of the stored format, and the way from each to the present one."""

from typing import Any

from .packing import packed, unpacked

FORMAT = 4


def saved(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the state to pickle."""
    return {"format": FORMAT, **packed(fields)}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a state that any release pickled."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"this result is stored in format {state['format']}; upgrade equivar to open it"
        )
    fields: dict[str, Any] = _from_format_1(state) if state["format"] == 1 else unpacked(state)
    fields = _from_format_2(fields) if state["format"] <= 2 else fields
    return _from_format_3(fields) if state["format"] <= 3 else fields


def _from_format_3(fields: dict[str, Any]) -> dict[str, Any]:
    """Up to format 3 a comparison had no ranking, transform, covariates or trend."""
    if "sd_ratio" not in fields:
        return fields
    absent = dict.fromkeys(("ranking", "transform", "trend", "_along", "_interval_by"))
    return fields | absent | {"covariates": ()}


def _from_format_2(fields: dict[str, Any]) -> dict[str, Any]:
    """Up to format 2 samples had no blocks. Results lie inside others with their own format."""
    if "sd_ratio" in fields:  # A comparison.
        absent = dict.fromkeys(("block", "n_blocks", "n_blocks_left_out", "_cells"))
        return fields | absent | {"paired": False}
    source = fields.get("_source")
    if source is None or source["rows"] is None:
        return fields
    return fields | {"_source": source | {"rows": source["rows"] | {"blocks": None}}}


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Format 1 held arrays as they are, and a test's own options by position.

    Its details name all of those options but Jha's window, which led the request's numbers.
    """
    if state.get("_source") is None:
        return state
    old, rows, workers, checksum = state["_source"]
    shared = ("test", "method", "alternative", "n_resamples", "stop_after", "seed", "omit_nan")
    own = ("center", "ties", "ratio", "uninformative", "proportiontocut", "quantiles", "variance")
    request = {name: old[name] for name in shared}
    request |= {name: value for name, value in state["details"].items() if name in own}
    if "quantiles" in request:
        request["window"] = old["numbers"][0] or None
    source = {"request": request, "rows": rows, "workers": workers, "checksum": checksum}
    return state | {"_source": source | {"rows_index": None}}
