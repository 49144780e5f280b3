"""A chapter's way to its cohorts, tables and stored results, under the study's settings."""

import json
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from vgpd._progress import LOG_VARIABLE, tell
from vgpd._runner.confounds import committed_confounds, signal_confounds
from vgpd._runner.pseudonyms import OTHER, refuse_shared_people, with_pseudonyms
from vgpd._runner.settings import AUTO, PUBLISHED, cohort_path, nearest_file, read_settings
from vgpd._runner.skipping import skip_what_is_missing
from vgpd._storage import results as store
from vgpd._storage.keys import key_of
from vgpd.cohorts.cohort import Cohort
from vgpd.errors import MissingError, VgpdWarning
from vgpd.evaluation.result import Result, evaluate
from vgpd.features import settings as features
from vgpd.features.table import feature_table
from vgpd.tools.datasets.published import DATASETS
from vgpd.tools.datasets.registry import NAMES, is_present, load_cohort
from vgpd.tools.feature_sets.confounds import confound_tables
from vgpd.tools.feature_sets.families import DEFAULT
from vgpd.tools.intake.feature_tables import find_committed, read_feature_table, write_feature_table

_ON_SIMULATED_PEOPLE = (
    'Or try the same on simulated people: set `cohort = "simulated"` in study.toml, or add '
    "`--cohort simulated` to `vgpd run`"
)


def open_study() -> "Study":
    """The study that ``study.toml`` describes. It also sets up the notebook that calls it."""
    from vgpd.figures.style import use_style

    use_style()
    path = nearest_file()
    settings = read_settings(path)
    skip_what_is_missing(settings)
    warnings.filterwarnings("ignore", "IProgress not found")  # Libraries look for widgets.
    warnings.showwarning = partial(_show_warning, warnings.showwarning)
    return Study(settings, path.parent)


class Study:
    """The settings, and what follows from them. A `name` left out means the study's own cohort."""

    def __init__(self, settings: dict[str, Any], folder: Path, *, pseudonyms: bool = True) -> None:
        self.settings, self.seed = settings, settings["seed"]
        self._folder, self._pseudonyms = folder, pseudonyms
        self._tables: dict[str, pd.DataFrame] = {}
        self._latest: dict[str, Result] = {}
        name = settings["cohort"]
        self.name: str = name if name in NAMES else str(folder / Path(name).expanduser())

    def key_parts(self) -> dict[str, Any]:
        """A stored result whose function uses the study may depend on any setting."""
        return self.settings

    def cohort(self, name: str | None = None) -> Cohort:
        """A cohort with its recordings. If it is absent, the cell shows how to get it.

        The people and files of a user's folder have pseudonyms, since pages get shared.
        """
        name, test = name or self.name, self.settings["test"]
        cohort = self._open(name)
        if name == self.name and test and not {name, test} <= set(NAMES):
            with suppress(MissingError):  # The cell that needs it will say so.
                other = self._open(test if test in NAMES else str(cohort_path(test, self._folder)))
                refuse_shared_people(cohort, other)
        if name in NAMES or not self._pseudonyms:
            return cohort
        return with_pseudonyms(cohort, "" if name == self.name else OTHER)

    def _open(self, name: str) -> Cohort:
        if name == "simulated":
            return load_cohort(name, effect_size=self.settings["effect_size"])
        try:
            return load_cohort(name)
        except MissingError as error:
            if name != self.name:
                raise
            raise MissingError(f"{error}. {_ON_SIMULATED_PEOPLE}") from error

    def table(self, name: str | None = None, **changes: Any) -> pd.DataFrame:
        """A feature table: the committed one if its settings are these, or else a new one."""
        shared = ["thresholds", "frame_s"]
        if name == "simulated":
            shared.append("padding")
        asked = {key: self.settings.get(key, AUTO) for key in (shared if name else features.NAMES)}
        asked |= {"families": DEFAULT} | changes  # The book is about the 13, whatever is declared.
        asked = {key: value for key, value in asked.items() if value != AUTO}
        name = name or self.name
        if name == "simulated":  # It stands in for the paper's cohort, whose signals were whole.
            asked.setdefault("window_s", 0)
        if name in NAMES:
            known = self.cohort(name).name if name == "simulated" else name
            declared = DATASETS[name].declared if name in DATASETS else {}
            path = find_committed(known, features.resolve_settings(declared, asked))
            if path and not self._renews(name):
                return read_feature_table(path)
        if (key := repr([name, asked])) not in self._tables:
            self._tables[key] = feature_table(self.cohort(name), **asked)
            self._tables[key].attrs["cohort_key"] = name
        return self._tables[key].copy()

    def conventional(self, table: pd.DataFrame) -> pd.DataFrame:
        """The field's conventional features, for the rows of one of this study's tables."""
        from vgpd.tools.feature_sets.conventional import conventional_table

        name = self.source_of(table)
        settings = features.resolve_settings({}, table.attrs["settings"])
        path = find_committed(table.attrs["cohort"], settings, "usual")
        if path and name in NAMES and not self._renews(name):
            return read_feature_table(path)
        conventional = conventional_table(self.cohort(name), table)
        conventional.attrs["cohort_key"] = name
        return conventional

    def confounds(self, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """A table for each confound, such as signal amplitude, with the rows of one of ours.

        Without the cohort there are those of its signals, if we committed them.
        """
        name = self.source_of(table)
        try:
            tables = confound_tables(self.cohort(name), table)
        except MissingError:
            if tables := committed_confounds(table):
                return tables
            raise
        if name == PUBLISHED["cohort"]:
            signals = signal_confounds(table, tables)
            self.keep(signals, signals.attrs["file"])
        return tables

    def keep(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Have ``vgpd run --publish`` commit a newly computed table, under this name."""
        used = os.environ.get(store.USED_VARIABLE)
        if used and "cohort_key" in table.attrs:
            copy = table.copy()
            del copy.attrs["cohort_key"]
            folder = Path(used) / "features" / table.attrs.get("family", "")
            write_feature_table(copy, folder / f"{name}.csv")
        return table

    def evaluate(self, table: pd.DataFrame, **options: Any) -> Result:
        """`vgpd.evaluate`, with the study's seed and profile unless others are given."""
        options = {"seed": self.seed, "profile": self.settings["profile"]} | options
        result = self._latest[key_of(table)] = evaluate(table, **options)
        return result

    def baselines(self, result: Result) -> dict[str, Any]:
        """A result's model, on its splits, given only each confound. See `score_baselines`.

        ``absent`` says why age, sex and site are left out, if they are.
        """
        from vgpd.tools.audit.baselines import score_baselines

        def scored(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
            return store.load_or_compute(
                "baselines", [], lambda _: score_baselines(result, tables), commit=False
            )[0]

        def compute(cohort: Cohort) -> dict[str, Any]:
            return scored(confound_tables(cohort, result.table))

        inputs = [result.problem.key(), key_of(result.pipelines, result.splits)]
        try:
            return self.stored("dull", self.source_of(result.table), inputs, compute)
        except MissingError as absent:
            reason = str(absent).removesuffix(f". {_ON_SIMULATED_PEOPLE}")
            return scored(self.confounds(result.table)) | {"absent": reason}

    def dull(self, table: pd.DataFrame) -> dict[str, Any]:
        """`baselines` of the table's latest evaluation. Chapters saved from release 0.1 call it."""
        return self.baselines(self._latest.get(key_of(table)) or self.evaluate(table))

    def stored(
        self,
        what: str,
        name: str,
        inputs: Any,
        compute: Callable[[Any], Any],
        *,
        lacking: Callable[[], None] = lambda: None,
        recordings: bool = True,
        slow: bool = False,
    ) -> Any:
        """A result of the cohort `name` that not everyone can compute, as JSON.

        `compute` takes the cohort, or None if `recordings` is false. It keys the result, with all
        that it uses, and `inputs` name the file. `lacking` raises `MissingError` if an extra is
        absent. A user's folder may change, so it is never stored. What is `slow` is not computed
        under the quick profile.
        """
        key = [self.cohort(name).name if name == "simulated" else name, inputs]
        try:
            lacking()
            if slow and self.settings["profile"] == "quick":
                raise MissingError("this takes many minutes, so it needs `--profile paper`")
            cohort = self.cohort(name) if recordings else None
        except MissingError:
            if name in NAMES and (values := store.committed(what, key, compute)):
                return values[0]
            raise
        if name not in NAMES:
            return json.loads(json.dumps(compute(cohort)))
        return store.load_or_compute(what, key, lambda _: compute(cohort), work=compute)[0]

    def source_of(self, table: pd.DataFrame) -> str:
        """The name or folder of the cohort from which one of this study's tables was made."""
        return table.attrs.get("cohort_key", table.attrs["cohort"])

    @property
    def richest(self) -> str | None:
        """The cohort for experiments that take speech or several sensors, which ours lacks."""
        return "simulated" if self.name == PUBLISHED["cohort"] else None

    def _renews(self, name: str) -> bool:
        return os.environ.get(store.STORED_VARIABLE) == "ignore" and is_present(name)


def _show_warning(otherwise: Any, message: Any, category: type, *place: Any, **more: Any) -> None:
    """A warning is news of the run, and no part of the page."""
    if category is VgpdWarning or os.environ.get(LOG_VARIABLE):
        tell(f"warning: {message}")
    else:
        otherwise(message, category, *place, **more)
