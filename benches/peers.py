"""The service beside CHOLMOD, SciPy's conjugate gradients and NetworKit, all on one thread.

All take their pairs from one seeded list of distinct random pairs of the largest component. A peer
is set up beforehand, then does one whole solve a pair. The service never sees a pair twice while it
is timed. At each epsilon it is compared with the fastest peer that reached that accuracy.
"""

import argparse
from pathlib import Path

from common import batches, graphs, peer_trials, report, solvers
from common.report import Json, duration, megabytes
from common.service import Service, serve

READY_SECONDS = 10
READY_SOLVES = 100


def arguments() -> argparse.Namespace:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    add("--epsilon", nargs="+", type=float, default=[0.01], help="relative errors to ask for (0.01)")
    add("--pairs", type=int, default=20_000, help="most pairs for the service at each epsilon (%(default)s)")
    add("--seconds", type=float, default=2, help="time for the service at each epsilon (%(default)s)")
    add("--peer-seconds", type=float, default=1, help="time for each peer's pairs (%(default)s)")
    add("--setup-seconds", type=float, default=30, help="limit on a peer's set-up (%(default)s)")
    add("--check-seconds", type=float, default=5, help="time for finding true values (%(default)s)")
    add("--peers-from", type=Path, metavar="FILE", help="take peers and true values from an earlier --json")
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


def benchmark(file: graphs.GraphFile, earlier: Json | None, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    whole = graphs.read(file)
    graph = whole.largest_component()
    count = len(args.epsilon) * (args.pairs + batches.WARM_UP_PAIRS)
    pairs = graphs.random_pairs(graph.nodes, count, args.seed)
    named = graph.names[pairs].tolist()
    result: Json = {"graph": file.name, "nodes": whole.nodes, "edges": whole.edges, "same_run": not earlier}

    if earlier:
        same_pairs = all(row[:2] == pair for row, pair in zip(earlier["truth"], named, strict=False))
        if not same_pairs or earlier["edges"] != whole.edges:
            raise SystemExit(f"{args.peers_from} is from another seed, or another graph called {file.name}")
        result |= {key: earlier[key] for key in ("blas", "peers", "truth")}
    else:
        laplacian = graphs.laplacian_of(graph.adjacency)
        trials = peer_trials.Trials(
            laplacian, pairs, args.setup_seconds, args.peer_seconds, args.check_seconds
        )
        peers, truth = trials.run(args.epsilon)
        known = [[*pair, value] for pair, value in zip(named, truth, strict=False)]
        result |= {"blas": solvers.cholmod_blas(), "peers": peers, "truth": known}
    if args.no_service:
        return result

    command = [*file.arguments, *args.service_flags]
    with serve(command, threads=1) as service:
        service.expect_size(whole.nodes, whole.edges)
        service.settle()
        result["service"] = time_service(service, named, result, args)
        result["one_thread"] = service.footprint()
        result["index"] = service.describe().get("index")
    if not args.skip_startup:
        with serve(command) as service:
            result["all_threads"] = service.footprint()
    return result


def peer_row(result: Json, peer: Json) -> Json:
    row = {"graph": result["graph"], "peer": peer["name"]}
    row["set-up"] = duration(peer["setup_seconds"]) if "setup_seconds" in peer else ""
    if "stopped" in peer:
        return row | {"mean": peer["stopped"]}
    error = f"{peer['worst_error']:.0e} in {peer['checked']:,}"
    return row | {"mean": duration(peer["mean_seconds"]), "pairs": f"{peer['pairs']:,}", "worst error": error}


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
    peer = peer_trials.fastest(result["peers"], solvers.USUAL_TOLERANCE)
    return {
        "graph": result["graph"],
        "nodes": f"{result['nodes']:,}",
        "edges": f"{result['edges']:,}",
        "ready": duration(starts[-1]["ready_seconds"]) if "all_threads" in result else "not timed",
        "allowed": duration(max(READY_SECONDS, READY_SOLVES * peer["mean_seconds"] if peer else 0)),
        "ready on one thread": duration(starts[0]["ready_seconds"]),
        "resident": megabytes(max(start["resident_bytes"] for start in starts)),
        "peak": megabytes(max(start["peak_bytes"] for start in starts)),
    }


def main() -> None:
    args = arguments()
    solvers.use_one_thread()
    earlier = {old["graph"]: old for old in report.load(args.peers_from, "peers")} if args.peers_from else {}
    if args.peers_from:
        if absent := [file.name for file in args.graphs if file.name not in earlier]:
            raise SystemExit(f"{args.peers_from} has no peers for {', '.join(absent)}")
    elif not solvers.cholmod_blas():
        raise SystemExit("CHOLMOD would run on the slow reference BLAS; install libopenblas0-pthread")

    results = []
    for file in args.graphs:
        results.append(benchmark(file, earlier.get(file.name), args))
        report.save(args, results)

    origin = " (peers NOT from the same run)" if args.peers_from else ""
    served = [result for result in results if "service" in result]
    runs = [(result, run) for result in served for run in result["service"]]
    peers = [peer_row(result, peer) for result in results for peer in result["peers"]]
    report.print_table(f"Peers, CPU time a pair, CHOLMOD on {results[0]['blas']}{origin}", peers)
    report.print_table(f"effres, one thread, time a pair{origin}", [query_row(*run) for run in runs])
    report.print_table(f"Start-up and memory{origin}", [startup_row(result) for result in served])
    report.finish(
        f"{r['graph']} at {run['epsilon']:g}: {fault}" for r, run in runs for fault in run["faults"]
    )


if __name__ == "__main__":
    main()
