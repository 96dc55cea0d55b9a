"""The tests by name, for the functions that take a test as an argument."""

import enum
from collections.abc import Callable
from typing import TypeVar

from .._engine.facts import FACTS, Arguments, Facts
from .._inputs.options import choice, flag
from .._results.result import Result
from .call import Call, validate

Test = TypeVar("Test", bound=Callable[..., Result])

TESTS: dict[str, Callable[..., Result]] = {}
_OPTIONS: set[str] = set()
_DESIGNS = {"blocks": "blocks", "paired": "pairs", "covariates": "covariates", "trend": "a trend"}


def defines(facts: Facts) -> Callable[[Test], Test]:
    """Enter a function, unchanged, and its facts in the catalogue."""

    def enter(function: Test) -> Test:
        FACTS[facts.name], TESTS[facts.name] = facts, function
        _OPTIONS.update(function.__kwdefaults__ or ())
        return function

    return enter


class Default(enum.Enum):
    """Stands for the test's own default, since None is a valid centre."""

    DEFAULT = enum.auto()

    def __repr__(self) -> str:
        return "<the test's default>"


DEFAULT = Default.DEFAULT


def validate_named(test: object, seed: int, arguments: Arguments) -> Call:
    """Validate a call of a test that is given by its name or its function.

    Those of `arguments` that are options of any test, and not `DEFAULT`, must be options of this.
    Of ``blocks``, ``covariates`` and ``trend`` it matters only whether they are None.
    """
    name = choice("test", next((n for n, own in TESTS.items() if own is test), test), TESTS)
    options = dict(TESTS[name].__kwdefaults__ or {})
    for option, value in arguments.items():
        if option in _OPTIONS and option != "seed" and value is not DEFAULT:
            if option in options:
                options[option] = value
            elif option not in _DESIGNS:
                raise TypeError(f"{name} has no option {option!r}")
            elif flag(option, value) if option == "paired" else value is not None:
                able = [own for own, facts in FACTS.items() if option in facts.designs]
                raise TypeError(f"{name} does not take {_DESIGNS[option]}; use {' or '.join(able)}")
    return validate(FACTS[name], options | ({"seed": seed} if "seed" in options else {}))
