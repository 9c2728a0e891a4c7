"""Graphs whose ids are any Python values: rows, and NetworkX's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..ids import Names
from ..replies import Json
from .edges import Edges, doubt, has_two_kinds

Row = Sequence[Any]


def read(rows: Iterable[Row], weight_column: str = "weight") -> Edges:
    names, has_weights = Names(), False
    sources, targets, weights = [], [], []
    for row in rows:
        if isinstance(row, str | Mapping) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            shape = "(source, target) or (source, target, weight)"
            raise TypeError(f"a row is {shape}, not {row!r:.80}; for another shape, pass `layout`")
        source, target, *weight = row
        sources.append(names.assign(source))
        targets.append(names.assign(target))
        weights.append(weight_text(*weight) if weight else "1")
        has_weights |= bool(weight)
    columns = {"source": sources, "target": targets} | ({weight_column: weights} if has_weights else {})
    return Edges.of(columns, (names, names))


def weight_text(weight: Any) -> str:
    if isinstance(weight, Mapping):  # As NetworkX's `edges(data=True)` gives it.
        weight = weight.get("weight", 1)
    return "" if weight is None else weight if isinstance(weight, str) else repr(float(weight))


def doubt_if_matrix(rows: Any) -> None:
    """Two or three lists of numbers may be a small adjacency matrix, or an `edge_index`."""
    if not isinstance(rows, list | tuple) or len(rows) not in (2, 3):
        return
    if not all(isinstance(row, list) or getattr(row, "ndim", 0) == 1 for row in rows):
        return
    are_integers = all(hasattr(cell, "__index__") for row in rows for cell in row)
    if all(len(row) == len(rows) and row[place] == 0 for place, row in enumerate(rows)):
        doubt("a square list of lists", "edges", "adjacency")
    elif are_integers and list(map(len, rows)) == [3, 3]:
        doubt("a pair of lists of integers", "edges", "edge_index")


def without_keys(rows: Any) -> Iterable[Row]:
    """A multigraph's view may give each edge's key after its ends. With a weight, parallel edges add up."""
    if "MultiEdge" not in type(rows).__name__:
        yield from rows
        return
    data = 3 if rows.keys else 2
    yield from ((row[0], row[1], row[data] if len(row) > data else 1) for row in rows)


def read_networkx(graph: Any, flags: Json) -> Edges:
    attribute = flags.pop("weight_column", None)
    edges: list[Row]
    if graph.is_multigraph() and flags.get("weights") == "ignore":
        # Without weights the service would take parallel edges for one.
        del flags["weights"]
        attribute, edges = None, [(source, target, 1) for source, target in graph.edges()]
    else:
        edges = list(graph.edges(data=attribute or "weight", default=None if attribute else 1))
    if has_two_kinds(flags):
        edges = list(first_kind_first(edges, dict(graph.nodes(data="bipartite"))))
    else:
        # The service drops a self-loop and keeps its node, which is how one without edges is declared.
        edges += [(node, node, 1) for node, degree in graph.degree if degree == 0]
    # As in a file, the attribute's name may say that it holds resistances.
    if isinstance(attribute, str) and attribute.isidentifier() and attribute not in ("source", "target"):
        flags["weight_column"] = attribute
    return read(edges, flags.get("weight_column", "weight"))


def first_kind_first(edges: Iterable[Row], kinds: Mapping[Any, Any]) -> Iterator[Row]:
    for source, target, weight in edges:
        if {kinds[source], kinds[target]} != {0, 1}:
            raise ValueError(f"of {source!r} and {target!r}, one needs the attribute bipartite=0, and one 1")
        yield (target, source, weight) if kinds[source] else (source, target, weight)
