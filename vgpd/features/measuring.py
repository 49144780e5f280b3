"""The features of recordings, one recording at a time, through the cache."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from vgpd import cache
from vgpd.errors import VgpdError, VgpdWarning
from vgpd.features.settings import METHOD_VERSION, FeatureSettings
from vgpd.parallel import count_jobs, run_each
from vgpd.paths import cache_dir
from vgpd.preprocessing import prepare
from vgpd.readers.recording import Recording

# Starting processes takes seconds. Below this many recordings, threads share each signal instead.
_WORTH_PROCESSES = 12


@dataclass(frozen=True)
class Job:
    """One recording to measure. `name` is what messages call it."""

    name: str
    load: Callable[[], Recording]
    pad_to_s: float = 0


@dataclass
class Measured:
    """Each channel's 13 features, averaged over the windows; or the reason why there are none."""

    features: dict[str, list[float]] = field(default_factory=dict)
    sampling_rate_hz: float | None = None
    is_audio: bool = False
    units: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def measure(
    jobs: Sequence[Job],
    settings: FeatureSettings,
    *,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    max_samples: int | None = None,
    max_edges: int | None = None,
) -> Iterator[Measured]:
    """Measure each job in order. A bad recording gives an `error`, and does not stop the others."""
    few = len(jobs) < _WORTH_PROCESSES and scheduler is None
    kernel = {
        "n_jobs": count_jobs(n_jobs) if few else 1,
        "max_samples": max_samples,
        "max_edges": max_edges,
    }
    work = partial(_attempt, settings=settings, folder=cache_dir(), fresh=fresh, kernel=kernel)
    results = run_each(work, jobs, "Features", n_jobs=1 if few else n_jobs, scheduler=scheduler)
    said: set[str] = set()
    for measured in results:
        for message in measured.warnings:
            if message not in said:
                said.add(message)
                warnings.warn(message, VgpdWarning, stacklevel=2)
        yield measured


def refuse_failures(errors: Sequence[str]) -> None:
    """Raise one error that names every recording that could not be measured."""
    if len(errors) == 1:
        raise VgpdError(errors[0])
    if errors:
        raise VgpdError("\n  ".join([f"{len(errors)} recordings cannot be used:", *errors]))


def _attempt(
    job: Job, *, settings: FeatureSettings, folder: Path, fresh: bool, kernel: dict
) -> Measured:
    # Warnings travel back as text, since a worker's own would never reach the user.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", VgpdWarning)
        try:
            recording = job.load()
        except VgpdError as error:
            return Measured(error=str(error))
        measured = Measured({}, recording.sampling_rate_hz, recording.is_audio, recording.units)
        try:
            channels = prepare(
                recording,
                frame_s=settings.frame_s,
                window_s=settings.window_s,
                pad_to_s=job.pad_to_s,
                resample_hz=settings.resample_hz,
            )
            measured.features = _cached(channels, folder / "features", fresh, kernel)
        except VgpdError as error:
            return Measured(error=f"{job.name}: {error}")
    measured.warnings = [str(w.message) for w in caught if w.category is VgpdWarning]
    return measured


def _cached(
    channels: dict[str, np.ndarray], folder: Path, fresh: bool, kernel: dict
) -> dict[str, list[float]]:
    # The prepared series reflect both the file's content and every setting, so they are the key.
    key = cache.digest(METHOD_VERSION, *channels.values())
    values = None if fresh else cache.recall(folder, key)
    if values is None:
        values = [_mean_features(name, rows, kernel) for name, rows in channels.items()]
        cache.keep(folder, key, values)
    else:
        _check_limits(values, kernel)
    return dict(zip(channels, values, strict=True))


def _check_limits(values: list[list[float]], kernel: dict) -> None:
    """A limit holds for what is in the cache too, so that a refusal does not depend on history."""
    from vgpd.graph.limits import MAX_EDGES, MAX_SAMPLES, Limit

    for nodes, edges, *_ in values:
        Limit.choose("samples", kernel["max_samples"], MAX_SAMPLES).check(round(nodes))
        Limit.choose("edges", kernel["max_edges"], MAX_EDGES).check(round(edges))


def _mean_features(channel: str, rows: np.ndarray, kernel: dict) -> list[float]:
    from vgpd.features.network import feature_values

    try:
        return np.mean([feature_values(row, **kernel) for row in rows], axis=0).tolist()
    except VgpdError as error:
        raise VgpdError(f"channel {channel}: {error}") from error
