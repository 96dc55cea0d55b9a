"""The tests, and the one way in which every call of one is checked and run.

Start with `call.py`. `families/` has the public functions, and `catalogue.py` finds them by name.
The two other public classes here are null distributions.
"""
