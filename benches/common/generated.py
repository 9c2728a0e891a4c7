"""Files of generated graphs, kept from one run to the next if asked, and their true resistances."""

import argparse
import tempfile
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from common import graphs, shapes, solvers
from common.graphs import Matrix

GRAPH_HELP = f"{graphs.GRAPH_HELP}; or a shape of `generate`"
COLUMNS = [("source", pa.int32()), ("target", pa.int32()), ("weight", pa.float32())]


@dataclass(frozen=True)
class Generated:
    shape: shapes.Shape
    path: Path

    @property
    def schema(self) -> pa.Schema:
        is_weighted = isinstance(self.shape, shapes.LogNormal | shapes.Neighbours)
        return pa.schema(COLUMNS if is_weighted else COLUMNS[:2])

    def write(self, seed: int) -> None:
        options = csv.WriteOptions(include_header=False, delimiter=" ", batch_size=65_536)
        with csv.CSVWriter(str(self.path), self.schema, write_options=options) as writer:
            for chunk in self.shape.chunks(seed):
                writer.write_table(pa.table(list(chunk), schema=self.schema))

    @cached_property
    def edges(self) -> int:
        with self.path.open("rb") as file:
            return sum(block.count(b"\n") for block in iter(partial(file.read, 2**20), b""))

    @cached_property
    def laplacian(self) -> Matrix:
        # Weights are read in double precision, as the service reads them.
        table = csv.read_csv(
            self.path,
            csv.ReadOptions(column_names=self.schema.names),
            csv.ParseOptions(delimiter=" "),
            csv.ConvertOptions(column_types=dict(COLUMNS) | {"weight": pa.float64()}),
        )
        source, target, *weight = (column.to_numpy() for column in table.columns)
        weights = weight[0] if weight else np.ones(len(source))
        adjacency = sparse.csr_array((weights, (source, target)), shape=(self.shape.nodes,) * 2)
        return graphs.laplacian_of(adjacency + adjacency.T)

    def true_resistance(self) -> solvers.Resistance:
        if isinstance(self.shape, shapes.Grid | shapes.Cycle):
            return self.shape.resistance
        # These mix so fast that a better preconditioner would not repay its memory.
        if isinstance(self.shape, shapes.Social):
            return solvers.reference(self.laplacian)
        return solvers.reference(self.laplacian, solvers.approximate_cholesky(self.laplacian))


def add_keep_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep generated graphs here, and reuse them")


@cache
def scratch() -> tempfile.TemporaryDirectory[str]:
    """A folder that lasts as long as the process."""
    return tempfile.TemporaryDirectory()


def obtain(spec: str, args: argparse.Namespace) -> Generated:
    """The graph of this shape and `--seed`, written now unless `--keep` has it."""
    shape = shapes.shape_of(spec)
    folder = args.keep or Path(scratch().name)
    path = folder / f"{spec.replace(':', '-')}-seed{args.seed}.txt"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        # Renamed when whole, so that a stopped run leaves nothing to reuse by mistake.
        unfinished = path.with_suffix(".partial")
        Generated(shape, unfinished).write(args.seed)
        unfinished.rename(path)
    return Generated(shape, path)


def with_pairs(graph: str, count: int, args: argparse.Namespace) -> tuple[graphs.GraphFile, list[list[str]]]:
    """The file for a path or a shape, and random pairs of its largest component."""
    if Path(graph.removesuffix(":bipartite")).is_file():
        file = graphs.graph_file(graph)
        names = graphs.read(file).largest_component().names
        return file, names[graphs.random_pairs(len(names), count, args.seed)].tolist()
    made = obtain(graph, args)
    pairs = graphs.random_pairs(made.shape.nodes, count, args.seed)
    return graphs.GraphFile(made.path), pairs.astype(str).tolist()
