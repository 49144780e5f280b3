"""The 13 features as a step of a scikit-learn pipeline."""

from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from vgpd.errors import VgpdError
from vgpd.features.network import FEATURES, feature_values
from vgpd.parallel import run_each


class VisibilityFeatures(TransformerMixin, BaseEstimator):
    """Turn each row, a signal, into the 13 features of its visibility graph.

    It learns nothing, so it cannot leak between rows. A row of one or two samples, which
    `vgpd.network_features` refuses, is a graph here too: one node, or one edge.

    Parameters
    ----------
    normalized : bool, default False
        Scale degree and betweenness as networkx does.
    n_jobs : int, optional
        Threads across the rows, or -1 for all cores. The result does not depend on it.
    max_samples, max_edges : int, optional
        Limits on one graph's size, as in `vgpd.visibility_graph`.

    Examples
    --------
    >>> signals = np.random.default_rng(0).normal(size=(4, 100))
    >>> table = VisibilityFeatures().set_output(transform="pandas").fit_transform(signals)
    >>> table.shape, table.columns[2]
    ((4, 13), 'path_length')
    """

    def __init__(
        self,
        *,
        normalized: bool = False,
        n_jobs: int | None = None,
        max_samples: int | None = None,
        max_edges: int | None = None,
    ) -> None:
        self.normalized = normalized
        self.n_jobs = n_jobs
        self.max_samples = max_samples
        self.max_edges = max_edges

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note the length of the signals in `X`, of shape (n_signals, n_samples)."""
        validate_data(self, X)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the features, of shape (n_signals, 13)."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False)
        if X.shape[1] < 3:
            edges = X.shape[1] - 1
            trivial = {"nodes": edges + 1} | dict.fromkeys(_EQUAL_TO_EDGES, edges)
            return np.tile([float(trivial.get(name, 0)) for name in FEATURES], (len(X), 1))
        work = partial(self._measure, X)
        rows = run_each(work, range(len(X)), "Features", n_jobs=self.n_jobs, threads=True)
        return np.array(list(rows))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the 13 features. `input_features` is only checked."""
        check_is_fitted(self)
        if input_features is not None:
            names = getattr(self, "feature_names_in_", input_features)
            if not np.array_equal(names, input_features):
                raise VgpdError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise VgpdError(f"input_features should have length equal to {self.n_features_in_}")
        return np.array(FEATURES, dtype=object)

    def _measure(self, X: np.ndarray, row: int) -> np.ndarray:
        limits = {"max_samples": self.max_samples, "max_edges": self.max_edges}
        try:
            return feature_values(X[row], normalized=self.normalized, **limits)
        except VgpdError as error:
            raise VgpdError(f"row {row}: {error}") from error


_EQUAL_TO_EDGES = ("edges", "path_length", "diameter", "degree_mean", "degree_median")
