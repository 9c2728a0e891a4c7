"""The experiment of "Local Algorithms for Estimating Effective Resistance", on edges and on random pairs.

Each algorithm runs on one thread in three ways: with the paper's counts at epsilon = lambda = gamma = 0.1,
with adaptive sampling at epsilon = 0.1, and with no setting at all. The whole of it takes hours on a large
graph. To run it in pieces, give --json, --resume, and --only or --seconds.
"""

import argparse
import csv
import io
import json
import re
import resource
import subprocess
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from common import graphs, report, service
from common.report import Json

Pair = tuple[str, str]

WALKS = ["tp", "tpc", "mc", "mc2", "st"]
# The paper's counts are for a confidence of at least 2/3, so this repeats none of them.
PAPER: Json = {"sampling": "paper", "epsilon": 0.1, "confidence": 0.66, "timeout_ms": service.TIMEOUT_MS}
SERIES: Json = {**PAPER, "lambda": 0.1, "epsilon_mode": "absolute"}
TREES = "ust, paper"
# Each is named by its algorithm, and then its setting.
RUNS: dict[str, Json] = {
    "tp, paper": SERIES,
    "tpc, paper": SERIES,
    "mc, paper": {**PAPER, "gamma": 0.1},
    "mc2, paper": {**PAPER, "gamma": 0.1},
    "st, paper": PAPER,
    TREES: {},
    **{f"{name}, 10%": {"epsilon": 0.1} for name in WALKS},
    **{f"{name}, default": {} for name in [*WALKS, "exact", "auto"]},
}
LINE_STYLES = {"paper": "solid", "10%": "dashed", "default": "dotted"}
REFERENCE: Json = {"epsilon": 1e-4, "confidence": 0.999999, "timeout_ms": service.TIMEOUT_MS}
# Far more than the 1% of intervals that may miss at the default confidence.
MOST_MISSES = 0.03


def choose(file: graphs.GraphFile, args: argparse.Namespace) -> list[Json]:
    """The queries of each kind, with their true resistances and no run yet."""
    graph = graphs.read(file).largest_component()
    edges = np.column_stack(graph.adjacency.nonzero())
    chosen = {
        "edges": edges[np.random.default_rng(args.seed).integers(len(edges), size=args.queries)],
        "random pairs": graphs.random_pairs(graph.nodes, args.queries, args.seed),
    }
    results = []
    with service.serve([*file.arguments, *args.service_flags]) as server:
        for kind, numbers in chosen.items():
            pairs = [(graph.names[a], graph.names[b]) for a, b in numbers]
            truths = reference(server, pairs)
            results.append({"graph": file.name, "kind": kind, "pairs": pairs, "truths": truths, "runs": {}})
    return results


def reference(server: service.Service, pairs: list[Pair]) -> list[float]:
    chunks = [pairs[start : start + 100] for start in range(0, len(pairs), 100)]
    batches = [server.timed("/resistance/batch", {"pairs": chunk, **REFERENCE})[0] for chunk in chunks]
    replies = [reply for batch in batches for reply in batch["results"]]
    if not all(reply["converged"] for reply in replies):
        raise SystemExit("a reference value did not converge")
    return [reply["resistance"] for reply in replies]


def ask(server: service.Service, name: str, pairs: list[Pair], args: argparse.Namespace) -> list[Json]:
    """Replies for the pairs that fit the time. It stops at a refusal, which is then the last."""
    options = {"algorithm": name.split(",")[0], "seed": args.seed, **RUNS[name]}
    # Linux's name for the CPU clock of a process.
    clock = ~server.process.pid << 3 | 2
    stop = time.clock_gettime(clock) + args.seconds
    replies = []
    for source, target in pairs:
        start = time.clock_gettime(clock)
        request = {"source": source, "target": target, **options}
        reply = json.loads(server.exchange("/resistance", json.dumps(request).encode())[1])
        end = time.clock_gettime(clock)
        replies.append(reply)
        if "code" in reply:
            break
        # The one leaves out HTTP, and the other any time that went to other programs.
        reply["seconds"] = min(reply["work"]["compute_us"] / 1e6, end - start)
        if end > stop:
            break
    return replies


def spanning_trees(file: graphs.GraphFile, pairs: list[Pair], args: argparse.Namespace) -> list[Json]:
    """`ust` measures all edges at once, so each is given the whole time, as in the paper."""
    command = [service.binary(), "edges", *file.arguments, "--algorithm", "ust", "--seed", str(args.seed)]
    command += ["--trees", str(args.trees), "--threads", "1", "--index-memory", "0"]
    start = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - start
    rows = {frozenset(row[:2]): row[2:] for row in csv.reader(io.StringIO(output))}
    found = [[float(cell) for cell in rows[frozenset(pair)]] for pair in pairs]
    return [
        {"resistance": value, "lower": lower, "upper": upper, "seconds": seconds, "guarantee": "bounded"}
        for value, lower, upper in found
    ]


def pending(result: Json, args: argparse.Namespace) -> list[str]:
    """The runs that apply to this kind of query, are asked for, and are not finished."""
    names = []
    for name in RUNS:
        replies = result["runs"].get(name, [])
        applies = result["kind"] == "edges" or not name.startswith(("mc2", "ust"))
        is_finished = len(replies) == len(result["pairs"]) or is_refused(replies)
        if applies and not is_finished and args.only.search(f"{result['graph']}, {result['kind']}, {name}"):
            names.append(name)
    return names


def is_refused(replies: list[Json]) -> bool:
    return bool(replies) and "code" in replies[-1]


def experiment(file: graphs.GraphFile, results: list[Json], args: argparse.Namespace) -> None:
    """Carries on this graph's runs in `results`."""
    if not any(result["graph"] == file.name for result in results):
        results += choose(file, args)
        report.save(args, results)
    todo = [(own, name) for own in results if own["graph"] == file.name for name in pending(own, args)]
    if not todo:
        return
    with service.serve([*file.arguments, *args.service_flags], threads=1) as server:
        server.settle()
        for result, name in todo:
            report.progress(f"{file.name}, {result['kind']}, {name}")
            replies = result["runs"].setdefault(name, [])
            pairs = result["pairs"][len(replies) :]
            replies += spanning_trees(file, pairs, args) if name == TREES else ask(server, name, pairs, args)
            report.save(args, results)


def answers(result: Json, name: str) -> list[tuple[Json, float]]:
    """A run's replies, each with the truth."""
    both = zip(result["runs"].get(name, []), result["truths"], strict=False)
    return [(reply, truth) for reply, truth in both if "code" not in reply]


def times(result: Json, name: str) -> list[float]:
    return [reply["seconds"] for reply, _ in answers(result, name)]


def errors(result: Json, name: str) -> list[float]:
    return [abs(reply["resistance"] / truth - 1) for reply, truth in answers(result, name)]


def cell(result: Json, name: str) -> str:
    replies = result["runs"].get(name, [])
    if not replies:
        return ""
    if is_refused(replies):
        return f"`{replies[-1]['code']}`" + (f" at query {len(replies)}" if len(replies) > 1 else "")
    own_errors = errors(result, name)
    # A count that is fixed is judged as the paper judges it.
    if name.endswith("paper"):
        good = sum(error <= PAPER["epsilon"] for error in own_errors)
    else:
        good = sum(reply["converged"] for reply in replies)
    duration = report.duration(float(np.median(times(result, name))))
    return f"{duration}, {np.median(own_errors):.2%}, {good}/{len(replies)}"


def check_intervals(results: list[Json]) -> list[str]:
    """Prints how many of the intervals that assume nothing held, and names the runs that broke their word."""
    faults, all_missed, all_count = [], 0, 0
    slack = 1 + REFERENCE["epsilon"]
    for result in results:
        for name in result["runs"]:
            own = [both for both in answers(result, name) if both[0]["guarantee"] != "conditional"]
            missed = sum(
                not reply["lower"] / slack <= truth <= reply["upper"] * slack for reply, truth in own
            )
            all_missed += missed
            all_count += len(own)
            if "confidence" not in RUNS[name] and missed > 1 + MOST_MISSES * len(own):
                faults.append(f"{result['graph']}, {result['kind']}, {name}: {missed} intervals missed")
    print(f"Of {all_count} intervals that were not conditional, {all_missed} missed.")
    return faults


def plot(results: list[Json]) -> Figure:
    """Each run's times and errors in increasing order, as the paper draws them."""
    figure = Figure(figsize=(3.2 * len(results), 7), layout="constrained")
    grid = figure.subplots(2, len(results), sharex=True, sharey="row", squeeze=False)
    colours = {name: f"C{index}" for index, name in enumerate([*WALKS, "ust", "exact", "auto"])}
    for result, (above, below) in zip(results, grid.T, strict=True):
        for name in result["runs"]:
            algorithm, setting = name.split(", ")
            for axes, values in ((above, times(result, name)), (below, errors(result, name))):
                shares = (np.arange(len(values)) + 0.5) / max(len(values), 1)
                axes.semilogy(shares, np.sort(values), ls=LINE_STYLES[setting], color=colours[algorithm])
        above.set_title(f"{result['graph']}, {result['kind']}")
        above.yaxis.set_major_formatter(EngFormatter("s"))
        below.axhline(PAPER["epsilon"], color="black", linewidth=0.6)
        below.set(xlabel="share of queries", ylim=(REFERENCE["epsilon"], 10))
    grid[0, 0].set_ylabel("time a query")
    grid[1, 0].set_ylabel("relative error")
    keys = [Line2D([], [], color=colour, label=name) for name, colour in colours.items()]
    keys += [Line2D([], [], color="black", ls=style, label=name) for name, style in LINE_STYLES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("graphs", nargs="+", type=graphs.graph_file, help=graphs.GRAPH_HELP)
    parser.add_argument("--queries", type=int, default=1000, help="of each kind (%(default)s)")
    parser.add_argument("--trees", type=int, default=10_000, help="for ust (%(default)s)")
    parser.add_argument(
        "--seconds", type=float, default=np.inf, help="stop each run after this much CPU time"
    )
    parser.add_argument(
        "--only", type=re.compile, default="", help='runs to match, as in "dblp, edges, tp, 10%%"'
    )
    parser.add_argument("--resume", action="store_true", help="carry on from what --json holds")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw time and error here")
    args = report.parse(parser)
    if args.resume and not args.json:
        parser.error("--resume needs --json")
    results = report.load(args.json, "paper") if args.resume and args.json.exists() else []
    for file in args.graphs:
        experiment(file, results, args)
    rows = [
        {"run": name, **{f"{result['graph']}, {result['kind']}": cell(result, name) for result in results}}
        for name in RUNS
    ]
    report.print_table(
        "Median time, median error, and queries converged (paper: within 10%) of those run", rows
    )
    if args.plots:
        plot(results).savefig(args.plots / "paper-experiment.png", dpi=90)
    report.finish(check_intervals(results))


if __name__ == "__main__":
    main()
