"""What results have in common: they are frozen, comparable, readable and can be stored."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from .._display.page import Page, as_html, as_text, name_of
from .._inputs.frames.output import new_table
from .formats import opened, saved

as_frame = functools.partial(new_table, name_of)
_Class = TypeVar("_Class", bound=type)


def plain(value: Any) -> Any:
    """Return `value` with lists and Python scalars in place of tuples and NumPy types."""
    if isinstance(value, Stored):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist()) if value.dtype == object else value.tolist()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    if a is b or "NAType" in (type(a).__name__, type(b).__name__):
        return a is b
    return bool(a == b) or all(isinstance(v, float) and math.isnan(v) for v in (a, b))


def _freeze(value: Any) -> None:
    if type(value) is np.ndarray:
        value.flags.writeable = False
    elif type(value) in (dict, tuple):
        for item in value.values() if type(value) is dict else value:
            _freeze(item)


def lazy_field(name: str, work: Callable[..., Any]) -> Callable[[_Class], _Class]:
    """Let a dataclass's field be given as a dictionary of arguments for `work`.

    The work is done when the field is first read. Until then a pickle holds the arguments.
    """

    def read(self: object) -> Any:
        if type(value := vars(self)[name]) is dict:
            value = vars(self)[name] = work(**value)
        return value

    def install(cls: _Class) -> _Class:
        setattr(cls, name, property(read, lambda self, value: vars(self).update({name: value})))
        return cls

    return install


class Stored:
    """Base of the result dataclasses.

    A pickle names the class as `equivar.<Name>` and holds a dictionary of built-in values, so the
    modules behind it are free to move.
    """

    if TYPE_CHECKING:
        __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __post_init__(self) -> None:
        _freeze(vars(self))

    @classmethod
    def _of_scalars(cls, *values: object) -> Self:
        """Build an instance that holds no array, several times faster than `__init__` does."""
        instance = object.__new__(cls)
        vars(instance).update(zip(cls.__dataclass_fields__, values, strict=True))
        return instance

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as built-in Python values, with lists for arrays and tuples.

        Returns
        -------
        dict
            One entry per public field.
        """
        return {name: plain(getattr(self, name)) for name in vars(self) if name[0] != "_"}

    def _page(self) -> Page:
        raise NotImplementedError

    def __str__(self) -> str:
        return as_text(self._page())

    def _repr_html_(self) -> str:
        return as_html(self._page())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython shows the report."""
        printer.text(str(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return _same(self.to_dict(), other.to_dict())

    def __hash__(self) -> int:
        return hash((type(self).__name__, vars(self).get("seed")))

    def __getstate__(self) -> dict[str, Any]:
        return saved(self._to_store())

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = self._from_store(opened(state))
        # A field that is newer than the pickle takes its default.
        for name in self.__dataclass_fields__:
            vars(self)[name] = fields[name] if name in fields else getattr(type(self), name)
        self.__post_init__()

    def _to_store(self) -> dict[str, Any]:
        """Return the fields without the package's private classes."""
        return vars(self)

    @classmethod
    def _from_store(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return fields
