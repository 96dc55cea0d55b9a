"""Jobs that are made of many tests or comparisons."""
