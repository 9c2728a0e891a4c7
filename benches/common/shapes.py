"""Shapes of seeded synthetic graphs. Each is connected, and repeats no edge.

  social:NODES:EDGES      heavy-tailed degrees and communities, such as social:1.1M:3M
  grid:AxB, grid:AxBxC    a grid, such as grid:1000x1000
  cycle:NODES             a cycle, such as cycle:1M
  communities:COUNT:SIZE  equal communities with ten links out of each, such as communities:1000:100
  knn:NODES:K             nearest neighbours of clustered points, by a narrow kernel, such as knn:50k:20

An ending such as :sigma3 gives the edges log-normal weights, as in grid:100x100x100:sigma3.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from common.graphs import Floats, Ints

Edges = tuple[Ints, Ints]
WeightedEdges = tuple[Ints, Ints, Floats]

CHUNK_EDGES = 2_000_000
SMALLEST_COMMUNITY = 50
OUTSIDE_SHARE = 0.2
# A link goes to rank U^SKEW among earlier nodes, which gives degrees a tail of exponent about 2.7.
SKEW = 2.5

LINKS_INSIDE_A_NODE = 5
LINKS_OUT_A_COMMUNITY = 10

DIMENSIONS = 8
CLUSTERS = 20
# In units of a cluster's own spread. Clusters this far apart touch only at their edges.
CENTRE_SPREAD = 1.5
# The kernel's width as a share of the median distance to a neighbour.
KERNEL_WIDTH = 1 / 3


@dataclass(frozen=True)
class Social:
    """Nodes arrive community by community, and link to earlier ones, favouring the earliest.

    An edge belongs to its later end, so chunks of nodes can drop repeats without seeing each other.
    """

    nodes: int
    edges: int

    def chunks(self, seed: int) -> Iterator[Edges]:
        rng = np.random.default_rng(seed)
        sizes = SMALLEST_COMMUNITY * (1 + rng.pareto(1.2, self.nodes // SMALLEST_COMMUNITY + 1))
        largest = max(SMALLEST_COMMUNITY, self.nodes // 50)
        starts = np.concatenate([[0], np.cumsum(sizes.clip(max=largest).astype(np.int64))])
        # Shuffled ids, so that their order gives no locality away.
        ids = rng.permutation(self.nodes)
        count = math.ceil(self.edges / CHUNK_EDGES)
        for chunk in range(count):
            first, end = (1 + (self.nodes - 1) * i // count for i in (chunk, chunk + 1))
            quota = self.edges * (end - 1) // (self.nodes - 1) - self.edges * (first - 1) // (self.nodes - 1)
            later, earlier = self.links(rng, starts, np.arange(first, end), quota)
            yield ids[later], ids[earlier]

    def links(self, rng: np.random.Generator, starts: Ints, owners: Ints, quota: int) -> Edges:
        activity = rng.pareto(2.0, len(owners))
        # One link each keeps the graph connected; the more active draw more of the rest.
        keys = owners * self.nodes + earlier_nodes(rng, starts, owners)
        while len(keys) < quota:
            later = np.repeat(owners, rng.multinomial(quota - len(keys), activity / activity.sum()))
            keys = np.concatenate([keys, later * self.nodes + earlier_nodes(rng, starts, later)])
            keys.sort(kind="stable")
            keys = keys[np.diff(keys, prepend=-1) != 0]
        return keys // self.nodes, keys % self.nodes


def earlier_nodes(rng: np.random.Generator, starts: Ints, later: Ints) -> Ints:
    own = np.searchsorted(starts, later, side="right") - 1
    leaves = (rng.random(len(later)) < OUTSIDE_SHARE) | (later == starts[own])
    # Earlier communities are drawn by size, and favour the earliest too.
    other = np.searchsorted(starts, starts[own] * rng.random(len(later)) ** SKEW, side="right") - 1
    community = np.where(leaves, other, own)
    members = np.minimum(starts[community + 1], later) - starts[community]
    return np.asarray(starts[community] + (members * rng.random(len(later)) ** SKEW).astype(np.int64))


@dataclass(frozen=True)
class Grid:
    sides: tuple[int, ...]

    @property
    def nodes(self) -> int:
        return math.prod(self.sides)

    def chunks(self, seed: int) -> Iterator[Edges]:
        for first in range(0, self.nodes, CHUNK_EDGES):
            nodes = np.arange(first, min(first + CHUNK_EDGES, self.nodes))
            for axis, position in enumerate(np.unravel_index(nodes, self.sides)):
                inner = nodes[position < self.sides[axis] - 1]
                yield inner, inner + math.prod(self.sides[axis + 1 :])

    def resistance(self, source: int, target: int) -> float:
        """Sum over the Laplacian's eigenvectors, which are products of a cosine along each axis."""
        values: Floats = np.zeros(1)
        at_source: Floats = np.ones(1)
        at_target: Floats = np.ones(1)
        for side, positions in zip(self.sides, np.unravel_index([source, target], self.sides), strict=True):
            angles = np.pi * np.arange(side) / side
            waves = np.sqrt(np.where(angles > 0, 2, 1) / side) * np.cos(np.outer(positions + 0.5, angles))
            values = np.add.outer(values, 4 * np.sin(angles / 2) ** 2).ravel()
            at_source, at_target = np.kron(at_source, waves[0]), np.kron(at_target, waves[1])
        return float(np.sum((at_source - at_target)[1:] ** 2 / values[1:]))


@dataclass(frozen=True)
class Cycle:
    nodes: int

    def chunks(self, seed: int) -> Iterator[Edges]:
        for first in range(0, self.nodes, CHUNK_EDGES):
            nodes = np.arange(first, min(first + CHUNK_EDGES, self.nodes))
            yield nodes, (nodes + 1) % self.nodes

    def resistance(self, source: int, target: int) -> float:
        arc = abs(source - target)
        return arc * (self.nodes - arc) / self.nodes


@dataclass(frozen=True)
class Communities:
    count: int
    size: int

    @property
    def nodes(self) -> int:
        return self.count * self.size

    def chunks(self, seed: int) -> Iterator[Edges]:
        rng = np.random.default_rng(seed)
        # The first link of each node and of each community goes to the next, which connects the graph.
        members = np.arange(self.nodes)[:, None]
        steps = rng.integers(1, self.size, (self.nodes, LINKS_INSIDE_A_NODE))
        steps[:, 0] = 1
        fellows = members - members % self.size + (members + steps) % self.size

        own = np.arange(self.count)[:, None]
        steps = rng.integers(1, self.count, (self.count, LINKS_OUT_A_COMMUNITY))
        steps[:, 0] = 1
        leaving = own * self.size + rng.integers(self.size, size=steps.shape)
        arriving = (own + steps) % self.count * self.size + rng.integers(self.size, size=steps.shape)

        sources = np.append(members.repeat(LINKS_INSIDE_A_NODE), leaving)
        yield distinct(sources, np.append(fellows, arriving), self.nodes)


@dataclass(frozen=True)
class Neighbours:
    nodes: int
    k: int

    def chunks(self, seed: int) -> Iterator[WeightedEdges]:
        rng = np.random.default_rng(seed)
        centres = CENTRE_SPREAD * rng.standard_normal((CLUSTERS, DIMENSIONS))
        points = rng.choice(centres, self.nodes) + rng.standard_normal((self.nodes, DIMENSIONS))
        # A point's nearest is itself.
        nearest = spatial.KDTree(points).query(points, self.k + 1)[1][:, 1:]
        low, high = distinct(np.arange(self.nodes).repeat(self.k), nearest.ravel(), self.nodes)
        distances = np.linalg.norm(points[low] - points[high], axis=1)
        weights = np.exp(-((distances / (KERNEL_WIDTH * np.median(distances))) ** 2) / 2)
        links = sparse.coo_array((weights, (low, high)), shape=(self.nodes, self.nodes))
        if csgraph.connected_components(links, directed=False)[0] > 1:
            raise SystemExit("the clusters did not join; take more neighbours, or another seed")
        yield low, high, weights


def distinct(sources: Ints, targets: Ints, nodes: int) -> Edges:
    keys = np.unique(np.minimum(sources, targets) * nodes + np.maximum(sources, targets))
    return keys // nodes, keys % nodes


Unweighted = Social | Grid | Cycle | Communities


@dataclass(frozen=True)
class LogNormal:
    unweighted: Unweighted
    sigma: float

    @property
    def nodes(self) -> int:
        return self.unweighted.nodes

    def chunks(self, seed: int) -> Iterator[WeightedEdges]:
        # A stream apart from the one that draws the edges.
        rng = np.random.default_rng(seed).spawn(1)[0]
        for sources, targets in self.unweighted.chunks(seed):
            yield sources, targets, rng.lognormal(0, self.sigma, len(sources))


Shape = Unweighted | Neighbours | LogNormal


def count_of(text: str) -> int:
    unit = {"k": 10**3, "M": 10**6}.get(text[-1:])
    return round(float(text[:-1]) * unit) if unit else int(text)


def shape_of(spec: str) -> Shape:
    try:
        match spec.split(":"):
            case [*rest, ending] if ending.startswith("sigma"):
                shape, sigma = shape_of(":".join(rest)), float(ending.removeprefix("sigma"))
                if isinstance(shape, Unweighted) and sigma > 0:
                    return LogNormal(shape, sigma)
            case ["social", nodes, edges]:
                social = Social(count_of(nodes), count_of(edges))
                # Much denser than this, and there are too few earlier nodes to find distinct links.
                if social.nodes <= social.edges <= social.nodes * min(social.nodes // 100, 1000):
                    return social
                raise SystemExit(f"{spec}: edges a node must be from 1 to 1,000, and at most NODES / 100")
            case ["grid", sides] if min(map(count_of, sides.split("x"))) >= 2:
                return Grid(tuple(map(count_of, sides.split("x"))))
            case ["cycle", nodes] if count_of(nodes) >= 3:
                return Cycle(count_of(nodes))
            case ["communities", count, size] if min(count_of(count), count_of(size)) >= 2:
                return Communities(count_of(count), count_of(size))
            case ["knn", nodes, k] if 0 < int(k) < count_of(nodes):
                return Neighbours(count_of(nodes), int(k))
    except ValueError:
        pass
    raise SystemExit(f"{spec} is not a graph that can be made.\n\n{__doc__}")


def checked(spec: str) -> str:
    """For the command line, so that a bad shape is refused before the long runs."""
    shape_of(spec)
    return spec
