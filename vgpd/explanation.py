"""Which features a forest leans on: SHAP values, always for people whom it never saw."""

from copy import deepcopy
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

from vgpd.errors import MissingError
from vgpd.evaluation.predictions import fit
from vgpd.evaluation.result import Result


@dataclass(frozen=True, eq=False)
class Explained:
    """One split's test rows, explained.

    `values` has the shape (rows, features, classes). Added to `base`, a row's values over the
    features give the forest's probabilities for it.
    """

    rows: np.ndarray
    values: np.ndarray
    base: np.ndarray
    forest: RandomForestClassifier
    features: list[str]
    classes: list[str]


def shap_values(
    forest: RandomForestClassifier, X: np.ndarray, classes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """SHAP values (rows, features, classes) and base rates (classes), in the order of `classes`."""
    import shap

    explainer = shap.TreeExplainer(forest)
    values, base = np.zeros((*X.shape, len(classes))), np.zeros(len(classes))
    seen = [classes.index(name) for name in forest.classes_]
    values[:, :, seen], base[seen] = explainer.shap_values(X), explainer.expected_value
    return values, base


def explain(result: Result, splits: int = 10) -> list[Explained]:
    """Explain the test rows of the first few splits of a forest with no scaling or selection."""
    problem, found = result.problem, []
    for pipeline, (train, test) in zip(result.pipelines[:splits], result.splits, strict=False):
        (forest,) = fit(problem, pipeline, train).named_steps.values()
        values, base = shap_values(forest, problem.X[test], problem.classes)
        found.append(Explained(test, values, base, forest, problem.features, problem.classes))
    return found


def importance(explained: list[Explained]) -> pd.DataFrame:
    """The mean size of each feature's SHAP value for each class, largest total first."""
    sizes = np.abs(np.concatenate([one.values for one in explained])).mean(axis=0)
    found = pd.DataFrame(sizes, explained[0].features, explained[0].classes)
    return found.iloc[np.argsort(-sizes.sum(axis=1).round(12), kind="stable")]


def ranks(explained: list[Explained]) -> pd.DataFrame:
    """Each feature's rank (1 is the most important) in each split, in the overall order."""
    totals = pd.concat([importance([one]).sum(axis=1) for one in explained], axis=1)
    return totals.round(12).rank(ascending=False).loc[importance(explained).index]


def selection_counts(result: Result) -> pd.Series:
    """In how many splits each feature was among the k best, most often first."""
    problem, chosen = result.problem, []
    for pipeline, (train, _) in zip(result.pipelines, result.splits, strict=True):
        selector = pipeline[:-1].fit(problem.X[train], problem.y[train])
        chosen += selector.get_feature_names_out(problem.features).tolist()
    return pd.Series(chosen).value_counts().sort_index().sort_values(ascending=False, kind="stable")


def require_shapash() -> None:
    if not find_spec("shapash"):
        raise MissingError('this needs Shapash: run `pip install ".[shapash]"` in a clone')


def to_shapash(result: Result, explained: Explained) -> Any:
    """Shapash's explainer for one split's forest and test rows. ``.run_app()`` opens its page."""
    require_shapash()
    from shapash import SmartExplainer

    problem, forest = result.problem, deepcopy(explained.forest)
    X = pd.DataFrame(problem.X[explained.rows], problem.people[explained.rows], explained.features)
    names = dict(enumerate(forest.classes_.tolist()))
    forest.classes_ = np.arange(len(names))  # Shapash takes classes as numbers.
    forest.feature_names_in_ = np.array(explained.features, dtype=object)
    explainer = SmartExplainer(forest, label_dict=names)
    explainer.compile(X, y_pred=pd.Series(forest.predict(X), X.index))
    return explainer
