"""Draw time against epsilon from the JSON of `peers`, and time against size from that of `scale`."""

import argparse
import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from common import report
from common.report import Json

COLUMNS = 4


def against_epsilon(results: list[Json]) -> Figure:
    results = [result for result in results if "service" in result]
    if not results:
        raise SystemExit("the file has only peers, and no times of the service")
    columns = min(COLUMNS, len(results))
    rows = math.ceil(len(results) / columns)
    figure = Figure(figsize=(max(2.6 * columns, 6), 2.6 * rows + 0.5), layout="constrained")
    for index, result in enumerate(results):
        axes = figure.add_subplot(rows, columns, index + 1, title=result["graph"], xlabel="epsilon")
        runs = sorted(result["service"], key=lambda run: run["epsilon"])
        for key, label, style in (
            ("mean_seconds", "effres, mean", "o-C0"),
            ("p99_seconds", "effres, p99", ":C0"),
            ("peer_seconds", "fastest peer", "s-C1"),
        ):
            axes.loglog(
                [run["epsilon"] for run in runs], [run.get(key, math.nan) for run in runs], style, label=label
            )
        axes.invert_xaxis()
    figure.supylabel("time a pair, one thread")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    for axes in figure.axes:
        axes.yaxis.set_major_formatter(EngFormatter("s"))
    return figure


def against_size(results: list[Json]) -> Figure:
    """Graphs of the social kind are joined by lines; grids and cycles are left to the table."""
    social = sorted((r for r in results if r["graph"].startswith("social:")), key=lambda r: r["edges"])
    if not social:
        raise SystemExit("the file has no social graph")
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    panels = [
        (
            "Compute time a pair",
            "s",
            {"median_seconds": "median", "mean_compute_seconds": "mean", "p99_seconds": "p99"},
        ),
        ("Start-up", "s", {"ready_seconds": "time to ready"}),
        ("Memory", "B", {"resident_bytes": "resident", "peak_bytes": "peak"}),
    ]
    for index, (title, unit, series) in enumerate(panels):
        axes = figure.add_subplot(1, len(panels), index + 1, title=title, xlabel="edges")
        for key, label in series.items():
            axes.loglog([r["edges"] for r in social], [r[key] for r in social], "o-", label=label)
        axes.xaxis.set_major_formatter(EngFormatter())
        axes.yaxis.set_major_formatter(EngFormatter(unit))
        axes.legend()
    return figure


def write(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        # Whole decades, so that every axis has labelled ticks.
        low, high = axes.get_ylim()
        axes.set_ylim(10 ** math.floor(math.log10(low)), 10 ** math.ceil(math.log10(high)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", type=Path, default=[], metavar="JSON", help="for epsilon.png")
    parser.add_argument("--scale", nargs="+", type=Path, default=[], metavar="JSON", help="for size.png")
    parser.add_argument("--output", type=Path, default=Path(), metavar="DIR", help="where the PNG files go")
    args = parser.parse_args()
    if not args.peers and not args.scale:
        parser.error("give --peers, --scale or both")
    for paths, tool, draw, name in (
        (args.peers, "peers", against_epsilon, "epsilon.png"),
        (args.scale, "scale", against_size, "size.png"),
    ):
        if paths:
            write(draw([result for path in paths for result in report.load(path, tool)]), args.output / name)


if __name__ == "__main__":
    main()
