"""The tests by name, for the functions that take a test as an argument."""

import enum
import inspect
from collections.abc import Callable
from typing import Any

from ._baker import baker
from ._deviations import levene, obrien, rmd
from ._jha import jha
from ._normal import bartlett, f_test
from ._options import choice
from ._ranks import ansari, fligner, klotz, mood, siegel_tukey, squared_ranks
from ._result import Result
from ._sadowski import sadowski

_FUNCTIONS: list[Callable[..., Result]] = [
    baker,
    squared_ranks,
    fligner,
    ansari,
    mood,
    klotz,
    siegel_tukey,
    levene,
    obrien,
    rmd,
    sadowski,
    jha,
    f_test,
    bartlett,
]
TESTS = {function.__name__: function for function in _FUNCTIONS}


class Default(enum.Enum):
    """Stands for the test's own default, since None is a valid centre."""

    DEFAULT = enum.auto()

    def __repr__(self) -> str:
        return "<the test's default>"


DEFAULT = Default.DEFAULT


def resolve_test(test: object) -> str:
    """Return the name of a test that is given by its name or its function."""
    name = next((name for name, function in TESTS.items() if function is test), test)
    return choice("test", name, TESTS)


def options_for(test: str, seed: int, **options: Any) -> dict[str, Any]:
    """Return the options that were given, with the seed if the test draws; refuse foreign ones."""
    accepted = inspect.signature(TESTS[test]).parameters
    given = {name: value for name, value in options.items() if value is not DEFAULT}
    for name in given:
        if name not in accepted:
            raise TypeError(f"{test} has no option {name!r}")
    return given | ({"seed": seed} if "seed" in accepted else {})
