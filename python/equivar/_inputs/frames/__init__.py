"""The adapter for other libraries' containers: the only code that tells those libraries apart.

Start with `arrays.py`, which makes numbers of any container, and `distinct.py`, which finds the
labels in a column. `tables.py` has a class for each library's tables, and every conversion of a
table goes through it. No library is imported until one of its objects has been passed.
"""
