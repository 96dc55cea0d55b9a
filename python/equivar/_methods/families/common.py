"""Options and details that tests of several families have."""

from typing import Any

import numpy as np

from ..._engine.facts import Arguments, Names
from ..._engine.figures import Figures
from ..._inputs.options import number


def check_ratio(arguments: Arguments, names: Names) -> dict[str, Any]:
    """Check the options of a test whose only one is `ratio`."""
    return {"ratio": number("ratio", arguments["ratio"], 0)}


def selected_group(figures: Figures, groups: int, names: Names) -> dict[str, Any]:
    """Return the details of a test that singles out the most spread group."""
    labels = [*(range(groups) if names is None else names), None]
    return {"selected": np.fromiter(labels, object, len(labels))[figures["selected"]]}
