"""What the tools share at their edges: the command line, Markdown tables and JSON files."""

import argparse
import json
import math
import os
import platform
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def command_line(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description,
        epilog="Arguments after `--` go to `effres serve`, as in `-- --factor-flops 0`.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the results here")
    parser.add_argument("--seed", type=int, default=1, help="seed of the random choices (%(default)s)")
    return parser


def parse(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """The tool's own arguments, with those after `--` as `service_flags`."""
    words = sys.argv[1:]
    cut = words.index("--") if "--" in words else len(words)
    args = parser.parse_args(words[:cut])
    args.service_flags = words[cut + 1 :]
    return args


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{figure(seconds * 1e6)} µs"
    return f"{figure(seconds * 1e3)} ms" if seconds < 1 else f"{figure(seconds)} s"


def megabytes(count: int) -> str:
    return f"{figure(count / 1e6)} MB"


def times(ratio: float) -> str:
    return f"{figure(ratio)}\N{MULTIPLICATION SIGN}"


def print_table(title: str, rows: Sequence[Json]) -> None:
    """Print rows as Markdown, with their keys as the header."""
    if not rows:
        return
    header = list(dict.fromkeys(key for row in rows for key in row))
    lines = [header, ["---"] * len(header), *([str(row.get(key, "")) for key in header] for row in rows)]
    print(f"{title}\n")
    for line in lines:
        print("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |")
    print(flush=True)


def hardware() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    cores = len(os.sched_getaffinity(0))
    return f"{model[1] if model else platform.machine()}, {cores} cores, {memory / 2**30:.0f} GiB"


def save(args: argparse.Namespace, results: Sequence[Json]) -> None:
    """Write `--json`."""
    if args.json:
        document = {
            "tool": Path(sys.argv[0]).stem,
            "hardware": hardware(),
            "seed": args.seed,
            "service_flags": args.service_flags,
            "results": results,
        }
        args.json.write_text(json.dumps(document, indent=1) + "\n")


def each(
    cases: Iterable[Any], benchmark: Callable[[Any, argparse.Namespace], Json], args: argparse.Namespace
) -> list[Json]:
    """Run a benchmark on each case, and save as it goes, so that a stopped run keeps what it has."""
    results = []
    for case in cases:
        results.append(benchmark(case, args))
        save(args, results)
    return results


def race(ways: dict[str, Callable[[], object]], rounds: int) -> Json:
    """Each way's least wall time. They take turns, since the machine's speed drifts."""
    seconds = dict.fromkeys(ways, math.inf)
    for name, way in [*ways.items()] * rounds:
        start = time.perf_counter()
        way()
        seconds[name] = min(seconds[name], time.perf_counter() - start)
    return seconds


def load(path: Path, tool: str) -> list[Json]:
    """The results that `tool` saved."""
    document = json.loads(path.read_text())
    if document.get("tool") != tool:
        raise SystemExit(f"{path} was not written by `{tool}`")
    return list(document["results"])


def finish(faults: Iterable[str] = ()) -> None:
    """Name the hardware, and fail the run if a check did."""
    print(f"Hardware: {hardware()}.")
    if message := "\n".join(f"FAILED: {fault}" for fault in faults):
        raise SystemExit(message)
