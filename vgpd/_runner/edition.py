"""An edition: the book's chapters under one set of settings, in one folder."""

import hashlib
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from vgpd._progress import tell
from vgpd._runner import pairs, pseudonyms
from vgpd._runner.knobs import knobs_of, parse_knob
from vgpd._runner.settings import (
    AUTO,
    FILE,
    PUBLISHED,
    checked,
    cohort_path,
    read_settings,
    to_toml,
)
from vgpd._storage.files import clear_leftovers, is_leftover, write_text
from vgpd._storage.keys import key_of
from vgpd._storage.outputs import is_ours
from vgpd._storage.paths import book_dir, in_checkout
from vgpd.errors import VgpdError
from vgpd.tools.datasets.registry import NAMES, load_cohort
from vgpd.tools.intake.folder import locate

_HEADER = "# Written by `vgpd run`, which replaces this folder's chapters each time.\n"


@dataclass(frozen=True)
class Edition:
    """`folder` is the book's own for a run in place, and any other for a separate edition."""

    folder: Path
    settings: dict[str, Any]
    knobs: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def ground(self) -> dict[str, Any]:
        """What all the chapters of an edition have in common, as each pair records it."""
        data = data_digest(self.settings, self.folder)
        ground = {"settings": self.settings, "knobs": self.knobs, "data": data}
        # A chapter that was run without them shows real IDs, and must not be rendered.
        return ground | {"pseudonyms": True} if self.key else ground

    @cached_property
    def key(self) -> dict[str, str]:
        """What each pseudonym stands for. Only a user's own cohorts have any."""
        key: dict[str, str] = {}
        for setting, prefix in (("cohort", ""), ("test", pseudonyms.OTHER)):
            if (name := self.settings[setting]) and name not in NAMES:
                cohort = load_cohort(cohort_path(name, self.folder))
                key |= pseudonyms.key_to(cohort, prefix)
        return key

    def keep_key(self) -> None:
        """Write the key beside the edition's folder, so that it is not shared along with it."""
        beside = self.folder / "editions" / "in-place" if self.in_place else self.folder
        if self.key:
            pseudonyms.write_key(self.key, beside.with_name(f"{beside.name}.key.csv"))

    @property
    def in_place(self) -> bool:
        return self.folder == book_dir()

    def pair(self, chapter: str) -> Path:
        return self.folder / "chapters" / f"{chapter}.ipynb"

    def chapters(self, asked: Sequence[str] = ()) -> list[str]:
        """The chapters that were asked for, or else all that apply, in the book's order."""
        every = listed()
        if not asked:
            return every if self.in_place else self._applying(every)
        names = {Path(name).stem.lower().replace("_", "-") for name in asked}
        chosen = self._applying([chapter for chapter in every if chapter in names])
        if unknown := sorted(names - set(chosen)):
            cause = "is about our cohorts alone" if unknown[0] in every else "is not a chapter"
            known = ", ".join(self._applying(every))
            raise VgpdError(f"{unknown[0]!r} {cause}. The chapters: {known}")
        if idle := sorted(self.knobs.keys() - _knobs(chosen).keys()):
            where = [chapter for chapter in every if idle[0] in _knobs([chapter])]
            raise VgpdError(f"{idle[0]} is a knob of {', '.join(where)}, which you do not run")
        return chosen

    def _applying(self, chapters: list[str]) -> list[str]:
        first = {chapter: pairs.read_source(source(chapter)).cells[0] for chapter in chapters}
        return [chapter for chapter, cell in first.items() if pairs.applies(cell, self.settings)]

    def prepare(self) -> None:
        """Make a separate edition's folder, with its own settings."""
        self.keep_key()
        clear_leftovers(self.folder / "chapters")
        if self.in_place:
            return
        write_text(self.folder / FILE, _HEADER + to_toml(self.settings))
        shutil.copytree(book_dir() / "_static", self.folder / "_static", dirs_exist_ok=True)
        (self.folder / "chapters").mkdir(exist_ok=True)
        shutil.copy(book_dir() / "chapters" / "references.bib", self.folder / "chapters")
        code = Path("chapters", "experiments")
        shutil.rmtree(self.folder / code, ignore_errors=True)
        shutil.copytree(book_dir() / code, self.folder / code)

    def render(self) -> Path:
        """Build a separate edition's HTML from the chapters run with its settings."""
        contents = _contents()
        run = {c: pairs.about(pairs.read_pair(self.pair(c))) for c in listed(contents)}
        ready = [c for c, about in run.items() if about | self.ground == about]
        if stale := [chapter for chapter, about in run.items() if about and chapter not in ready]:
            tell(f"Left out, as they were run on other data or settings: {', '.join(stale)}")
        parts = [
            part | {"chapters": [c for c in part["chapters"] if Path(c["file"]).name in ready[1:]]}
            for part in contents.pop("parts")
        ]
        contents["root"] = f"chapters/{ready[0]}"
        if parts := [part for part in parts if part["chapters"]]:
            contents["parts"] = parts
        config = yaml.safe_load((book_dir() / "_config.yml").read_text(encoding="utf-8"))
        # A link to a chapter that this edition lacks is left as plain text.
        config["sphinx"]["config"]["suppress_warnings"] += ["myst.xref_missing", "ref", "bibtex"]
        write_text(self.folder / "_toc.yml", yaml.safe_dump(contents, sort_keys=False))
        write_text(self.folder / "_config.yml", yaml.safe_dump(config, sort_keys=False))
        shutil.rmtree(self.folder / "_build", ignore_errors=True)
        build = "from jupyter_book.cli.main import main; main()"
        command = [sys.executable, "-c", build, "build", "-q", str(self.folder)]
        built = subprocess.run(command, capture_output=True, text=True, check=False)
        if built.returncode:
            cause = built.stderr.strip().rpartition("\n\n")[2]
            raise VgpdError(f"{self.folder}: jupyter-book cannot render it: {cause}")
        return self.folder / "_build" / "html" / "index.html"


def plan_edition(changes: dict[str, Any], out: Path | None) -> Edition:
    """The edition with these changes to ``study.toml``. Nothing is written yet."""
    settings, knobs = read_settings(book_dir() / FILE), _parse_knobs(changes)
    changes = checked({name: value for name, value in changes.items() if name not in knobs})
    words = [f"{key}-{value}" for key, value in (changes | knobs).items() if key != "cohort"]
    name = Path(settings["cohort"]).name
    if "cohort" in changes and changes["cohort"] != PUBLISHED["cohort"]:
        cohort = load_cohort(changes["cohort"])
        name = cohort.name
        # The settings that are left to the cohort reach it anyway.
        declared = {k: v for k, v in cohort.declared.items() if PUBLISHED.get(k, AUTO) != AUTO}
        if changes["cohort"] not in NAMES:
            changes["cohort"] = str(cohort.folder)
            settings |= checked(declared)
    if changes:
        settings |= {"profile": "quick"} | changes
    elif not knobs and out is None and in_checkout():
        return Edition(book_dir(), settings)
    slug = re.sub(r"[^\w.]+", "-", "-".join([name, *words])).strip("-.")[:100] or "edition"
    folder = (out or Path("editions") / slug).resolve()
    holds_others = folder.is_file() or not all(map(is_leftover, folder.glob("*")))
    if holds_others and not is_ours(folder / FILE, "edition"):
        raise VgpdError(f"{folder}: holds other things than an edition; choose another --out")
    return Edition(folder, settings, knobs)


def data_digest(settings: dict[str, Any], folder: Path) -> str | None:
    """A digest of a user's cohort, down to its recordings. A known cohort does not change."""
    if settings["cohort"] in NAMES:
        return None
    cohort, contents = load_cohort(cohort_path(settings["cohort"], folder)), []
    for name in cohort.included()["path"].unique():
        if cohort.folder and (path := locate(cohort.folder, name)).is_file():
            with path.open("rb") as recording:
                contents.append(hashlib.file_digest(recording, "sha1").hexdigest())
    return key_of(cohort.participants, cohort.recordings, dict(cohort.declared), contents)


def _parse_knobs(changes: dict[str, Any]) -> dict[str, Any]:
    """The changes that are to no setting, and so must be to some chapter's knob."""
    if not (asked := {name: text for name, text in changes.items() if name not in PUBLISHED}):
        return {}
    knobs = _knobs(listed())
    if unknown := sorted(asked.keys() - knobs.keys()):
        raise VgpdError(
            f"there is no setting {unknown[0]!r}. The settings: {', '.join(PUBLISHED)}. "
            f"The chapters' knobs: {', '.join(name for name in knobs if name not in PUBLISHED)}"
        )
    return {name: parse_knob(name, str(text), knobs[name]) for name, text in asked.items()}


def _knobs(chapters: Sequence[str]) -> dict[str, Any]:
    paths = (p for p in map(source, chapters) if re.search(rb"tags.*parameters", p.read_bytes()))
    each = (knobs_of(pairs.read_source(path)) for path in paths)
    return {name: value for knobs in each for name, value in knobs.items()}


def source(chapter: str) -> Path:
    return book_dir() / "chapters" / f"{chapter}.md"


def listed(contents: dict[str, Any] | None = None) -> list[str]:
    """Every chapter in ``_toc.yml``."""
    contents = contents or _contents()
    files = [entry["file"] for part in contents["parts"] for entry in part["chapters"]]
    return [Path(file).name for file in (contents["root"], *files)]


def _contents() -> dict[str, Any]:
    return yaml.safe_load((book_dir() / "_toc.yml").read_text(encoding="utf-8"))
