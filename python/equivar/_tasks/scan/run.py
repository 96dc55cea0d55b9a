"""One test per key of a long table."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Literal, TypeVar, cast

from numpy.typing import ArrayLike

from ..._engine.adjust import ADJUSTMENTS
from ..._inputs.design import KINDS, given_columns
from ..._inputs.frames.columns import Columns
from ..._inputs.frames.output import lazy_like
from ..._inputs.long_table import Roles
from ..._inputs.options import choice, resolve_seed
from ..._methods.catalogue import DEFAULT, Default, validate_named
from ..._results.result import Result
from ..._typing import Alternative, Covariates, RankCenter, Seed, Ties
from .plan import Plan
from .result import result_table
from .test import test_keys

Table = TypeVar("Table")


class _Unnamed(str):
    """The default test, which can be told from a call that names it."""


_BAKER = _Unnamed("baker")


def scan(
    table: Table,
    *,
    value: Hashable | Sequence[Hashable],
    group: Hashable | Sequence[Hashable] = None,
    by: Hashable | Sequence[Hashable] | None = None,
    block: Hashable | Sequence[Hashable] | None = None,
    paired: bool = False,
    covariates: Covariates = None,
    trend: Hashable | ArrayLike = None,
    counts: Hashable | ArrayLike = None,
    test: str | Callable[..., Result] = _BAKER,
    adjust: Literal["bh", "by", "holm", "bonferroni"] | None = "bh",
    groups: Sequence[Hashable] | None = None,
    effects: bool = False,
    alternative: Alternative = "two-sided",
    method: str | Default = DEFAULT,
    n_resamples: int | Default = DEFAULT,
    stop_after: int | Default | None = DEFAULT,
    tail_error: float | Default | None = DEFAULT,
    seed: Seed = None,
    center: RankCenter | Literal["trimmed"] | Default = DEFAULT,
    ties: Ties | Default = DEFAULT,
    ratio: float | Default = DEFAULT,
    uninformative: Literal["count", "drop"] | Default = DEFAULT,
    proportiontocut: float | Default = DEFAULT,
    quantiles: Sequence[float] | float | Default = DEFAULT,
    window: int | Default | None = DEFAULT,
    variance: Literal["pooled", "first"] | Default = DEFAULT,
    robust: bool | Default = DEFAULT,
    workers: int | None = None,
    progress: bool | None = None,
) -> Table:
    """Run many tests on one table: one for each gene, sensor, day or other key.

    Take it when the data are a long table, with one observation to a row. It returns a table with a
    row for each test, and adjusts the p-values for their number. Each key gets the p-value that a
    single call on its samples gives with the same seed.

    Parameters
    ----------
    table : pandas, Polars or Dask DataFrame, or PyArrow Table
        One observation to a row, in any order. A named level of an index counts as a column.
    value : column name or sequence of them
        The column of numbers or durations, or several to test in turn. Missing values are omitted.
    group : column name or sequence of them
        The column that names each observation's sample, or several, whose combinations are then
        the groups. Rows with a null in any of them count as missing. Only a `trend` needs none.
    by : column name or sequence of them, optional
        The columns that tell the tests apart. Each distinct entry, or combination of entries, is a
        key and gets one test. Null is a key like any other. By default the table is one key.
    block : column name or sequence of them, optional
        The lot, day or site of each row. The groups are then compared within each of a key's
        blocks, by `dispersion`, `squared_deviations` or, for two groups, `baker`. Rows with a null
        block count as missing.
    paired : bool, default False
        `block` names pairs, each with one row of each group. It needs
        ``test="squared_deviations"``.
    covariates : column name or sequence of them, optional
        Other things that may change the mean or the spread, as in `dispersion`. Rows that lack one
        count as missing. Except on Dask, their values can be passed instead, as a table or array.
    trend : column name or array_like, optional
        In place of `group`: a column such as the dose, which the spread may rise or fall with, as
        in `dispersion`. Rows that lack it count as missing. Dask takes only a name.
    counts : column name or array_like, optional
        How many observations each row stands for, as whole numbers from 0. The result is that of
        the repeated rows. Counts may add at most ten million rows. Dask takes only a name.
    test : str or function, default "baker"
        Any of equivar's tests. With `covariates` or a `trend` the default is `dispersion`.
    adjust : {"bh", "by", "holm", "bonferroni", None}, default "bh"
        How ``pvalue_adjusted`` allows for the number of tests that have a p-value. ``"bh"``
        (Benjamini-Hochberg) limits the share of findings that are false. ``"by"``
        (Benjamini-Yekutieli) does so however the tests depend on each other. ``"holm"`` and
        ``"bonferroni"`` limit the chance of even one false finding.
    groups : sequence, optional
        The groups to test, in order; rows of other groups are ignored. By default all, sorted by
        value. With several `group` columns each is a tuple. A key is tested on those of which it
        has values, and directions and known centres refer to that key's own first group, second
        group, and so on. Its note says so where those are not the table's.
    effects : bool, default False
        Add the direction and the size of each key's difference, as four last columns. A trend
        takes none, since its statistic is its effect.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"greater"``: a key's first group is more spread, or its spread rises with the trend.
    method, n_resamples, stop_after, tail_error : optional
        As in the test's own function.
    seed : int or numpy.random.Generator, optional
        One seed for all keys. By default a new one, which the result records.
    center, ties, ratio, robust, uninformative, proportiontocut, quantiles, window, variance
        As in the test's own function, which must have the option.
    workers, progress
        As in the tests; see ``help(equivar)``. On Dask the default is one thread per task.

    Returns
    -------
    table
        Of the same kind, lazy for Dask, and sorted by key with nulls last. Its columns are the
        keys; ``value``, naming the value column, if a sequence of them was given; ``groups``,
        ``n`` and ``n_missing``, which count a key's groups, tested values and missing values;
        ``statistic``, ``pvalue``, ``pvalue_adjusted``, ``method``, ``n_resamples``, ``seed``
        and ``note``. A key that cannot be tested has NaN, and the reason as its note.

        `effects` adds ``first``, the key's first group; ``most_spread`` and ``least_spread``, its
        groups with the largest and the smallest standard deviation; and ``sd_ratio``, the one
        over the other. These groups are named as text, and are null where there is no result.

        `block` adds ``n_blocks`` and ``n_blocks_left_out`` after ``n_missing``, which count the
        blocks or the pairs. ``n`` and the effects are then of the values that were used, and
        ``sd_ratio`` is the ratio that the blocks have in common. With `covariates` it is adjusted
        for those.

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
    if not isinstance(effects, bool):
        raise TypeError(f"effects must be True or False; got {effects!r}")
    if group is None and trend is None:
        raise TypeError("scan needs group=, the column that names each row's group, or else trend=")
    if effects and trend is not None:
        raise TypeError(
            "effects compares groups, and a trend has none; its statistic is the effect, the "
            "factor by which the variance grows per unit"
        )
    if test is _BAKER and (covariates is not None or trend is not None):
        test = "dispersion"
    replay, given = resolve_seed(seed), given_columns(locals())
    design = {KINDS[option].name: column for option, column in given.items()}
    call = validate_named(test, replay, locals() | design)
    source = Columns.of(table)
    roles = Roles.of(source, value, group, groups, given, call.request.paired, by)
    how = None if adjust is None else choice("adjust", adjust, ADJUSTMENTS, " or None")
    plan = Plan(roles, not source.is_one(value), call, how, replay, effects)
    for column in roles.by:
        if column in plan.results:
            raise ValueError(f"the key {column!r} has the name of a result column; rename it")

    if source.on_dask:
        from .partitioned import scan_lazily  # It imports pandas.

        return cast(Table, scan_lazily(table, source, plan))
    present = source.collected(roles.columns)
    found = test_keys(present.read(roles.labels), present.values(roles.values), plan)
    return cast(Table, lazy_like(source.table, result_table(found, plan, present.table)))
