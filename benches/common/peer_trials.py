"""Time each peer on one graph, in a process of its own that ends when its CPU time runs out."""

import multiprocessing
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection

from common import solvers
from common.graphs import Ints, Matrix
from common.report import Json, duration, progress

TOLERANCES = [0.1, 0.03, solvers.USUAL_TOLERANCE, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6, 1e-7]

# Sets a peer up. Gives its answer, and a tight one if its set-up makes that cheap.
SetUp = Callable[[Matrix], tuple[solvers.Resistance, solvers.Resistance | None]]


def set_up_cholmod(laplacian: Matrix) -> tuple[solvers.Resistance, solvers.Resistance]:
    solve = solvers.cholmod(laplacian)
    return solvers.by_solving(laplacian, solve), solvers.reference(laplacian, solve)


def set_up_networkit(laplacian: Matrix) -> tuple[solvers.Resistance, None]:
    return solvers.networkit(laplacian), None


def set_up_cg(tolerance: float, laplacian: Matrix) -> tuple[solvers.Resistance, None]:
    return solvers.by_solving(laplacian, solvers.conjugate_gradients(laplacian, tolerance)), None


def counts_at(peer: Json, epsilon: float) -> bool:
    """Whether every checked answer was within `epsilon`.

    From 1% up, CG at its usual tolerance counts whatever its error; looser CG counts only above 1%.
    """
    usual = solvers.USUAL_TOLERANCE
    tolerance = peer.get("tolerance", 0)
    if "stopped" in peer or epsilon <= usual < tolerance:
        return False
    return bool(peer["worst_error"] <= epsilon or tolerance == usual <= epsilon)


def fastest(peers: list[Json], epsilon: float) -> Json | None:
    counted = [peer for peer in peers if counts_at(peer, epsilon)]
    return min(counted, key=lambda peer: peer["mean_seconds"], default=None)


@dataclass(frozen=True)
class Trials:
    laplacian: Matrix
    pairs: Ints
    setup_seconds: float
    peer_seconds: float
    check_seconds: float

    def run(self, epsilons: list[float]) -> tuple[list[Json], list[float]]:
        """The peers' results, and the true values of a prefix of the pairs."""
        factored = self.isolated("CHOLMOD", set_up_cholmod, self.setup_seconds)
        truth: list[float] = factored.pop("truth", [])
        if not truth:
            tight = solvers.reference(self.laplacian)
            truth, _ = solvers.answer_prefix(tight, self.pairs, self.check_seconds)
        peers = [graded(factored, truth)]

        def patience() -> float:
            # A peer ten times slower than one that serves every epsilon is not worth waiting for.
            best = fastest(peers, min(epsilons))
            return float(10 * best["mean_seconds"]) if best else self.setup_seconds

        peers.append(graded(self.isolated("NetworKit", set_up_networkit, patience()), truth))
        for tolerance in TOLERANCES:
            if max(epsilons) <= solvers.USUAL_TOLERANCE < tolerance:
                continue
            peer = self.isolated(f"SciPy CG {tolerance:g}", partial(set_up_cg, tolerance), patience())
            peers.append(graded(peer | {"tolerance": tolerance}, truth))
            best = fastest(peers, min(epsilons))
            no_gain_ahead = "stopped" in peer or (best and best["mean_seconds"] <= peer["mean_seconds"])
            if tolerance <= solvers.USUAL_TOLERANCE and no_gain_ahead:
                break
        return peers, truth

    def isolated(self, name: str, set_up: SetUp, patience: float) -> Json:
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        solve_limit = 2 * self.peer_seconds + patience
        child = context.Process(target=self.trial, args=(set_up, solve_limit, sender), daemon=True)
        child.start()
        sender.close()
        peer: Json = {"name": name}
        try:
            while True:
                peer |= receiver.recv()
        except EOFError:
            child.join()
        if "mean_seconds" not in peer:
            if child.exitcode != -signal.SIGPROF:
                peer["stopped"] = f"failed with status {child.exitcode}"
            elif "setup_seconds" in peer:
                peer["stopped"] = f"cut off: over {duration(solve_limit - self.peer_seconds)} for a pair"
            else:
                peer["stopped"] = f"cut off: over {duration(self.setup_seconds)} to set up"
        progress(f"  {name}: {peer.get('stopped') or duration(peer['mean_seconds'])}")
        return peer

    def trial(self, set_up: SetUp, solve_limit: float, results: Connection) -> None:
        # The timer's signal has no handler, so it ends the process even inside a library's call.
        signal.setitimer(signal.ITIMER_PROF, self.setup_seconds)
        start = time.thread_time()
        resistance, tight = set_up(self.laplacian)
        results.send({"setup_seconds": time.thread_time() - start})

        signal.setitimer(signal.ITIMER_PROF, solve_limit)
        solvers.answer_prefix(resistance, self.pairs[-1:], 0)
        signal.setitimer(signal.ITIMER_PROF, solve_limit)
        answers, mean = solvers.answer_prefix(resistance, self.pairs, self.peer_seconds)
        signal.setitimer(signal.ITIMER_PROF, 0)
        results.send({"answers": answers, "pairs": len(answers), "mean_seconds": mean})
        if tight:
            results.send({"truth": solvers.answer_prefix(tight, self.pairs, self.check_seconds)[0]})


def graded(peer: Json, truth: list[float]) -> Json:
    """Replace a peer's answers by their worst relative error."""
    errors = [abs(answer / value - 1) for answer, value in zip(peer.pop("answers", []), truth, strict=False)]
    return peer | {"checked": len(errors), "worst_error": max(errors, default=None)}
