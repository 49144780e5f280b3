"""A random forest's probabilities."""

from typing import Any

import numpy as np
from sklearn.base import clone


def forest_probabilities(
    forest: Any, X_train: Any, y_train: Any, X_test: Any, *, sample_weight: Any = None
) -> np.ndarray:
    """Fit a copy of ``forest`` and return its class probabilities for ``X_test``."""
    return clone(forest).fit(X_train, y_train, sample_weight).predict_proba(X_test)
