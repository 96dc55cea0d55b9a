"""The versions of the stored format, and the way from each to the present one.

NumPy's own pickles do not open under all its versions. So an array or NumPy scalar is stored as a
dictionary with the key "dtype", which no field or detail has. Formats 3 and 4 only added fields.
"""

from typing import Any

import numpy as np

FORMAT = 4


def saved(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the state to pickle."""
    return {"format": FORMAT, **_packed(fields)}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a state that any release pickled."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"this result is stored in format {state['format']}; upgrade equivar to open it"
        )
    fields: dict[str, Any] = _from_format_1(state) if state["format"] == 1 else _unpacked(state)
    return fields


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


def _packed(value: Any) -> Any:
    """Return `value` with each array in it as its type, shape and bytes."""
    if isinstance(value, np.generic):
        return _packed(np.asarray(value)) | {"shape": None}
    if isinstance(value, np.ndarray):
        if value.dtype != object:
            return {"dtype": value.dtype.str, "shape": value.shape, "bytes": value.tobytes()}
        # The rows of a batch share a few objects.
        items = value.ravel().tolist()
        distinct = {key: _packed(item) for key, item in {id(i): i for i in items}.items()}
        return {"dtype": "O", "shape": value.shape, "items": [distinct[id(i)] for i in items]}
    if type(value) in (tuple, list):
        return type(value)(map(_packed, value))
    return {key: _packed(item) for key, item in value.items()} if type(value) is dict else value


def _unpacked(value: Any) -> Any:
    """Undo `_packed`. Arrays are read-only."""
    if type(value) in (tuple, list):
        return type(value)(map(_unpacked, value))
    if type(value) is not dict:
        return value
    if "dtype" not in value:
        return {key: _unpacked(item) for key, item in value.items()}
    if "bytes" in value:
        array = np.frombuffer(value["bytes"], value["dtype"])
    else:
        items = value["items"]
        distinct = {key: _unpacked(item) for key, item in {id(i): i for i in items}.items()}
        array = np.fromiter((distinct[id(item)] for item in items), object, len(items))
        array.flags.writeable = False
    return array[0] if value["shape"] is None else array.reshape(value["shape"])
