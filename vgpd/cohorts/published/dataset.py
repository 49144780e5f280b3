"""What vgpd needs to know about an open cohort."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from vgpd.errors import VgpdError


@dataclass(frozen=True)
class Converted:
    """A download as our two tables, and the reason for everything that was left out."""

    participants: pd.DataFrame
    recordings: pd.DataFrame
    exclusions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Dataset:
    """An open cohort, its credit, and how to turn the publisher's files into a cohort folder.

    `convert` takes the unpacked download and an empty folder, and writes the recordings there.
    `declared` holds the settings that were fixed before any scoring.
    """

    summary: str
    credit: str
    licence: str
    address: str
    convert: Callable[[Path, Path], Converted]
    declared: Mapping[str, Any] = field(default_factory=dict)


def find(download: Path, pattern: str) -> list[Path]:
    """The files that match, at any depth, since publishers and people repack their folders."""
    found = sorted(p for p in download.rglob(pattern) if p.is_file() and "__MACOSX" not in p.parts)
    if not found:
        raise VgpdError(f"it holds no file named {pattern}")
    return found
