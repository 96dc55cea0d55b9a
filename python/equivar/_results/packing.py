"""NumPy's values as built-in ones, since its own pickles do not open under all its versions.

An array or NumPy scalar becomes a dictionary with the key "dtype", which no field or detail has.
"""

from typing import Any

import numpy as np


def packed(value: Any) -> Any:
    """Return `value` with each array in it as its type, shape and bytes."""
    if isinstance(value, np.generic):
        return packed(np.asarray(value)) | {"shape": None}
    if isinstance(value, np.ndarray):
        if value.dtype != object:
            return {"dtype": value.dtype.str, "shape": value.shape, "bytes": value.tobytes()}
        # The rows of a batch share a few objects.
        items = value.ravel().tolist()
        distinct = {key: packed(item) for key, item in {id(i): i for i in items}.items()}
        return {"dtype": "O", "shape": value.shape, "items": [distinct[id(i)] for i in items]}
    if type(value) in (tuple, list):
        return type(value)(map(packed, value))
    return {key: packed(item) for key, item in value.items()} if type(value) is dict else value


def unpacked(value: Any) -> Any:
    """Undo `packed`. Arrays are read-only."""
    if type(value) in (tuple, list):
        return type(value)(map(unpacked, value))
    if type(value) is not dict:
        return value
    if "dtype" not in value:
        return {key: unpacked(item) for key, item in value.items()}
    if "bytes" in value:
        array = np.frombuffer(value["bytes"], value["dtype"])
    else:
        items = value["items"]
        distinct = {key: unpacked(item) for key, item in {id(i): i for i in items}.items()}
        array = np.fromiter((distinct[id(item)] for item in items), object, len(items))
        array.flags.writeable = False
    return array[0] if value["shape"] is None else array.reshape(value["shape"])
