"""A table with a row for each observation: the part that each column plays, and its study."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .design import KINDS, Design
from .frames.arrays import column_array
from .frames.columns import Columns, require_distinct
from .groups import with_design
from .keys import Coded, Grouping, Listed, called, grouping, listed_groups, sorting_order
from .study import Study


class Roles(NamedTuple):
    """The names of the columns that a call of `compare` or `scan` uses."""

    values: list[Hashable]
    group: list[Hashable]
    by: list[Hashable]
    given: dict[str, list[Hashable]]
    """Those of the design, by their options."""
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
        values, factors = source.names("value", value), source.names("group", group)
        keys = [] if by is None else source.names("by", by, fewest=0)
        if paired and "block" not in given:
            raise TypeError(
                "in a long table, paired=True needs block=, the column that names each row's pair"
            )
        for option, names in given.items():
            if hasattr(names, "dtype") and np.ndim(names) == 1 and not all(map(source.has, names)):
                raise TypeError(
                    f"for a table, {option} must be the name of a column, not its values"
                )
        design = {option: source.names(option, names) for option, names in given.items()}
        roles = cls(values, factors, keys, design, paired, listed_groups(groups, len(factors)))
        *options, last = ["value", "group", *(["by"] if keys else []), *design]
        require_distinct(f"{', '.join(options)} and {last} together", roles.columns)
        return roles

    @property
    def columns(self) -> list[Hashable]:
        return [*self.values, *self.labels]

    @property
    def labels(self) -> list[Hashable]:
        """All but the values."""
        return [*self.group, *self.by, *(name for own in self.given.values() for name in own)]

    def grouping(self, columns: Mapping[Hashable, Any]) -> Grouping:
        """Return the group of each row of a table that has these `columns`."""
        return grouping({name: columns[name] for name in self.group}, self.listed)

    def design(self, columns: Mapping[Hashable, Any]) -> Design:
        """Return the design of every row of a table that has these `columns`."""
        found = {}
        for option, names in self.given.items():
            read = KINDS[option].read(called({name: columns[name] for name in names}))
            found[KINDS[option].name] = read._replace(title=tuple(names) if names[1:] else names[0])
        return Design(found, self.paired)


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
    codes, labels, declared = roles.grouping(columns)

    sizes = np.bincount(codes, minlength=len(labels) + 2)
    parts = np.split(sorting_order(Coded(codes, len(sizes))), np.cumsum(sizes))
    order = range(len(labels)) if declared is None else np.argsort(declared)
    rows, names = [parts[code] for code in order], tuple(labels[code] for code in order)
    found = Study([observed[own] for own in rows], names, variable, int(sizes[len(labels)]))
    return with_design(found, roles.design(columns), rows)
