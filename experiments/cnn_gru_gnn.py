"""Rashnu and Salimi-Badr's CNN-GRU-GNN, under their split by window and under ours by person.

It needs the cohort gaitpdb and the deep extra. It takes about 40 minutes of one core, and resumes
from its checkpoints if it is interrupted.
"""

from functools import partial
from typing import Any

import numpy as np
from sklearn.model_selection import train_test_split

from experiments._insoles import by_person, by_window, forest
from experiments._networks import cohort, score
from experiments._storing import run

SETTINGS = {
    "seed": 0,
    "epochs": 140,
    "held_out": 0.15,  # The share of windows for the test, and again for validation.
    "seeds": 1,  # Of the run that is compared with the other systems. A full one has 3.
}
SYSTEM = "cnn_gru_gnn"
EVERY_WALK = {"task": "all", "visit": "all", "label": "group"}


def compute(seed: int, epochs: int, held_out: float, seeds: int) -> dict[str, Any]:
    # region: split
    def split_windows(y: np.ndarray, people: np.ndarray) -> tuple[np.ndarray, ...]:
        deal = partial(train_test_split, random_state=seed)
        rest, test = deal(np.arange(len(y)), test_size=held_out, stratify=y)
        training, validation = deal(rest, test_size=held_out / (1 - held_out), stratify=y[rest])
        return training, validation, test

    # endregion
    gaitpdb = cohort("gaitpdb")
    network: dict[str, Any] = {
        "name": SYSTEM,
        "choices": EVERY_WALK,
        "seed": seed,
        "epochs": epochs,
    }
    leaky = partial(by_window, gaitpdb, split_windows, **network)
    return {
        "leaky": leaky(),
        "without": {part: leaky(without=part) for part in ("cnn", "gru", "gnn")},
        "honest": by_person(gaitpdb, **network),
        "forest": forest(gaitpdb, EVERY_WALK, seed),
        "compared": {
            "gaitpdb": score(SYSTEM, "gaitpdb", {}, seeds=seeds, seed=seed, epochs=epochs)
        },
    }


if __name__ == "__main__":
    run(__file__, compute, SETTINGS)
