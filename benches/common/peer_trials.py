"""Race the peers on one graph, each in a process of its own that ends when its CPU time runs out."""

import math
import multiprocessing
import resource
import signal
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

from common import solvers
from common.graphs import Ints, Matrix
from common.report import Json, duration, progress

# A peer's tolerance is fitted to this many pairs. More could only tighten it, and so slow the peer.
FITTED_PAIRS = 20
# A peer is out once its mean is this many times the leader's.
HOPELESS = 3
# A single solve may take this many times the leader's mean, since pairs differ.
PATIENCE = 10
# A set-up may take as long as this many of the leader's solves, or as these seconds if that is longer.
SET_UP_SOLVES = 100
SET_UP_SECONDS = 3
# A peer within this factor of the winner might win another time.
CLOSE = 1.25
# The timer counts in the kernel's ticks, and a first solve pays for page faults.
SHORTEST_LIMIT_SECONDS = 0.2
# A larger factor takes longer to read than iterating does. Refusing its memory stops CHOLMOD at once.
SET_UP_BYTES = 2**30
SET_UP_BYTES_AN_ENTRY = 200

# Sets a peer up, and gives it at each of its tolerances, loosest first. A direct peer has only None.
Settings = list[tuple[float | None, solvers.Resistance]]
SetUp = Callable[[Matrix], Settings]


def direct(method: Callable[[Matrix], solvers.Resistance]) -> SetUp:
    return lambda laplacian: [(None, method(laplacian))]


def iterative(precondition: Callable[[Matrix], Matrix]) -> SetUp:
    def set_up(laplacian: Matrix) -> Settings:
        solve_to = partial(solvers.conjugate_gradients, laplacian, preconditioner=precondition(laplacian))
        tolerances = [2 ** (-step / 2) for step in range(1, 64)]
        return [(tolerance, solvers.by_solving(laplacian, solve_to(tolerance))) for tolerance in tolerances]

    return set_up


# The likeliest winners come first, so that the others are soon out.
PEERS = {
    "CHOLMOD": direct(solvers.forward_substitution),
    "CG, approx-chol": iterative(solvers.approximate_cholesky),
    "CG, approx-chol split 2": iterative(partial(solvers.approximate_cholesky, split=2)),
    "CG, Jacobi": iterative(solvers.jacobi),
    "CG, PyAMG classical": iterative(partial(solvers.multigrid, method="ruge_stuben")),
    "CG, PyAMG aggregation": iterative(partial(solvers.multigrid, method="smoothed_aggregation")),
    "NetworKit": direct(solvers.networkit),
}


def fastest(results: list[Json], epsilon: float) -> Json | None:
    finished = [result for result in results if result["epsilon"] == epsilon and "out" not in result]
    return min(finished, key=lambda result: result["mean_seconds"], default=None)


def was_close(results: list[Json], name: str, epsilon: float) -> bool:
    """Whether a peer won at `epsilon` or nearly did. So did all, if nobody finished."""
    winner = fastest(results, epsilon)
    own = fastest([result for result in results if result["name"] == name], epsilon)
    return winner is None or (own is not None and own["mean_seconds"] <= CLOSE * winner["mean_seconds"])


@dataclass
class Race:
    """`truth` has the true values of the first pairs. `results` gets a row for each peer and epsilon."""

    laplacian: Matrix
    pairs: Ints
    truth: list[float]
    setup_seconds: float
    peer_seconds: float
    results: list[Json] = field(default_factory=list)

    def enter(self, name: str, epsilons: list[float]) -> None:
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        epsilons = sorted(epsilons, reverse=True)
        allowed = max(SET_UP_SECONDS, SET_UP_SOLVES * self.leading_seconds(epsilons[-1]))
        allowed = min(allowed, self.setup_seconds)
        child = context.Process(target=self.trial, args=(PEERS[name], allowed, epsilons, sender), daemon=True)
        child.start()
        sender.close()
        sent = list(received(receiver))
        child.join()

        set_up = sent.pop(0) if sent else {"out": f"over {duration(allowed)} to set up"}
        unfinished = {"out": set_up.get("out", "far behind after one solve")}
        if child.exitcode not in (0, -signal.SIGPROF):
            unfinished = {"out": f"failed with status {child.exitcode}"}
        for epsilon in epsilons:
            result: Json = {"name": name, "epsilon": epsilon} | set_up | (sent.pop(0) if sent else unfinished)
            self.results.append(result)
            progress(f"  {name} at {epsilon:g}: {result.get('out') or duration(result['mean_seconds'])}")

    def leading_seconds(self, epsilon: float) -> float:
        leader = fastest(self.results, epsilon)
        return leader["mean_seconds"] if leader else math.inf

    def trial(self, set_up: SetUp, seconds: float, epsilons: list[float], results: Connection) -> None:
        room = max(SET_UP_BYTES, SET_UP_BYTES_AN_ENTRY * self.laplacian.nnz)
        limit_memory(room)
        limit_time(seconds)
        start = time.process_time()
        try:
            settings = set_up(self.laplacian)
        except MemoryError:
            results.send({"out": f"over {room / 2**30:.2g} GiB to set up"})
            return
        results.send({"setup_seconds": time.process_time() - start})
        # One that trails at a loose epsilon may yet lead at the tightest.
        solve_limit = min(PATIENCE * self.leading_seconds(epsilons[-1]), self.setup_seconds)
        for epsilon in epsilons:
            results.send(self.fit(settings, epsilon, solve_limit) or self.time(*settings[0]))

    def fit(self, settings: Settings, epsilon: float, solve_limit: float) -> Json | None:
        """Drop the settings that miss `epsilon` on some pair, or say why the peer is out.

        Conjugate gradients approach a resistance from below, so tightening spoils no earlier pair.
        """
        seconds = 0.0
        for count, (pair, value) in enumerate(zip(self.pairs[:FITTED_PAIRS], self.truth, strict=False), 1):
            while settings:
                limit_time(solve_limit)
                (answer,), spent = solvers.answer_prefix(settings[0][1], pair[None], 0)
                if abs(answer / value - 1) <= epsilon:
                    break
                settings.pop(0)
            else:
                return {"out": "not accurate enough"}
            seconds += spent
            if count > 1 and seconds / count > HOPELESS * self.leading_seconds(epsilon):
                return {"out": f"behind, at {duration(seconds / count)} for {count} pairs"}
        return None

    def time(self, tolerance: float | None, resistance: solvers.Resistance) -> Json:
        signal.setitimer(signal.ITIMER_PROF, 0)
        answers, mean = solvers.answer_prefix(resistance, self.pairs, self.peer_seconds)
        return {"tolerance": tolerance, "pairs": len(answers), "mean_seconds": mean}


def received(connection: Connection) -> Iterator[Json]:
    try:
        while True:
            yield connection.recv()
    except EOFError:
        return


def limit_time(seconds: float) -> None:
    """The timer's signal has no handler, so it ends the process even inside a library's call."""
    signal.setitimer(signal.ITIMER_PROF, max(seconds, SHORTEST_LIMIT_SECONDS))


def limit_memory(more_bytes: int) -> None:
    mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (mapped + more_bytes, mapped + more_bytes))
