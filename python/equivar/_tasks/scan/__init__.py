"""`scan`: one test for each key of a long table. Start with `run.py`.

A call becomes a `Plan` (`plan.py`). `placement.py` sorts the rows into keys and groups,
`test.py` tests them, and `result.py` makes the table. `blocks.py`, `directions.py` and `effects.py`
add columns and notes, the last with `cells.py`. On Dask, `partitioned.py` takes the same steps for
each partition.
"""
