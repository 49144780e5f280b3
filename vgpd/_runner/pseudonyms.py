"""Serial names for a user's people and files, so that what the book shows can be shared."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from vgpd._progress import tell
from vgpd._storage.files import to_csv, write_text
from vgpd._storage.outputs import check_output
from vgpd.cohorts.cohort import Cohort
from vgpd.cohorts.recording import Recording
from vgpd.errors import MissingError, VgpdError
from vgpd.tools.intake.columns import alike_ids

_PSEUDONYM = re.compile(r"\b(person|file)-\d+\b")


def with_pseudonyms(cohort: Cohort) -> Cohort:
    """The cohort with ``person-01`` for its first ID in sorted order, and likewise ``file-01``.

    Folds are dealt by sorted ID, so every score stays as it is. Two spellings of one ID are
    refused here, since no later check could see them.
    """
    for _, message in alike_ids(_recorded_ids(cohort)):
        raise VgpdError(f"cohort {cohort.name}: {message}")
    people, files = _pseudonyms(cohort)
    participants, recordings = cohort.participants.copy(), cohort.recordings.copy()
    visits = list(zip(recordings["participant_id"], recordings["visit"], strict=True))
    if all(person in visit for person, visit in visits):  # Such as MRN7_baseline.
        recordings["visit"] = [visit.replace(person, people[person], 1) for person, visit in visits]
    for table in (participants, recordings):
        table["participant_id"] = table["participant_id"].map(people)
    recordings["path"] = recordings["path"].map(files)
    load = partial(_load, cohort.load, {pseudonym: path for path, pseudonym in files.items()})
    return replace(cohort, participants=participants, recordings=recordings, load=load, folder=None)


def key_to(cohort: Cohort) -> dict[str, str]:
    """The ID or the path for which each of `with_pseudonyms`' names stands."""
    people, files = _pseudonyms(cohort)
    return {pseudonym: real for real, pseudonym in [*people.items(), *files.items()]}


def reveal(message: str, key: Mapping[str, str]) -> str:
    """A message for the user's terminal, with the real IDs and paths."""
    return _PSEUDONYM.sub(lambda found: key.get(found[0], found[0]), message)


def write_key(key: Mapping[str, str], path: Path) -> None:
    """Write the key as a private CSV file. One that differs stays, for the pages made with it."""
    check_output(path, "key to pseudonyms")
    text = to_csv(pd.DataFrame(key.items(), columns=["pseudonym", "stands_for"]))
    if path.exists() and path.read_bytes() != text.encode():
        names = (path.with_suffix(f".earlier-{number}.csv") for number in range(1, 10**6))
        earlier = path.rename(next(name for name in names if not name.exists()))
        tell(f"The pseudonyms have changed. The earlier key is kept in {earlier}")
    write_text(path, text, private=True)
    tell(f"People and files have pseudonyms. Do not share their key, {path}")


def _recorded_ids(cohort: Cohort) -> list[str]:
    return sorted(set(cohort.included()["participant_id"]))


def _pseudonyms(cohort: Cohort) -> tuple[dict[str, str], dict[str, str]]:
    """The pseudonym of each ID, and that of each path."""
    people = _numbered(cohort.participants["participant_id"], "person")
    return people, _numbered(cohort.recordings["path"], "file")


def _numbered(names: Iterable[str], noun: str) -> dict[str, str]:
    ordered = sorted(set(names))
    width = len(str(len(ordered)))  # With zeros in front, they sort as their numbers do.
    return {name: f"{noun}-{number:0{width}}" for number, name in enumerate(ordered, 1)}


def _load(
    load: Callable[[Mapping[str, Any]], Recording], paths: dict[str, str], row: Mapping[str, Any]
) -> Recording:
    try:
        return load({**row, "path": paths[row["path"]]})
    except MissingError as error:
        raise MissingError(error.cause, path=row["path"]) from None
    except VgpdError as error:
        # A page may print the error, and a reader's can quote any part of the file or its name.
        tell(f"warning: {error}")
        raise VgpdError("cannot be read; `vgpd data check` says why", path=row["path"]) from None
