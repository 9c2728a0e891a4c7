"""Graphs that are Python objects, as tables for the service to read."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

from ..objects import is_arrow, is_pandas_frame, is_pandas_series, listed
from ..replies import Json
from ..table import Table
from . import frames, matrices, rows
from .edges import Edges

Layout = Literal["edges", "edge_index", "adjacency", "interactions"]


def edges_of(graph: Any, layout: Layout | None, flags: Json) -> Edges:
    """It adds to `flags` what reading the table takes."""
    if layout is not None and layout not in get_args(Layout):
        raise ValueError(f"`layout` is one of {', '.join(get_args(Layout))}, and not {layout!r}")
    if isinstance(graph, Table) and "weight" in graph:
        return rows.read(zip(graph["source"], graph["target"], graph["weight"], strict=True))
    if is_pandas_series(graph) and graph.index.nlevels == 2 and graph.dtype.kind in "iuf":
        graph = graph.to_frame(graph.name or "weight")
    if is_pandas_frame(graph):
        return frames.read_pandas(graph, layout, flags)
    if is_arrow(graph):
        return frames.read_arrow(graph, layout, flags)
    if hasattr(graph, "adj"):
        return rows.read_networkx(graph, flags)
    if hasattr(graph, "edge_index"):
        return matrices.read_geometric(graph, flags)
    if hasattr(graph, "tocsr") or getattr(graph, "ndim", 0) >= 2:
        return matrices.read(graph, layout, flags)
    if not isinstance(graph, Iterable) or (isinstance(graph, Mapping) and not hasattr(graph, "data")):
        kinds = "a path, rows, a table, a matrix or a NetworkX graph"
        raise TypeError(f"a graph is {kinds}, not {type(graph).__name__}")
    if layout == "edge_index":
        return rows.read(zip(*map(listed, graph), strict=True))
    if layout in ("adjacency", "interactions"):
        return matrices.read(list(graph), layout, flags)
    if layout is None:
        rows.doubt_if_matrix(graph)
    return rows.read(rows.without_keys(graph))
