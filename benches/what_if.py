"""Answers for a changed graph, on one thread.

  pairs GRAPH    a random pair with one random edge removed, and with ten, against a plain pair and a solve
  impact GRAPH   `effres impact` on every edge, from text, against CHOLMOD with blocked solves

A pair's time is the median of the service's compute time. Some answers are checked by a solve.
"""

import argparse
import io
import statistics
import subprocess
import time

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from common import graphs, report, solvers
from common.graphs import Floats, Graph, GraphFile, Ints, Matrix
from common.report import Json, duration, times
from common.service import TIMEOUT_MS, binary, serve

MANY = 10
CHECKED = 3
# CHOLMOD gains little from wider blocks.
BLOCK = 64


def without(adjacency: Matrix, edges: Ints) -> Matrix:
    mask = sparse.csr_array((np.ones(len(edges)), edges.T), shape=adjacency.shape)
    return (adjacency - adjacency.multiply(mask + mask.T)).tocsr()


def check(graph: Graph, pair: Ints, removed: Ints, reply: Json) -> None:
    adjacency = without(graph.adjacency, removed)
    _, labels = csgraph.connected_components(adjacency > 0, directed=False)
    if reply["connected"] != (labels[pair[0]] == labels[pair[1]]):
        raise SystemExit(f"the changed graph's components are wrong: {reply}")
    if reply["connected"]:
        kept = np.flatnonzero(labels == labels[pair[0]])
        laplacian = graphs.laplacian_of(adjacency[kept][:, kept])
        source, target = np.searchsorted(kept, pair)
        truth = solvers.reference(laplacian, solvers.approximate_cholesky(laplacian))(source, target)
        if abs(reply["resistance"] / truth - 1) > 0.01:
            raise SystemExit(f"the truth is {truth}: {reply}")


def fastest_solve(graph: Graph, pairs: Ints, args: argparse.Namespace) -> float:
    """On the unchanged graph, without the set-up."""
    laplacian = graphs.laplacian_of(graph.adjacency)
    if args.peer == "cholmod":
        resistance = solvers.forward_substitution(laplacian)
    else:
        preconditioner = solvers.approximate_cholesky(laplacian)
        solve = solvers.conjugate_gradients(laplacian, args.tolerance, preconditioner)
        resistance = solvers.by_solving(laplacian, solve)
    return solvers.answer_prefix(resistance, pairs, 1, 5)[1]


def pairs(file: GraphFile, args: argparse.Namespace) -> Json:
    graph = graphs.read(file).largest_component().banded()
    edges, rng = np.array(sparse.triu(graph.adjacency).nonzero()).T, np.random.default_rng(args.seed)
    asked = graphs.random_pairs(graph.nodes, 3 * args.pairs, args.seed)
    seconds: dict[int, list[float]] = {0: [], 1: [], MANY: []}
    answers = []
    with serve([*file.arguments, *args.service_flags], threads=1) as service:
        service.settle()
        service.await_rankings()
        for pair, count in zip(asked, [*seconds] * args.pairs, strict=True):
            removed = edges[rng.choice(len(edges), count, replace=False)]
            source, target = graph.names[pair]
            request = {"source": source, "target": target, "remove": graph.names[removed].tolist()}
            reply = service.timed("/resistance", request | {"timeout_ms": TIMEOUT_MS})[0]
            if not reply["converged"]:
                raise SystemExit(f"not converged: {reply}")
            seconds[count].append(reply["work"]["compute_us"] / 1e6)
            answers.append((pair, removed, reply))
    solve = fastest_solve(graph, asked, args)
    for answer in answers[1 : 1 + CHECKED]:
        check(graph, *answer)
    plain, one, many = map(statistics.median, seconds.values())
    return {
        "graph": file.name,
        "plain": duration(plain),
        "one change": duration(one),
        "one / plain": times(one / plain),
        "ten changes": duration(many),
        args.peer: duration(solve),
        "solve / ten": times(solve / many),
    }


def impacts_by_cholmod(adjacency: Matrix, edges: Ints) -> Floats:
    nodes, solve = adjacency.shape[0], solvers.cholmod(graphs.laplacian_of(adjacency))
    weights, changes = adjacency[edges[:, 0], edges[:, 1]], []
    for first in range(0, len(edges), BLOCK):
        (sources, targets), own = edges[first : first + BLOCK].T, weights[first : first + BLOCK]
        currents, columns = np.zeros((nodes, len(own)), order="F"), np.arange(len(own))
        currents[sources, columns], currents[targets, columns] = 1, -1
        potentials = solve(currents)
        resistances = potentials[sources, columns] - potentials[targets, columns]
        squares = np.einsum("ij,ij->j", potentials, potentials) - potentials.sum(axis=0) ** 2 / nodes
        with np.errstate(divide="ignore"):
            changes.append(nodes * own * squares / (1 - own * resistances))
    return np.concatenate(changes)


def impact(file: GraphFile, args: argparse.Namespace) -> Json:
    """The graph must be connected. Every row of its file counts, as in a grid with parallel lines."""
    rows = graphs.read_rows(file)
    codes, names = pd.factorize(pd.concat([rows["source"], rows["target"]]))
    weights = rows["weight"] if "weight" in rows else np.ones(len(rows))
    upper = sparse.csr_array((weights, codes.reshape(2, -1)), shape=(len(names),) * 2)
    command = [binary(), "impact", *file.arguments, "--duplicates=sum", "--threads=1", *args.service_flags]
    seconds, peer = [], []
    for _ in range(args.rounds):
        start = time.perf_counter()
        output = subprocess.run(command, check=True, capture_output=True).stdout
        seconds.append(time.perf_counter() - start)
        table = pd.read_csv(io.BytesIO(output), dtype={"source": str, "target": str})
        edges = np.column_stack([names.get_indexer(table[end]) for end in ("source", "target")])
        start = time.perf_counter()
        truth = impacts_by_cholmod(upper + upper.T, edges)
        peer.append(time.perf_counter() - start)
    error = abs(table["kirchhoff_change"] / truth - 1)[~table["splits"]]
    if (error > 0.01).mean() > 0.01:
        raise SystemExit(f"{file.name}: {(error > 0.01).sum()} changes are off by over 1%")
    return {
        "graph": file.name,
        "effres": duration(min(seconds)),
        "CHOLMOD": duration(min(peer)),
        "speed-up": times(min(peer) / min(seconds)),
        "worst error": f"{error.max():.1e}",
    }


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("job", choices=["pairs", "impact"])
    add("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    add("--pairs", type=int, default=500, help="pairs of each kind (%(default)s)")
    add("--peer", choices=["approx-chol", "cholmod"], default="approx-chol", help="the leader by `peers`")
    add("--tolerance", type=float, default=0.1, help="of approx-chol's CG, by `peers` (%(default)s)")
    add("--rounds", type=int, default=3, help="turns that each takes at `impact` (%(default)s)")
    args = report.parse(parser)
    solvers.use_one_thread()
    report.print_table(args.job, report.each(args.graphs, pairs if args.job == "pairs" else impact, args))
    report.finish()


if __name__ == "__main__":
    main()
