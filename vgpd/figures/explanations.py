"""What a forest leans on."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vgpd.figures.style import BLUE, INK, canvas, class_labels, colours, words


def importance(sizes: pd.DataFrame, count: int = 12) -> Figure:
    """The largest mean SHAP values, with a part of each bar for each class."""
    sizes = sizes.head(count)
    figure, ((ax,),) = canvas(1.1 + 0.23 * len(sizes))
    starts = sizes.cumsum(axis=1) - sizes
    labels = class_labels(sizes)
    for name, colour in colours(list(sizes)).items():
        ax.barh(range(len(sizes)), sizes[name], 0.7, starts[name], color=colour, label=labels[name])
    ax.set_yticks(range(len(sizes)), map(words, sizes.index))
    ax.set(xlabel="mean size of the SHAP value (probability)", ylim=(len(sizes) - 0.4, -0.6))
    ax.legend(loc="lower right")
    return figure


def ranks(places: pd.DataFrame, count: int = 12) -> Figure:
    """The leading features' rank in each split."""
    total, places = len(places), places.head(count)
    figure, ((ax,),) = canvas(1.1 + 0.23 * len(places))
    for row, each in enumerate(places.to_numpy()):
        ax.scatter(each, row + np.linspace(-0.2, 0.2, len(each)), 12, BLUE, linewidths=0)
        ax.vlines(np.median(each), row - 0.35, row + 0.35, INK)
    ax.set_yticks(range(len(places)), map(words, places.index))
    ax.set(xscale="log", xlabel=f"rank among {total} features", ylim=(len(places) - 0.4, -0.6))
    ticks = [tick for tick in (1, 2, 5, 10, 20, 50, 100, 200) if tick <= total]
    ax.set_xticks(ticks, map(str, ticks))
    ax.minorticks_off()
    return figure
