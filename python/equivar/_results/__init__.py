"""The result classes, and the format that they are stored in.

Start with `result.py`. `stored.py` has what all results share, and `formats.py` the way from each
older format to the present one.
"""
