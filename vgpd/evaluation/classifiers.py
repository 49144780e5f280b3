"""The paper's eight classifiers, with the grids of its Table 14.

Three entries of that table are read, not copied. The tree's ``max_features='auto'`` meant
``'sqrt'``, which its grid already has. XGBoost's ``objective`` follows the number of classes, and
its ``nthread`` changes no answer, so neither is a parameter of the grid.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier

from vgpd._search.estimators import (
    BoostedTrees,
    Logistic,
    NaiveBayes,
    Neighbours,
    SupportVectors,
    Tree,
)

Grid = dict[str, list[Any]]


@dataclass(frozen=True)
class Classifier:
    """A kind of classifier, and the settings to search among.

    Attributes
    ----------
    title : str
        Its name in tables and figures.
    make : callable
        Takes a seed, and returns an untuned estimator.
    grid : dict
        The paper's grid, by bare parameter name.
    quick_grid : dict
        A part of ``grid``, for the quick profile.

    Examples
    --------
    >>> from sklearn.model_selection import ParameterGrid
    >>> forest = CLASSIFIERS["forest"]
    >>> forest.make(7), len(ParameterGrid(forest.grid))
    (RandomForestClassifier(random_state=7), 630)
    """

    title: str
    make: Callable[[int | None], Any]
    grid: Grid
    quick_grid: Grid


def _entry(
    title: str, make: Callable[[int | None], Any], grid: Grid, **thinned: list[Any]
) -> Classifier:
    return Classifier(title, make, grid, {**grid, **thinned})


def _powers_of_ten(lowest: int, highest: int) -> list[float]:
    return [float(f"1e{power}") for power in range(lowest, highest + 1)]


_DEPTHS = [2, 5, 10, 20, 30, 50, 100]

_FOREST = _entry(
    "Random forest",
    lambda seed: RandomForestClassifier(n_estimators=100, random_state=seed),
    {
        "criterion": ["gini", "entropy", "log_loss"],
        "max_features": ["sqrt", "log2", None],
        "max_depth": _DEPTHS,
        "n_estimators": list(range(10, 101, 10)),
    },
    criterion=["gini"],
    max_features=["sqrt", "log2"],
    max_depth=[2, 10],
    n_estimators=[20, 50, 100],
)
_LOGISTIC = _entry(
    "Logistic regression",
    # The default of 100 iterations stops short of the optimum at the grid's largest C.
    lambda seed: Logistic(max_iter=1000, random_state=seed),
    {"C": _powers_of_ten(-3, 3), "solver": ["newton-cg", "lbfgs", "liblinear"]},
    C=[0.01, 1.0, 100.0],
    solver=["lbfgs"],
)
_NAIVE_BAYES = _entry("Naive Bayes", lambda seed: NaiveBayes(), {})
_TREE = _entry(
    "Decision tree",
    lambda seed: Tree(random_state=seed),
    {
        "criterion": ["gini", "entropy"],
        "max_depth": _DEPTHS,
        "min_samples_leaf": [5, 10, 20, 50, 100],
        "max_features": ["sqrt", "log2"],
    },
    max_depth=[2, 10],
    min_samples_leaf=[5, 10],
)
_KNN = _entry(
    "k nearest neighbours",
    lambda seed: Neighbours(),
    {"n_neighbors": [3, 4, 5, 6], "metric": ["minkowski", "euclidean", "manhattan"]},
    n_neighbors=[3, 5],
    metric=["euclidean", "manhattan"],
)
_ADABOOST = _entry(
    "AdaBoost",
    lambda seed: AdaBoostClassifier(Tree(max_depth=1), random_state=seed),
    {"n_estimators": [1, 5, 10, 20, 30, 50, 100]},
    n_estimators=[5, 10, 20],
)
_XGBOOST = _entry(
    "XGBoost",
    lambda seed: BoostedTrees(random_state=seed),
    {
        "learning_rate": [0.1, 0.01, 0.05],
        "max_depth": list(range(2, 10)),
        "n_estimators": list(range(5, 100, 5)),
    },
    learning_rate=[0.1],
    max_depth=[2],
    n_estimators=[10, 20, 30],
)
_SVM = _entry(
    "SVM (RBF kernel)",
    lambda seed: SupportVectors(),
    {"C": _powers_of_ten(-4, 4), "kernel": ["rbf"], "gamma": _powers_of_ten(-4, 4)},
    C=[1.0, 100.0],
    gamma=[0.001, 0.01, 0.1],
)

CLASSIFIERS: dict[str, Classifier] = {
    "forest": _FOREST,
    "logistic": _LOGISTIC,
    "naive_bayes": _NAIVE_BAYES,
    "tree": _TREE,
    "knn": _KNN,
    "adaboost": _ADABOOST,
    "xgboost": _XGBOOST,
    "svm": _SVM,
}
