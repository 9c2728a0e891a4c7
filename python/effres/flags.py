"""From the keywords of `serve` to a command line."""

import csv
import io
import json
import os
from collections.abc import Iterator, Mapping
from typing import IO, Any

from .arrow import write_stream
from .ids import text_of
from .objects import held, is_pandas_frame, listed
from .replies import Json

# These have a flag for False as well.
NEGATABLE = ("bipartite", "header")


def arguments(flags: Json) -> Iterator[str]:
    for keyword, value in flags.items():
        flag = keyword.replace("_", "-")
        if isinstance(value, bool) and keyword.endswith("_index"):
            yield f"--{flag}={'on' if value else 'off'}"
        elif value is True:
            yield f"--{flag}"
        elif value is False and keyword in NEGATABLE:
            yield f"--no-{flag}"
        elif isinstance(value, list | tuple):
            yield f"--{flag}={','.join(value)}"
        elif isinstance(value, Mapping):
            yield f"--{flag}={','.join(f'{key}={own}' for key, own in value.items())}"
        elif value is not None and value is not False:
            yield f"--{flag}={value}"


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def write_attributes(table: Any, file: IO[bytes]) -> None:
    if not is_pandas_frame(table):
        write_stream(held(table), file)
        return
    # The service tells by their values whether the index has the ids.
    is_count = table.index.name is None and table.index.dtype.kind in "iu" and has_id_column(table)
    levels = [name for name in table.index.names if name not in table.columns]
    if not is_count and len(levels) == table.index.nlevels:
        table = table.reset_index()[[*table.columns, *table.reset_index().columns[: len(levels)]]]
    lists = {name: own.map(list_text) for name, own in table.items() if own.dtype == "object"}
    # As text, so that fields come back as pandas shows them, such as True.
    table.assign(**lists).to_csv(file, index=False)


def has_id_column(table: Any) -> bool:
    """Whether its first column may hold ids, or another says so by its name."""
    first = table.iloc[:, 0]
    is_named = any(str(name).lower().endswith(("id", "sku", "isbn")) for name in table.columns)
    return is_named or (first.dtype.kind in "iu" and first.is_unique)


def list_text(cell: Any) -> Any:
    if isinstance(cell, list | tuple | set | frozenset) or getattr(cell, "ndim", 0) > 0:
        return json.dumps(list(map(text_of, listed(cell))), ensure_ascii=False)
    return cell


def write_removals(removals: Any, file: IO[bytes]) -> None:
    """Ids, or pairs of them."""
    lines = io.StringIO()
    rows = (own if isinstance(own, list | tuple) else [own] for own in listed(removals))
    csv.writer(lines, lineterminator="\n").writerows(map(text_of, row) for row in rows)
    file.write(lines.getvalue().encode())
