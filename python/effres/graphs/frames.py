"""Graphs that are tables, of pandas or of whatever speaks Arrow."""

import re
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import nanoarrow as na

from ..arrow import stream_of, times_of
from ..errors import warn
from ..ids import Names, text_of
from ..objects import columns_of, held, listed
from ..replies import Json
from . import matrices, rows
from .edges import Edges, Known, doubt

# A column of such a name is meant for an end, whatever the table's shape.
NAMES_END = re.compile(r"source|target|src|dst|from|to$|user|item|node|id$|^[uvij]$", re.IGNORECASE)
END_FLAGS = ("source_column", "target_column")


def read_arrow(table: Any, layout: str | None, flags: Json) -> Edges:
    table = held(table)
    if layout not in (None, "edges"):
        return read_matrix(columns_of(table), layout, flags)
    start = table.clear() if hasattr(table, "write_ipc_stream") else table
    schema = na.Schema(na.c_array_stream(start).get_schema())
    parsers = {field.name: parser_of(field.value_type or field) for field in schema.fields}
    is_numeric = str not in list(parsers.values())[1:]

    def known(facts: Json) -> Known:
        ends = ends_of(facts, list(parsers))
        if is_guess(ends, layout, flags) and is_numeric and has_ratings(facts, ends, len(parsers)):
            doubt_table(ends)
        return both_kinds(facts, ends, lambda end, names: setattr(names, "parse", parsers[end]))

    return Edges(table, known)


def parser_of(kind: Any) -> Callable[[str], Any]:
    name = kind.type.name
    return int if "INT" in name and "INTERVAL" not in name else float if name in ("FLOAT", "DOUBLE") else str


def read_matrix(columns: dict[Any, list[Any]], layout: str | None, flags: Json) -> Edges:
    """A table without an index has its rows' ids in the first column, unless it is square without that."""
    names, cells = list(columns), list(columns.values())
    if layout == "edge_index":
        return rows.read(cells)
    is_square = layout == "adjacency" and len(names) == len(cells[0])
    if is_square:
        # Polars calls a bare array's columns so.
        is_bare = names == [f"column_{place}" for place in range(len(names))]
        labels = (list(range(len(names))),) * 2 if is_bare else (names, names)
    else:
        labels, cells = (cells[0], cells[0] if layout == "adjacency" else names[1:]), cells[1:]
    if layout == "adjacency" and not is_square:
        by_name = dict(zip(names[1:], cells, strict=True))
        if by_name.keys() != set(map(text_of, labels[0])):
            raise ValueError('layout="adjacency" needs the same ids for the rows and the columns')
        cells = [by_name[text_of(label)] for label in labels[0]]
    return matrices.read(matrices.numpy().array(cells, float).T, layout, flags, labels)


def read_pandas(frame: Any, layout: str | None, flags: Json) -> Edges:
    if layout == "edge_index":
        return matrices.read(frame.to_numpy(), layout, flags)
    if layout != "edges" and (edges := read_pandas_matrix(frame, layout, flags)):
        return edges
    if not all(isinstance(column, str) for column in frame.columns):
        return rows.read(listed(with_index(frame)))
    whole = with_index(frame)
    is_numeric = all(kind.kind in "iufb" for kind in frame.dtypes)
    has_labels = frame.index.name is not None or frame.index.dtype.kind not in "iuM"

    def known(facts: Json) -> Known:
        ends = ends_of(facts, list(whole.columns))
        if is_guess(ends, layout, flags) and set(ends) <= set(frame.columns):
            is_index_an_end = (
                has_labels and frame.index.dtype.kind != "M" and (is_numeric or not frame.index.is_unique)
            )
            if is_index_an_end and frame.index.nlevels > 1:
                mend = 'name them by `source_column` and `target_column`, or pass layout="edges"'
                warn(f"the ends were taken from the columns {ends}, and not from the index; {mend}")
            elif is_index_an_end or (is_numeric and has_ratings(facts, ends, frame.shape[1])):
                doubt_table(ends)
        return both_kinds(facts, ends, partial(keep_ids, whole))

    return Edges(table_of(whole), known)


def read_pandas_matrix(frame: Any, layout: str | None, flags: Json) -> Edges | None:
    """None if it is a table of edges."""
    is_numeric = all(kind.kind in "iufb" for kind in frame.dtypes)
    if layout and frame.index.name is None and not is_numeric and frame.dtypes.iloc[0].kind not in "iufb":
        return read_matrix(columns_of(frame), layout, flags)
    if frame.columns.nlevels == 2 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis="columns")  # As `pivot_table` gives it for a list of values.
    if not layout and not is_numeric:
        return None
    is_square = frame.shape[0] == frame.shape[1]
    places = {text_of(label): place for place, label in enumerate(frame.columns)}
    is_alike = is_square and places.keys() == set(map(text_of, frame.index)) and len(places) == len(frame)
    # A few unlabelled rows of edges have the same labels both ways too.
    if not layout and is_alike and frame.index.tolist() == frame.columns.tolist() == list(range(len(frame))):
        return matrices.read((frame.fillna(0) if len(frame) > 3 else frame).to_numpy(), None, flags)
    is_pivot = frame.columns.name is not None and frame.index.name is not None
    if not layout and not is_alike and not is_pivot:
        return None
    cells, labels = frame.to_numpy(float, na_value=0), frame.index.tolist()
    if layout == "interactions" or not (layout or is_alike):
        if not layout:
            doubt(f"a table of {frame.index.name} by {frame.columns.name}", "interactions", "edges")
        return matrices.read(cells, "interactions", flags, (labels, frame.columns.tolist()))
    if not is_alike:
        raise ValueError('layout="adjacency" needs the same ids in the index and the columns')
    cells = cells[:, [places[text_of(label)] for label in labels]]
    if not layout and not matrices.is_symmetric(cells) and is_pivot:
        doubt("a square table, which is not symmetric,", "adjacency", "interactions")
    return matrices.read(cells, "adjacency", flags, (labels, labels))


def with_index(frame: Any) -> Any:
    """The index becomes columns if it may hold ends: the last ones, unless it must hold them."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if frame.shape[1] < 2 and frame.shape[1] + frame.index.nlevels >= 2:
        ends = [name or usual for name, usual in zip(frame.index.names, ("source", "target"), strict=False)]
        return frame.reset_index(names=ends + frame.index.names[2:])
    if not levels or not all(isinstance(name, str) for name in [*levels, *frame.columns]):
        return frame
    return frame.reset_index(levels)[[*frame.columns, *levels]]


def is_plain(column: Any) -> bool:
    """Whether Arrow has its type, and the service spells its values as `text_of` does."""
    kind = getattr(column.dtype, "categories", column).dtype
    if kind == "object":
        return bool(sys.modules["pandas"].api.types.infer_dtype(column) == "string")
    return kind.kind in "iufM" or "str" in str(kind)


def table_of(frame: Any) -> Any:
    """Columns of other types go as text."""
    if not frame.columns.is_unique:
        raise ValueError(f"two columns are called {frame.columns[frame.columns.duplicated()][0]!r}")
    pyarrow = sys.modules.get("pyarrow")
    columns = {}
    for name, column in frame.items():
        if pyarrow and is_plain(column):
            columns[name] = pyarrow.array(column, from_pandas=True)
        elif column.dtype.kind == "M":
            times = (column.dt.tz_convert(None) if column.dt.tz else column).to_numpy()
            columns[name] = times_of(times.view("int64"), column.dt.unit, column.notna())
        elif column.dtype.kind in "iuf" and not column.hasnans:
            columns[name] = column.to_numpy()
        else:
            columns[name] = list(map(text_of, column.tolist()))
    return pyarrow.table(columns) if pyarrow else stream_of(columns)


def keep_ids(frame: Any, end: str, names: Names) -> None:
    """Lists the ids that their names would not give back."""
    column = frame[end]
    if column.dtype.kind in "iu":
        names.parse = int
        return
    ids = column.dropna().drop_duplicates()
    if ids.dtype.kind == "M" and str(ids.dtype).startswith("datetime"):
        spelt = map(str, ids.astype("int64"))
    elif ids.dtype.kind == "f" and is_plain(ids):
        spelt = map(partial(matrices.numpy().format_float_positional, trim="-"), ids.to_numpy())
    else:
        if names.parse is str and ids.dtype != "category" and is_plain(ids):
            ids = ids[ids.str.strip() != ids]
        spelt = map(text_of, ids.tolist())
    for node, name in zip(ids.tolist(), spelt, strict=True):
        names.keep(node, name.strip())


def ends_of(facts: Json, columns: list[str]) -> list[str]:
    """The two columns that the service took."""
    by_name = {column.strip(): column for column in columns}
    return [by_name[facts["reading"][flag].strip()] for flag in END_FLAGS]


def both_kinds(facts: Json, ends: list[str], learn: Callable[[str, Names], None]) -> Known:
    first = Names()
    known = (first, Names() if facts["sides"] else first)
    for end, names in zip(ends, known, strict=True):
        learn(end, names)
    return known


def is_guess(ends: list[str], layout: str | None, flags: Json) -> bool:
    is_chosen = layout or any(flags.get(flag) for flag in END_FLAGS)
    return not is_chosen and not all(NAMES_END.search(end) for end in ends)


def has_ratings(facts: Json, ends: list[str], columns: int) -> bool:
    """Whether a wide table of numbers may have a column for each item, since an end takes few values."""
    rows, nodes = facts["reading"]["rows"], facts["nodes"]
    most = matrices.HIGHEST_RATING + 1 + (rows if NAMES_END.search(ends[0]) else 0)
    return columns > 3 and nodes <= most


def doubt_table(ends: list[str]) -> None:
    doubt(
        f"a table whose ends were taken from {ends[0]!r} and {ends[1]!r}",
        "edges",
        "interactions",
        "adjacency",
    )
