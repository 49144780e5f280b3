"""A classifier with its scaling and selection, so that all three learn from training rows only."""

import inspect
from typing import Any

import numpy as np
from sklearn.feature_selection import SelectKBest, VarianceThreshold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.utils.validation import has_fit_parameter

from vgpd.errors import VgpdError
from vgpd.evaluation.classifiers import CLASSIFIERS
from vgpd.evaluation.problem import person_weights

SCALERS = {
    "none": None,
    "standard": StandardScaler,
    "min-max": MinMaxScaler,
    "robust": RobustScaler,
}


def make_pipeline(
    model: str = "forest", *, scaling: str = "none", k_best: int | None = None, seed: int = 0
) -> Pipeline:
    """An unfitted pipeline, whose last step is named ``model``."""
    if model not in CLASSIFIERS:
        raise VgpdError(f"there is no model {model!r}. The models: {', '.join(CLASSIFIERS)}")
    if scaling not in SCALERS:
        raise VgpdError(f"there is no scaling {scaling!r}. The choices: {', '.join(SCALERS)}")
    steps: list[tuple[str, Any]] = []
    if scaler := SCALERS[scaling]:
        steps.append(("scale", scaler()))
    if k_best is not None:
        # The F test is undefined on a constant column, such as the nodes of a fixed window.
        steps += [("vary", VarianceThreshold()), ("select", SelectKBest(k=k_best))]
    return Pipeline([*steps, ("model", CLASSIFIERS[model].make(seed))])


def fit_parameters(pipeline: Pipeline, people: np.ndarray) -> dict[str, np.ndarray]:
    """Weights that make everyone count once, if visits are uneven and the model takes them."""
    weights = person_weights(people)
    if np.ptp(weights) and has_fit_parameter(pipeline[-1], "sample_weight"):
        return {"model__sample_weight": weights / weights.mean()}
    return {}


def describe(thing: Any) -> Any:
    """An estimator or grid as JSON, with only the parameters that differ from their defaults."""
    if hasattr(thing, "get_params"):
        defaults = inspect.signature(type(thing)).parameters
        return {
            type(thing).__name__: {
                name: describe(value)
                for name, value in thing.get_params(deep=False).items()
                if name not in defaults or repr(value) != repr(defaults[name].default)
            }
        }
    if isinstance(thing, dict):
        return {str(name): describe(value) for name, value in thing.items()}
    if isinstance(thing, list | tuple | range | np.ndarray):
        return [describe(value) for value in thing]
    if isinstance(thing, np.generic):
        return thing.item()
    return getattr(thing, "__qualname__", thing)
