"""A reply with a row for each edge or node."""

import importlib
import json
from typing import Any, Self

from .arrow import Rows, stream_of
from .errors import warn_unconverged
from .ids import Call, text_of

ID_COLUMNS = ("source", "target", "node")


class Table(dict[str, list[Any]]):
    """Columns by name, which `pandas.DataFrame`, `polars.DataFrame` and `pyarrow.table` take.

    With two kinds of node, ids keep their prefixes.
    """

    graph_version: str
    # Of `sparsify`: the least and the greatest ratio of a new eigenvalue to the old.
    distortion: tuple[float, float] | None = None

    @classmethod
    def of(cls, parts: list[Rows], call: Call) -> Self:
        table, about = cls(), parts[0].about
        for name in parts[0].columns:
            values = parts[0].values(name)
            for part in parts[1:]:
                values += part.values(name)
            table[name] = call.mixed(values) if name in ID_COLUMNS else values
        table.graph_version = about["graph_version"]
        if "distortion" in about:
            table.distortion = tuple(json.loads(about["distortion"]))
        if not all(table.get("converged", ())):
            warn_unconverged()
        return table

    @property
    def num_rows(self) -> int:
        return min(map(len, self.values()), default=0)

    def to_pandas(self) -> Any:
        return importlib.import_module("pandas").DataFrame(self)

    def to_polars(self) -> Any:
        return importlib.import_module("polars").DataFrame(self._for_arrow())

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return stream_of(self._for_arrow()).__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        return f"Table({self.num_rows:,} rows of {', '.join(self)})"

    def _for_arrow(self) -> dict[str, list[Any]]:
        """A column has one type there, so other ids become text."""
        ids = [name for name in ID_COLUMNS if name in self]
        kinds = {kind for name in ids for kind in map(type, self[name])}
        is_long = kinds == {int} and any(max(map(abs, self[name])) >> 63 for name in ids)
        if kinds in ({int}, {float}, {str}) and not is_long:
            return dict(self)
        return dict(self) | {name: list(map(text_of, self[name])) for name in ids}
