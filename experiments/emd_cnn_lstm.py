"""Vidya and Sasikumar's EMD CNN-LSTM, under a split by window and under ours by person.

It needs the cohort gaitpdb and the deep extra. It takes about an hour of one core, and resumes from
its checkpoints if it is interrupted.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.model_selection import train_test_split

from experiments._insoles import by_person, by_window, forest
from experiments._networks import cohort, score
from experiments._storing import run

SETTINGS = {
    "seed": 0,
    "epochs": 150,
    "sensors": [1, 3, 7, 8],
    "mode": 2,
    "band_hz": [0.5, 3],
    "seeds": 1,  # Of the run that is compared with the other systems. A full one has 3.
}
SYSTEM = "emd_cnn_lstm"
EVERY_WALK = {"task": "all", "visit": "all", "label": "hoehn_yahr"}


# region: split
def eighty_twenty(y: np.ndarray, people: np.ndarray, seed: int) -> tuple[np.ndarray, ...]:
    """A fifth of the windows to test on, and a tenth to stop by."""
    deal = partial(train_test_split, random_state=seed)
    rest, test = deal(np.arange(len(y)), test_size=0.2, stratify=y)
    training, validation = deal(rest, test_size=0.1 / 0.8, stratify=y[rest])
    return training, validation, test
    # endregion


def compute(
    seed: int, epochs: int, sensors: list[int], mode: int, band_hz: list[float], seeds: int
) -> dict[str, Any]:
    # region: variants
    variants: dict[str, dict[str, Any]] = {
        "CNN-LSTM": {},
        "CNN alone": {"lstm": False},
        "CNN-LSTM, no EMD": {"mode": 0},
        "CNN-LSTM, overlapping windows": {"step": 125, "epochs": min(epochs, 25)},
    }
    # endregion

    # region: band
    def fixed_band(windows: np.ndarray) -> np.ndarray:
        return sosfiltfilt(butter(2, band_hz, "bandpass", fs=100, output="sos"), windows)

    # endregion
    gaitpdb = cohort("gaitpdb")
    options: dict[str, Any] = {"seed": seed, "epochs": epochs, "sensors": sensors, "mode": mode}
    network = {"name": SYSTEM, "choices": EVERY_WALK, **options}
    leaky = partial(by_window, gaitpdb, partial(eighty_twenty, seed=seed), patience=40, **network)
    tried = ("CNN alone", "CNN-LSTM", "CNN-LSTM, no EMD")
    return {
        "leaky": {name: leaky(**changes) for name, changes in variants.items()},
        "banded": leaky(mode=0, transform=fixed_band, epochs=min(epochs, 46)),  # To save time.
        "honest": {name: by_person(gaitpdb, **network | variants[name]) for name in tried},
        # Some grades walked more than others. The forest still gets all that the networks get.
        "forest": forest(gaitpdb, EVERY_WALK | {"amount": "all"}, seed),
        "compared": {"gaitpdb": score(SYSTEM, "gaitpdb", {}, seeds=seeds, **options)},
    }


if __name__ == "__main__":
    run(__file__, compute, SETTINGS)
