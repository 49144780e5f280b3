"""Small made-up cohorts whose labels say nothing of their signals, unless they have an effect."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import vgpd

RATE_HZ = 25
AXES = ["acc_x", "acc_y", "acc_z"]


def walk(rng, seconds, smoothness=0.6, columns=AXES):
    """Coloured noise. An accelerometer has gravity on its last axis."""
    noise = rng.normal(size=(round(seconds * RATE_HZ), len(columns)))
    gravity = [9.81 * (name == "acc_z") for name in columns]
    return pd.DataFrame(lfilter([1], [1, -smoothness], noise, axis=0) + gravity, columns=columns)


def recordings(seed=0, people=24, seconds=((12, 12), (12, 12)), effect=0.0, prefix="p", **options):
    """A row for each person. `seconds` is the range of lengths in each group."""
    rng, rows = np.random.default_rng(seed), []
    for number in range(people):
        is_patient = number % 2
        smoothness = rng.uniform(0.5, 0.7) - effect * is_patient
        samples = walk(rng, rng.uniform(*seconds[is_patient]), smoothness, **options)
        group = "pd" if is_patient else "control"
        rows.append({"participant_id": f"{prefix}{number}", "group": group, "samples": samples})
    return pd.DataFrame(rows).assign(source="foot", visit="1", sampling_rate_hz=RATE_HZ)


def changed(rows, change, where=None):
    """The rows with `change` made to the samples of the patients, or of those `where` it holds."""
    where = rows["group"] == "pd" if where is None else where
    samples = [change(x) if chosen else x for x, chosen in zip(rows["samples"], where, strict=True)]
    return rows.assign(samples=pd.Series(samples, rows.index, object))


def trimmed(rows, prefix="copy"):
    """The same walks under other IDs, less their first second."""
    copies = changed(rows, lambda samples: samples[RATE_HZ:], [True] * len(rows))
    return copies.assign(participant_id=prefix + rows["participant_id"])


def table_of(*rows, **settings):
    cohort = vgpd.Cohort("made up", recordings=pd.concat(rows, ignore_index=True))
    return vgpd.feature_table(cohort, **settings)


def uar(table, **options):
    return vgpd.evaluate(table, n_jobs=1, **options).summary().at["uar", "score"]


def write(folder, rows):
    """The rows as a cohort folder."""
    folder.mkdir()
    paths = [f"{number}.csv" for number in range(len(rows))]
    for path, samples in zip(paths, rows["samples"], strict=True):
        samples.to_csv(folder / path, index=False)
    rows.drop(columns="samples").assign(path=paths).to_csv(folder / "recordings.csv", index=False)
    rows[["participant_id"]].drop_duplicates().to_csv(folder / "participants.csv", index=False)
    return folder
