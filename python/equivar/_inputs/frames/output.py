"""Results as tables of pandas, Polars or Arrow."""

import datetime
import importlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..options import choice
from .tables import Table

Backend: TypeAlias = Literal["pandas", "polars", "pyarrow"]
_PLAIN = (str, bytes, int, float, np.number, datetime.date, datetime.time, datetime.timedelta)


class Keys(NamedTuple):
    """What names the rows of a table: the levels of a pandas index, without pandas."""

    names: list[Hashable]
    levels: list[NDArray[Any]]

    @classmethod
    def of(cls, index: Any) -> "Keys":
        if isinstance(index, Keys):
            return index
        levels = map(index.get_level_values, range(index.nlevels))
        # Pandas's own types would go through floats, which lack the digits of long integers.
        arrays = [
            own.to_numpy(None if isinstance(own.dtype, np.dtype) else object) for own in levels
        ]
        return cls(list(index.names), arrays)


def objects(values: Sequence[Hashable]) -> NDArray[Any]:
    """Return a column of text or of names, which may be tuples."""
    return np.fromiter(values, object, len(values))


def new_table(
    name_of: Callable[[Any], str],
    columns: Mapping[str, NDArray[Any]],
    backend: Any,
    index: Any = None,
) -> Any:
    """Return a table. An index, of pandas or as `Keys`, leads the columns where there is none.

    `name_of` gives text for the names that a column of the `backend` cannot hold as they are.
    """
    name = choice("backend", getattr(backend, "__name__", backend), ("pandas", "polars", "pyarrow"))
    try:
        library = importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"to_frame needs {name}: install it, or name another backend") from error
    if name == "pandas":
        if isinstance(index, Keys) and len(index.levels) > 1:
            index = library.MultiIndex.from_arrays(index.levels, names=index.names)
        elif isinstance(index, Keys):
            index = library.Index(index.levels[0], name=index.names[0], tupleize_cols=False)
        plain = {key: _for_pandas(own, library) for key, own in columns.items()}
        return library.DataFrame(plain, index=index, copy=False)
    leading: dict[str, NDArray[Any]] = {}
    for title, level in zip(*Keys.of(index), strict=True) if index is not None else ():
        key = "index" if title is None else name_of(title)
        while key in leading or key in columns:
            key += "_"
        leading[key] = level
    plain = {key: _of_one_type(own, name_of) for key, own in (leading | dict(columns)).items()}
    return library.table(plain) if name == "pyarrow" else library.DataFrame(plain)


def _for_pandas(column: NDArray[Any], pandas: Any) -> Any:
    """Return a column that a frame can own. pandas finds the type of objects."""
    if column.dtype != object:
        return column if column.flags.owndata and column.flags.writeable else column.copy()
    entries = column.tolist()
    if set(map(type, entries)) != {str}:
        return entries
    # Rows share a few notes, and converting each anew takes several times their final memory.
    places = {text: place for place, text in enumerate(dict.fromkeys(entries))}
    codes = np.fromiter(map(places.__getitem__, entries), np.intp, len(entries))
    return pandas.Series(list(places)).array.take(codes)


def _of_one_type(column: NDArray[Any], name_of: Callable[[Any], str]) -> Any:
    if column.dtype.kind in "mM" and np.datetime_data(column.dtype)[0] == "s":
        return column.astype(f"{column.dtype.kind}8[ms]")  # Polars has no such unit.
    if column.dtype != object:
        return column
    values = [
        None if type(value).__name__ == "NAType" or value != value else value
        for value in column.tolist()
    ]
    kinds = set(map(type, values)) - {type(None)}
    if len(kinds) > 1 or not all(issubclass(kind, _PLAIN) for kind in kinds):
        return [None if value is None else name_of(value) for value in values]
    return values


def table_like(
    given: Table, keys: dict[Hashable, Any], columns: Mapping[str, tuple[NDArray[Any], str]]
) -> Any:
    """Return a table of the library of the `given` one.

    The `keys` are that library's series. Each of the other `columns` comes with the name that
    Narwhals has for its type. Text is None where it is null.
    """
    import narwhals as nw

    library: Any = nw.Implementation.from_backend(given.library)
    series = dict(keys)
    for name, (values, kind) in columns.items():
        entries = values.tolist() if kind == "String" else values
        series[name] = nw.new_series(name, entries, getattr(nw, kind), backend=library).to_native()
        if kind == "String" and library.is_pandas_like() and None in entries:
            # pandas 2 spells None out.
            series[name] = series[name].where([entry is not None for entry in entries])
    module = library.to_native_namespace()
    if library.is_pyarrow():
        return module.table(series)
    if library.is_polars():
        return module.DataFrame(series)
    table = module.concat(list(series.values()), axis=1, ignore_index=True)
    return table.set_axis(module.Index(list(series), tupleize_cols=False), axis=1)


def lazy_like(given: Table, table: Any) -> Any:
    """Return the `table` as a lazy one, if that `given` is Polars' lazy kind."""
    return table.lazy() if given.lazy and given.library == "polars" else table
