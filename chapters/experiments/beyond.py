"""The attempt to beat the paper's features: what may be chosen, and the score of choosing.

Everything in capitals here was written down before any of it was scored.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from experiments.nested import Candidate, select_nested
from vgpd.book.study import Study
from vgpd.cohorts.cohort import Cohort
from vgpd.evaluation.pipeline import make_pipeline
from vgpd.evaluation.predictions import predict_splits
from vgpd.evaluation.problem import make_problem
from vgpd.evaluation.scores import estimate, paired_difference, score
from vgpd.evaluation.shuffling import shuffle_people
from vgpd.evaluation.splits import folds_by_person, leave_groups_out
from vgpd.features.selecting import only_channels
from vgpd.features.table import feature_columns, feature_table, only
from vgpd.tools.audit.baselines import joined, plain
from vgpd.tools.feature_sets.confounds import confound_tables
from vgpd.tools.feature_sets.families import DEFAULT, FAMILIES

#: For each cohort: the score that chooses and is reported, and the figure to beat.
GOALS = {"turning": ("uar", 0.70), "gaitpdb": ("auc", 0.88)}
#: In seconds: the window that the cohort declares, and a shorter one.
WINDOWS = {"turning": (30, 10), "gaitpdb": (20, 10)}
#: The heel, the toe and the whole foot. All nine channels would take three times as long.
CHANNELS = {"gaitpdb": ("s1", "s8", "total")}
MODELS = {"forest": "none", "logistic": "standard"}
#: The procedure averages the probabilities of this many candidates, the best by inner score.
VOTERS = 5
#: The whole procedure is run again with shuffled labels so often, in five folds.
SHUFFLES = {"turning": 19, "gaitpdb": 4}
#: The study's seed does not change these experiments, which take many minutes.
SEED = 0

PROCEDURE, SINGLE, PAPER = "the procedure", "its single best", "the paper's 13 features"
_OTHERS = re.compile("|".join(f"{family}_" for family in FAMILIES))


def attempt(study: Study, name: str) -> dict[str, Any]:
    """The outcome in 10 x 5 ``folds``, under ``shuffles``, and for gaitpdb by ``studies``."""
    table = study.table(name)
    conventional, metric = study.conventional(table), GOALS[name][0]

    def compute(cohort: Cohort) -> dict[str, Any]:
        each, problem = candidates(cohort, table, conventional), make_problem(table)
        references = {
            PAPER: table,
            "usual features": conventional,
            **confound_tables(cohort, table),
        }
        designs = {"folds": folds_by_person(problem.y, problem.people, seed=SEED)}
        if name == "gaitpdb":  # An ID starts with its study.
            studies = np.array([person[:2] for person in problem.people])
            designs["studies"] = leave_groups_out(studies, problem.people)
        outcome: dict[str, Any] = {
            design: _outcome(each, references, splits, metric, by_study=design == "studies")
            for design, splits in designs.items()
        }
        outcome["shuffles"] = [_shuffled(each, metric, n) for n in range(SHUFFLES[name] + 1)]
        return outcome | {"candidates": list(each), "people": problem.n_people}

    declared = [metric, WINDOWS[name], CHANNELS.get(name), MODELS, VOTERS, SHUFFLES[name], SEED]
    inputs = [make_problem(joined(table, conventional)).key(), list(FAMILIES), declared]
    return study.stored("beyond", name, inputs, compute, slow=True)


def candidates(
    cohort: Cohort, table: pd.DataFrame, conventional: pd.DataFrame
) -> dict[tuple[str, int, bool, str], Candidate]:
    """By family, window, whether the conventional features are added, and model."""
    if channels := CHANNELS.get(cohort.name):
        cohort = only_channels(cohort, dict.fromkeys(cohort.recordings["source"], channels))
    sets = {("none", 0, True): conventional}
    for window_s in WINDOWS[cohort.name]:
        settings = table.attrs["settings"] | {"window_s": window_s, "families": "all"}
        every = feature_table(cohort, **settings)
        for family in (*FAMILIES, "all"):
            part = only(every, [c for c in feature_columns(every) if family in ("all", _family(c))])
            sets[family, window_s, False], sets[family, window_s, True] = (
                part,
                joined(part, conventional),
            )
    return {
        (*key, model): Candidate(make_problem(part), make_pipeline(model, scaling=scaling))
        for key, part in sets.items()
        for model, scaling in MODELS.items()
    }


def _family(column: str) -> str:
    match = _OTHERS.match(column.rpartition(".")[2])
    return match[0][:-1] if match else DEFAULT[0]


def _outcome(
    each: dict[Any, Candidate],
    references: dict[str, pd.DataFrame],
    splits: Any,
    metric: str,
    by_study: bool,
) -> dict[str, Any]:
    selection = select_nested(each, splits, metric=metric, seed=SEED)
    outcome = {PROCEDURE: selection.predictions(selection.chosen(VOTERS))}
    outcome[SINGLE] = selection.predictions(selection.chosen(1))
    label = selection.problem.label
    outcome |= {
        name: predict_splits(make_problem(table, label), make_pipeline(), splits, seed=SEED)
        for name, table in references.items()
    }
    if by_study:  # Each split is a study, which is scored on its own.
        outcome = {name: rows.assign(held_out=rows["split"]) for name, rows in outcome.items()}
    scores = {
        name: {
            key: plain(value)
            for key, value in estimate(predictions).items()
            if key in ("uar", "auc")
        }
        | {"lead": plain(paired_difference(outcome[PROCEDURE], predictions, metric))}
        for name, predictions in outcome.items()
    }
    return {
        "predictions": outcome[PROCEDURE].round(4).to_dict("list"),
        "scores": scores,
        "alone": [round(score(selection.alone(n))[metric], 4) for n in range(len(each))],
        "chosen": selection.chosen(VOTERS).tolist(),
    }


def _shuffled(each: dict[Any, Candidate], metric: str, number: int) -> dict[str, float]:
    """The procedure's score, and the best candidate's in hindsight. Shuffle 0 is the truth."""
    first = next(iter(each.values())).problem
    rng = np.random.default_rng([SEED, number])
    y = shuffle_people(first.y, first.people, rng) if number else first.y
    dealt = {key: part._replace(problem=replace(part.problem, y=y)) for key, part in each.items()}
    splits = folds_by_person(y, first.people, repeats=1, seed=SEED)
    selection = select_nested(dealt, splits, metric=metric, seed=SEED)
    honest = score(selection.predictions(selection.chosen(VOTERS)))[metric]
    leaky = max(score(selection.alone(n))[metric] for n in range(len(each)))
    return {"honest": round(honest, 4), "leaky": round(leaky, 4)}
