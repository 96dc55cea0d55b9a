"""The tests of all keys, adjusted for their number, as a table."""

from typing import Any

import numpy as np

from ..._engine.adjust import adjusted, resolution_notes
from ..._inputs.frames.columns import taken
from ..._inputs.frames.output import table_like
from ..._inputs.frames.tables import Table
from .plan import VALUE_COLUMN, Plan
from .test import Found, sentences


def result_table(tests: Found, plan: Plan, like: Table) -> Any:
    """Return the result in the library of the table `like`."""
    count, found = len(tests.figures["n"]), {name: f.ravel() for name, f in tests.figures.items()}
    found["pvalue_adjusted"] = adjusted(found["pvalue"], plan.adjust)
    found["note"] = sentences(found["note"], resolution_notes(found, plan.adjust))
    found["seed"] = np.full(len(found["n"]), plan.seed, np.uint64)
    found[VALUE_COLUMN] = np.tile(np.array(list(map(str, plan.roles.values)), object), count)

    rows = np.repeat(np.arange(count, dtype=np.intp), len(plan.roles.values))
    keys = {name: taken(key, rows) for name, key in zip(plan.roles.by, tests.keys, strict=True)}
    return table_like(
        like, keys, {name: (found[name], kind) for name, kind in plan.results.items()}
    )
