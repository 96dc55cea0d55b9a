"""A call's data and options, checked, and the data as one `Study`.

Start with `study.py`. `samples.py` makes a study from arrays, and `long_table.py` from a table with
a row for each observation. `design.py` lists what an observation can have beside its value and its
group, and `covariates.py` converts covariates and trends. `rows.py` lays values out for the engine.
Only `frames/` knows other libraries' containers.
"""
