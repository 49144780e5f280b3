"""From signals to the feature table."""
