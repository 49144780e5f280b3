"""The graph and its features straight from their definitions: slow, exact and independent."""

from fractions import Fraction
from math import lcm

import networkx as nx
import numpy as np
from scipy import stats

TEN_POINTS = [5, 2, 4, 1, 5, 6, 4, 7, 2, 5]


def whole_numbers(signal):
    """The decimals that the samples print as, over a common denominator."""
    values = [Fraction(str(value)) for value in signal]
    denominator = lcm(*(value.denominator for value in values))
    return [int(value * denominator) for value in values]


def exact_edges(signal):
    """Lacasa's rule: every sample between i and j lies strictly below the line that joins them."""
    y = whole_numbers(signal)
    return [
        [i, j]
        for i in range(len(y))
        for j in range(i + 1, len(y))
        if all((y[k] - y[i]) * (j - i) < (y[j] - y[i]) * (k - i) for k in range(i + 1, j))
    ]


def exact_graph(signal):
    graph = nx.empty_graph(len(signal))
    graph.add_edges_from(exact_edges(signal))
    return graph


def describe(values):
    values = np.array(list(values), dtype=float)
    shape = (stats.skew(values), stats.kurtosis(values)) if np.ptp(values) else (0, 0)
    return [values.mean(), np.median(values), *shape]


def graph_features(graph, normalized=False):
    """The 13 features of a networkx graph."""
    distances = [
        d for _, row in nx.all_pairs_shortest_path_length(graph) for d in row.values() if d
    ]
    degrees = nx.degree_centrality(graph) if normalized else dict(graph.degree)
    return np.array(
        [
            graph.number_of_nodes(),
            graph.number_of_edges(),
            sum(distances) / len(distances),
            max(distances),
            nx.average_clustering(graph),
            *describe(degrees.values()),
            *describe(nx.betweenness_centrality(graph, normalized=normalized).values()),
        ]
    )


def exact_features(signal, normalized=False):
    return graph_features(exact_graph(signal), normalized)
