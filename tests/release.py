"""Records a release: what a broad set of calls gives under it, for tests/data/releases/.

Run it with that release installed: python tests/release.py FOLDER
The calls are in tests/released/. They are only ever added, and a record is never made again.
"""

import dataclasses
import inspect
import json
import pickle
import sys
from pathlib import Path

from released.commands import commands
from released.library import library, stored
from released.scans import scans

import equivar as ev


def signatures():
    """Each public function's and method's parameters, and each class's public members."""
    found = {}
    for name in ev.__all__:
        public = getattr(ev, name)
        members = {name: public} if callable(public) else {}
        if inspect.isclass(public):
            listed = [member for member in dir(public) if member[0] != "_"]
            if dataclasses.is_dataclass(public):
                listed += [field.name for field in dataclasses.fields(public)]
            found[f"members of {name}"] = dict.fromkeys(listed, True)
            methods = inspect.getmembers(public, inspect.isfunction)
            members |= {f"{name}.{own}": method for own, method in methods if own[0] != "_"}
        for label, function in members.items():
            parameters = inspect.signature(function).parameters.values()
            found[label] = {
                p.name: [p.kind.name, None if p.kind == p.KEYWORD_ONLY else place, repr(p.default)]
                for place, p in enumerate(parameters)
            }
    return found


PARTS = {"signatures": signatures, "library": library, "scans": scans, "commands": commands}

if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True)
    for part, observe in PARTS.items():
        entries = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in observe().items())
        (target / f"{part}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
    (target / "results.pickle").write_bytes(pickle.dumps(stored(), 4))
