"""Scores with their intervals and baselines, all from a table of predictions.

An interval starts from a bootstrap over people. That alone is too narrow, because it treats the
fitted models as fixed while they too vary with the sample. So its variance is multiplied by the
`widening` of the design. It is also never narrower than the smallest class allows.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from vgpd.errors import VgpdError, VgpdWarning
from vgpd.evaluation import intervals
from vgpd.evaluation.intervals import Z_95, Estimate
from vgpd.evaluation.metrics import (
    CORRELATIONS,
    ERRORS,
    PER_PERSON,
    confusions,
    of_confusions,
    person_numbers,
    scored_sites,
    scorer,
)
from vgpd.evaluation.predictions import classes_of
from vgpd.evaluation.problem import person_weights

#: With fewer people than this, the bootstrap of a mean or a correlation cannot be trusted.
FEWEST = 10
#: The Brier score's interval needs more.
FEWEST_FOR_BRIER = 30
_HEADLINE = ("uar", "accuracy", "f1", "auc", "kappa", "mae", "spearman", "ccc")
#: A model with nothing to learn leans away from whoever is left out, so in cross-validation these
#: fall below zero where the truth is zero. Their intervals allow for that.
_BIASED_DOWN = ("spearman", "ccc")
_OF_FIVE_FOLDS = 2.25
_RESAMPLES = 2000
_CELLS_AT_ONCE = 2_000_000


def score(predictions: pd.DataFrame) -> dict[str, float]:
    """For classes: UAR, accuracy, macro precision and F1, AUC or weighted kappa, and Brier score.

    For a numeric score: mean absolute error, Spearman's correlation and Lin's concordance.
    """
    once = np.ones((1, predictions["participant_id"].nunique()))
    return {name: float(values[0]) for name, values in scorer(predictions)(once).items()}


def widening(predictions: pd.DataFrame) -> float:
    """Nadeau and Bengio's factor on the variance, for training sets that overlap.

    It is 1 plus all the people over those who train a model: 2.25 for five folds, and 3 for two.
    One model that is tested once is fixed, and gets 1. Nothing in it is tuned to a cohort.
    """
    people = predictions["participant_id"].nunique()
    trained = people - predictions.groupby("split")["participant_id"].nunique().mean()
    return round(float(1 + people / trained), 9) if trained else 1.0


def bootstrap(predictions: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each score in many resamples of the people, which keep the size of each class and site."""
    places = list(predictions.filter(["participant_id", "visit", "window"]))
    first = predictions.sort_values(places).drop_duplicates("participant_id")
    kept = first.filter(["held_out", "true"] if classes_of(predictions) else ["held_out"])
    strata = tuple(map(tuple, kept.to_numpy(str)))
    step = max(1, _CELLS_AT_ONCE // len(predictions))
    parts = np.split(_resamples(strata), range(step, _RESAMPLES, step))
    each = list(map(scorer(predictions), (part.astype(float) for part in parts)))
    return {name: np.concatenate([scores[name] for scores in each]) for name in each[0]}


def estimate(predictions: pd.DataFrame) -> dict[str, Estimate]:
    """Each score with its 95% interval."""
    return estimator(predictions)(1)


def estimator(predictions: pd.DataFrame) -> Callable[[float], dict[str, Estimate]]:
    """`estimate`, as a function of how many times more people there might have been."""
    values, spread, factor = score(predictions), bootstrap(predictions), widening(predictions)
    classes = classes_of(predictions)
    pooled, within = _evidence([predictions]), _evidence(scored_sites(predictions) or [predictions])

    def estimates(growth: float) -> dict[str, Estimate]:
        each = {}
        floors = (
            intervals.by_class(within.matrix, growth * within.sizes, classes) if classes else {}
        )
        for name, value in values.items():
            evidence = pooled if name in PER_PERSON else within
            people, sizes = growth * evidence.people, growth * evidence.sizes
            variance = factor * float(np.var(spread[name])) / growth
            each[name] = _interval(name, value, variance, people, sizes)
            if name in _BIASED_DOWN and value < 0 and factor > 1:
                each[name] = intervals.spanning(
                    each[name], _interval(name, 0, variance, people, sizes)
                )
            if name in floors and name != "accuracy":
                each[name] = intervals.spanning(each[name], floors[name])
            elif name in (*ERRORS, *CORRELATIONS) and people < FEWEST:
                each[name] = Estimate(value, np.nan, np.nan)
            if name == "brier" and people < FEWEST_FOR_BRIER:
                each[name] = Estimate(value, np.nan, np.nan)
        return each

    return estimates


class _Evidence(NamedTuple):
    """How many `people` a score rests on, the `sizes` of their classes, and their confusions."""

    people: float
    sizes: np.ndarray
    matrix: np.ndarray


def _evidence(sites: list[pd.DataFrame]) -> _Evidence:
    """Of the mean over these sites. A small one weighs as much, so the people count for fewer."""

    def worth(counts: np.ndarray) -> float:
        counts = counts[counts > 0]
        return round(len(counts) ** 2 / (1 / counts).sum(), 9) if len(counts) else 0

    people = worth(np.array([site["participant_id"].nunique() for site in sites]))
    if not classes_of(sites[0]):
        return _Evidence(people, np.zeros(0), np.zeros((0, 0)))
    each = [confusions(site) for site in sites]
    counts = np.array([matrices.any(axis=2).sum(axis=0) for matrices in each])
    # Each site's recalls count alike, as in the score, and not by the size of its classes.
    totals = np.array([matrices.sum(axis=0) for matrices in each])
    recalls = (totals / np.maximum(totals.sum(axis=2, keepdims=True), 1e-12)).sum(axis=0)
    recalls /= np.maximum((counts > 0).sum(axis=0), 1)[:, None]
    matrix = recalls * totals.sum(axis=(0, 2))[:, None]
    return _Evidence(people, np.array([worth(column) for column in counts.T]), matrix)


def guesses(predictions: pd.DataFrame) -> pd.DataFrame:
    """The predictions of someone who knows only the labels: the largest class, or the median.

    For a site that was held out, they know only the labels of the others.
    """
    if not scored_sites(predictions):
        return _guessed(predictions, predictions)
    sites = predictions.groupby("held_out")
    each = [_guessed(rows, predictions.drop(rows.index)) for _, rows in sites]
    return pd.concat(each).sort_index()


def _guessed(predictions: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    if classes_of(predictions):
        shares = confusion(known).sum(axis=1) / known["participant_id"].nunique()
        guessed = {f"p_{name}": share for name, share in shares.items()}
        return predictions.assign(predicted=shares.round(9).idxmax(), **guessed)
    weights = person_weights(person_numbers(known))
    median = np.quantile(known["true"], 0.5, weights=weights, method="inverted_cdf")
    return predictions.assign(predicted=median)


def chance(predictions: pd.DataFrame) -> dict[str, float]:
    """Each score of the `guesses`, or of held-out sites' classes named at random.

    A model brings its own sites' mix of classes to another, which may be quite unlike them. So
    there, chance is what its own answers would score if each site's were shuffled.
    """
    values = score(guesses(predictions))
    if classes_of(predictions) and (sites := scored_sites(predictions)):
        values |= pd.DataFrame(map(_shuffled, sites)).mean().to_dict()
        every = [rows for _, rows in predictions.groupby("held_out")]
        sizes = [rows["participant_id"].nunique() for rows in every]
        accuracies = [_shuffled(rows)["accuracy"] for rows in every]
        values["accuracy"] = float(np.average(accuracies, weights=sizes))
    return {name: round(float(value), 12) + 0.0 for name, value in values.items()}


def _shuffled(predictions: pd.DataFrame) -> dict[str, float]:
    """The scores of the confusion matrix that these answers would give in a random order."""
    matrix = confusions(predictions).sum(axis=0)
    expected = np.outer(matrix.sum(axis=1), matrix.sum(axis=0)) / matrix.sum()
    scores = of_confusions(expected[None], classes_of(predictions))
    return {name: float(values[0]) for name, values in scores.items()}


def summary(predictions: pd.DataFrame) -> pd.DataFrame:
    """The headline scores with their intervals, beside their `chance`."""
    estimates = estimate(predictions)
    names = [name for name in _HEADLINE if name in estimates]
    rows = pd.DataFrame([estimates[name] for name in names], index=names)
    warn_of_missing_interval(rows["low"].sum(skipna=False))
    return rows.assign(chance=pd.Series(chance(predictions)))


def by_site(predictions: pd.DataFrame, metric: str) -> pd.DataFrame:
    """One score as in `summary`, with a row for each held-out site that has that score."""
    every, guessed = predictions.groupby("held_out"), guesses(predictions)
    rows = {}
    for part in [rows for _, rows in every] if metric in PER_PERSON else scored_sites(predictions):
        by_luck = score(guessed.loc[part.index]) | (_shuffled(part) if classes_of(part) else {})
        scores = estimate(part)[metric]
        rows[part["held_out"].iloc[0]] = scores._asdict() | {"chance": by_luck[metric]}
        warn_of_missing_interval(scores.low)
    return pd.DataFrame(rows, dtype=float).T.round(12) + 0.0


def warn_of_missing_interval(
    low: float, what: str = "a mean error or a correlation", fewest: int = FEWEST
) -> None:
    if np.isnan(low):
        message = f"{what} gets no interval on fewer than {fewest} people"
        warnings.warn(f"{message}: it would miss the truth too often", VgpdWarning, stacklevel=4)


def paired_difference(first: pd.DataFrame, second: pd.DataFrame, metric: str = "uar") -> Estimate:
    """The first model's score less the second's, resampling the same people for both."""
    same = first.columns.intersection(["split", "participant_id", "visit", "true"])
    ours, theirs = (sorted(rows[same].to_numpy(str).tolist()) for rows in (first, second))
    if ours != theirs:
        raise VgpdError("a paired comparison needs the same people, labels and splits")
    difference = named_score(first, metric) - named_score(second, metric)
    spread = bootstrap(first)[metric] - bootstrap(second)[metric]
    factor = widening(first)
    people, sizes, _ = _evidence(scored_sites(first) or [first])
    if classes_of(first):
        deviation = float(np.sqrt(factor * np.var(spread)))
        rarest, margin = sizes[sizes > 0].min(), Z_95 * deviation
        if rarest < max(FEWEST, sizes.sum() / 5):
            # Two models may agree on all of a rare class by luck, and the bootstrap sees no doubt.
            margin = max(margin, float(Z_95**2 / (rarest + Z_95**2) / len(sizes)))
        return Estimate(difference, max(-1, difference - margin), min(1, difference + margin))
    # A difference of correlations is skewed, so it is widened even for one fixed model.
    deviation = float(np.sqrt(max(factor, _OF_FIVE_FOLDS) * np.var(spread)))
    margin = intervals.t_95(people) * deviation if people >= FEWEST else np.nan
    ends = [difference]
    if metric in _BIASED_DOWN and factor > 1:
        ends.append(max(0, named_score(first, metric)) - max(0, named_score(second, metric)))
    return Estimate(difference, min(ends) - margin, max(ends) + margin)


def named_score(predictions: pd.DataFrame, metric: str) -> float:
    scores = score(predictions)
    if metric not in scores:
        raise VgpdError(f"this label has no score {metric!r}. Its scores: {', '.join(scores)}")
    return scores[metric]


def score_each_split(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row of scores for each split, as the paper averages them."""
    return pd.DataFrame({split: score(rows) for split, rows in predictions.groupby("split")}).T


def confusion(predictions: pd.DataFrame) -> pd.DataFrame:
    """People by true class (rows) and predicted class, averaged over their tests."""
    if not (classes := classes_of(predictions)):
        raise VgpdError("a numeric score has no classes, and so no confusion matrix")
    index, columns = pd.Index(classes, name="true"), pd.Index(classes, name="predicted")
    return pd.DataFrame(confusions(predictions).sum(axis=0), index, columns)


@lru_cache(maxsize=1)
def _resamples(strata: tuple[tuple[str, ...], ...]) -> np.ndarray:
    """How often each person is drawn in each resample. A byte each, and a few rows at a time."""
    counts, rng = np.zeros((_RESAMPLES, len(strata)), np.uint8), np.random.default_rng(0)
    for name in sorted(set(strata)):
        size = len(members := [person for person, own in enumerate(strata) if own == name])
        for part in np.array_split(counts, 1 + counts.size // _CELLS_AT_ONCE):
            part[:, members] = rng.multinomial(size, np.full(size, 1 / size), len(part))
    return counts


def _interval(
    name: str, value: float, variance: float, people: float, sizes: np.ndarray
) -> Estimate:
    if name == "mae":
        return intervals.of_error(value, variance, people)
    if name == "brier":
        # A few people cannot show how their class varies, so it gets the most that it could.
        variance += sizes[sizes < FEWEST].sum() / (4 * people**2)
        _, low, high = intervals.of_error(value, variance, people)
        return Estimate(value, low, min(1.0, high))
    if name in CORRELATIONS:
        least = 0 if name == "kappa" else 1 / max(people - 3, 1)
        return intervals.of_correlation(value, variance, people, least)
    if name == "auc":
        # By luck it varies like a share of 3mn / (m + n + 1) trials, and at worst of min(m, n).
        people = min(
            people, 3 * sizes.prod() / (sizes.sum() + 1) if min(sizes) >= 5 else min(sizes)
        )
    return intervals.of_share(value, variance, people)
