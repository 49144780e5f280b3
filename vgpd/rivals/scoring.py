"""A rival's score: by person, as for the forest, or by window, as in its paper."""

import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve
from sklearn.model_selection import train_test_split

from vgpd.cohorts.cohort import Cohort
from vgpd.errors import VgpdError
from vgpd.evaluation.predictions import assemble
from vgpd.evaluation.problem import Problem, person_weights
from vgpd.evaluation.splits import Split, folds_by_person
from vgpd.rivals import rival_named
from vgpd.rivals.examples import Cut, cut_cohort

if TYPE_CHECKING:
    from vgpd.rivals.training import Trained


class Contest:
    """A rival and the examples that it cuts from a cohort.

    `choices` are settings of `vgpd.feature_table`, such as ``label`` and ``task``. `options` are
    the rival's own, and any field of its schedule. Both ways of scoring return JSON.
    """

    def __init__(
        self,
        cohort: Cohort,
        name: str,
        choices: dict[str, Any] | None = None,
        *,
        seed: int = 0,
        fresh: bool = False,
        **options: Any,
    ) -> None:
        self.rival = rival = rival_named(name)
        self.seed, self.fresh = seed, fresh

        def own(defaults: Any) -> dict[str, Any]:
            return {key: options.pop(key, value) for key, value in defaults.items()}

        cut, self.build_options = (
            partial(rival.cut, **own(rival.cut_options)),
            own(rival.build_options),
        )
        self.schedule = replace(rival.schedule, **own(vars(rival.schedule)))
        if options:
            raise VgpdError(f"{name} has no option {', '.join(options)}")
        self.cut = cut_cohort(cohort, rival.sources, cut, choices or {})

    def by_person(self) -> dict[str, Any]:
        """Five folds of people, which are the first five of the forest's.

        A fifth of each training fold's people decide when to stop. A visit's probabilities are the
        mean of its examples'.
        """
        cut, problem = self.cut, self.cut.problem
        splits = folds_by_person(problem.y, problem.people, repeats=1, seed=self.seed)
        weights = person_weights(problem.people[cut.owners])
        runs, each, pooled = [], [], []
        for rows, test in splits:
            fitting, stopping = hold_out(problem, rows, self.seed)
            trained = self._train(cut.within(fitting), cut.within(stopping), weights)
            run, probabilities = self._test(trained, cut.within(test))
            runs.append(run)
            each.append(probabilities)
            pooled.append(cut.by_row(probabilities, test))
        tested = np.concatenate([cut.within(test) for _, test in splits])
        predictions = assemble(problem, splits, np.concatenate(pooled).astype(float).round(4))
        found = _of_examples(cut, tested, np.concatenate(each))
        found |= {"label": problem.label, "runs": runs}
        return {"predictions": predictions.to_dict("list"), **found}

    def by_window_leaky(self) -> dict[str, Any]:
        """The paper's random split of examples, which puts a person on both sides."""
        cut, (stopping_share, test_share) = self.cut, self.rival.shares
        split = partial(train_test_split, random_state=self.seed)
        rest, test = split(np.arange(len(cut.X)), test_size=test_share, stratify=cut.y)
        fitting, stopping = split(
            rest, test_size=stopping_share / (1 - test_share), stratify=cut.y[rest]
        )
        run, probabilities = self._test(self._train(fitting, stopping, np.ones(len(cut.X))), test)
        people = cut.problem.people[cut.owners]
        seen = round(float(np.isin(people[test], people[fitting]).mean()), 4)
        return {"runs": [run], "seen": seen, **_of_examples(cut, test, probabilities)}

    def _train(self, fitting: np.ndarray, stopping: np.ndarray, weights: np.ndarray) -> "Trained":
        from vgpd.rivals.training import Examples, train

        examples = Examples(self.cut.X, self.cut.y, weights)
        shape, classes = self.cut.X.shape[1:], len(self.cut.problem.classes)
        build = partial(self.rival.build, shape, classes, **self.build_options)
        parts = examples.take(fitting), examples.take(stopping)
        return train(build, *parts, self.schedule, seed=self.seed, fresh=self.fresh)

    def _test(self, trained: "Trained", test: np.ndarray) -> tuple[dict[str, Any], np.ndarray]:
        X, y, start = self.cut.X[test], self.cut.y[test], time.process_time()
        probabilities = trained.probabilities(X)
        run = describe_run(trained) | {"predict_s": round(time.process_time() - start, 3)}
        if hasattr(trained.network, "emphasis"):
            emphasis = trained.apply(X, "emphasis").astype(float)
            run["emphasis"] = {
                self.cut.problem.classes[k]: emphasis[y == k].mean(axis=0).round(4).tolist()
                for k in np.unique(y)
            }
        return run, probabilities


def hold_out(problem: Problem, rows: np.ndarray, seed: int, folds: int = 5) -> Split:
    """Divide training rows, by person, into those to fit and those that decide when to stop."""
    inner = folds_by_person(
        problem.y[rows], problem.people[rows], folds=folds, repeats=1, seed=seed
    )
    return rows[inner[0][0]], rows[inner[0][1]]


def describe_run(trained: "Trained") -> dict[str, Any]:
    """What is kept of one training."""
    return {
        "curves": trained.curves,
        "best_epoch": trained.best_epoch,
        "train_s": round(trained.seconds, 1),
        "parameters": sum(weights.numel() for weights in trained.network.parameters()),
    }


def _of_examples(cut: Cut, tested: np.ndarray, probabilities: np.ndarray) -> dict[str, Any]:
    """The scores with each example counted once, which is how the papers count."""
    y, classes = cut.y[tested], cut.problem.classes
    confusion = confusion_matrix(y, probabilities.argmax(axis=1), labels=range(len(classes)))
    found = {"classes": classes, "examples": len(cut.X), "confusion": confusion.tolist()}
    if len(classes) == 2:
        false, true, _ = roc_curve(y, probabilities[:, 1])
        found["roc"] = np.interp(np.linspace(0, 1, 101), false, true).round(4).tolist()
        found["auc"] = round(float(roc_auc_score(y, probabilities[:, 1])), 4)
    return found
