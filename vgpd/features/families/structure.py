"""The natural graph's degree entropy and assortativity."""

from vgpd.features.families.measures import structure
from vgpd.features.families.series import Series


def measure(series: Series) -> dict[str, float]:
    return structure(series.graph)
