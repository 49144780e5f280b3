"""Splits that move whole people. A person is in training or in test, never in both."""

import warnings
from collections.abc import Iterable

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedShuffleSplit

from vgpd.errors import MissingError, VgpdError

#: The row numbers to train on, and those to test on.
Split = tuple[np.ndarray, np.ndarray]


def checked_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise VgpdError(f"the seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}")
    return int(seed)


def folds_by_person(
    y: np.ndarray, people: np.ndarray, *, folds: int = 5, repeats: int = 10, seed: int = 0
) -> list[Split]:
    """Repeated stratified folds, so that each repeat tests everyone once."""
    person, strata = _strata(y, people)
    folds = min(folds, np.unique(strata, return_counts=True)[1].max())
    if folds < 2:
        raise VgpdError(f"{len(strata)} people are too few to split into training and test")
    splitter = RepeatedStratifiedKFold(n_splits=folds, n_repeats=repeats, random_state=seed)
    with warnings.catch_warnings():
        # A class smaller than the folds is absent from some tests. Scores pool the folds.
        warnings.filterwarnings("ignore", "The least populated class")
        return _rows(person, splitter.split(strata, strata))


def holdouts_by_person(
    y: np.ndarray, people: np.ndarray, *, repeats: int = 10, seed: int = 0, test_share: float = 0.2
) -> list[Split]:
    """The paper's splits: stratified 80:20, drawn afresh for each repeat."""
    person, strata = _strata(y, people)
    classes, sizes = np.unique(strata, return_counts=True)
    if sizes.min() < 3:
        raise MissingError(
            f"the paper's protocol needs 3 people in each class, to train, tune and test; "
            f"{str(classes[sizes.argmin()])!r} has {sizes.min()}"
        )
    tested = max(len(classes), int(np.ceil(test_share * len(strata))))
    splitter = StratifiedShuffleSplit(repeats, test_size=tested, random_state=seed)
    return _rows(person, splitter.split(strata, strata))


def inner_folds(
    y: np.ndarray, people: np.ndarray, *, folds: int = 10, seed: int = 0
) -> list[Split]:
    """The folds of a grid search. They shrink to the smallest class, so that each holds all."""
    smallest = np.unique(_strata(y, people)[1], return_counts=True)[1].min()
    return folds_by_person(y, people, folds=max(2, min(folds, smallest)), repeats=1, seed=seed)


def leave_groups_out(groups: np.ndarray, people: np.ndarray) -> list[Split]:
    """Test each site or study in turn. A person goes with the group of their first row."""
    person, own = _strata(groups, people)
    everyone = np.arange(len(own))
    return _rows(person, [(everyone, everyone[own == name]) for name in np.unique(own)])


def shuffle_people(y: np.ndarray, people: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Deal the labels out again, a whole person's at a time.

    If some people's labels change between visits, only people with as many rows can swap.
    """
    person, own = _strata(y, people)
    if (own[person] == y).all():
        return rng.permutation(own)[person]
    rows = [np.flatnonzero(person == number) for number in range(len(own))]
    shuffled = y.copy()
    for size in sorted({len(own) for own in rows}):
        block = np.array([own for own in rows if len(own) == size])
        shuffled[block] = y[rng.permutation(block)]
    return shuffled


def _strata(y: np.ndarray, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's person as a number, and each person's first label."""
    _, first, person = np.unique(people, return_index=True, return_inverse=True)
    return person, y[first]


def _rows(person: np.ndarray, splits: Iterable[Split]) -> list[Split]:
    tested = [np.isin(person, test) for _, test in splits]
    return [(np.flatnonzero(~mask), np.flatnonzero(mask)) for mask in tested]
