"""Writing files so that nothing is left half written, and so that text stays text."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from vgpd.errors import VgpdError

# A spreadsheet runs a cell that starts with one of these. Apostrophes in front count too, so that
# adding one and removing one are exact inverses.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, and move the file or folder made there to `path` if all went well.

    If `path` is a link, what it points to is replaced, and the link stays.
    """
    if os.path.islink(path):  # noqa: PTH114 (as below)
        path = Path(os.path.realpath(path))
    if os.path.exists(path) and not (path.is_file() or path.is_dir()):  # noqa: PTH110
        raise VgpdError(f"{path}: is a device or a pipe, and not a file that can be replaced")
    scratch = path.parent / f".{uuid.uuid4().hex[:12]}.{path.name}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if scratch.is_dir() and path.is_dir():
            old = path.rename(scratch.with_name(f"{scratch.name}.old"))
            scratch.rename(path)
            shutil.rmtree(old)
        else:
            scratch.replace(path)
    except OSError as error:
        raise VgpdError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        if os.path.isdir(scratch):  # noqa: PTH112 (pathlib's test raises where this says no)
            shutil.rmtree(scratch, ignore_errors=True)
        elif os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: Path, text: str, *, private: bool = False) -> None:
    """Write UTF-8 text, all of it or none. Only its owner can ever read a `private` file."""
    with replacing(path) as scratch:
        if private:
            scratch.touch(mode=0o600)
        scratch.write_text(text, encoding="utf-8", newline="")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV text, with no cell that a spreadsheet would run."""
    safe = table.rename(columns=lambda name: protect(str(name)))
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = [protect(cell) if isinstance(cell, str) else cell for cell in safe[name]]
    return safe.to_csv(index=False, lineterminator="\n")
