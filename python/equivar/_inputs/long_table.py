"""A table with a row for each observation: the part that each column plays, and its study."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._typing import Indices
from .design import KINDS, Design
from .frames.arrays import column_array
from .frames.columns import Columns, require_distinct, taken
from .frames.containers import is_mapping, is_table
from .frames.indexes import reordered_labels
from .groups import refuse_groups_beside_trend, with_design
from .keys import Coded, Grouping, Listed, grouping, listed_groups, sorting_order
from .study import Study


class Roles(NamedTuple):
    """The names of the columns that a call of `compare` or `scan` uses."""

    values: list[Hashable]
    group: list[Hashable]
    """With a trend there are none, and all rows are one sample."""
    by: list[Hashable]
    given: dict[str, list[Hashable]]
    """Those of the design, by their options."""
    passed: dict[str, Any]
    """The columns of the design that were passed as values, and are not in the table."""
    paired: bool
    listed: Listed | None

    @classmethod
    def of(
        cls,
        source: Columns,
        value: Any,
        group: Any,
        groups: Any,
        given: Mapping[str, Any],
        paired: bool,
        by: Any = None,
    ) -> "Roles":
        """Check the arguments of these names against a table."""
        values, factors = source.names("value", value), []
        if "trend" in given:
            refuse_groups_beside_trend(group, paired, "group", "block")
            refuse_groups_beside_trend(groups, paired, "groups", "block")
        else:
            factors = source.names("group", group)
        keys = [] if by is None else source.names("by", by, fewest=0)
        if paired and "block" not in given:
            raise TypeError(
                "in a long table, paired=True needs block=, the column that names each row's pair"
            )
        passed = {option: own for option, own in given.items() if _are_values(source, option, own)}
        for option, column in passed.items():
            if option == "block" or source.on_dask:
                table = "a Dask DataFrame" if source.on_dask else "a table"
                raise TypeError(
                    f"for {table}, {option} must be the name of a column, not its values"
                )
            parts = KINDS[option].parts(option, column).values()
            if any(reordered_labels(source.table.held, part, 0) for part in parts):
                raise ValueError(
                    f"the index of {option} is in another order than the table's; make it a column "
                    "of the table, and pass its name"
                )
        design = {key: source.names(key, own) for key, own in given.items() if key not in passed}
        for option, names in design.items():
            if names[1:] and not KINDS[option].several:
                raise ValueError(f"{option} must name one column; got {names!r:.200}")
        listed = listed_groups(groups, len(factors))
        roles = cls(values, factors, keys, design, passed, paired, listed)
        *options, last = ["value", *["group"] * bool(factors), *["by"] * bool(keys), *design]
        require_distinct(f"{', '.join(options)} and {last} together", roles.columns)
        return roles

    @property
    def columns(self) -> list[Hashable]:
        return [*self.values, *self.labels]

    @property
    def labels(self) -> list[Hashable]:
        """All but the values."""
        return [*self.group, *self.by, *(name for own in self.given.values() for name in own)]

    def grouping(
        self, columns: Mapping[Hashable, Any], height: int, counts: Indices | None
    ) -> Grouping:
        """Return the group of each row of a table that has these `columns` and so many rows."""
        if not self.group:
            return Grouping(np.zeros(height, np.intp), [None], None)
        if counts is None or counts.all():
            return grouping({name: columns[name] for name in self.group}, self.listed)
        # A row that counts 0 is like one of an unlisted group, and does not make its own occur.
        rows = np.flatnonzero(counts)
        found = grouping({name: taken(columns[name], rows) for name in self.group}, self.listed)
        codes = np.full(len(counts), len(found.labels) + 1, np.intp)
        codes[rows] = found.codes
        return found._replace(codes=codes)

    def design(self, columns: Mapping[Hashable, Any], rows: int) -> Design:
        """Return the design of a table that has these `columns` and so many rows."""
        found = {}
        for option, names in self.given.items():
            kind = KINDS[option]
            found[kind.name] = kind.of_table({name: columns[name] for name in names})
        for option, column in self.passed.items():
            kind = KINDS[option]
            found[kind.name] = read = kind.of_values(kind.parts(option, column))
            if (count := len(read.entries)) != rows:
                raise ValueError(f"there are {count:,} entries in {option} for {rows:,} rows")
        return Design(found, self.paired)


def _are_values(source: Columns, option: str, given: Any) -> bool:
    """Whether an argument holds a column's values, and not the names of columns."""
    if KINDS[option].tabular and (is_mapping(given) or is_table(given)):
        return True
    if isinstance(given, set | frozenset) or source.is_one(given):
        return False
    if (axes := len(getattr(given, "shape", [0]))) != 1:
        return axes > 1
    if all(map(source.has, given)):
        return not KINDS[option].several and not all(isinstance(own, str) for own in given)
    return not isinstance(given, list | tuple) or not any(isinstance(own, str) for own in given)


def split_table(source: Columns, roles: Roles) -> Study:
    """Return a sample for each group. Several group columns give tuples as names.

    The samples are as the call lists them, or as ordered categoricals declare, or else sorted.
    Missing values are NaN, or NaT in durations.
    """
    if source.on_dask:
        raise TypeError("table must be in memory; pass table.compute(), or use scan")
    if len(roles.values) > 1:
        raise ValueError(f"value must name one column; got {roles.values!r}. scan takes several")
    columns, (variable,) = source.read(roles.columns), roles.values
    observed = column_array(columns[variable], f"column {variable!r}")
    design = roles.design(columns, len(observed))
    codes, labels, declared = roles.grouping(columns, len(observed), design.uncounted()[1])

    sizes = np.bincount(codes, minlength=len(labels) + 2)
    parts = np.split(sorting_order(Coded(codes, len(sizes))), np.cumsum(sizes))
    order = range(len(labels)) if declared is None else np.argsort(declared)
    rows, names = [parts[code] for code in order], tuple(labels[code] for code in order)
    found = Study([observed[own] for own in rows], names if roles.group else None, variable)
    return with_design(found, design, rows, parts[len(labels)])
