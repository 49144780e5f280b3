"""What needs raw data, an extra or minutes. ``python -m experiments.NAME`` writes one result."""
