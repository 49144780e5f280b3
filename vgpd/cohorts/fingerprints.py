"""Knowing a recording again after it was cut, rescaled or rounded, from a few hundred marks.

Each stretch of 32 steps is spelt as a word of rises and falls, which no gain or offset changes. A
fingerprint keeps the words that come first in a fixed, scrambled order, each with its place. So two
cuts of one recording keep the same words where they overlap, and at one and the same lag.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from vgpd.cohorts.copies import exact_copies

#: An array of shape (2, marks): the words, in rising order, and the sample at which each starts.
Fingerprint = np.ndarray

_WORD = 32  # Steps.
_MARKS = 256
_WEIGHED = 20_000  # About how many words of a signal are sorted, however long it is.
_RARE = 12  # A word that is in more recordings than this says nothing of who copied whom.
#: A copy shares words at so many separate places. In the open cohorts, no others do at over two.
_PLACES = 4


def fingerprint(signals: Iterable[np.ndarray]) -> Fingerprint:
    """The marks of signals that were recorded together, whatever their names and order."""
    spelt, places = np.hstack([_early_words(signal) for signal in signals])
    words, first, counts = np.unique(spelt, return_index=True, return_counts=True)
    once = counts == 1  # A word that recurs has no one place.
    return np.array([words[once][:_MARKS], places[first[once][:_MARKS]]])


def copies(fingerprints: Sequence[Fingerprint]) -> list[tuple[int, int]]:
    """The positions of each two fingerprints of one recording, in about linear time."""
    found = {
        (i, j)
        for i, j, lag in _suspects(fingerprints)
        if _agree(fingerprints[i], fingerprints[j], lag)
    }
    for same in exact_copies(fingerprints):  # They may be too many for their words to be rare.
        if fingerprints[same[0]].shape[1] >= _WORD:
            found.update(combinations(same, 2))
    return sorted(found)


def _early_words(signal: np.ndarray) -> np.ndarray:
    """A signal's words and their places. Of a long one, only those that come early enough."""
    words = _words(signal)
    places = np.flatnonzero(words < 2**32 * _WEIGHED / max(1, len(words)))
    return np.array([words[places], places], np.uint32)


def _words(signal: np.ndarray) -> np.ndarray:
    """The word that starts at each sample, scrambled."""
    words, length = (np.diff(signal) > 0).astype(np.uint32), 1
    while length < _WORD:  # Two words, end to end, make one of twice the length.
        words = words[:-length] | words[length:] << np.uint32(length)
        length *= 2
    words = (words ^ np.uint32(0x5BD1E995)) * np.uint32(0x9E3779B1)
    return (words ^ words >> np.uint32(16)) * np.uint32(0x85EBCA6B)


def _suspects(fingerprints: Sequence[Fingerprint]) -> Iterator[list[int]]:
    """Each two fingerprints that share several rare words at one lag, with that lag."""
    words, places = np.hstack([np.zeros((2, 0), np.int64), *fingerprints])
    owners = np.repeat(np.arange(len(fingerprints)), [one.shape[1] for one in fingerprints])
    order = np.argsort(words, kind="stable")
    counts = np.unique(words, return_counts=True)[1]
    order = order[np.repeat((counts > 1) & (counts <= _RARE), counts)]
    words, places, owners = words[order], places[order], owners[order]
    votes = []
    for gap in range(1, _RARE):
        first = np.flatnonzero(words[gap:] == words[:-gap])
        second = first + gap
        votes.append([owners[first], owners[second], places[first] - places[second]])
    suspects, counts = np.unique(np.hstack(votes), axis=1, return_counts=True)
    yield from suspects[:, counts >= _PLACES].T.tolist()


def _agree(first: Fingerprint, second: Fingerprint, lag: int) -> bool:
    """Whether two fingerprints have enough of the same marks, where both could have."""
    ours, theirs = first.astype(np.int64), second.astype(np.int64) + [[0], [lag]]
    last_word = min(ours[0].max(), theirs[0].max())
    start, end = max(0, lag), min(ours[1].max(), theirs[1].max())

    def comparable(marks: np.ndarray) -> set[tuple[int, int]]:
        words, places = marks[:, (marks[0] <= last_word) & (marks[1] >= start) & (marks[1] <= end)]
        return set(zip(words.tolist(), places.tolist(), strict=True))

    ours_there, theirs_there = comparable(ours), comparable(theirs)
    shared = ours_there & theirs_there
    # Words that overlap agree together, so only those that lie apart are separate evidence.
    places = {place // (2 * _WORD) for _, place in shared}
    share = len(shared) / max(1, min(len(ours_there), len(theirs_there)))
    is_short_copy = len(places) >= 2 and len(shared) >= 2 * _WORD and share >= 0.9
    # Noise spoils most words, so the more places agree, the smaller a share will do.
    return is_short_copy or (len(places) >= _PLACES and share >= 1 / len(places))
