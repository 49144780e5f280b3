"""Splits that move whole people. A person is in training or in test, never in both."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedShuffleSplit

from vgpd.errors import MissingError, VgpdError
from vgpd.evaluation.problem import Problem

#: The row numbers to train on, and those to test on.
Split = tuple[np.ndarray, np.ndarray]


def checked_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise VgpdError(f"the seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}")
    return int(seed)


class ByPerson:
    """Make any scikit-learn splitter deal out whole people, who are given as ``groups``.

    >>> from sklearn.model_selection import KFold
    >>> [test.tolist() for _, test in ByPerson(KFold(2)).split(None, [0, 1, 0], ["a", "b", "a"])]
    [[0, 2], [1]]
    """

    def __init__(self, splitter: Any) -> None:
        self.splitter = splitter

    def split(self, X: Any, y: Any, groups: Any) -> Iterator[Split]:
        person, strata = strata_of(np.asarray(y), np.asarray(groups))
        if np.unique(strata, return_counts=True)[1].max() < _folds_of(self.splitter):
            strata = np.zeros(len(strata))  # scikit-learn refuses to stratify so few.
        for train, test in _deal(self.splitter, strata[:, None], strata, np.arange(len(strata))):
            yield np.flatnonzero(np.isin(person, train)), np.flatnonzero(np.isin(person, test))

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return sum(1 for _ in self.split(X, y, groups))


def make_splitter(cv: Any, problem: Problem, seed: int) -> Any:
    """What `evaluate`'s `cv` stands for: a seeded splitter, or a list of splits."""
    if cv is None:
        rows = problem.in_order()
        return _repeated_folds(problem.y[rows], problem.people[rows], 5, 10, seed)
    if isinstance(cv, int | np.integer):
        if cv < 2:
            raise VgpdError(f"cv must be at least 2 folds, not {cv}")
        return ByPerson(RepeatedStratifiedKFold(n_splits=int(cv), n_repeats=10, random_state=seed))
    if isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise VgpdError(f"cv must be a number of folds or a scikit-learn splitter, not {cv!r}")
    if not hasattr(cv, "split"):
        return [(np.asarray(train), np.asarray(test)) for train, test in cv]
    cv = deepcopy(cv)
    if getattr(inner := getattr(cv, "splitter", cv), "random_state", 0) is None:
        inner.random_state = seed
    return cv


def split_people(cv: Any, problem: Problem) -> list[Split]:
    """The splits of `make_splitter`'s outcome. One that divides a person is refused."""
    people = problem.people
    if isinstance(cv, ByPerson):  # It goes by a person's first row, whichever the table has first.
        rows = problem.in_order()
        dealt = _deal(cv, None, problem.y[rows], people[rows])
        splits = [(np.sort(rows[train]), np.sort(rows[test])) for train, test in dealt]
    else:
        splits = cv if isinstance(cv, list) else _deal(cv, problem.X, problem.y, people)
    splits = [(train, test) for train, test in splits if len(test)]
    for train, test in splits:
        if not len(train):
            raise VgpdError("cv gives a split with nobody to train on. Use fewer folds")
        if len(divided := np.intersect1d(people[train], people[test])):
            raise VgpdError(
                f"cv puts {divided[0]} in both training and test, which would leak. Use a number "
                "of folds, or a splitter that takes groups, such as StratifiedGroupKFold"
            )
    if not splits:
        raise VgpdError("cv gives no splits")
    return splits


def repeats_of(splits: Sequence[Split], people: np.ndarray) -> list[int]:
    """Each split's repeat, counted from 0. A new one begins when someone is tested again."""
    repeats, repeat = [], 0
    tested: set[str] = set()
    for _, test in splits:
        if not tested.isdisjoint(people[test]):
            repeat, tested = repeat + 1, set()
        tested.update(people[test])
        repeats.append(repeat)
    return repeats


def at_most_repeats(cv: Any, repeats: int) -> Any:
    """A repeated splitter cut to its first repeats. Any other stays as it is."""
    cv = deepcopy(cv)
    if hasattr(inner := getattr(cv, "splitter", cv), "n_repeats"):
        inner.n_repeats = min(inner.n_repeats, repeats)
    return cv


@contextmanager
def quiet_splitters() -> Iterator[None]:
    """A class smaller than the folds is absent from some tests, and scores pool the folds."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class|The groups parameter")
        yield


def folds_by_person(
    y: np.ndarray, people: np.ndarray, *, folds: int = 5, repeats: int = 10, seed: int = 0
) -> list[Split]:
    """Repeated stratified folds, so that each repeat tests everyone once."""
    return list(_repeated_folds(y, people, folds, repeats, seed).split(None, y, people))


def holdouts_by_person(
    y: np.ndarray, people: np.ndarray, *, repeats: int = 10, seed: int = 0, test_share: float = 0.2
) -> list[Split]:
    """The paper's splits: stratified 80:20, drawn afresh for each repeat."""
    return list(holdouts(y, people, repeats, seed, test_share).split(None, y, people))


def holdouts(
    y: np.ndarray, people: np.ndarray, repeats: int = 10, seed: int = 0, test_share: float = 0.2
) -> ByPerson:
    """The splitter behind `holdouts_by_person`."""
    strata = strata_of(y, people)[1]
    classes, sizes = np.unique(strata, return_counts=True)
    if sizes.min() < 3:
        raise MissingError(
            f"the paper's protocol needs 3 people in each class, to train, tune and test; "
            f"{str(classes[sizes.argmin()])!r} has {sizes.min()}"
        )
    tested = max(len(classes), int(np.ceil(test_share * len(strata))))
    return ByPerson(StratifiedShuffleSplit(repeats, test_size=tested, random_state=seed))


def inner_folds(
    y: np.ndarray, people: np.ndarray, *, folds: int = 10, seed: int = 0
) -> list[Split]:
    """The folds of a grid search. They shrink to the smallest class, so that each holds all."""
    smallest = np.unique(strata_of(y, people)[1], return_counts=True)[1].min()
    return folds_by_person(y, people, folds=max(2, min(folds, smallest)), repeats=1, seed=seed)


def leave_groups_out(groups: np.ndarray, people: np.ndarray) -> list[Split]:
    """Test each site or study in turn. A person goes with the group of their first row."""
    _, first, person = np.unique(people, return_index=True, return_inverse=True)
    group = groups[first][person]
    return [(np.flatnonzero(group != g), np.flatnonzero(group == g)) for g in np.unique(group)]


def _repeated_folds(
    y: np.ndarray, people: np.ndarray, folds: int, repeats: int, seed: int
) -> ByPerson:
    strata = strata_of(y, people)[1]
    folds = int(min(folds, np.unique(strata, return_counts=True)[1].max()))
    if folds < 2:
        raise VgpdError(f"{len(strata)} people are too few to split into training and test")
    return ByPerson(RepeatedStratifiedKFold(n_splits=folds, n_repeats=repeats, random_state=seed))


def _folds_of(splitter: Any) -> int:
    return getattr(splitter, "cvargs", {}).get("n_splits", 0)


def _deal(splitter: Any, X: Any, y: np.ndarray, groups: np.ndarray) -> list[Split]:
    with quiet_splitters():
        try:
            return list(splitter.split(X, y, groups))
        except VgpdError:
            raise
        except ValueError as error:
            raise VgpdError(f"cv cannot split these {len(set(groups))} people: {error}") from error


def strata_of(y: np.ndarray, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's person as a number, and for each person what the folds share out evenly.

    That is their first class, or their rarest if some class hardly occurs at first visits. For a
    numeric score it is one of up to ten bands of at least five people.
    """
    _, first, person = np.unique(people, return_index=True, return_inverse=True)
    if y.dtype.kind == "f":
        means = np.bincount(person, y) / np.bincount(person)
        below = np.searchsorted(np.sort(means), means)
        return person, below * np.clip(len(means) // 5, 1, 10) // len(means)
    classes, codes = np.unique(y, return_inverse=True)
    has = np.zeros((len(first), len(classes)), bool)
    has[person, codes] = True
    holders = has.sum(axis=0)
    if (np.bincount(codes[first], minlength=len(classes)) >= np.minimum(holders, 2)).all():
        return person, y[first]
    by_rarity = np.lexsort((holders[codes], person))
    return person, y[by_rarity[np.searchsorted(person[by_rarity], np.arange(len(first)))]]
