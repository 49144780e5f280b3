"""One look for every figure, and one colour for each class wherever it appears."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, RED, GREEN, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#777777", "#CCCCCC"
WIDTH = 7.6

_CLASSES = {"low": BLUE, "intermediate": ORANGE, "severe": RED, "control": GREEN, "pd": PINK}
_CLASSES |= {"0": GREEN, "2": BLUE, "2.5": ORANGE, "3": RED}
_WORDS = {"pd": "patient", "0": "control", "hoehn_yahr": "Hoehn and Yahr grade", "knn": "k-NN"}


def use_style() -> None:
    mpl.rcParams.update(
        {
            "font.size": 9,
            "axes.titlesize": 9.5,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.edgecolor": GREY,
            "figure.facecolor": "white",
            "legend.frameon": False,
            "lines.linewidth": 1.1,
            "text.parse_math": False,  # A user's label may hold dollar signs.
        }
    )


def canvas(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes as a two-dimensional array."""
    figure = Figure((options.pop("width", WIDTH), height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def colours(classes: Sequence[str]) -> dict[str, str]:
    """The book's own colours for the classes that it knows, and the palette in order for others."""
    if all(name in _CLASSES for name in classes):
        return {name: _CLASSES[name] for name in classes}
    palette = (BLUE, ORANGE, RED, GREEN, PINK, SKY, INK)
    return {name: palette[i % len(palette)] for i, name in enumerate(classes)}


def words(name: str) -> str:
    """A class, source or feature as a reader would say it."""
    if name in _WORDS or name.replace(".", "").isdecimal():
        return _WORDS.get(name, name)
    if name.count(".") == 2:
        source, channel, feature = name.split(".")
        return f"{source.replace('_', ' ')} {channel}: {feature.replace('_', ' ')}"
    return name.replace("_", " ")
