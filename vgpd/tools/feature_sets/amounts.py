"""Measuring everyone on as much signal. How long someone was recorded can give their class away.

A longer signal has a larger graph. And a mean over more windows, strides or recordings is less
noisy, which a forest can see even when every graph has one size.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vgpd._parallel import run_each
from vgpd.cohorts.cohort import KEYS, Cohort
from vgpd.cohorts.labels import goes_with
from vgpd.errors import VgpdError, VgpdWarning
from vgpd.features.settings import FeatureSettings
from vgpd.tools.feature_sets.measuring import Measured, summarised
from vgpd.tools.intake.columns import some

_LONGEST_WINDOW_S = 30
#: A recording under this share of its source's median length would cost everyone too much.
_SHORTEST_SHARE = 0.1
#: Where one class has over this many times the signal of another, a forest can tell them apart.
_MOST_UNEVEN = 1.75


def with_common_window(
    cohort: Cohort, rows: pd.DataFrame, settings: FeatureSettings
) -> FeatureSettings:
    """The settings with a window, which is 0 if each source's recordings are equally long.

    It is at most half the shortest recording, so that a model can also take somewhat shorter ones.
    No label plays a part.
    """
    sizes = run_each(partial(_size, cohort), rows.to_dict("records"), "Lengths")
    known = rows[["source", "path"]].join(pd.DataFrame(sizes, rows.index)).dropna(subset="samples")
    known["seconds"] = known["samples"] / known["rate_hz"]
    # A graph has a node for each sample, unless the signal is first framed or resampled by time.
    by_time = known["is_audio"].astype(bool) | bool(settings.resample_hz)
    lengths = known["seconds"].where(by_time, known["samples"])
    if not (lengths.groupby(known["source"]).nunique() > 1).any():
        return replace(settings, window_s=0.0)
    if len(unrated := known["path"][known["rate_hz"].isna()]):
        raise VgpdError(
            f"the recordings differ in length, and a common window needs the rate of "
            f"{some(unrated, 2)}. Give --rate, or the column sampling_rate_hz"
        )
    shares = known["seconds"] / known.groupby("source")["seconds"].transform("median")
    if len(brief := known["path"][shares < _SHORTEST_SHARE]) and settings.incomplete == "refuse":
        raise VgpdError(
            f"{some(brief, 3)}: under a tenth as long as most recordings, and everyone would be "
            "cut to that. Leave such visits out with --incomplete drop, or choose a --window"
        )
    usable = known[shares >= _SHORTEST_SHARE]
    shortest_s = usable.groupby("source")["seconds"].min()
    window_s = shortest_s.min() / max(2, np.ceil(shortest_s.min() / _LONGEST_WINDOW_S))
    step = 10 ** np.floor(np.log10(window_s) - 1)
    window_s = float(f"{np.floor(window_s / step + 1e-9) * step:.2g}")
    length = (window_s * usable["rate_hz"]).round()  # In samples, as a window is cut.
    counts = (usable["samples"] // length).groupby(usable["source"]).min()
    amount = settings.amount or {source: [0, int(count)] for source, count in counts.items()}
    warnings.warn(
        f"the recordings differ in length, which can give a class away. So each is measured in "
        f"windows of {window_s:g} s"
        + ("" if settings.amount else ", as many as the shortest of its source holds")
        + ". --window chooses another length, and --window 0 keeps them whole",
        VgpdWarning,
        stacklevel=3,
    )
    return replace(settings, window_s=window_s, amount=amount)


def _size(cohort: Cohort, row: Mapping[str, Any]) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=VgpdWarning):
        try:
            recording = cohort.load(row)
        except VgpdError:  # Measuring it says what is wrong, as it gives any warning.
            return dict.fromkeys(("samples", "rate_hz", "is_audio"), np.nan)
    rate_hz = recording.sampling_rate_hz or np.nan
    return {"samples": len(recording.samples), "rate_hz": rate_hz, "is_audio": recording.is_audio}


def least_amount(rows: pd.DataFrame, measured: Sequence[Measured]) -> dict[str, list[int]]:
    """For each source, the fewest recordings of any visit, and the fewest segments of any."""
    counted = _counted(rows, measured)
    takes = counted.groupby(["source", *KEYS]).size().groupby("source").min()
    # A rare recording with far fewer than any other keeps its own, and sets no limit for all.
    few = counted.groupby("source")["segments"].transform("quantile", 0.1)
    segments = counted[counted["segments"] >= few / 2].groupby("source")["segments"].min()
    return {str(source): [int(takes[source]), int(segments[source])] for source in takes.index}


def limited(
    rows: pd.DataFrame, measured: Sequence[Measured], settings: FeatureSettings
) -> list[Measured]:
    """Each recording summarised over the first segments that the settings' `amount` allows."""
    assert isinstance(settings.amount, dict)
    taken: dict[tuple, int] = {}
    every = []
    for row, one in zip(rows.to_dict("records"), measured, strict=True):
        takes, segments = settings.amount.get(row["source"], (0, 0))
        place = row["source"], row["participant_id"], row["visit"]
        taken[place] = taken.get(place, 0) + (not one.error)
        kept, is_surplus = slice(segments or None), 0 < takes < taken[place]
        features = {
            channel: summarised({name: values[kept] for name, values in named.items()}, settings)
            for channel, named in ({} if is_surplus else one.features).items()
        }
        every.append(replace(one, features=features, spans_s=one.spans_s[kept]))
    return every


def refuse_uneven(rows: pd.DataFrame, measured: Sequence[Measured], labels: pd.Series) -> None:
    """Refuse a table in which some labels are the mean of much more signal than others."""
    for source, counted in _counted(rows, measured).groupby("source"):
        visits = (
            counted.groupby(KEYS)["segments"].sum().to_frame().join(labels.rename("y")).dropna()
        )
        if visits["y"].nunique() < 2:
            continue
        logs, y = np.log(visits["segments"]), visits["y"]
        groups = y > y.mean() if y.dtype.kind == "f" else y
        typical = np.exp(logs.groupby(groups).mean())
        people = visits.index.get_level_values("participant_id").to_numpy(str)
        is_uneven = typical.max() > _MOST_UNEVEN * typical.min()
        if is_uneven and goes_with(logs.to_numpy(), y.to_numpy(), people, 0.01):
            raise VgpdError(
                f"how much {source} was recorded goes with {labels.name}: some visits are the mean "
                f"of about {typical.max():.0f} windows, cycles or recordings, and others of "
                f"{typical.min():.0f}. A model can learn that from their noise. Measure everyone "
                "on as much with --amount equal"
            )


def _counted(rows: pd.DataFrame, measured: Sequence[Measured]) -> pd.DataFrame:
    """The usable recordings, each with its number of windows or cycles. A whole one counts once."""
    counted = rows[["source", *KEYS]].assign(segments=[len(one.spans_s) or 1 for one in measured])
    return counted[[bool(one.features) for one in measured]]
