"""Current-flow closeness of every node: `effres centrality` against NetworKit's ApproxElectricalCloseness.

Both use all threads, on a connected graph. NetworKit's time is that of its `run` alone, and effres's is
that of the whole command: reading, the index and the CSV. The error is the greatest relative one on a sample
of nodes. Tight conjugate gradients give each one's entry of the pseudoinverse. They cannot give its trace,
which is taken from effres at 0.2%, so a smaller error than that cannot be measured.

NetworKit runs first, and is cut off at a limit. effres then gets the loosest epsilon that does as well, or
its default if NetworKit did not finish.
"""

import argparse
import io
import multiprocessing
import subprocess
import time
from multiprocessing.connection import Connection

import numpy as np
import pandas as pd
from scipy import sparse

from common import graphs, report, service, solvers
from common.batches import too_many
from common.graphs import Floats, Ints, Matrix
from common.report import Json, duration

EPSILONS = [0.3, 0.1, 0.03, 0.01, 0.003, 0.001]
DEFAULT_EPSILON = 0.01
TRACE_EPSILON = 2e-3


def true_closeness(file: graphs.GraphFile, graph: graphs.Graph, sample: Ints) -> Floats:
    laplacian = graphs.laplacian_of(graph.adjacency)
    preconditioner = solvers.approximate_cholesky(laplacian)
    solve = solvers.conjugate_gradients(laplacian, solvers.TIGHT_TOLERANCE, preconditioner)

    def own_entry(node: int) -> float:
        currents = np.full(graph.nodes, -1 / graph.nodes)
        currents[node] += 1
        potentials = solve(currents)
        return float(2 * currents @ potentials - potentials @ (laplacian @ potentials))

    with service.serve([*file.arguments, "--recommend-index", "off"]) as running:
        running.await_rankings()
        indices, _ = running.timed(f"/graph/indices?epsilon={TRACE_EPSILON}&timeout_ms={service.TIMEOUT_MS}")
    if not indices["converged"]:
        raise SystemExit("the trace was not found in time")
    entries = np.array([own_entry(node) for node in sample])
    return np.asarray(1 / (graph.nodes * entries + indices["kirchhoff"]["value"] / graph.nodes))


def run_networkit(adjacency: Matrix, eps: float, kappa: float, pipe: Connection) -> None:
    import networkit as nk

    edges = sparse.triu(adjacency, k=1, format="coo")
    graph = nk.GraphFromCoo((edges.row.astype(np.uint64), edges.col.astype(np.uint64)), n=adjacency.shape[0])
    pipe.send(None)
    start = time.perf_counter()
    method = nk.centrality.ApproxElectricalCloseness(graph, eps, kappa)
    method.run()
    pipe.send((time.perf_counter() - start, np.array(method.getDiagonal())))


def by_networkit(graph: graphs.Graph, args: argparse.Namespace) -> tuple[float, Floats | None]:
    """In a process of its own, since it cannot be interrupted. No values if it passed the limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=run_networkit, args=(graph.adjacency, args.eps, args.kappa, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()
        if not receiver.poll(args.peer_seconds):
            return args.peer_seconds, None
        seconds, diagonal = receiver.recv()
    finally:
        process.kill()
        process.join()
    return seconds, 1 / (graph.nodes * diagonal + diagonal.sum())


def by_effres(file: graphs.GraphFile, epsilon: float, flags: list[str]) -> tuple[float, pd.DataFrame]:
    command = [service.binary(), "centrality", *file.arguments, "--epsilon", str(epsilon), *flags]
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=True).stdout
    seconds = time.perf_counter() - start
    return seconds, pd.read_csv(io.BytesIO(output), dtype={"node": str}).set_index("node")


def benchmark(file: graphs.GraphFile, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    graph = graphs.read(file)
    if graph.largest_component().nodes < graph.nodes or np.any(graph.adjacency.data != 1):
        raise SystemExit(f"NetworKit needs a connected graph without weights, and {file.name} is none")
    sample = np.random.default_rng(args.seed).choice(graph.nodes, args.sample, replace=False)
    truth = true_closeness(file, graph, sample)
    peer_seconds, peer_values = by_networkit(graph, args)
    peer_error = None if peer_values is None else float(abs(peer_values[sample] / truth - 1).max())
    for epsilon in [DEFAULT_EPSILON] if peer_error is None else EPSILONS:
        seconds, table = by_effres(file, epsilon, args.service_flags)
        rows = table.loc[graph.names[sample]]
        error = float(abs(rows["closeness"] / truth - 1).max())
        if peer_error is None or error <= peer_error:
            break
    held = (rows["lower"] <= truth * (1 + TRACE_EPSILON)) & (truth * (1 - TRACE_EPSILON) <= rows["upper"])
    return {
        "graph": file.name,
        "peer_seconds": peer_seconds,
        "peer_error": peer_error,
        "epsilon": epsilon,
        "seconds": seconds,
        "error": error,
        "held": int(held.sum()),
    }


def row(result: Json, sample: int) -> Json:
    bound = "over " if result["peer_error"] is None else ""
    return {
        "graph": result["graph"],
        "NetworKit": bound + duration(result["peer_seconds"]),
        "its error": "" if bound else f"{result['peer_error']:.2%}",
        "effres": duration(result["seconds"]),
        "epsilon": result["epsilon"],
        "error": f"{result['error']:.2%}",
        "speed-up": bound + report.times(result["peer_seconds"] / result["seconds"]),
        "intervals held": f"{result['held']} of {sample}",
    }


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", type=graphs.graph_file, help=graphs.GRAPH_HELP)
    add("--eps", type=float, default=0.9, help="NetworKit's absolute error, below 1 (%(default)s)")
    add("--kappa", type=float, default=0.3, help="the share of that for its solve (%(default)s)")
    add("--peer-seconds", type=float, default=600, help="most time for NetworKit (%(default)s)")
    add("--sample", type=int, default=30, help="nodes to check (%(default)s)")
    args = report.parse(parser)
    results = report.each(args.graphs, benchmark, args)
    report.print_table("Closeness of all nodes", [row(result, args.sample) for result in results])
    report.finish(
        f"{result['graph']}: too many intervals miss"
        for result in results
        if too_many(args.sample - result["held"], args.sample)
    )


if __name__ == "__main__":
    main()
