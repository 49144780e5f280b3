"""The figures of the chapter on steps, and its experiments that need the clinical tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

import vgpd
from vgpd.book.study import Study
from vgpd.book.tables import p_value, with_interval
from vgpd.cohorts.cohort import Cohort
from vgpd.evaluation.predictions import fit
from vgpd.evaluation.result import Result
from vgpd.evaluation.scores import score
from vgpd.features.columns import with_columns
from vgpd.features.selecting import KEYS, recordings_behind
from vgpd.figures.style import BLUE, INK, ORANGE, PALE, canvas, class_names, colours

MATCHED_M_S = 0.05
_SHADES = {"kept": BLUE, "turn": ORANGE}


def cut_figure(signal: np.ndarray, rate_hz: float, cycles: pd.DataFrame) -> Figure:
    figure, ((ax,),) = canvas(2.4)
    ax.plot(np.arange(len(signal)) / rate_hz, signal, color=INK, lw=0.6)
    for start_s, end_s, status in cycles[["start_s", "end_s", "status"]].to_numpy():
        label = status if status in _SHADES else "standing or pause"
        ax.axvspan(start_s, end_s, fc=_SHADES.get(status, PALE), ec="white", alpha=0.3, label=label)
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(handles.values(), handles, ncols=3, loc="outside upper center")
    ax.set(xlabel="time (s)", ylabel="rotation (degrees/s)", xlim=(0, len(signal) / rate_hz))
    return figure


def stance_figure(table: pd.DataFrame) -> Figure:
    figure, axes = canvas(2.8, 1, 3, sharey=True)
    groups = ["control", "pd"]
    for ax, channel in zip(axes[0], ("heel", "forefoot", "total"), strict=True):
        shapes = table.filter(regex=rf"^foot_average\.{channel}\.shape_\d+$")
        percent = 100 * (np.arange(shapes.shape[1]) + 0.5) / shapes.shape[1]
        for group, colour in colours(groups).items():
            low, median, high = shapes[table["group"] == group].quantile([0.25, 0.5, 0.75]).values
            ax.fill_between(percent, low, high, color=colour, alpha=0.25, lw=0)
            style = "o-" if group == "pd" else "s--"
            ax.plot(percent, median, style, color=colour, ms=3, label=class_names(groups)[group])
        ax.set(title=channel, xlabel="stance (%)", xlim=(0, 100))
    axes[0, 0].set(ylabel="force / the foot's peak force", ylim=(0, None))
    axes[0, 0].legend()
    return figure


def compare(results: Mapping[str, Sequence[Result]], reference: Result) -> pd.DataFrame:
    """Each pair of results, by person and with a study left out, against the reference."""
    rows = {
        name: [
            with_interval(by_person.estimates()["auc"]),
            ""
            if by_person is reference
            else with_interval(by_person.lead_over(reference, "auc"), True),
            score(by_study.predictions)["auc"],
        ]
        for name, (by_person, by_study) in results.items()
    }
    columns = ["AUC (95% interval)", "Less the shape's", "Study left out"]
    return pd.DataFrame(rows.values(), list(rows), columns)


def beyond_speed(cohort: Cohort, table: pd.DataFrame, model: Any, cv: Any) -> dict[str, list]:
    """The people and the AUC of walking speed, and of the table's features once it is known."""
    said = recordings_behind(cohort, table).groupby(KEYS)["walking_speed_m_s"].first()
    table = table.join(said.astype(float).rename("speed"), on=KEYS).dropna(subset="speed")
    table = table.reset_index(drop=True)
    alone = table[[*KEYS, "group"]].assign(**{"person.speed.m_s": table["speed"]})
    results = {
        "Walking speed alone": vgpd.evaluate(alone, model=model, cv=cv),
        "The shape": vgpd.evaluate(table, model=model, cv=cv),
    }
    for names in (["study"], ["speed"], ["speed", "study"]):
        title = f"The shape, adjusted for {' and '.join(names)}"
        results[title] = vgpd.evaluate(table, model=model, cv=cv, adjust=names)
    matched = matched_people(table)
    for name in ("Walking speed alone", "The shape"):
        predictions = results[name].predictions
        among = predictions[predictions["participant_id"].isin(matched)]
        results[f"{name}, in matched pairs"] = replace(results[name], predictions=among)
    return {
        name: [
            result.predictions["participant_id"].nunique(),
            np.round(result.estimates()["auc"], 4).tolist(),
        ]
        for name, result in results.items()
    }


def matched_people(table: pd.DataFrame) -> list[str]:
    """As many pairs as can be made of a patient and a control of one study and one speed."""
    people = []
    for _, rows in table.groupby("study"):
        patients, controls = (rows[rows["group"] == group] for group in ("pd", "control"))
        gaps = np.abs(np.subtract.outer(patients["speed"].to_numpy(), controls["speed"].to_numpy()))
        near = gaps <= MATCHED_M_S + 1e-9
        for i, j in zip(*linear_sum_assignment(np.where(near, gaps**2, 1e3)), strict=True):
            if near[i, j]:
                people += [patients["participant_id"].iloc[i], controls["participant_id"].iloc[j]]
    return people


def shuffled(_: None, result: Result) -> dict[str, Any]:
    """The permutation test of a result's AUC."""
    test = result.permutation_test(metric="auc")
    return {"observed": test.observed, "null": test.null.round(4).tolist(), "p": test.p_value}


def motor_score(cohort: Cohort, table: pd.DataFrame, seed: int) -> dict[str, Any]:
    """How well the recommended model predicts UPDRS-III from all the features, and from the 13."""
    table = with_columns(table, ["updrs3"], cohort)
    graphs = table.drop(columns=table.filter(like="amplitude").columns)
    results = [
        vgpd.evaluate(t, label="updrs3", model="recommended", seed=seed) for t in (table, graphs)
    ]
    test = results[0].permutation_test()
    return {
        "all": results[0].summary().round(4).to_dict("index"),
        "graphs": results[1].summary().round(4).to_dict("index"),
        "chosen": choices(results[0]),
        "null": round(float(test.null.mean()), 4),
        "p": test.p_value,
    }


def choices(result: Result) -> dict[str, int]:
    """How many training folds chose each candidate of the recommended model."""
    fitted = (fit(result.problem, result.pipelines[0], train) for train, _ in result.splits)
    return dict(Counter(model[-1].chosen_ for model in fitted).most_common())


def selection(study: Study) -> dict[str, Any]:
    """The study's choice of recordings, and of a window or a rate if it makes one."""
    names = ("task", "visit", "sources", "window_s", "resample_hz")
    return {name: study.settings[name] for name in names if study.settings[name] != "auto"}


def account(result: Result) -> str:
    """A sentence on what the recommended model chose, and on whether it beats shuffled labels."""
    chosen = ", ".join(f"“{name}” in {folds}" for name, folds in choices(result).items())
    test = result.permutation_test()
    return (
        f"Of {len(result.splits)} training folds, it chose {chosen}. Against {len(test.null)} "
        f"shuffles of the labels, p = {p_value(test.p_value)}."
    )
