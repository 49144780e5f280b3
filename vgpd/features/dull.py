"""The dull explanations: what anyone could say of a person or a recording, with no graph."""

import numpy as np
import pandas as pd

from vgpd.cohorts.cohort import Cohort
from vgpd.features.selecting import KEYS
from vgpd.progress import progress
from vgpd.readers.recording import Recording

_FROM_TABLES = {
    "age and sex": ("age", "sex"),
    "walking speed": ("walking_speed_m_s",),
    "site or batch": ("site", "batch"),
}


def dull_tables(cohort: Cohort, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A feature table for each dull explanation, with the rows and labels of `table`."""
    tasks = table.attrs["tasks"]
    rows = cohort.recordings.merge(table[KEYS], on=KEYS)
    rows = rows[rows["task"] == rows["source"].map(tasks)]
    records = progress(rows.to_dict("records"), "Dull features", len(rows))
    signals = pd.DataFrame([_describe(row["source"], cohort.load(row)) for row in records])
    index = pd.MultiIndex.from_frame(table[KEYS])
    signals = signals.groupby([rows[key].to_numpy() for key in KEYS]).mean().reindex(index)

    # What is said of these very recordings comes before what is said of the visit or the person.
    known = cohort.visits().set_index(KEYS).reindex(index)
    known = rows.groupby(KEYS).first().reindex(index).combine_first(known).dropna(axis=1, how="all")
    parts = {
        "recording length": signals.filter(regex=r"\.length_s$"),
        "signal amplitude": signals.filter(regex=r"\.log_sd$"),
    }
    for name, columns in _FROM_TABLES.items():
        if present := [_encode(known[column]) for column in columns if column in known]:
            parts[name] = pd.concat(present, axis=1)
    labels = table[[*KEYS, table.attrs["label"]]].reset_index(drop=True)
    return {
        name: pd.concat([labels, part.reset_index(drop=True).fillna(-1)], axis=1)
        for name, part in sorted(parts.items())
    }


def _describe(source: str, recording: Recording) -> dict[str, float]:
    length = len(recording.samples) / (recording.sampling_rate_hz or 1)
    spread = np.log(recording.samples.std() + 1e-12)
    amplitudes = {f"{source}.{channel}.log_sd": value for channel, value in spread.items()}
    return {f"{source}.recording.length_s": length, **amplitudes}


def _encode(values: pd.Series) -> pd.DataFrame:
    """Numbers as they are, and a column of zeros and ones for each category."""
    if values.name in ("age", "walking_speed_m_s"):
        return pd.to_numeric(values, errors="coerce").to_frame(f"person.{values.name}.value")
    levels = pd.get_dummies(values, dtype=float)
    return levels.set_axis([f"person.{values.name}.is_{i}" for i in range(levels.shape[1])], axis=1)
