"""Scores to compare /nearest with. Each gives, for a user, a score for every node; higher is better."""

from collections.abc import Callable

import numpy as np

from common import graphs, solvers
from common.graphs import Floats, Graph

Ranker = Callable[[int], Floats]

BLOCK = 64


def popularity(graph: Graph) -> Ranker:
    counts = np.diff(graph.adjacency.indptr).astype(float)
    return lambda _user: counts


def rp3beta(graph: Graph, beta: float) -> Ranker:
    """The chance that three unweighted steps end at an item, over its popularity to the power `beta`."""
    links = (graph.adjacency > 0).astype(float)
    counts = np.maximum(links.sum(axis=1), 1)

    def scores(user: int) -> Floats:
        chance = np.zeros(graph.nodes)
        chance[user] = 1
        for _ in range(3):
            chance = links @ (chance / counts)
        return np.asarray(chance / counts**beta)

    return scores


class Exact:
    """Both of the service's scores on a connected graph, from CHOLMOD. Set-up takes a solve a node."""

    def __init__(self, graph: Graph) -> None:
        self.nodes = graph.nodes
        self.solve = solvers.cholmod(graphs.laplacian_of(graph.adjacency))
        blocks = [np.arange(first, min(first + BLOCK, self.nodes)) for first in range(0, self.nodes, BLOCK)]
        self.diagonal = np.concatenate([self.columns(block)[block].diagonal() for block in blocks])

    def columns(self, nodes: graphs.Ints) -> Floats:
        """Columns of the Laplacian's pseudoinverse."""
        currents = np.full((self.nodes, len(nodes)), -1 / self.nodes, order="F")
        currents[nodes, np.arange(len(nodes))] += 1
        potentials = self.solve(currents)
        return np.asarray(potentials - potentials.mean(axis=0))

    def scores(self, score: str, user: int) -> Floats:
        column = self.columns(np.array([user]))[:, 0]
        if score == "cosine":
            return np.asarray(column / np.sqrt(self.diagonal[user] * self.diagonal))
        return np.asarray(2 * column - self.diagonal[user] - self.diagonal)
