"""Edge lists, read by the service's rules but without its code, and random pairs of their nodes."""

import argparse
import gzip
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Matrix = Any  # SciPy's sparse arrays carry no types.

GRAPH_HELP = "an edge list, plain or gzip; FILE:bipartite where its columns are users and items"
ENDPOINTS = [("source", "target"), ("from", "to"), ("src", "dst")]
PERSON = re.compile("user|customer")


@dataclass(frozen=True)
class GraphFile:
    path: Path
    bipartite: bool = False

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]

    @property
    def arguments(self) -> list[str]:
        """What tells `effres serve` to read this file."""
        return [str(self.path), *(["--bipartite"] if self.bipartite else [])]


def graph_file(argument: str) -> GraphFile:
    path = Path(argument.removesuffix(":bipartite"))
    if not path.is_file():
        raise argparse.ArgumentTypeError(f"{path} is not a file")
    return GraphFile(path, argument.endswith(":bipartite"))


@dataclass(frozen=True)
class Graph:
    names: NDArray[np.object_]
    adjacency: Matrix

    @property
    def nodes(self) -> int:
        return len(self.names)

    @property
    def edges(self) -> int:
        return int(self.adjacency.nnz) // 2

    def side(self, prefix: str) -> NDArray[np.bool_]:
        return np.array([name.startswith(f"{prefix}:") for name in self.names])

    def largest_component(self) -> "Graph":
        """Benchmarks ask within it, since a pair in two components costs nothing to answer."""
        _, labels = csgraph.connected_components(self.adjacency, directed=False)
        kept = np.flatnonzero(labels == np.bincount(labels).argmax())
        return Graph(self.names[kept], self.adjacency[kept][:, kept])

    def banded(self) -> "Graph":
        """Renumbered by reverse Cuthill-McKee, which spares a solver many cache misses."""
        order = csgraph.reverse_cuthill_mckee(self.adjacency, symmetric_mode=True)
        return Graph(self.names[order], self.adjacency[order][:, order].sorted_indices())


def laplacian_of(adjacency: Matrix) -> Matrix:
    return (sparse.diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()


def read_rows(file: GraphFile) -> pd.DataFrame:
    """The file's rows in order: `source` and `target` as the service names them, and any `weight`."""
    data = file.path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = gzip.decompress(data)
    data = re.sub(rb"(?m)^[#%].*\n?", b"", data).lstrip()
    first_line = data[: data.find(b"\n")]
    separator = "\t" if b"\t" in first_line else "," if b"," in first_line else r"\s+"
    table = pd.read_csv(io.BytesIO(data), sep=separator, header=None, dtype=str, na_filter=False)

    labels = [cell.strip().lower() for cell in table.iloc[0]]
    named = [[labels.index(a), labels.index(b)] for a, b in ENDPOINTS if a in labels and b in labels]
    words_over_numbers = len(table) > 1 and table.iat[1, 0].isdigit() and not re.search(r"\d", labels[0])
    header = bool(named) or words_over_numbers or (len(labels) > 2 and labels[2].isalpha())
    ends = named[0] if named else [0, 1]
    people = [header and PERSON.match(labels[end]) is not None for end in ends]
    if people == [False, True]:
        ends.reverse()

    table = table.iloc[int(header) :].reset_index(drop=True)
    rows = pd.DataFrame({"source": table[ends[0]].str.strip(), "target": table[ends[1]].str.strip()})
    if file.bipartite or sum(people) == 1:
        rows["source"], rows["target"] = "user:" + rows["source"], "item:" + rows["target"]
    if header:
        for label, power in (("resistance", -1), ("conductance", 1), ("weight", 1)):
            if label in labels:
                rows["weight"] = table[labels.index(label)].astype(float) ** power
    elif len(labels) == 3:
        third = table[2].astype(float)
        if not third.between(1e8, 1e13).all():  # Unix time, in seconds or milliseconds.
            rows["weight"] = third
    return rows


def build(rows: pd.DataFrame) -> Graph:
    codes, names = pd.factorize(pd.concat([rows["source"], rows["target"]]))
    source, target = codes.astype(np.int32).reshape(2, -1)
    edges = pd.DataFrame({"low": np.minimum(source, target), "high": np.maximum(source, target)})
    if "weight" in rows:
        # A row and its mirror image are one edge; other repeats are in parallel.
        edges = edges.assign(weight=rows["weight"].to_numpy(), forward=source < target)
        edges = edges.assign(repeat=edges.groupby(list(edges)).cumcount()).drop(columns="forward")
    else:
        edges = edges.assign(weight=1.0)
    edges = edges[(edges["low"] != edges["high"]) & (edges["weight"] > 0)].drop_duplicates()
    upper = sparse.csr_array((edges["weight"], (edges["low"], edges["high"])), shape=(len(names),) * 2)
    return Graph(np.asarray(names, dtype=object), (upper + upper.T).tocsr())


def read(file: GraphFile) -> Graph:
    return build(read_rows(file))


def random_pairs(nodes: int, count: int, seed: int) -> Ints:
    """Up to `count` uniform pairs, no two alike in either order. A larger count extends a smaller."""
    pairs = np.random.default_rng(seed).integers(nodes, size=(2 * count + 100, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    _, first = np.unique(pairs.min(axis=1) * nodes + pairs.max(axis=1), return_index=True)
    return np.take(pairs, np.sort(first)[:count], axis=0)
