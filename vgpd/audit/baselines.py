"""How well the dull explanations score, and whether the graph features do better."""

from typing import Any

import pandas as pd

from vgpd.cohorts.cohort import Cohort
from vgpd.evaluation.pipeline import make_pipeline
from vgpd.evaluation.predictions import predict_splits
from vgpd.evaluation.problem import pose
from vgpd.evaluation.scores import Estimate, estimate, paired_difference
from vgpd.evaluation.splits import folds_by_person
from vgpd.features.dull import dull_tables


def dull_baselines(cohort: Cohort, table: pd.DataFrame, *, seed: int = 0) -> dict[str, Any]:
    """Each dull explanation's UAR, by the headline's forest on the headline's splits.

    Each is ``{"score", "low", "high", "gain"}``. The ``gain`` has the first three keys too, and is
    the graph features' UAR less the explanation's, paired by person.
    """
    label = table.attrs["label"]
    graph = headline(table, label, seed)
    found = {}
    for name, dull in dull_tables(cohort, table).items():
        own = headline(dull, label, seed)
        found[name] = plain(estimate(own)["uar"]) | {"gain": plain(paired_difference(graph, own))}
    return found


def headline(table: pd.DataFrame, label: str, seed: int) -> pd.DataFrame:
    """The fixed forest's predictions. Tables with the same rows get the same splits."""
    problem = pose(table, label)
    splits = folds_by_person(problem.y, problem.people, seed=seed)
    return predict_splits(problem, make_pipeline(seed=seed), splits)


def plain(found: Estimate) -> dict[str, Any]:
    """An estimate as JSON, rounded so that its last bits cannot differ between machines."""
    return {name: round(float(value), 6) + 0.0 for name, value in found._asdict().items()}
