"""Time pairs through /resistance/batch, and check the replies."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import stats

from common.report import Json, duration
from common.service import TIMEOUT_MS, Service

Pairs = list[list[str]]

WARM_UP_PAIRS = 2_000
LARGEST_BATCH = 5_000
BATCH_SECONDS = 0.25
CONFIDENCE = 0.99
# The relative error allowed to a reference value.
ROUNDING = 1e-9


@dataclass
class Run:
    epsilon: float
    replies: list[Json] = field(default_factory=list)
    seconds: float = 0.0

    @property
    def mean_seconds(self) -> float:
        return self.seconds / len(self.replies)

    def summary(self) -> Json:
        """The mean is wall time at the client; the quantiles are the service's own compute times."""
        compute = np.array([reply["work"]["compute_us"] for reply in self.replies]) / 1e6
        return {
            "epsilon": self.epsilon,
            "pairs": len(self.replies),
            "mean_seconds": self.mean_seconds,
            "mean_compute_seconds": float(compute.mean()),
            "median_seconds": float(np.median(compute)),
            "p99_seconds": float(np.quantile(compute, 0.99)),
            "unconverged": sum(not reply["converged"] for reply in self.replies),
        }


def ask(service: Service, pairs: Pairs, epsilon: float, seconds: float, size: int = 2) -> Run:
    """Ask a prefix of `pairs` for about `seconds`, in batches that start at `size` and adapt."""
    run = Run(epsilon)
    options = {"epsilon": epsilon, "confidence": CONFIDENCE, "timeout_ms": TIMEOUT_MS}
    while len(run.replies) < len(pairs) and run.seconds < seconds:
        batch = pairs[len(run.replies) :][:size]
        body, elapsed = service.timed("/resistance/batch", {"pairs": batch, **options})
        for pair, reply in zip(batch, body["results"], strict=True):
            if [reply.get("source"), reply.get("target")] != pair or not reply["connected"]:
                raise SystemExit(f"the connected pair {pair} got {reply}")
        run.replies += body["results"]
        run.seconds += elapsed
        size = min(4 * size, batch_size(run))
    return run


def batch_size(run: Run) -> int:
    return min(max(int(BATCH_SECONDS / run.mean_seconds), 2), LARGEST_BATCH)


def measure(service: Service, pairs: Pairs, epsilon: float, seconds: float, most: int | None = None) -> Run:
    """Warm up on the last of `pairs`, then time up to `most` from the first. No pair is asked twice."""
    cut = len(pairs) - min(WARM_UP_PAIRS, len(pairs) // 2)
    warm_up = ask(service, pairs[cut:], epsilon, seconds / 8)
    return ask(service, pairs[:cut][:most], epsilon, seconds, batch_size(warm_up))


def holds(reply: Json, truth: float) -> bool:
    return bool(reply["lower"] <= truth * (1 + ROUNDING) and truth * (1 - ROUNDING) <= reply["upper"])


def coherent(reply: Json, epsilon: float) -> bool:
    """Whether the estimate is in its interval and, if converged, within `epsilon` of all of it."""
    lower, estimate, upper = reply["lower"], reply["resistance"], reply["upper"]
    allowed = epsilon * (1 + 1e-6)
    close = estimate <= lower * (1 + allowed) and estimate >= upper * (1 - allowed)
    return bool(lower <= estimate <= upper and (close or not reply["converged"]))


def too_many(missed: int, checked: int) -> bool:
    """Whether honest intervals would miss this often in under one run of a thousand."""
    return bool(stats.binom.sf(missed - 1, checked, 1 - CONFIDENCE) < 1e-3)


def check(run: Run, compared: Sequence[tuple[Json, float]]) -> Json:
    """Check all of the run's replies against their own claims, and `compared` against true values."""
    missed = [reply for reply, truth in compared if not holds(reply, truth)]
    faults = []
    if incoherent := [reply for reply in run.replies if not coherent(reply, run.epsilon)]:
        faults.append(f"{len(incoherent)} replies contradict their intervals, such as {incoherent[0]}")
    if exact := [reply for reply in missed if reply["guarantee"] == "exact"]:
        faults.append(f"{len(exact)} exact replies miss the true value, such as {exact[0]}")
    elif too_many(len(missed), len(compared)):
        faults.append(f"{len(missed)} of {len(compared)} intervals miss the true value, such as {missed[0]}")
    return {
        "checked": len(compared),
        "missed": len(missed),
        "worst_error": max((abs(reply["resistance"] / truth - 1) for reply, truth in compared), default=None),
        "faults": faults,
    }


def columns(result: Json) -> Json:
    """The table cells for a run's summary and its check."""
    return {
        "pairs": f"{result['pairs']:,}",
        "mean": duration(result["mean_seconds"]),
        "median": duration(result["median_seconds"]),
        "p99": duration(result["p99_seconds"]),
        "converged": f"{1 - result['unconverged'] / result['pairs']:.2%}",
        "intervals held": f"{result['checked'] - result['missed']} of {result['checked']}",
    }
