"""From a feature table to predictions, and from predictions to scores."""
