"""The 13 features by other libraries. ts2vg builds the graph, and each goes its fastest way."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from ts2vg import NaturalVG

from vgpd.preprocessing import min_max


def _edges(signal: np.ndarray) -> Any:
    # ts2vg's tolerance follows the larger of time and value, so it drops true edges unless the two
    # are on one scale.
    return NaturalVG().build(min_max(signal) * len(signal)).edges


def _features(degree: Any, betweenness: Any, diameter: float, clustering: float) -> np.ndarray:
    n = len(degree)
    # The path length follows from betweenness, which spares every peer a pass over all pairs.
    values = [n, np.sum(degree) / 2, 1 + 2 * np.mean(betweenness) / (n - 1), diameter, clustering]
    for each in (np.array(degree, float), np.array(betweenness, float)):
        values += [each.mean(), np.median(each), stats.skew(each), stats.kurtosis(each)]
    return np.array(values)


def with_igraph(signal: np.ndarray) -> np.ndarray:
    import igraph

    graph = igraph.Graph(len(signal), _edges(signal))
    clustering = graph.transitivity_avglocal_undirected(mode="zero")
    return _features(graph.degree(), graph.betweenness(), graph.diameter(), clustering)


def with_networkx(signal: np.ndarray) -> np.ndarray:
    import networkx as nx

    graph = nx.Graph(_edges(signal))
    betweenness = list(nx.betweenness_centrality(graph, normalized=False).values())
    diameter, degree = nx.diameter(graph, usebounds=True), [d for _, d in graph.degree]
    return _features(degree, betweenness, diameter, nx.average_clustering(graph))


def with_networkit(signal: np.ndarray) -> np.ndarray:
    import networkit as nk

    nk.setNumberOfThreads(1)
    graph = nk.Graph(len(signal))
    for i, j in _edges(signal):
        graph.addEdge(i, j)
    betweenness = np.array(nk.centrality.Betweenness(graph).run().scores()) / 2
    diameter = nk.distance.Diameter(graph, nk.distance.DiameterAlgo.EXACT).run().getDiameter()[0]
    clustering = np.mean(nk.centrality.LocalClusteringCoefficient(graph).run().scores())
    return _features(
        [graph.degree(i) for i in range(len(signal))], betweenness, diameter, clustering
    )


def with_rustworkx(signal: np.ndarray) -> np.ndarray:
    import rustworkx as rx

    graph = rx.PyGraph()
    graph.extend_from_edge_list(_edges(signal))
    alone = len(signal) + 1  # It starts threads from this many nodes.
    betweenness = list(rx.betweenness_centrality(graph, False, parallel_threshold=alone).values())
    diameter = rx.distance_matrix(graph, parallel_threshold=alone).max()
    # It has no local clustering.
    near = [set(graph.neighbors(i)) for i in range(len(signal))]
    shares = [
        sum(len(own & near[j]) for j in own) / max(1, len(own) * (len(own) - 1)) for own in near
    ]
    return _features([len(own) for own in near], betweenness, diameter, float(np.mean(shares)))


PEERS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "igraph": with_igraph,
    "networkit": with_networkit,
    "rustworkx": with_rustworkx,
    "networkx": with_networkx,
}
