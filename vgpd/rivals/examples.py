"""From a cohort to a network's examples, each tied to the person and visit that it came from."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vgpd.cohorts.cohort import Cohort
from vgpd.cohorts.labels import label_visits
from vgpd.errors import VgpdError, VgpdWarning
from vgpd.evaluation.problem import Problem, pose
from vgpd.features.selecting import KEYS, select_recordings
from vgpd.features.settings import settle
from vgpd.progress import progress
from vgpd.rivals.rival import Performance


@dataclass(frozen=True, eq=False)
class Cut:
    """The examples `X`, and for each the row of `problem` that is its `owner`."""

    problem: Problem
    X: np.ndarray
    owners: np.ndarray

    @property
    def y(self) -> np.ndarray:
        """Each example's class, as its place in ``problem.classes``."""
        return pd.Index(self.problem.classes).get_indexer(self.problem.y)[self.owners]

    def within(self, rows: np.ndarray) -> np.ndarray:
        """The examples of these rows of the problem."""
        return np.flatnonzero(np.isin(self.owners, rows))

    def by_row(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For each of `rows`, the mean of `values`, which has a row for each of their examples."""
        return pd.DataFrame(values).groupby(self.owners[self.within(rows)]).mean().loc[rows].values


def cut_cohort(
    cohort: Cohort,
    sources: Sequence[str],
    cut: Callable[[Performance], np.ndarray],
    choices: dict[str, Any],
) -> Cut:
    """Cut every performance into examples. `choices` are settings of `vgpd.feature_table`.

    The n-th recordings of a visit's sources are taken to be one performance, as of two feet.
    """
    settings = settle(cohort.declared, {**choices, "sources": sources})
    visits, label = label_visits(cohort, settings.label or None, settings.thresholds)
    if label is None:
        raise VgpdError(f"cohort {cohort.name} has no label: add a column updrs3, stage or group")
    rows = select_recordings(cohort, settings).merge(visits.dropna(subset=label)[KEYS], on=KEYS)
    found: dict[tuple[str, str], list[np.ndarray]] = {}
    performances = rows.groupby([*KEYS, rows.groupby([*KEYS, "source"]).cumcount()], sort=False)
    for (person, visit, _), own in progress(performances, "Examples", performances.ngroups):
        if lacking := sorted(set(sources) - set(own["source"])):
            raise VgpdError(f"{own['path'].iloc[0]}: has no {lacking[0]} recording to go with it")
        recordings = {row["source"]: cohort.load(row) for row in own.to_dict("records")}
        try:
            examples = cut(recordings).astype(np.float32)
        except VgpdError as error:
            raise VgpdError(f"{own['path'].iloc[0]}: {error}") from error
        if len(examples):
            found.setdefault((person, visit), []).append(examples)
        else:
            message = f"{own['path'].iloc[0]}: is too short to give an example, and is left out"
            warnings.warn(message, VgpdWarning, stacklevel=2)
    if len({part.shape[1:] for parts in found.values() for part in parts}) != 1:
        raise VgpdError(f"cohort {cohort.name} gives no examples, or its channels differ")
    counts = [sum(map(len, parts)) for parts in found.values()]
    table = pd.DataFrame(list(found), columns=KEYS).merge(visits[[*KEYS, label]], on=KEYS)
    problem = pose(table.assign(**{"all.examples.count": counts}), label)
    X = np.concatenate([part for parts in found.values() for part in parts])
    return Cut(problem, X, np.repeat(np.arange(len(counts)), counts))
