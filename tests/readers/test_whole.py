"""A file is read whole, or refused with the true cause. The files in ``cases/`` are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vgpd

CASES = Path(__file__).parent / "cases"
TIME = np.arange(1500) / 100
NOISE = np.random.default_rng(0).normal(size=(len(TIME), 3))
AXES = ["acc_x", "acc_y", "acc_z"]
WALK = pd.DataFrame(np.sin(6 * TIME[:, None] + [0, 1, 2]) + 0.1 * NOISE, columns=AXES).round(4)
FORCE = (np.maximum(np.sin(6 * TIME) + 0.3, 0) * (600 + 9 * NOISE[:, 0])).round(1)


def in_memory(samples, **options):
    row = {"participant_id": "a", "samples": samples, "sampling_rate_hz": 100, **options}
    cohort = vgpd.Cohort("mine", recordings=pd.DataFrame([row]))
    return cohort.load(cohort.recordings.iloc[0])


@pytest.mark.parametrize("rows_per_update", [1.28, 1.5, 100 / 60, 2, 2.5, 3, 10])
@pytest.mark.parametrize("samples", [WALK, (50 * WALK).round(), pd.DataFrame({"total": FORCE})])
def test_held_values_are_found_at_any_ratio(read, samples, rows_per_update):
    held = samples.iloc[(np.arange(len(TIME)) / rows_per_update).astype(int)]
    with pytest.warns(vgpd.VgpdWarning, match="held between updates"):
        assert read(held.to_csv(index=False), sampling_rate_hz=100).held
        assert in_memory(held).held


@pytest.mark.parametrize(
    "samples",
    [
        WALK,
        WALK.round(),
        WALK.round(1),
        pd.DataFrame((0.3 * NOISE).round(), columns=AXES),
        pd.DataFrame(NOISE.round(), columns=AXES),
        pd.DataFrame({"angle": (20 * np.sin(TIME)).round()}),
        pd.DataFrame({"total": FORCE}),
    ],
)
def test_a_coarse_or_resting_signal_is_not_held(samples):
    assert not in_memory(samples).held
