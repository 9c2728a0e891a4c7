"""Graphs that are Python objects, written as JSON Lines for the service to read.

NumPy, pandas, SciPy and NetworkX are told by their methods, so none is imported.
"""

import json
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from json.encoder import encode_basestring_ascii as quoted
from typing import Any, TextIO

from .ids import Names, listed, text_of
from .replies import Json

Row = Sequence[Any]


def write(graph: Any, flags: Json, file: TextIO) -> Names | None:
    """Writes the graph, and adds to `flags` what reading it takes. Gives its names, but for a DataFrame."""
    flags |= {"format": "jsonl", "decimal": "point"}
    if is_table(graph):
        write_table(graph, file)
        return None
    names = Names()
    for row in rows_of(graph, flags):
        if isinstance(row, str | Mapping) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            raise TypeError(f"a row is (source, target) or (source, target, weight), not {row!r:.80}")
        source, target, *weight = row
        line = f'{{"source":{quoted(names.assign(source))},"target":{quoted(names.assign(target))}'
        file.write(f'{line},"weight":{quoted(weight_text(*weight))}}}\n' if weight else f"{line}}}\n")
    return names


def weight_text(weight: Any) -> str:
    if isinstance(weight, Mapping):  # As NetworkX's `edges(data=True)` gives it.
        weight = weight.get("weight", 1)
    return "" if weight is None else weight if isinstance(weight, str) else repr(float(weight))


def is_table(graph: Any) -> bool:
    """Whether it is a DataFrame of edges with named columns, among which the service chooses."""
    if not hasattr(graph, "itertuples"):
        return False
    return not is_adjacency_frame(graph) and all(isinstance(column, str) for column in graph.columns)


def is_adjacency_frame(frame: Any) -> bool:
    # A few unlabelled rows of edges have the same labels both ways too, but are not symmetric.
    is_labelled_alike = frame.index.equals(frame.columns)
    return bool(is_labelled_alike and (frame.shape[1] > 3 or frame.equals(frame.T)))


def write_table(frame: Any, file: TextIO) -> None:
    keys = list(frame.columns)
    for cells in frame.itertuples(index=False, name=None):
        file.write(json.dumps(dict(zip(keys, map(text_of, cells), strict=True))) + "\n")


def table_names(frame: Any, facts: Json) -> tuple[Names, Names]:
    """The ids in the two columns that the service took for an edge's ends."""
    first = Names()
    both = (first, Names() if facts["sides"] else first)
    columns = {column.strip(): column for column in frame.columns}
    for names, end in zip(both, ("source_column", "target_column"), strict=True):
        for node in frame[columns[facts["reading"][end].strip()]].dropna().drop_duplicates().tolist():
            names.keep(node, text_of(node).strip())
    return both


def rows_of(graph: Any, flags: Json) -> Iterable[Row]:
    if hasattr(graph, "adj"):
        return networkx_rows(graph, flags)
    if hasattr(graph, "tocsr"):
        # The copy sums repeated entries, and leaves the caller's matrix as it is.
        matrix = graph.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        entries = matrix.tocoo()
        return matrix_rows(entries.row, entries.col, entries.data, graph.shape, flags)
    if hasattr(graph, "itertuples"):
        if not is_adjacency_frame(graph):
            return listed(graph)
        labels = graph.index.tolist()
        return [(labels[row], labels[column], w) for row, column, w in dense_rows(graph.to_numpy(), flags)]
    if getattr(graph, "ndim", None) == 2:
        is_symmetric = graph.shape[0] == graph.shape[1] and (graph == graph.T).all()
        return listed(graph) if graph.shape[1] in (2, 3) and not is_symmetric else dense_rows(graph, flags)
    if isinstance(graph, Iterable) and (not isinstance(graph, Mapping) or hasattr(graph, "data")):
        return graph
    kinds = "a path, rows, a DataFrame, a SciPy matrix or a NetworkX graph"
    raise TypeError(f"a graph is {kinds}, not {type(graph).__name__}")


def has_two_kinds(flags: Json) -> bool:
    return bool(flags.get("bipartite") or flags.get("sides"))


def loops(nodes: Iterable[Hashable]) -> list[Row]:
    """The service drops a self-loop and keeps its node, which is how one without edges is declared."""
    return [(node, node, 1) for node in nodes]


def dense_rows(matrix: Any, flags: Json) -> list[Row]:
    rows, columns = matrix.nonzero()
    return matrix_rows(rows, columns, matrix[rows, columns], matrix.shape, flags)


def matrix_rows(rows: Any, columns: Any, values: Any, shape: tuple[int, int], flags: Json) -> list[Row]:
    if shape[0] != shape[1]:
        flags.setdefault("bipartite", True)
    sources, targets = rows.tolist(), columns.tolist()
    edges: list[Row] = list(zip(sources, targets, values.tolist(), strict=True))
    if has_two_kinds(flags):
        return edges
    return edges + loops(sorted(set(range(shape[0])).difference(sources, targets)))


def networkx_rows(graph: Any, flags: Json) -> Iterable[Row]:
    attribute = flags.pop("weight_column", None)
    edges = list(graph.edges(data=attribute or "weight", default=None if attribute else 1))
    if has_two_kinds(flags):
        return first_kind_first(edges, dict(graph.nodes(data="bipartite")))
    return edges + loops(node for node, degree in graph.degree if degree == 0)


def first_kind_first(edges: list[Row], kinds: Mapping[Hashable, Any]) -> Iterator[Row]:
    for source, target, weight in edges:
        if {kinds[source], kinds[target]} != {0, 1}:
            raise ValueError(f"of {source!r} and {target!r}, one needs the attribute bipartite=0, and one 1")
        yield (target, source, weight) if kinds[source] else (source, target, weight)
