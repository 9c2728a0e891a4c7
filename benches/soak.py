"""Ten minutes of mixed routes on loopback, with reloads and callers who leave.

Two random rating graphs take turns in the served file. Each resistance is checked against a dense
inverse of the graph that its reply names, and each recommendation against the idle service's. The run
fails on a wrong answer, on any status but 200 and 429, and if memory or open files grow.
"""

import argparse
import contextlib
import http.client
import json
import os
import random
import signal
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from common import report
from common.report import Json, megabytes
from common.service import HOST, Service, serve

USERS, ITEMS, RATINGS_EACH = 600, 400, 12
NAMES = [f"user:{user}" for user in range(USERS)] + [f"item:{item}" for item in range(ITEMS)]
NUMBERS = {name: number for number, name in enumerate(NAMES)}
CALLERS = 4
LONGEST_SECONDS = 3600
# So high that no interval of a whole run should miss.
SURE = {"confidence": 1 - 1e-9}
# The dense inverse's own error.
ROUNDING = 1e-9
MOST_MEMORY_GROWTH = 1.1


class Graph:
    """Ratings, with what the service should say about them."""

    def __init__(self, seed: int) -> None:
        draw = random.Random(seed)
        laplacian = np.zeros((len(NAMES), len(NAMES)))
        self.text = "user,item,weight\n"
        for user in range(USERS):
            # These two make the graph connected.
            ring = {user % ITEMS, (user + 1) % ITEMS}
            for item in sorted(ring.union(draw.sample(range(ITEMS), RATINGS_EACH))):
                weight = draw.randint(1, 5)
                self.text += f"{user},{item},{weight}\n"
                laplacian[user, USERS + item] = laplacian[USERS + item, user] = -weight
        laplacian -= np.diag(laplacian.sum(axis=1))
        inverse = np.linalg.inv(laplacian + 1 / len(NAMES))
        self.resistances = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
        self.recommended: dict[str, list[Json]] = {}

    def write(self, path: Path) -> None:
        aside = path.with_suffix(".aside")
        aside.write_text(self.text)
        aside.replace(path)

    def holds(self, source: str, target: str, answer: Json) -> bool:
        truth = self.resistances[NUMBERS[source], NUMBERS[target]]
        return bool(answer["lower"] - ROUNDING <= truth <= answer["upper"] + ROUNDING)


class UnwantedStatusError(Exception):
    pass


@dataclass
class Caller:
    """Each kind of call says whether its answer was right."""

    port: int
    # By `graph_version`.
    graphs: dict[str, Graph]
    draw: random.Random
    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.connection = http.client.HTTPConnection(HOST, self.port, timeout=60)

    def post(self, path: str, request: Json) -> Json:
        self.connection.request("POST", path, json.dumps(request))
        response = self.connection.getresponse()
        body = response.read()
        if response.status != 200:
            raise UnwantedStatusError(response.status)
        return dict(json.loads(body))

    def is_right_pair(self, pair: list[str], reply: Json) -> bool:
        return self.graphs[reply["graph_version"]].holds(pair[0], pair[1], reply)

    def is_right_list(self, user: str, reply: Json) -> bool:
        return bool(reply["results"] == self.graphs[reply["graph_version"]].recommended[user])

    def pair(self) -> bool:
        pair = self.draw.sample(NAMES, 2)
        algorithm = self.draw.choice(["auto", "exact", "push"])
        reply = self.post(f"/resistance/{algorithm}", {"source": pair[0], "target": pair[1], **SURE})
        return reply["converged"] and self.is_right_pair(pair, reply)

    def walk(self) -> bool:
        pair = self.draw.sample(NAMES, 2)
        reply = self.post("/resistance/mc", {"source": pair[0], "target": pair[1], "timeout_ms": 20, **SURE})
        return self.is_right_pair(pair, reply)

    def batch(self) -> bool:
        pairs = [self.draw.sample(NAMES, 2) for _ in range(self.draw.randint(1, 1000))]
        replies = self.post("/resistance/batch", {"pairs": pairs, **SURE})["results"]
        return all(self.is_right_pair(pair, reply) for pair, reply in zip(pairs, replies, strict=True))

    def nearest(self) -> bool:
        source, k, epsilon = self.draw.choice(NAMES), 10, 0.01
        reply = self.post("/nearest", {"source": source, "k": k, "epsilon": epsilon, **SURE})
        graph, results = self.graphs[reply["graph_version"]], reply["results"]
        # The source itself comes first, at 0.
        last = np.sort(graph.resistances[NUMBERS[source]])[k]
        is_nearest = len(results) == k and results[-1]["lower"] <= last * (1 + 2 * epsilon)
        return is_nearest and all(graph.holds(source, result["node"], result) for result in results)

    def matrix(self) -> bool:
        nodes = self.draw.sample(NAMES, 30)
        reply = self.post("/resistance/matrix", {"sources": nodes, **SURE})
        numbers = [NUMBERS[node] for node in nodes]
        truth = self.graphs[reply["graph_version"]].resistances[np.ix_(numbers, numbers)]
        is_inside = (reply["lower"] <= truth + ROUNDING) & (truth - ROUNDING <= reply["upper"])
        return bool(reply["converged"] and is_inside.all())

    def flow(self) -> bool:
        pair = self.draw.sample(NAMES, 2)
        reply = self.post("/flow", {"source": pair[0], "target": pair[1], **SURE})
        return reply["converged"] and self.is_right_pair(pair, reply)

    def recommend(self) -> bool:
        user = self.draw.choice(NAMES[:USERS])
        return self.is_right_list(user, self.post("/recommend", {"source": user}))

    def recommend_batch(self) -> bool:
        users = self.draw.sample(NAMES[:USERS], 20)
        replies = self.post("/recommend/batch", {"requests": [{"source": user} for user in users]})["results"]
        return all(self.is_right_list(user, reply) for user, reply in zip(users, replies, strict=True))

    def leave(self) -> bool:
        source, target = self.draw.sample(NAMES, 2)
        endless = {"source": source, "target": target, "epsilon": 1e-9, "timeout_ms": 60_000}
        with contextlib.closing(http.client.HTTPConnection(HOST, self.port)) as connection:
            connection.request("POST", "/resistance/mc", json.dumps(endless))
            time.sleep(self.draw.uniform(0, 0.02))
        return True

    def run(self, end: float, pause: float) -> None:
        weights: dict[Callable[[], bool], int] = {
            self.pair: 50,
            self.recommend: 30,
            self.nearest: 6,
            self.leave: 6,
            self.walk: 4,
            self.batch: 2,
            self.matrix: 2,
            self.flow: 2,
            self.recommend_batch: 2,
        }
        while time.monotonic() < end:
            [call] = self.draw.choices(list(weights), list(weights.values()))
            try:
                outcome = "right" if call() else "wrong"
            except UnwantedStatusError as status:
                outcome = str(status)
            except (OSError, http.client.HTTPException):
                self.connection.close()
                outcome = "lost"
            self.outcomes[call.__name__, outcome] += 1
            time.sleep(pause)


def reload(service: Service, graph: Graph, path: Path) -> str:
    """Serves `graph`, which must not be the one being served, and gives its version."""
    before = service.describe()["graph_version"]
    graph.write(path)
    service.process.send_signal(signal.SIGHUP)
    for _ in range(600):
        if (version := service.describe()["graph_version"]) != before:
            return str(version)
        time.sleep(0.1)
    raise SystemExit("a reload did not end within a minute")


def soak(service: Service, graphs: list[Graph], path: Path, args: argparse.Namespace) -> Json:
    versions = {}
    for graph in graphs:
        versions[reload(service, graph, path)] = graph
        for user in NAMES[:USERS]:
            graph.recommended[user] = service.timed("/recommend", {"source": user})[0]["results"]

    port, end = service.connection.port, time.monotonic() + args.seconds
    callers = [Caller(port, versions, random.Random(f"{args.seed} {number}")) for number in range(CALLERS)]
    memory: list[int] = []
    files: list[int] = []
    with ThreadPoolExecutor(CALLERS) as pool:
        running = [pool.submit(caller.run, end, CALLERS / args.rate) for caller in callers]
        while time.monotonic() < end:
            reload(service, graphs[len(memory) % 2], path)
            time.sleep(args.reload_seconds)
            memory.append(service.footprint()["resident_bytes"])
            files.append(len(os.listdir(f"/proc/{service.process.pid}/fd")))
        for each in running:
            each.result()
    calls: dict[str, Counter[str]] = {}
    for caller in callers:
        for (call, outcome), count in caller.outcomes.items():
            calls.setdefault(call, Counter())[outcome] += count
    return {
        "calls": calls,
        "reloads": len(memory),
        "resident_bytes": fifths(memory),
        "open_files": fifths(files),
    }


def fifths(samples: list[int]) -> list[int]:
    """The median of each fifth of the run."""
    if len(samples) < 5:
        raise SystemExit("the run was too short for five reloads; raise --seconds")
    return [statistics.median_high(map(int, part)) for part in np.array_split(samples, 5)]


def faults(result: Json) -> Iterator[str]:
    for call, outcomes in result["calls"].items():
        if set(outcomes) - {"right", "429"} or not outcomes["right"]:
            yield f"{call}: {dict(outcomes)}"
    # In the first fifth, each thread is still growing its buffers.
    if result["resident_bytes"][-1] > MOST_MEMORY_GROWTH * result["resident_bytes"][1]:
        yield "memory kept growing"
    if result["open_files"][-1] > result["open_files"][1] + CALLERS:
        yield "open files kept growing"


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("--seconds", type=float, default=600, help="length of the run (%(default)s)")
    add("--rate", type=float, default=100, help="the most requests a second (%(default)s)")
    add("--reload-seconds", type=float, default=3, help="pause between reloads (%(default)s)")
    args = report.parse(parser)
    if not 0 < args.seconds <= LONGEST_SECONDS or args.rate <= 0:
        parser.error(f"--rate must be positive, and --seconds from 1 to {LONGEST_SECONDS}")

    graphs = [Graph(args.seed), Graph(args.seed + 1)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ratings.csv")
        graphs[1].write(path)
        with serve([str(path), "--bipartite", *args.service_flags]) as service:
            result = soak(service, graphs, path, args)
    report.save(args, [result])
    report.print_table(
        "Calls", [{"call": call, **outcomes} for call, outcomes in sorted(result["calls"].items())]
    )
    rows = [
        {"fifth": number, "resident": megabytes(resident), "open files": files}
        for number, resident, files in zip(
            range(1, 6), result["resident_bytes"], result["open_files"], strict=True
        )
    ]
    report.print_table(f"Through {result['reloads']} reloads", rows)
    report.finish(faults(result))


if __name__ == "__main__":
    main()
