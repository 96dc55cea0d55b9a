"""One file for each family of tests: the public function, and the record of its facts.

`squared_deviations.py` is a short one to start with. `common.py` has what several families share.
"""
