"""What the chapters on the score and the audit ask of a study's cohort, whatever it records."""

from typing import Any

import numpy as np
import pandas as pd

from vgpd._runner.settings import nearest_file
from vgpd.book import say, show
from vgpd.book.study import Study
from vgpd.book.tables import model_name, p_value, with_interval
from vgpd.errors import MissingError, VgpdError
from vgpd.evaluation.metrics import NAMES
from vgpd.evaluation.result import Result
from vgpd.evaluation.scores import FEWEST, by_site
from vgpd.features.columns import with_columns
from vgpd.tools.datasets.registry import NAMES as COHORTS
from vgpd.tools.statistics.external import second_table
from vgpd.tools.statistics.repeated import retests


def with_score(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have the study's numeric score, with that as their label."""
    name, cohort = study.settings["score"], study.cohort()
    rows = with_columns(table, [name], cohort)
    if name not in rows or rows[name].dtype.kind not in "iuf":
        raise MissingError(
            f"{cohort.name} has no column of numbers called {name}. Name another with "
            "`-p score COLUMN`"
        )
    rows = rows.dropna(subset=name)
    if rows["participant_id"].nunique() < FEWEST or rows[name].nunique() < 2:
        raise MissingError(f"this needs {FEWEST} people who differ in {name}")
    rows.attrs["label"] = name
    return rows


def with_state(study: Study, table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table with this column, for which a committed one needs its cohort."""
    rows = table if name in table else with_columns(table, [name], study.cohort())
    if name not in rows:
        raise MissingError(f"the cohort has no column {name}")
    return rows


def retested(table: pd.DataFrame, feature: str, visits: int) -> np.ndarray:
    """One feature at the first visits of everyone who had so many."""
    return retests(table)[feature].to_numpy().reshape(-1, visits)


def designs(study: Study, table: pd.DataFrame, *, by_default: bool = True) -> dict[str, Any]:
    """The study's ``adjust``, ``hold_out`` and ``test``, as keywords of `vgpd.evaluate`.

    `by_default`, a cohort is adjusted for its age and sex, and its sites are held out.
    """
    chosen = {name: study.settings[name] for name in ("adjust", "hold_out", "test")}
    chosen = {name: value for name, value in chosen.items() if value != "auto"}
    if by_default:
        known = with_columns(table, ["age", "sex", "site"], study.cohort())
        varying = [
            name for name in known.filter(["age", "sex", "site"]) if known[name].nunique() > 1
        ]
        usual = {"adjust": ",".join(name for name in varying if name != "site")}
        chosen = usual | {"hold_out": "site" if "site" in varying else ""} | chosen
    return {name: value for name, value in chosen.items() if value}


def attempt(
    study: Study, table: pd.DataFrame, keyword: str, value: str, **options: Any
) -> Result | str:
    """The evaluation under one of `designs`, or else the reason why there can be none."""
    try:
        if keyword == "test":
            other = study.cohort(value if value in COHORTS else str(nearest_file().parent / value))
            options["test"] = second_table(other, table)
        else:
            table = with_columns(table, value.split(","), study.cohort())
            options[keyword] = value
        return study.evaluate(table, **options)
    except MissingError:
        raise
    except VgpdError as error:
        return f"With {keyword} there is no score: {error}."


def show_attempts(
    attempts: dict[str, Result | str], permutations: int, table: pd.DataFrame
) -> None:
    """A row for each result and each site that was held out, and a sentence for each refusal."""
    titles = {"adjust": "Adjusted", "hold_out": "Each site held out", "test": "Another cohort"}
    rows = []
    for keyword, result in attempts.items():
        if isinstance(result, str):
            say(result)
            continue
        metric, title = result.problem.metric, titles.get(keyword, keyword)
        if adjust := result.design["adjust"]:
            title += f" for {', '.join(adjust)}, by {model_name(result.pipeline[-1])}"
        score, test = result.summary().loc[metric], result.permutation_test(permutations)
        rows.append([title, _cell(score), score["chance"], p_value(test.p_value)])
        if keyword == "hold_out":
            for site, part in by_site(result.predictions, metric).iterrows():
                rows.append([f"of which {site}", _cell(part), part["chance"], ""])
    if rows:
        columns = ["Test", f"{NAMES[metric]} (95% interval)", "Chance", "Permutation p"]
        show(pd.DataFrame(rows, columns=columns), "The same features under harder tests.", table)


def _cell(row: pd.Series) -> str:
    return with_interval(row) if row.notna().all() else f"{row['score']:.2f} (too few for one)"
