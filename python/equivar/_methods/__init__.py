"""One file per family of tests: the public function, and the record of its facts."""
