"""`scan` on a table in partitions, as a lazy graph: cut by key, test, then sort and adjust."""

import pickle
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from ..._engine.calls import Setting
from ..._inputs.frames.columns import Columns, taken
from ..._inputs.frames.dask import (
    PARTITION,
    as_categories,
    as_declared,
    destinations,
    exchange,
    joined,
    portable,
)
from ..._inputs.frames.distinct import is_categorical
from ..._inputs.frames.values import Values
from ..._inputs.keys import (
    GROUPS_SHOWN,
    Coded,
    all_groups,
    called,
    combine,
    key_codes,
    sorting_order,
)
from ..._typing import Indices
from .directions import ordered_groups
from .plan import Plan
from .result import result_table
from .test import Found, test_keys


def scan_lazily(table: Any, declared: Columns, plan: Plan) -> Any:
    """Bring each key's rows to one partition, test there, and adjust over all the results."""
    roles = plan.roles
    # Dask already runs a task on every core, and has its own progress display.
    setting = Setting(plan.call.setting.workers or 1, progress=False)
    plan = plan._replace(call=plan.call._replace(setting=setting))
    # Scanning no rows checks the options and the column types now, not at compute time.
    labels = declared.read(roles.labels)
    empty = test_keys(labels, declared.values(roles.values), plan)
    coded = [name for name in roles.given.get("covariates", ()) if is_categorical(labels[name])]
    count = table.npartitions if roles.by else 1
    return exchange(
        table[declared.own_names(roles.columns)],
        count,
        partial(_cut, plan=plan, count=count),
        partial(_test_pieces, plan=plan, coded=coded),
        partial(_sort_and_adjust, plan=plan, empty=empty),
        result_table(empty, plan, PARTITION),
    )


def _cut(partition: Any, plan: Plan, count: int) -> list[Any]:
    """Return each destination's rows, with examples from which all learn the types and groups."""
    roles = plan.roles
    columns = Columns.of(partition).read(roles.columns)
    height = len(partition)
    if "counts" in roles.given:  # Rows that count 0 must not become examples of their groups.
        kept = np.flatnonzero(roles.design(columns, height).columns["counts"].entries)
        columns, height = {name: taken(own, kept) for name, own in columns.items()}, len(kept)
    if not height:
        return []
    places = destinations({name: columns[name] for name in roles.by}, height, count)
    order, ends = sorting_order(Coded(places, count)), np.bincount(places, minlength=count).cumsum()
    ordered = [*roles.group, *roles.given.get("trend", ())]
    arrays = [portable(column, name in ordered) for name, column in columns.items()]
    shown = _example_rows({name: columns[name] for name in roles.group}, plan)
    examples = pickle.dumps(
        [
            a.take(shown if name in roles.group else shown[:0])
            for name, a in zip(columns, arrays, strict=True)
        ]
    )
    pieces = [
        [array.take(rows) for array in arrays] if len(rows) else None
        for rows in np.split(order, ends[:-1])
    ]
    return [(piece, examples) for piece in pieces]


def _example_rows(columns: dict[Hashable, Any], plan: Plan) -> Indices:
    """Return a row for each group that a check or a note may need to know of."""
    if not columns:
        return np.arange(0)
    groups, keys = all_groups(called(columns))
    first = max(GROUPS_SHOWN + 1, ordered_groups(plan.call.request))
    wanted = [
        code for code, key in enumerate(keys) if code < first or key in (plan.roles.listed or ())
    ]
    row_of = np.zeros(len(keys) + 1, np.intp)
    row_of[groups.codes] = np.arange(len(groups.codes))
    return row_of[wanted]


def _test_pieces(received: list[Any], plan: Plan, coded: list[Hashable]) -> Found:
    """`coded` has the covariates that are declared as categorical."""
    roles = plan.roles
    pieces, examples = zip(*received, strict=True)
    # The examples come last, and add rows to the group columns only. Most partitions' are alike.
    tables = [*filter(None, pieces), *map(pickle.loads, sorted(set(examples)))]
    parts, count = list(zip(*tables, strict=True)), len(roles.values)
    numbers = [joined(arrays, numeric=True) for arrays in parts[:count]]
    columns = dict(zip(roles.labels, map(joined, parts[count:]), strict=True))
    columns |= {name: as_categories(columns[name]) for name in coded}
    values = Values(roles.values, len(numbers[0]), numbers.__getitem__)
    return test_keys(columns, values, plan)


def _sort_and_adjust(parts: list[Found], plan: Plan, empty: Found) -> Any:
    parts, roles = parts or [empty], plan.roles
    by_column = zip(*(p.keys for p in parts), strict=True)
    keys = [joined([portable(own, False) for own in columns]) for columns in by_column]
    figures = {name: np.concatenate([p.figures[name] for p in parts]) for name in empty.figures}
    codes = combine(list(map(key_codes, keys, roles.by)), len(figures["n"]))
    order = sorting_order(codes)
    if len(repeats := np.flatnonzero(np.diff(codes.codes[order]) == 0)):
        twice = order[repeats[:1]]
        key = {name: taken(key, twice)[0] for name, key in zip(roles.by, keys, strict=True)}
        raise ValueError(
            f"the rows of the key {key} reached several partitions, and would be tested apart; "
            "convert the key columns to text or numbers"
        )
    keys = [
        as_declared(taken(key, order), like) for key, like in zip(keys, empty.keys, strict=True)
    ]
    return result_table(Found(keys, {n: f[order] for n, f in figures.items()}), plan, PARTITION)
