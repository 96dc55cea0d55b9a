"""`scan` on a Dask DataFrame, as a lazy graph."""

from typing import Any

import narwhals as nw
import numpy as np

from .._engine.calls import Setting
from .adjust import adjusted
from .keys import combine, encode
from .long_table import Plan, scan_frame


def _scan_partition(partition: Any, plan: Plan) -> Any:
    return scan_frame(nw.from_native(partition, eager_only=True), plan, whole=False).to_native()


def _sort_and_adjust(results: Any, plan: Plan) -> Any:
    frame = nw.from_native(results, eager_only=True)
    keys = combine([encode(frame.get_column(name))[0] for name in plan.by], len(frame))
    # Stable, so that the value columns of a key keep their order.
    results = results.iloc[np.argsort(keys.codes, kind="stable")].reset_index(drop=True)
    return results.assign(pvalue_adjusted=adjusted(results["pvalue"].to_numpy(), plan.adjust))


def scan_lazily(table: Any, plan: Plan) -> Any:
    """Bring each key's rows to one partition, test there, and adjust over all the results."""
    table = table[list(dict.fromkeys([*plan.by, plan.group, *plan.values]))]
    # Dask already runs a task on every core, and has its own progress display.
    setting = Setting(plan.call.setting.workers or 1, progress=False)
    plan = plan._replace(call=plan.call._replace(setting=setting))
    # Scanning no rows checks the options and the column types now, not at compute time.
    meta = _scan_partition(table._meta, plan)
    # The default shuffle of a cluster goes through Arrow, which cannot carry every column.
    plain = all(
        isinstance(name, str) and str(dtype) not in ("object", "category")
        for name, dtype in table.dtypes.items()
    )
    method = None if plain else "tasks"
    together = (
        table.shuffle(on=plan.by, shuffle_method=method)
        if plan.by
        else table.repartition(npartitions=1)
    )
    results = together.map_partitions(_scan_partition, plan, meta=meta).repartition(npartitions=1)
    return results.map_partitions(_sort_and_adjust, plan, meta=meta).clear_divisions()
