"""`scan` on a Dask DataFrame, as a lazy graph.

Dask's own shuffle hashes how a key is stored, which can differ between partitions, and on a
cluster it forces every column through Arrow and into the declared types. So each partition is cut
here by the identities of its keys, and Dask carries the pieces as bytes.
"""

import pickle
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import narwhals as nw
import numpy as np

from .._engine.calls import Setting
from .._typing import Indices
from .columns import Columns, taken
from .directions import ordered_groups
from .keys import GROUPS_SHOWN, Coded, all_groups, combine, key_codes, sorting_order
from .long_table import Found, Plan, result_table, scan_frame
from .partitions import as_declared, destinations, joined, pandas, portable
from .values import Values

_PANDAS = nw.Implementation.PANDAS


def scan_lazily(table: Any, plan: Plan) -> Any:
    """Bring each key's rows to one partition, test there, and adjust over all the results."""
    table = table[Columns(table._meta).own_names(plan.columns)]
    # Dask already runs a task on every core, and has its own progress display.
    setting = Setting(plan.call.setting.workers or 1, progress=False)
    plan = plan._replace(call=plan.call._replace(setting=setting))
    # Scanning no rows checks the options and the column types now, not at compute time.
    source = Columns(table._meta)
    empty = scan_frame(source.read(plan.labels)[0], source.values(plan.values), plan)

    count, parcels = table.npartitions if plan.by else 1, _parcels({})
    pieces = table.map_partitions(partial(_cut, plan=plan, count=count), meta=parcels)
    if count > 1:
        pieces = pieces.set_index("to", drop=False, divisions=list(range(count + 1)))
    else:
        pieces = pieces.repartition(npartitions=1)
    results = pieces.map_partitions(partial(_scan_pieces, plan=plan), meta=parcels)
    finish = partial(_sort_and_adjust, plan=plan, empty=empty)
    meta = result_table(empty, plan, _PANDAS)
    return results.repartition(npartitions=1).map_partitions(finish, meta=meta).clear_divisions()


def _parcels(contents: dict[int, Any]) -> Any:
    packed = [pickle.dumps(content, pickle.HIGHEST_PROTOCOL) for content in contents.values()]
    return pandas.DataFrame(
        {"to": np.array(list(contents), np.int64), "content": pandas.Series(packed, dtype=object)}
    )


def _opened(parcels: Any) -> list[Any]:
    # Sorted, so that nothing depends on the order in which they arrived.
    return list(map(pickle.loads, sorted(parcels["content"])))


def _cut(partition: Any, plan: Plan, count: int) -> Any:
    """Return each destination's rows, with examples from which all learn the types and groups."""
    if not len(partition):
        return _parcels({})
    columns, _ = Columns(partition).read(plan.columns)
    places = destinations({name: columns[name] for name in plan.by}, len(partition), count)
    order, ends = sorting_order(Coded(places, count)), np.bincount(places, minlength=count).cumsum()
    arrays = [portable(column, name in plan.group) for name, column in columns.items()]
    shown = _example_rows({name: columns[name] for name in plan.group}, plan)
    examples = pickle.dumps(
        [
            a.take(shown if name in plan.group else shown[:0])
            for name, a in zip(columns, arrays, strict=True)
        ]
    )
    pieces = [
        [array.take(rows) for array in arrays] if len(rows) else None
        for rows in np.split(order, ends[:-1])
    ]
    return _parcels({place: (piece, examples) for place, piece in enumerate(pieces)})


def _example_rows(columns: dict[Hashable, Any], plan: Plan) -> Indices:
    """Return a row for each group that a check or a note may need to know of."""
    groups, keys = all_groups(columns)
    first = max(GROUPS_SHOWN + 1, ordered_groups(plan.call.request))
    wanted = [code for code, key in enumerate(keys) if code < first or key in (plan.groups or ())]
    row_of = np.zeros(len(keys) + 1, np.intp)
    row_of[groups.codes] = np.arange(len(groups.codes))
    return row_of[wanted]


def _scan_pieces(parcels: Any, plan: Plan) -> Any:
    if not len(parcels):
        return _parcels({})
    pieces, examples = zip(*_opened(parcels), strict=True)
    # The examples come last, and add rows to the group columns only. Most partitions' are alike.
    tables = [*filter(None, pieces), *map(pickle.loads, sorted(set(examples)))]
    parts, count = list(zip(*tables, strict=True)), len(plan.values)
    numbers = [joined(arrays, numeric=True) for arrays in parts[:count]]
    columns = dict(zip(plan.labels, map(joined, parts[count:]), strict=True))
    values = Values(plan.values, len(numbers[0]), numbers.__getitem__)
    return _parcels({0: scan_frame(columns, values, plan)})


def _sort_and_adjust(parcels: Any, plan: Plan, empty: Found) -> Any:
    parts: list[Found] = _opened(parcels) or [empty]
    keys = [joined(_arrays(columns)) for columns in zip(*(p.keys for p in parts), strict=True)]
    figures = {name: np.concatenate([p.figures[name] for p in parts]) for name in empty.figures}
    codes = combine(list(map(key_codes, keys, plan.by)), len(figures["n"]))
    order = sorting_order(codes)
    if len(repeats := np.flatnonzero(np.diff(codes.codes[order]) == 0)):
        key = {name: key.iloc[order[repeats[0]]] for name, key in zip(plan.by, keys, strict=True)}
        raise ValueError(
            f"the rows of the key {key} reached several partitions, and would be tested apart; "
            "convert the key columns to text or numbers"
        )
    keys = [
        as_declared(taken(key, order), like) for key, like in zip(keys, empty.keys, strict=True)
    ]
    return result_table(Found(keys, {n: f[order] for n, f in figures.items()}), plan, _PANDAS)


def _arrays(columns: Iterable[Any]) -> list[Any]:
    return [portable(column, False) for column in columns]
