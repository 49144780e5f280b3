"""Edges that point forwards in time, in the natural and the horizontal graph.

A node's in-degree is what it sees of the past, and its out-degree of the future. These are the only
features that change when time is reversed, as when a slow rise and a sharp fall swap.
"""

from vgpd.features.families.measures import correlation, divergence, summary
from vgpd.features.families.series import Series


def measure(series: Series) -> dict[str, float]:
    found = {}
    for name, kind in (("natural", "NaturalVG"), ("horizontal", "HorizontalVG")):
        graph = series.by_ts2vg(kind, directed="left_to_right", only_degrees=True)
        past, future = graph.degrees_in.astype(int), graph.degrees_out.astype(int)
        found[f"{name}_irreversibility"] = divergence(past, future)
        found[f"{name}_correlation"] = correlation(past, future)
        found[f"{name}_skewness"] = summary("lead", future - past)["lead_skewness"]
    return found
