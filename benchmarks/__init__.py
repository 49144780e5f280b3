"""Commands that print the speed tables. Run each from a clone, as ``python -m benchmarks.NAME``."""
