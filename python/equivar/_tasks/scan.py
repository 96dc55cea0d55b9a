"""One test per key of a long table."""

import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Literal, TypeVar, cast

from .._inputs.options import choice, resolve_seed
from .._methods.catalogue import DEFAULT, Default, validate_named
from .._results.result import Result
from .._typing import Alternative, RankCenter, Seed, Ties
from .adjust import ADJUSTMENTS

Table = TypeVar("Table")


def scan(
    table: Table,
    *,
    value: str | Sequence[str],
    group: str,
    by: str | Sequence[str] | None = None,
    test: str | Callable[..., Result] = "baker",
    adjust: Literal["bh", "by", "holm", "bonferroni"] | None = "bh",
    groups: Sequence[Hashable] | None = None,
    alternative: Alternative = "two-sided",
    method: str | Default = DEFAULT,
    n_resamples: int | Default = DEFAULT,
    stop_after: int | Default | None = DEFAULT,
    seed: Seed = None,
    center: RankCenter | Literal["trimmed"] | Default = DEFAULT,
    ties: Ties | Default = DEFAULT,
    ratio: float | Default = DEFAULT,
    uninformative: Literal["count", "drop"] | Default = DEFAULT,
    proportiontocut: float | Default = DEFAULT,
    quantiles: Sequence[float] | float | Default = DEFAULT,
    window: int | Default | None = DEFAULT,
    variance: Literal["pooled", "first"] | Default = DEFAULT,
    workers: int | None = None,
    progress: bool | None = None,
) -> Table:
    """Run a test on the groups of every key of a long table.

    Each key gets the p-value that the single call on its samples gives with the same seed.

    Parameters
    ----------
    table : pandas, Polars or Dask DataFrame, or PyArrow Table
        One observation to a row, in any order.
    value : str or sequence of str
        The column of observations, or several to test in turn. Missing values are omitted.
    group : str
        The column that names each observation's sample. Rows without one count as missing.
    by : str or sequence of str, optional
        The key columns. Null is a key like any other. By default the table is one key.
    test : str or function, default "baker"
        Any of equivar's tests.
    adjust : {"bh", "by", "holm", "bonferroni", None}, default "bh"
        Benjamini-Hochberg, Benjamini-Yekutieli, Holm or Bonferroni, over all keys and value
        columns that have a p-value.
    groups : sequence, optional
        The groups to test, in order; rows of other groups are ignored. By default all, sorted by
        value. A key is tested on those of which it has values, and directions and known centres
        refer to that key's own first group, second group, and so on.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: a key's first group is more spread.
    method, n_resamples, stop_after : optional
        As in the test's own function.
    seed : int or numpy.random.Generator, optional
        One seed for all keys. By default fresh entropy, which the result records.
    center, ties, ratio, uninformative, proportiontocut, quantiles, window, variance : optional
        As in the test's own function, which must have the option.
    workers : int, optional
        Threads. By default ``EQUIVAR_NUM_THREADS``, or else all cores; one per task on Dask.
    progress : bool, optional
        Force a progress bar on or off. By default it shows for long work on a terminal.

    Returns
    -------
    table
        Of the same kind, lazy for Dask, and sorted by key with nulls last. Its columns are the
        keys; ``value``, naming the value column, if a sequence of them was given; ``groups``,
        ``n`` and ``n_missing``, which count a key's groups, tested values and missing values;
        ``statistic``, ``pvalue``, ``pvalue_adjusted``, ``method``, ``n_resamples``, ``seed``
        and ``note``. A key that cannot be tested has NaN, and the reason as its note.

    Examples
    --------
    >>> import equivar as ev
    >>> import pandas as pd
    >>> table = pd.DataFrame({
    ...     "day": ["Mon"] * 12 + ["Tue"] * 3,
    ...     "machine": list("AAAAAABBBBBB" + "AAB"),
    ...     "diameter": [1, 9, 4, 15, 7, 20, 5, 6, 8, 7, 6, 7, 3, 4, 5],
    ... })
    >>> found = ev.scan(table, value="diameter", group="machine", by="day", test="levene")
    >>> found[["day", "n", "pvalue"]].round(4).values.tolist()
    [['Mon', 12, 0.0303], ['Tue', 3, nan]]
    >>> found["note"][1]
    "No result: sample 'B' has too few values: levene needs at least 2."
    """
    # Imported here to keep Narwhals out of the start-up of programs that scan no table.
    import narwhals as nw

    from .long_table import COLUMNS, VALUE_COLUMN, Plan, scan_frame

    replay = resolve_seed(seed)
    plan = Plan(
        _distinct("value", value, 1),
        _is_list(value),
        group,
        [] if by is None else _distinct("by", by, 0),
        None if groups is None else _distinct("groups", groups, 2),
        validate_named(test, replay, locals()),
        None if adjust is None else choice("adjust", adjust, ADJUSTMENTS, " or None"),
        replay,
    )
    # Narwhals gets only Dask's pandas partitions, since its own support for Dask is deprecated.
    on_dask = isinstance(table, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))
    frame: Any = table if on_dask else nw.from_native(cast(Any, table), pass_through=True)
    if not on_dask and not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        kinds = "a pandas, Polars or Dask DataFrame, or a PyArrow Table"
        raise TypeError(f"table must be {kinds}; got {type(table).__name__}")
    present = frame.collect_schema().names() if isinstance(frame, nw.LazyFrame) else frame.columns
    used = _distinct("value, group and by together", [*plan.values, group, *plan.by], 2)
    for column in used:
        if column not in present:
            raise ValueError(f"the table has no column {column!r}; it has {list(present)}")
    for column in plan.by:
        if column in COLUMNS or (column == VALUE_COLUMN and plan.names_values):
            raise ValueError(f"the key {column!r} has the name of a result column; rename it")

    if on_dask:
        from .dask import scan_lazily

        return cast(Table, scan_lazily(frame, plan))
    if isinstance(frame, nw.LazyFrame):
        return cast(Table, scan_frame(frame.select(used).collect(), plan).lazy().to_native())
    return cast(Table, scan_frame(frame, plan).to_native())


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _distinct(name: str, value: Any, fewest: int) -> list[Any]:
    if isinstance(value, set | frozenset):
        raise TypeError(f"{name} must have an order; got the set {value!r}")
    items = list(value) if _is_list(value) else [value]
    if len(items) < fewest:
        raise ValueError(f"{name} must list at least {fewest}; got {value!r}")
    if not all(isinstance(item, Hashable) for item in items):
        raise TypeError(f"{name} must each be a single name; got {value!r}")
    if len(set(items)) < len(items):
        raise ValueError(f"{name} must not repeat a name; got {value!r}")
    return items
