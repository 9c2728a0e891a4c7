"""A matrix of resistances of any size, put together from tiles."""

import importlib
import json
from array import array
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from .arrow import Rows
from .errors import warn_unconverged
from .replies import Json

# A square tile has about as many cells as a reply may.
TILE_SIDE = 1_000
# So many ids fit in a request.
LONGEST_SIDE = 50_000
NUMBERS = ("resistance", "lower", "upper")


class Cells:
    """A field that is kept as one flat array, and becomes a list of rows when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, matrix: "Matrix", cells: "array[float] | list[list[float]]") -> None:
        vars(matrix)[self.name] = cells

    def __get__(self, matrix: "Matrix | None", owner: type) -> list[list[float]]:
        if matrix is None:
            raise AttributeError(self.name)  # So the field has no default.
        cells, width = vars(matrix)[self.name], len(matrix.targets)
        if isinstance(cells, array):
            rows = (cells[row * width : (row + 1) * width] for row in range(len(matrix.sources)))
            vars(matrix)[self.name] = [row.tolist() for row in rows]
        found: list[list[float]] = vars(matrix)[self.name]
        return found


@dataclass(frozen=True)
class Matrix:
    """A row for each source and a column for each target, infinite between components."""

    sources: list[Any]
    targets: list[Any]
    resistance: Cells = Cells()
    lower: Cells = Cells()
    upper: Cells = Cells()
    converged: bool  # type: ignore[misc]
    confidence: float | None  # type: ignore[misc]
    work: Json  # type: ignore[misc]
    graph_version: str | None  # type: ignore[misc]

    def to_numpy(self, numbers: Literal["resistance", "lower", "upper"] = "resistance") -> Any:
        """A new array, made without the lists."""
        cells = importlib.import_module("numpy").array(vars(self)[numbers], float)
        return cells.reshape(len(self.sources), len(self.targets))


def tiled(rows: list[str], columns: list[str], ask: Callable[[Json], Rows]) -> Json:
    """A matrix's fields. Of a symmetric one only the upper tiles are asked for, and mirrored."""
    is_symmetric, stride = rows == columns, len(columns)
    height = min(max(TILE_SIDE, TILE_SIDE**2 // max(stride, 1)), LONGEST_SIDE)
    width = min(TILE_SIDE**2 // max(min(height, len(rows)), 1), LONGEST_SIDE)
    cells = {name: array("d", [0.0]) * (len(rows) * stride) for name in NUMBERS}
    work: Counter[str] = Counter()
    fields: Json = {"converged": True, "confidence": None, "graph_version": None}
    for top in range(0, len(rows), height):
        for left in range(top if is_symmetric else 0, max(stride, 1), width):
            sources, targets = rows[top : top + height], columns[left : left + width]
            # Without targets, the service knows that the tile is symmetric.
            tile = ask({"sources": sources} | ({} if sources == targets else {"targets": targets}))
            for name, whole in cells.items():
                numbers, own = tile.numbers(name), len(targets)
                for row in range(len(sources)):
                    start = (top + row) * stride + left
                    whole[start : start + own] = numbers[row * own : (row + 1) * own]
                for column in range(own if is_symmetric and left > top else 0):
                    start = (left + column) * stride + top
                    whole[start : start + len(sources)] = numbers[column::own]
            work.update(json.loads(tile.about["work"]))
            fields["converged"] &= json.loads(tile.about["converged"])
            fields |= {
                "confidence": float(tile.about["confidence"]),
                "graph_version": tile.about["graph_version"],
            }
    if not fields["converged"]:
        warn_unconverged()
    return fields | cells | {"work": dict(work)}
