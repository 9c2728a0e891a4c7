"""Write a seeded synthetic graph as an edge list.

  social:NODES:EDGES   heavy-tailed degrees and communities, such as social:1.1M:3M
  grid:AxB, grid:AxBxC a grid, such as grid:1000x1000
  cycle:NODES          a cycle, such as cycle:1M

Each is connected, and has exactly the nodes and the distinct edges asked for.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from common.graphs import Floats, Ints

Edges = tuple[Ints, Ints]

CHUNK_EDGES = 2_000_000
SMALLEST_COMMUNITY = 50
OUTSIDE_SHARE = 0.2
# A link goes to rank U^SKEW among earlier nodes, which gives degrees a tail of exponent about 2.7.
SKEW = 2.5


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

    @property
    def edges(self) -> int:
        return sum(self.nodes // side * (side - 1) for side in self.sides)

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

    @property
    def edges(self) -> int:
        return self.nodes

    def chunks(self, seed: int) -> Iterator[Edges]:
        for first in range(0, self.nodes, CHUNK_EDGES):
            nodes = np.arange(first, min(first + CHUNK_EDGES, self.nodes))
            yield nodes, (nodes + 1) % self.nodes

    def resistance(self, source: int, target: int) -> float:
        arc = abs(source - target)
        return arc * (self.nodes - arc) / self.nodes


Shape = Social | Grid | Cycle


def count_of(text: str) -> int:
    unit = {"k": 10**3, "M": 10**6}.get(text[-1:])
    return round(float(text[:-1]) * unit) if unit else int(text)


def shape_of(spec: str) -> Shape:
    try:
        match spec.split(":"):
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
    except ValueError:
        pass
    raise SystemExit(f"{spec} is not social:NODES:EDGES, grid:AxB[xC] (sides from 2) or cycle:NODES (from 3)")


def write(shape: Shape, seed: int, path: Path) -> None:
    schema = pa.schema([("source", pa.int64()), ("target", pa.int64())])
    options = csv.WriteOptions(include_header=False, delimiter=" ", batch_size=65_536)
    with csv.CSVWriter(str(path), schema, write_options=options) as writer:
        for chunk in shape.chunks(seed):
            writer.write_table(pa.table(list(chunk), schema=schema))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shape")
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    shape = shape_of(args.shape)
    write(shape, args.seed, args.output)
    print(f"{args.output}: {shape.nodes:,} nodes, {shape.edges:,} edges")


if __name__ == "__main__":
    main()
