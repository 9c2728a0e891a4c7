"""The service beside CHOLMOD, NetworKit and preconditioned conjugate gradients, all on one thread.

All take their pairs from one seeded list of distinct random pairs of the largest component. A peer is
set up beforehand, and gets the loosest tolerance at which its answers are within epsilon. The service
never sees a pair twice while it is timed. At each epsilon it is compared with the fastest peer.
"""

import argparse
from pathlib import Path

from common import batches, graphs, peer_trials, report, solvers
from common.report import Json, duration, megabytes
from common.service import Service, serve


def arguments() -> argparse.Namespace:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    add("--epsilon", nargs="+", type=float, default=[0.01], help="relative errors to ask for (0.01)")
    add("--pairs", type=int, default=20_000, help="most pairs for the service at each epsilon (%(default)s)")
    add("--seconds", type=float, default=2, help="time for the service at each epsilon (%(default)s)")
    add("--peer-seconds", type=float, default=0.5, help="time for each peer's pairs (%(default)s)")
    add("--setup-seconds", type=float, default=10, help="limit on a peer's set-up (%(default)s)")
    add("--check-seconds", type=float, default=2, help="time for finding true values (%(default)s)")
    add("--rematch", type=Path, metavar="FILE", help="race only the leaders of an earlier --json")
    add("--skip-startup", action="store_true", help="skip the second start, which times loading on all cores")
    add("--no-service", action="store_true", help="time only the peers")
    return report.parse(parser)


def time_epsilon(service: Service, pairs: batches.Pairs, epsilon: float, seconds: float) -> batches.Run:
    run = batches.measure(service, pairs, epsilon, seconds)
    report.progress(f"  effres at {epsilon:g}: {duration(run.mean_seconds)}")
    return run


def time_service(
    service: Service, pairs: batches.Pairs, result: Json, args: argparse.Namespace
) -> list[Json]:
    # The pairs are dealt out in turn, so that each epsilon has fresh ones, some with known values.
    step = len(args.epsilon)
    runs = [time_epsilon(service, pairs[i::step], e, args.seconds) for i, e in enumerate(args.epsilon)]

    truth = {(source, target): value for source, target, value in result["truth"]}
    summaries = []
    for run in runs:
        replies = {(reply["source"], reply["target"]): reply for reply in run.replies}
        # With all timing done, the other known pairs can widen the check.
        others = [list(pair) for pair in truth if pair not in replies]
        for reply in batches.ask(service, others, run.epsilon, args.seconds / 4).replies:
            replies[reply["source"], reply["target"]] = reply
        summary = run.summary() | batches.check(run, [(replies[p], truth[p]) for p in truth if p in replies])
        summary["checked_timed"] = len(truth) - len(others)
        if summary["unconverged"]:
            summary["faults"].append(f"{summary['unconverged']} replies did not converge")
        if peer := peer_trials.fastest(result["peers"], run.epsilon):
            summary |= {"peer": peer["name"], "peer_seconds": peer["mean_seconds"]}
        summaries.append(summary)
    return summaries


def race(graph: graphs.Graph, pairs: graphs.Ints, earlier: Json | None, args: argparse.Namespace) -> Json:
    """The peers' results, and the true values that they and the service are held to."""
    laplacian = graphs.laplacian_of(graph.adjacency)
    named = graph.names[pairs].tolist()
    if earlier:
        if any(row[:2] != pair for row, pair in zip(earlier["truth"], named, strict=False)):
            raise SystemExit(f"{args.rematch} is from another seed, or another graph of this name")
        truth = [value for _, _, value in earlier["truth"]]
    else:
        tight = solvers.reference(laplacian, solvers.approximate_cholesky(laplacian, split=2))
        truth, _ = solvers.answer_prefix(tight, pairs, args.check_seconds, peer_trials.FITTED_PAIRS)

    before = earlier["peers"] if earlier else []
    field = peer_trials.Race(laplacian, pairs, truth, args.setup_seconds, args.peer_seconds)
    for name in peer_trials.PEERS:
        if epsilons := [e for e in args.epsilon if peer_trials.was_close(before, name, e)]:
            field.enter(name, epsilons)
    known = [[*pair, value] for pair, value in zip(named, truth, strict=False)]
    return {"blas": solvers.cholmod_blas(), "peers": field.results, "truth": known}


def benchmark(file: graphs.GraphFile, earlier: Json | None, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    whole = graphs.read(file)
    graph = whole.largest_component().banded()
    count = len(args.epsilon) * (args.pairs + batches.WARM_UP_PAIRS)
    pairs = graphs.random_pairs(graph.nodes, count, args.seed)
    result: Json = {"graph": file.name, "nodes": whole.nodes, "edges": whole.edges}
    result |= race(graph, pairs, earlier, args)
    if args.no_service:
        return result

    command = [*file.arguments, *args.service_flags]
    with serve(command, threads=1) as service:
        service.expect_size(whole.nodes, whole.edges)
        service.settle()
        result["service"] = time_service(service, graph.names[pairs].tolist(), result, args)
        result["one_thread"] = service.footprint()
        result["index"] = service.describe().get("index")
    if not args.skip_startup:
        with serve(command) as service:
            result["all_threads"] = service.footprint()
    return result


def peer_row(result: Json, peer: Json) -> Json:
    row = {"graph": result["graph"], "peer": peer["name"], "epsilon": f"{peer['epsilon']:g}"}
    row["set-up"] = duration(peer["setup_seconds"]) if "setup_seconds" in peer else ""
    if "out" in peer:
        return row | {"mean": peer["out"]}
    tolerance = f"{peer['tolerance']:.2g}" if peer["tolerance"] else ""
    return row | {"mean": duration(peer["mean_seconds"]), "tolerance": tolerance, "pairs": peer["pairs"]}


def query_row(result: Json, run: Json) -> Json:
    row = {"graph": result["graph"], "epsilon": f"{run['epsilon']:g}", **batches.columns(run)}
    if "peer" not in run:
        return row | {"fastest peer": "none was as accurate"}
    return row | {
        "fastest peer": run["peer"],
        "peer's mean": duration(run["peer_seconds"]),
        "speed-up": report.times(run["peer_seconds"] / run["mean_seconds"]),
        "p99 / peer": report.figure(run["p99_seconds"] / run["peer_seconds"]),
    }


def startup_row(result: Json) -> Json:
    starts = [result[key] for key in ("one_thread", "all_threads") if key in result]
    return {
        "graph": result["graph"],
        "nodes": f"{result['nodes']:,}",
        "edges": f"{result['edges']:,}",
        "ready": duration(starts[-1]["ready_seconds"]) if "all_threads" in result else "not timed",
        "ready on one thread": duration(starts[0]["ready_seconds"]),
        "resident": megabytes(max(start["resident_bytes"] for start in starts)),
        "peak": megabytes(max(start["peak_bytes"] for start in starts)),
    }


def main() -> None:
    args = arguments()
    solvers.use_one_thread()
    earlier = {old["graph"]: old for old in report.load(args.rematch, "peers")} if args.rematch else {}
    if not solvers.cholmod_blas():
        raise SystemExit("CHOLMOD would run on the slow reference BLAS; install libopenblas0-pthread")

    results = []
    for file in args.graphs:
        results.append(benchmark(file, earlier.get(file.name), args))
        report.save(args, results)

    served = [result for result in results if "service" in result]
    runs = [(result, run) for result in served for run in result["service"]]
    peers = [peer_row(result, peer) for result in results for peer in result["peers"]]
    report.print_table(f"Peers, CPU time a pair, CHOLMOD on {results[0]['blas']}", peers)
    report.print_table("effres, one thread, time a pair", [query_row(*run) for run in runs])
    report.print_table("Start-up and memory", [startup_row(result) for result in served])
    report.finish(
        f"{r['graph']} at {run['epsilon']:g}: {fault}" for r, run in runs for fault in run["faults"]
    )


if __name__ == "__main__":
    main()
