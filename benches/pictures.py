"""Draw the pictures of docs/network.md, from the output of the commands on that page's own graph."""

import csv
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.pyplot as plt

from common import report, service

DOCS = Path(__file__).resolve().parents[1] / "docs"
PLACES = {
    "Ash": (0, 1),
    "Birch": (1, 2),
    "Cedar": (1, 0),
    "Dale": (2, 1),
    "Elm": (3.6, 1),
    "Fern": (4.8, 1.9),
    "Gorse": (4.8, 0.1),
}
BLUE, GREY = "#1f5fd0", "#b9c0ca"

Rows = list[dict[str, str]]


def run(folder: str, line: str) -> Rows:
    output = subprocess.run([service.binary(), *line.split()], cwd=folder, capture_output=True, check=True)
    return list(csv.DictReader(output.stdout.decode().splitlines()))


def network(axes: Any, edges: Rows, column: str | None, thickest: float, notes: dict[str, float]) -> None:
    """Edges are as thick as their `column`, and nodes as large as their `notes`."""
    most = max(float(edge[column]) for edge in edges) if column else 1
    for edge in edges:
        (x1, y1), (x2, y2) = PLACES[edge["source"]], PLACES[edge["target"]]
        value = float(edge[column]) if column else 0
        width, colour = max(1, thickest * value / most), BLUE if value > 1e-9 else GREY
        axes.plot([x1, x2], [y1, y2], color=colour, linewidth=width, alpha=0.6, solid_capstyle="round")
        if value > 1e-9:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            x, y = 0.42 * x1 + 0.58 * x2, 0.42 * y1 + 0.58 * y2
            axes.text(x, y, f"{value:.2g}", ha="center", va="center", bbox=box)
    for name, (x, y) in PLACES.items():
        size = 500 * (notes[name] / max(notes.values())) ** 2 if notes else 50
        axes.scatter(x, y, size, color=BLUE if notes else "#5b6573", zorder=3)
        label = f"{name} {notes[name]:.3f}" if notes else name
        axes.annotate(label, (x, y), (0, 14 if y > 0.5 else -22), textcoords="offset points", ha="center")
    axes.set(xlim=(-0.6, 5.4), ylim=(-0.6, 2.6), aspect="equal")
    axes.axis("off")


def heat_map(axes: Any, cells: Rows) -> None:
    names = list(dict.fromkeys(cell["source"] for cell in cells))
    values = [[float(cell["resistance"]) for cell in cells if cell["source"] == name] for name in names]
    axes.imshow(values, cmap="Blues", vmax=1.6 * max(map(max, values)))
    for row, own in enumerate(values):
        for column, value in enumerate(own):
            axes.text(column, row, f"{value:.2f}", ha="center", va="center")
    axes.set(xticks=range(len(names)), xticklabels=names, yticks=range(len(names)), yticklabels=names)


def save(name: str) -> None:
    plt.savefig(DOCS / "images" / f"network-{name}.png", dpi=90, bbox_inches="tight")
    plt.close()


def main() -> None:
    report.parse(report.command_line(__doc__))
    matplotlib.use("agg")
    files = dict(re.findall(r"(?s)```\w+ file=(\S+)\n(.*?)```", (DOCS / "network.md").read_text()))
    roads = list(csv.DictReader(files["roads.csv"].splitlines()))
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        _, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8), width_ratios=[2, 1])
        network(left, roads, None, 0, {})
        heat_map(right, run(folder, "matrix roads.csv --nodes sites.txt"))
        save("matrix")

        currents = run(folder, "flow roads.csv --source Ash --target Fern")
        network(plt.figure(figsize=(6, 3)).gca(), currents, "current", 12, {})
        save("flow")

        closeness = {row["node"]: float(row["closeness"]) for row in run(folder, "centrality roads.csv")}
        network(plt.figure(figsize=(6, 3)).gca(), roads, None, 0, closeness)
        save("centrality")

        network(
            plt.figure(figsize=(6, 3)).gca(), run(folder, "sparsify roads.csv --keep 0.8"), "weight", 6, {}
        )
        save("sparsify")


if __name__ == "__main__":
    main()
