"""Graphs that are arrays, dense or sparse."""

import importlib
from typing import Any

from ..ids import Names
from ..objects import listed
from ..replies import Json
from . import rows
from .edges import Edges, doubt, has_two_kinds

# Two entries are one weight if they differ by no more than this many roundings, as after a matrix product.
ROUNDINGS = 64
# No rating is higher, so a larger whole number may be an id.
HIGHEST_RATING = 10
# A table of edges seldom has more columns.
WIDEST_TABLE = 6

Labels = tuple[list[Any], list[Any]]


def numpy() -> Any:
    return importlib.import_module("numpy")


def dense(array: Any) -> Any:
    if hasattr(array, "detach"):
        array = array.detach().cpu().to_dense()
    if hasattr(array, "toarray"):
        array = array.toarray()
    if numpy().ma.isMaskedArray(array):
        array = array.filled(0)
    return numpy().asarray(array)


def read(array: Any, layout: str | None, flags: Json, labels: Labels | None = None) -> Edges:
    """`labels` are the ids of the rows and of the columns, which otherwise count from 0."""
    if not hasattr(array, "tocsr") or layout in ("edges", "edge_index"):
        array = dense(array)
    if array.ndim != 2:
        raise ValueError(f"a matrix has two dimensions, and this has {array.ndim}")
    chosen = layout or layout_of(array, flags)
    if chosen in ("edges", "edge_index"):
        return read_columns(list(array.T if chosen == "edges" else array), chosen)
    if chosen == "interactions":
        flags.setdefault("bipartite", True)
    elif array.shape[0] != array.shape[1]:
        raise ValueError(f'layout="adjacency" needs a square matrix, and this is {array.shape}')
    sources, targets, weights = entries(array, has_gaps=has_two_kinds(flags) or labels is not None)
    if not has_two_kinds(flags):
        sources, targets, weights = with_lone_nodes(sources, targets, weights, array.shape[0])
    if labels is None:
        return read_columns([sources, targets, weights], chosen)
    known = (Names(), Names()) if has_two_kinds(flags) else (Names(),) * 2
    columns = {"weight": weights}
    for end, places, own, names in zip(
        ("target", "source"), (targets, sources), labels[::-1], known[::-1], strict=True
    ):
        named = [names.assign(label) for label in own]
        columns = {end: [named[place] for place in places.tolist()]} | columns
    return Edges.of(columns, (known[0], known[1]))


def read_geometric(data: Any, flags: Json) -> Edges:
    """PyTorch Geometric's `Data`."""
    sources, targets = dense(data.edge_index)
    weights, nodes = getattr(data, "edge_weight", None), getattr(data, "num_nodes", None) or 0
    own = numpy().ones(len(sources)) if weights is None else dense(weights).ravel()
    columns = with_lone_nodes(sources, targets, own, 0 if has_two_kinds(flags) else nodes)
    return read_columns(list(columns[: 2 if weights is None else 3]), "edge_index")


def read_columns(columns: list[Any], layout: str) -> Edges:
    if len(columns) not in (2, 3):
        lines = "columns" if layout == "edges" else "rows"
        raise ValueError(f'layout="{layout}" takes 2 or 3 {lines}, and this has {len(columns)}')
    ends, weights = columns[:2], columns[2:]
    if any(own.dtype.kind not in "iuf" for own in columns) or not all(map(is_whole, ends)):
        return rows.read(zip(*map(listed, columns), strict=True))
    names = Names(parse=float if ends[0].dtype.kind == "f" else int)
    ends = [own.astype("int64") if own.dtype.kind == "f" else own for own in ends]
    weights = [own.astype(float, copy=False) for own in weights]
    return Edges.of(dict(zip(("source", "target", "weight"), ends + weights, strict=False)), (names, names))


def is_whole(numbers: Any) -> bool:
    if numbers.dtype.kind != "f":
        return numbers.dtype.kind in "iu"
    return bool(((numbers.round() == numbers) & (abs(numbers.astype(float)) <= 2**53)).all())


def entries(matrix: Any, has_gaps: bool) -> tuple[Any, Any, Any]:
    """Rows, columns and weights. With `has_gaps`, NaN is no edge, as in a pivot table."""
    if matrix.shape[0] == matrix.shape[1] and matrix.dtype.kind == "f" and is_symmetric(matrix):
        # The service would take two unequal weights for parallel edges.
        matrix = matrix.maximum(matrix.T) if hasattr(matrix, "tocsr") else numpy().maximum(matrix, matrix.T)
    if hasattr(matrix, "tocsr"):
        # The copy sums repeated entries, and leaves the caller's matrix as it is.
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        stored = matrix.tocoo()
        sources, targets, weights = stored.row, stored.col, stored.data
    else:
        sources, targets = matrix.nonzero()
        weights = matrix[sources, targets]
    if weights.dtype.kind == "c":
        raise ValueError("a weight is a real number, and this matrix is complex")
    weights = weights.astype(float, copy=False)
    kept = weights == weights if has_gaps else slice(None)
    return sources[kept], targets[kept], weights[kept]


def with_lone_nodes(sources: Any, targets: Any, weights: Any, nodes: int) -> tuple[Any, Any, Any]:
    """The service drops a self-loop and keeps its node, which is how one without edges is declared."""
    np = numpy()
    is_lone = np.ones(nodes, bool)
    for ends in (sources, targets):
        is_lone[ends[ends < nodes]] = False
    lone = is_lone.nonzero()[0].astype(sources.dtype)
    return np.append(sources, lone), np.append(targets, lone), np.append(weights, np.ones(len(lone)))


def is_symmetric(matrix: Any) -> bool:
    if hasattr(matrix, "tocsr"):
        matrix = matrix.tocsr()
    elif matrix.dtype.kind == "f":
        matrix = numpy().nan_to_num(matrix)
    if matrix.dtype.kind != "f":
        return not (matrix != matrix.T).sum()
    slack = ROUNDINGS * numpy().finfo(matrix.dtype).eps
    return not (abs(matrix - matrix.T) > slack * abs(matrix)).sum()


def layout_of(array: Any, flags: Json) -> str:
    """The likeliest layout, with a warning where another fits too."""
    height, width = array.shape
    what = f"an array of {height} by {width}"
    is_dense = not hasattr(array, "tocsr")
    if is_dense and array.dtype.kind not in "iufb" and width in (2, 3):
        return "edges"
    if is_dense and array.dtype.kind in "US":
        raise ValueError(
            f'{what} that holds text is no matrix; for an edge a column, pass layout="edge_index"'
        )
    if height == width and is_symmetric(array):
        if is_dense and width in (2, 3) and is_whole(array[:, :2]) and array.diagonal().any():
            doubt(what, "adjacency", "edges")
        return "adjacency"
    if is_dense and width in (2, 3):
        doubt_narrow(array, what)
        return "edges"
    if height == width:
        sources, targets = array.nonzero()
        if not has_two_kinds(flags) and (sources < targets).any() and (sources > targets).any():
            doubt(f"{what}, which is not symmetric,", "adjacency", "interactions")
        return "adjacency"
    if is_dense and not has_two_kinds(flags) and array.size:
        if height in (2, 3) and is_whole(array[:2]) and array[:2].max() > 1:
            # No one's ratings list each pair both ways.
            pairs = set(map(tuple, array[:2].T.tolist()))
            if pairs == {(target, source) for source, target in pairs}:
                doubt(what, "edge_index", "interactions")
                return "edge_index"
            doubt(what, "interactions", "edge_index")
        elif width <= WIDEST_TABLE and is_whole(array[:, :2]) and array[:, :2].max() > HIGHEST_RATING:
            doubt(what, "interactions", "edges")
    return "interactions"


def doubt_narrow(array: Any, what: str) -> None:
    """For two or three columns, which are taken for edges."""
    height, width = array.shape
    ends = array[:, :2]
    if height == width and not array.diagonal().any():
        doubt(what, "edges", "adjacency")
    elif height == 2 and is_whole(array):
        doubt(what, "edges", "edge_index")
    elif height > 2 and (not is_whole(ends[ends == ends]) or ends.max() <= 1):
        doubt(what, "edges", "interactions")
