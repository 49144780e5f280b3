"""From a cohort to a network's examples, each tied to the person and visit that it came from."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vgpd.cohorts.cohort import Cohort
from vgpd.cohorts.labels import label_visits
from vgpd.errors import VgpdError, VgpdWarning
from vgpd.evaluation.problem import Problem, pose
from vgpd.features.selecting import KEYS, select_recordings
from vgpd.features.settings import FeatureSettings, settle
from vgpd.preprocessing import resample
from vgpd.progress import progress
from vgpd.readers.recording import Recording
from vgpd.rivals.modalities import modality_of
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

    @property
    def keys(self) -> list[tuple[str, str]]:
        """The person and visit of each row of the problem."""
        return list(zip(self.problem.people.tolist(), self.problem.visits.tolist(), strict=True))

    def only(self, keys: Sequence[tuple[str, str]]) -> "Cut":
        """These visits alone, in this order."""
        rows = pd.Index(self.keys).get_indexer(list(keys))
        kept, problem = self.within(rows), self.problem.take(rows)
        return Cut(problem, self.X[kept], pd.Index(rows).get_indexer(self.owners[kept]))

    def by_row(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For each of `rows`, the mean of `values`, which has a row for each of their examples."""
        return pd.DataFrame(values).groupby(self.owners[self.within(rows)]).mean().loc[rows].values


def sources_by_modality(cohort: Cohort, choices: dict[str, Any]) -> dict[str, list[str]]:
    """The chosen sources that hold ``speech``, ``gait`` and ``pen``, judged by their first file."""
    rows = select_recordings(cohort, settle(cohort.declared, choices)).drop_duplicates("source")
    found: dict[str, list[str]] = {}
    for row in rows.to_dict("records"):
        found.setdefault(modality_of(cohort.load(row)), []).append(row["source"])
    return found


def cut_cohort(
    cohort: Cohort,
    sources: Sequence[str],
    cut: Callable[[Performance], np.ndarray],
    choices: dict[str, Any],
    *,
    most: int = 0,
    otherwise: Callable[[Performance], np.ndarray] | None = None,
) -> Cut:
    """Cut every performance into examples. `choices` are settings of `vgpd.feature_table`.

    The n-th recordings of a visit's sources are taken to be one performance, as of two feet. `most`
    keeps so many of each visit's examples, evenly spread. If `cut` gives a visit none, `otherwise`
    cuts everyone, since a cut that differed between people could give their class away.
    """
    settings = settle(cohort.declared, {**choices, "sources": sources})
    visits, label = label_visits(cohort, settings.label or None, settings.thresholds)
    if label is None:
        raise VgpdError(f"cohort {cohort.name} has no label: add a column updrs3, stage or group")
    rows = select_recordings(cohort, settings).merge(visits.dropna(subset=label)[KEYS], on=KEYS)
    found: dict[tuple[str, str], list[np.ndarray]] = {}
    empty: list[str] = []
    layout: tuple[str, set[str]] | None = None
    performances = rows.groupby([*KEYS, rows.groupby([*KEYS, "source"]).cumcount()], sort=False)
    for (person, visit, _), own in progress(performances, "Examples", performances.ngroups):
        if lacking := sorted(set(sources) - set(own["source"])):
            raise VgpdError(f"{own['path'].iloc[0]}: has no {lacking[0]} recording to go with it")
        recordings = {row["source"]: _load(cohort, row, settings) for row in own.to_dict("records")}
        names = {f"{source}.{c}" for source, one in recordings.items() for c in one.samples}
        first, expected = layout = layout or (own["path"].iloc[0], names)
        if odd := sorted(names ^ expected):
            raise VgpdError(
                f"{own['path'].iloc[0]}: its channels differ from {first}'s in {', '.join(odd)}"
            )
        try:
            examples = cut(recordings).astype(np.float32)
        except VgpdError as error:
            raise VgpdError(f"{own['path'].iloc[0]}: {error}") from error
        if len(examples):
            found.setdefault((person, visit), []).append(examples)
        else:
            empty.append(own["path"].iloc[0])
    if otherwise and settings.incomplete != "drop" and len(found) < rows.groupby(KEYS).ngroups:
        message = (
            f"{empty[0]}: has no transition, so everyone's {' and '.join(sources)} is cut into "
            "fixed windows. --incomplete drop leaves such visits out instead"
        )
        warnings.warn(message, VgpdWarning, stacklevel=2)
        return cut_cohort(cohort, sources, otherwise, choices, most=most)
    for path in empty:
        warnings.warn(f"{path}: gives no example, and is left out", VgpdWarning, stacklevel=2)
    if not found:
        raise VgpdError(f"cohort {cohort.name}: no recording of {sources[0]} gives an example")
    each = [spread(np.concatenate(parts), most) for parts in found.values()]
    counts = [len(own) for own in each]
    table = pd.DataFrame(list(found), columns=KEYS).merge(visits[[*KEYS, label]], on=KEYS)
    problem = pose(table.assign(**{"all.examples.count": counts}), label)
    return Cut(problem, np.concatenate(each), np.repeat(np.arange(len(counts)), counts))


def spread(examples: np.ndarray, most: int) -> np.ndarray:
    """At `most` so many examples, from the middles of equal stretches. 0 keeps them all."""
    if not 0 < most < len(examples):
        return examples
    return examples[((np.arange(most) + 0.5) * len(examples) / most).astype(int)]


def _load(cohort: Cohort, row: dict[str, Any], settings: FeatureSettings) -> Recording:
    """A recording, at the cohort's common rate if it has one, so that its own rate cannot show."""
    recording, common_hz = cohort.load(row), settings.resample_hz
    if not common_hz or recording.is_audio or (rate_hz := recording.sampling_rate_hz) is None:
        return recording
    samples = {
        n: resample(own.to_numpy(), rate_hz, common_hz) for n, own in recording.samples.items()
    }
    return replace(recording, samples=pd.DataFrame(samples), sampling_rate_hz=common_hz)
