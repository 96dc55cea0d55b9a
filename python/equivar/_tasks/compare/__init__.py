"""`compare`, as a straight line of steps. Start with `run.py`, which takes them in this order.

1. `read.py`: the arguments become a `Study` and a `Question`. `trend.py` divides a trend's values.
2. `choose.py`: the sizes alone decide which values are used, and which test.
3. `test.py`: the p-values.
4. `estimate.py`: each group's figures and the ratios, with `summary.py`, `pooling.py` and `fit.py`.
5. `review.py`: the notes, with `scrutiny.py` for those that look at the values themselves.

A step reads what the earlier ones found, and changes none of it.
"""
