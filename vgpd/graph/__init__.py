"""A signal's natural visibility graph, and exact measures of it."""

from vgpd.graph.limits import MAX_EDGES, MAX_SAMPLES
from vgpd.graph.samples import TOLERANCE
from vgpd.graph.visibility import VisibilityGraph, visibility_graph

__all__ = ["MAX_EDGES", "MAX_SAMPLES", "TOLERANCE", "VisibilityGraph", "visibility_graph"]
