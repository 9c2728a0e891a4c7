"""Offer the service several times what it can do, on loopback, and see that it stays well.

Three loads follow one another: slow pairs at the service's own pace, which finds its capacity; the same
pairs from many more connections than it admits; and 64 walk requests of twenty seconds each. Meanwhile
probes and ordinary pairs are timed, and memory is sampled.
"""

import argparse
import contextlib
import http.client
import itertools
import json
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from common import graphs, report, wrk
from common.report import Json, duration, megabytes
from common.service import HOST, Service, serve

WALKS = 64
WALK_MS = 20_000
PROMPT_SECONDS = 0.25
MOST_GROWTH = 1.1


def watch(service: Service, pairs: Iterator[Json], is_over: Callable[[], bool]) -> Json:
    times: dict[str, list[float]] = {"probe": [], "pair": []}
    memory = []
    while not is_over():
        times["probe"] += [service.timed(path)[1] for path in ("/healthz", "/readyz")]
        times["pair"].append(service.timed("/resistance", next(pairs))[1])
        memory.append(service.footprint()["resident_bytes"])
        time.sleep(0.01)
    half = len(memory) // 2
    return {
        "worst_probe_seconds": max(times["probe"]),
        "median_pair_seconds": float(np.median(times["pair"])),
        "worst_pair_seconds": max(times["pair"]),
        "resident_bytes": [max(memory[:half]), max(memory[half:])],
    }


def after(seconds: float) -> Callable[[], bool]:
    end = time.perf_counter() + seconds
    return lambda: time.perf_counter() > end


def under_pairs(service: Service, pairs: Iterator[Json], slow: list[Json], load: wrk.Load) -> Json:
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(wrk.run, f"{service.url}/resistance", slow, load)
        return watch(service, pairs, running.done) | running.result()


def under_walks(service: Service, pairs: Iterator[Json], seconds: float) -> Json:
    """The callers hang up at the end, which must stop their walks."""
    with contextlib.ExitStack() as stack:
        for _ in range(WALKS):
            caller = http.client.HTTPConnection(HOST, service.connection.port)
            stack.callback(caller.close)
            request = next(pairs) | {"epsilon": 1e-6, "timeout_ms": WALK_MS}
            caller.request("POST", "/resistance/mc", json.dumps(request))
        return watch(service, pairs, after(min(seconds, WALK_MS / 2000)))


def benchmark(args: argparse.Namespace) -> dict[str, Json]:
    graph = graphs.read(args.graph).largest_component()
    named = graph.names[graphs.random_pairs(graph.nodes, 20_000, args.seed)]
    bodies = [{"source": source, "target": target} for source, target in named]
    slow, pairs = [body | {"epsilon": args.epsilon} for body in bodies], itertools.cycle(bodies[::-1])
    own_pace = wrk.Load(2 * len(os.sched_getaffinity(0)), args.seconds, counts_statuses=True)
    too_much = wrk.Load(args.connections, args.seconds, counts_statuses=True)
    with serve([*args.graph.arguments, *args.service_flags]) as service:
        service.settle()
        return {
            "idle": watch(service, pairs, after(1)),
            "at capacity": under_pairs(service, pairs, slow, own_pace),
            "overloaded": under_pairs(service, pairs, slow, too_much),
            "the second after": watch(service, pairs, after(1)),
            f"{WALKS} walks pending": under_walks(service, pairs, args.seconds),
            "after they hang up": watch(service, pairs, after(1)),
        }


def row(name: str, phase: Json) -> Json:
    statuses = phase.get("statuses", {})
    return {
        "load": name,
        "requests a second": f"{phase['rate']:,.0f}" if statuses else "",
        "replies": ", ".join(f"{status}: {count:,}" for status, count in sorted(statuses.items())),
        "slowest probe": duration(phase["worst_probe_seconds"]),
        "ordinary pair, median": duration(phase["median_pair_seconds"]),
        "slowest": duration(phase["worst_pair_seconds"]),
        "resident, by halves": ", ".join(map(megabytes, phase["resident_bytes"])),
    }


def faults(phases: dict[str, Json]) -> Iterator[str]:
    for name, phase in phases.items():
        if phase.get("lost") or set(phase.get("statuses", ())) - {"200", "429"}:
            yield f"{name}: {phase['lost']} requests were lost, and the replies were {phase['statuses']}"
        if max(phase["worst_probe_seconds"], phase["worst_pair_seconds"]) > PROMPT_SECONDS:
            yield f"{name}: a probe or an ordinary pair took over {duration(PROMPT_SECONDS)}"
    first, second = phases["overloaded"]["resident_bytes"]
    if second > MOST_GROWTH * first:
        yield "memory kept growing under load"
    if "429" not in phases["overloaded"]["statuses"]:
        yield "the load was not beyond capacity; raise --connections or lower --epsilon"


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graph", type=graphs.graph_file, help=graphs.GRAPH_HELP)
    add("--seconds", type=wrk.seconds, default=10, help="length of each load (%(default)s)")
    add("--connections", type=int, default=300, help="connections of the overload (%(default)s)")
    add("--epsilon", type=float, default=1e-5, help="what makes the slow pairs slow (%(default)s)")
    args = report.parse(parser)
    phases = benchmark(args)
    report.save(args, [{"load": name, **phase} for name, phase in phases.items()])
    report.print_table(args.graph.name, [row(name, phase) for name, phase in phases.items()])
    report.finish(faults(phases))


if __name__ == "__main__":
    main()
