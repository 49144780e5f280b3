"""From clinical scores to the label that a model predicts: a class, or the score itself."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vgpd.cohorts.cohort import KEYS, STAGES, Cohort, has_own_classes
from vgpd.errors import VgpdError

#: The main paper's cuts of UPDRS-III. Each belongs to the milder stage.
THRESHOLDS = (25.0, 40.0)
#: The columns that can be a label, in the order in which they are tried.
LABELS = ("stage", "group", "hoehn_yahr")
#: Labels with a class for controls and three for patients: each one's score, and its cuts. Those of
#: the sub-scores are from Vásquez-Correa and others, 2019. The whole score takes the thresholds.
SEVERITIES = {
    "severity": ("updrs3", None),
    "speech_severity": ("updrs3_speech", (0, 1)),
    "upper_severity": ("updrs3_upper", (10, 22)),
    "lower_severity": ("updrs3_lower", (10, 22)),
}

Thresholds = Sequence[float] | str
_QUANTITIES = ("updrs3", "age", "walking_speed_m_s")
_MOST_GRADES = 6  # An item of a clinical scale runs from 0 to 4 or 5.
_ORDER = ("control", "pd", "low", "mild", "intermediate", "moderate", "severe")


def check_thresholds(thresholds: object) -> Thresholds:
    """``"tertiles"``, or one or two rising scores as a tuple."""
    if isinstance(thresholds, str) and thresholds == "tertiles":
        return thresholds
    try:
        given = thresholds.split(",") if isinstance(thresholds, str) else thresholds
        cuts = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        cuts = np.empty(0)
    if cuts.shape not in ((1,), (2,)) or not np.isfinite(cuts).all() or (np.diff(cuts) <= 0).any():
        raise VgpdError(
            f"thresholds must be one or two rising scores, such as 25,40, or 'tertiles', "
            f"not {thresholds!r}"
        )
    return tuple(cuts.tolist())


def stage_of(
    updrs3: pd.Series, thresholds: Thresholds = THRESHOLDS, among: ArrayLike | None = None
) -> pd.Series:
    """The stage of each score. A single threshold gives only low and severe.

    Tertiles are those of the scores that the mask `among` selects, or else of all.

    >>> stage_of(pd.Series([25, 26, 40, 41])).tolist()
    ['low', 'intermediate', 'intermediate', 'severe']
    """
    cuts = check_thresholds(thresholds)
    scores = updrs3.astype(float)
    if cuts == "tertiles":
        cuts = tertiles(scores if among is None else scores[among])
    names = np.array(STAGES if len(cuts) == 2 else (STAGES[0], STAGES[-1]), dtype=object)
    stages = names[np.searchsorted(np.asarray(cuts, dtype=float), scores, side="left")]
    return pd.Series(stages, index=updrs3.index).where(scores.notna())


def tertiles(updrs3: pd.Series) -> list[float]:
    """The two scores that cut these into thirds."""
    return updrs3.astype(float).quantile([1 / 3, 2 / 3]).tolist()


def are_controls(table: pd.DataFrame) -> pd.Series:
    """Whether each row is a control's. Without a column ``group``, none is."""
    return table.reindex(columns=["group"])["group"] == "control"


def among_patients(table: pd.DataFrame) -> pd.DataFrame:
    """The table without the controls' UPDRS scores.

    With them, a model that only told patients from controls would seem to measure severity.
    """
    scales = [name for name in table if "updrs" in str(name).lower()]
    return table.assign(**{name: table[name].mask(are_controls(table)) for name in scales})


def label_visits(
    cohort: Cohort,
    label: str | None = None,
    thresholds: Thresholds | None = None,
    among: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, str | None]:
    """The cohort's visits, and the name of their label column (None if nobody has a label).

    A ``stage`` that the cohort states is kept. Otherwise it comes from ``updrs3``, except for
    controls, who have no stage or score, and in a cohort with classes of its own. Tertiles are cut
    over the people and visits in `among`, or else over all.
    """
    visits = among_patients(cohort.visits())
    if thresholds is None:
        thresholds = cohort.declared.get("thresholds", THRESHOLDS)
    index = pd.MultiIndex.from_frame(visits[KEYS])
    counted = None if among is None else index.isin(pd.MultiIndex.from_frame(among[KEYS]))
    if "updrs3" in visits and not has_own_classes(visits):
        derived = stage_of(visits["updrs3"], thresholds, counted)
        visits["stage"] = visits["stage"].combine_first(derived) if "stage" in visits else derived
    label = label or cohort.declared.get("label")
    if label in SEVERITIES and label not in visits:
        score, cuts = SEVERITIES[label]
        if score not in visits:
            raise VgpdError(f"cohort {cohort.name} has no column {score}, which {label} needs")
        visits[label] = stage_of(visits[score], cuts or thresholds, counted)
        visits.loc[are_controls(visits), label] = "control"
    if label is None:
        label = default_label(visits)
    else:
        _check_label(cohort, visits, label)
    if label is not None:
        visits[label] = as_label(visits[label])
    return visits, label


def _check_label(cohort: Cohort, visits: pd.DataFrame, label: str) -> None:
    if label in KEYS:
        raise VgpdError(f"{label} names a row, and cannot be its label. Put classes under stage")
    if label in cohort.visit_columns() and label not in LABELS and not is_score(visits[label]):
        counts = cohort.recordings.groupby(KEYS, sort=False)[label].nunique()
        for person, visit in counts.index[counts > 1]:
            raise VgpdError(
                f"{person!r} (visit {visit}) has more than one {label}. Give each its own visit"
            )
    if label not in visits or visits[label].isna().all():
        present = ", ".join(map(str, visits.drop(columns=KEYS).dropna(axis=1, how="all"))) or "none"
        raise VgpdError(f"cohort {cohort.name} has no label {label!r}. Its columns: {present}")


def is_score(values: pd.Series) -> bool:
    """Whether a column is a quantity to regress. Numbers that take few values are classes."""
    if values.name in LABELS or values.dtype.kind not in "iuf":
        return False
    return values.name in _QUANTITIES or values.nunique() > _MOST_GRADES


def goes_with(values: np.ndarray, labels: np.ndarray, people: np.ndarray, level: float) -> bool:
    """Whether a rank test links these values with the labels, at a p under `level`.

    A person enters once for each label that they have.
    """
    from scipy import stats

    means = pd.Series(values).groupby([people, labels]).mean()
    labels = means.index.get_level_values(1).to_numpy()
    if means.nunique() < 2 or len(set(labels)) < 2:
        return False
    if labels.dtype.kind == "f":
        return bool(stats.spearmanr(means, labels).pvalue < level)
    return bool(stats.kruskal(*(part for _, part in means.groupby(labels))).pvalue < level)


def as_label(values: pd.Series) -> pd.Series:
    """A score as floats, and classes as text."""
    return values.astype(float) if is_score(values) else as_classes(values)


def default_label(table: pd.DataFrame) -> str | None:
    """The first label column that tells people apart, or failing that, the first with a value."""
    classes = {name: table[name].nunique() for name in LABELS if name in table}
    return max((n for n in classes if classes[n]), key=lambda n: classes[n] > 1, default=None)


def as_classes(values: pd.Series) -> pd.Series:
    """Labels as text, so that grade 2 is the same class in a cohort and in a stored table."""
    text = [
        None if pd.isna(value) or value == "" else f"{value:g}" if _is_number(value) else str(value)
        for value in values
    ]
    return pd.Series(text, index=values.index, dtype=object, name=values.name)


def class_order(classes: Iterable[str]) -> list[str]:
    """The distinct classes, mildest first where their names tell."""

    def rank(name: str) -> tuple[int, float, str]:
        if name in _ORDER:
            return 0, _ORDER.index(name), name
        return (1, float(name), name) if name.replace(".", "", 1).isdecimal() else (2, 0, name)

    return sorted(set(classes), key=rank)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number)
