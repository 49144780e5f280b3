"""Scores and their intervals, from predictions. Each person counts once.

The interval starts from a bootstrap over people. That alone is too narrow, because it treats the
fitted models as fixed while they too vary with the sample. So its variance is multiplied by
`WIDENING`, and the result is read as a Wilson interval, which stays between 0 and 1.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vgpd.errors import VgpdError
from vgpd.evaluation.predictions import classes_of
from vgpd.evaluation.problem import person_weights

#: Nadeau and Bengio's correction for overlapping training sets, (1/k + 1/(k - 1)) / (1/k), at
#: k = 5 folds. It follows from the design of the splits, and is not tuned to any cohort.
WIDENING = 1 + 5 / 4
_RESAMPLES = 2000
Z_95 = 1.959964


class Estimate(NamedTuple):
    """A score and its 95% interval."""

    score: float
    low: float
    high: float


def score(predictions: pd.DataFrame) -> dict[str, float]:
    """UAR, accuracy, macro precision and F1, and for two classes AUC."""
    once = np.ones((1, predictions["participant_id"].nunique()))
    return {name: float(values[0]) for name, values in _scores(predictions, once).items()}


def bootstrap(predictions: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each score in many resamples of the people."""
    return _scores(predictions, _resample(predictions))


def estimate(predictions: pd.DataFrame) -> dict[str, Estimate]:
    """Each score with its interval."""
    spread, people = bootstrap(predictions), predictions["participant_id"].nunique()
    return {
        name: _wilson(value, WIDENING * float(np.var(spread[name])), people)
        for name, value in score(predictions).items()
    }


def summary(predictions: pd.DataFrame) -> pd.DataFrame:
    """The headline scores with their intervals, beside what always naming one class would score."""
    found = estimate(predictions)
    largest = confusion(predictions).sum(axis=1).round(9).idxmax()
    chance = score(predictions.assign(predicted=largest)) | {"auc": 0.5}
    names = [name for name in ("uar", "accuracy", "f1", "auc") if name in found]
    rows = pd.DataFrame([found[name] for name in names], index=names)
    return rows.assign(chance=[chance[name] for name in names])


def paired_difference(first: pd.DataFrame, second: pd.DataFrame, metric: str = "uar") -> Estimate:
    """The first model's score less the second's, resampling the same people for both."""
    same = ["split", "participant_id", "visit", "true"]
    if not np.array_equal(first[same].to_numpy(str), second[same].to_numpy(str)):
        raise VgpdError("a paired comparison needs the same people, labels and splits")
    counts = _resample(first)
    spread = _scores(first, counts)[metric] - _scores(second, counts)[metric]
    difference = score(first)[metric] - score(second)[metric]
    margin = Z_95 * float(np.sqrt(WIDENING * np.var(spread)))
    return Estimate(difference, max(-1, difference - margin), min(1, difference + margin))


def score_each_split(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row of scores for each split, as the paper averages them."""
    return pd.DataFrame({split: score(rows) for split, rows in predictions.groupby("split")}).T


def confusion(predictions: pd.DataFrame) -> pd.DataFrame:
    """People by true class (rows) and predicted class, averaged over their tests."""
    classes = classes_of(predictions)
    index, columns = pd.Index(classes, name="true"), pd.Index(classes, name="predicted")
    return pd.DataFrame(_confusions(predictions).sum(axis=0), index, columns)


def _codes(predictions: pd.DataFrame, column: str) -> np.ndarray:
    return pd.Index(classes_of(predictions)).get_indexer(predictions[column])


def _people(predictions: pd.DataFrame) -> np.ndarray:
    return pd.factorize(predictions["participant_id"], sort=True)[0]


def _confusions(predictions: pd.DataFrame) -> np.ndarray:
    """A confusion matrix for each person, that sums to one."""
    person, size = _people(predictions), len(classes_of(predictions))
    matrices = np.zeros((person.max() + 1, size, size))
    cells = person, _codes(predictions, "true"), _codes(predictions, "predicted")
    np.add.at(matrices, cells, person_weights(person))
    return matrices


def _resample(predictions: pd.DataFrame) -> np.ndarray:
    """How often each person is drawn in each resample, keeping the size of each class."""
    strata = predictions.groupby(_people(predictions))["true"].first().to_numpy(str)
    rng = np.random.default_rng(0)
    counts = np.zeros((_RESAMPLES, len(strata)))
    for name in np.unique(strata):
        size = int((strata == name).sum())
        counts[:, strata == name] = rng.multinomial(size, np.full(size, 1 / size), _RESAMPLES)
    return counts


def _scores(predictions: pd.DataFrame, counts: np.ndarray) -> dict[str, np.ndarray]:
    """The scores under each row of `counts`, which says how many times each person counts."""
    matrix = np.einsum("rp,ptq->rtq", counts, _confusions(predictions))
    hits, true, called = np.einsum("rtt->rt", matrix), matrix.sum(axis=2), matrix.sum(axis=1)

    def macro(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
        """The mean over the classes that someone truly has."""
        shares = np.divide(numerator, denominator, np.zeros_like(hits), where=denominator > 0)
        return shares.sum(axis=1) / (true > 0).sum(axis=1)

    scores = {
        "uar": macro(hits, true),
        "accuracy": hits.sum(axis=1) / true.sum(axis=1),
        "precision": macro(hits, called),
        "f1": macro(2 * hits, true + called),
    }
    if matrix.shape[1] == 2 and predictions["true"].nunique() == 2:
        scores["auc"] = _auc(predictions, counts)
    return scores


def _auc(predictions: pd.DataFrame, counts: np.ndarray) -> np.ndarray:
    """The chance that a positive row outranks a negative one, a tie counting half."""
    person = _people(predictions)
    levels, rank = np.unique(predictions[f"p_{classes_of(predictions)[1]}"], return_inverse=True)
    mass = np.zeros((2, counts.shape[1], len(levels)))
    np.add.at(mass, (_codes(predictions, "true"), person, rank), person_weights(person))
    wins = mass[1] @ (mass[0].cumsum(axis=1) - mass[0] / 2).T  # For each pair of people.
    pairs = (counts @ mass[0].sum(axis=1)) * (counts @ mass[1].sum(axis=1))
    won = ((counts @ wins) * counts).sum(axis=1)
    return np.divide(won, pairs, np.full_like(won, 0.5), where=pairs > 0)


def _wilson(value: float, variance: float, people: int) -> Estimate:
    """Wilson's interval for as many independent trials as would give this variance."""
    value = min(1.0, value)
    # Near a perfect score the bootstrap sees no variance, yet nobody is worth more than one trial.
    trials = min(people, value * (1 - value) / variance) if variance > 1e-12 else people
    pull = Z_95**2 / trials
    margin = np.sqrt(pull * value * (1 - value) + pull**2 / 4)
    low, high = ((value + pull / 2 + sign * margin) / (1 + pull) for sign in (-1, 1))
    return Estimate(value, float(np.clip(low, 0, value)), float(np.clip(high, value, 1)))
