"""Values kept on disk under a digest of all that they depend on.

An entry appears whole or not at all, so runs can share the cache and be killed at any moment.
"""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from vgpd._storage.files import write_text
from vgpd.errors import VgpdError, VgpdWarning


def digest(*parts: Any) -> str:
    """A key for arrays and for anything that JSON can hold."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hasher.update(f"{part.dtype}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).data)
        else:
            hasher.update(json.dumps(part, sort_keys=True).encode() + b"\n")
    return hasher.hexdigest()[:32]


def recall(folder: Path, key: str) -> Any:
    """The value under `key`, or None if there is none or it is damaged."""
    try:
        entry = json.loads(_path(folder, key).read_bytes())
        return entry["value"] if entry["check"] == digest(key, entry["value"]) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def keep(folder: Path, key: str, value: Any) -> None:
    """Save a value. A cache that cannot be written costs time, so it only warns."""
    entry = json.dumps({"check": digest(key, value), "value": value})
    try:
        write_text(_path(folder, key), entry, private=True)
    except VgpdError:
        message = f"{folder}: the cache cannot be written; set VGPD_CACHE to another folder"
        warnings.warn(message, VgpdWarning, stacklevel=2)


def _path(folder: Path, key: str) -> Path:
    return folder / key[:2] / f"{key}.json"
