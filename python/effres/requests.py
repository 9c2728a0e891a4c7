"""From a call's keywords, with the caller's ids in them, to the fields of its request."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from .ids import FIRST, SECOND, Call, Ids, text_of
from .objects import columns_of, is_pandas_series, is_table, listed
from .replies import Json
from .transport import encode

# The name of a column that holds items.
NAMES_ITEMS = re.compile(r"id$|item|node|sku|product|movie", re.IGNORECASE)


def request_of(options: Mapping[str, Any]) -> Json:
    """Unknown keywords are sent too: the service names the nearest field, and a newer one may know them."""
    return {name.removesuffix("_"): value for name, value in options.items() if value is not None}


def query_of(request: Json) -> str:
    return urlencode({name: own if isinstance(own, str) else encode(own) for name, own in request.items()})


def changed(options: Mapping[str, Any], ids: Ids) -> Json:
    """A request that may remove and add edges."""

    def edge_of(edge: Any) -> list[Any]:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
            raise TypeError(f"give a list of edges, each (a, b) or (a, b, weight), and not {edge!r:.80}")
        source, target, *weight = edge
        weight = [own.get("weight", 1) if isinstance(own, Mapping) else own for own in weight]
        return [ids.name(source, FIRST), ids.name(target, SECOND), *weight]

    request = request_of(options)
    for key in request.keys() & {"remove", "add"}:
        request[key] = [edge_of(edge) for edge in listed(request[key])]
    if "remove_nodes" in request:
        request["remove_nodes"] = ids.names(listed(request["remove_nodes"]), SECOND)
    return request


def filters(request: Json, call: Call, kind: int) -> Json:
    return {key: call.names(request[key], kind) for key in ("candidates", "exclude") if key in request}


def wish(options: Mapping[str, Any], call: Call) -> Json:
    """The request for one recommendation."""

    def seed_of(seed: Any) -> str | Json:
        if isinstance(seed, dict):
            return seed | {"node": call.name(seed["node"], SECOND)}
        return call.name(seed, SECOND)

    request = request_of(options)
    if "source" in request:
        request["source"] = call.name(request["source"], FIRST)
    if "seeds" in request:
        request["seeds"] = [seed_of(seed) for seed in seeds_of(request["seeds"])]
    return request | filters(request, call, SECOND)


def seeds_of(seeds: Any) -> list[Any]:
    if isinstance(seeds, Mapping) or (is_pandas_series(seeds) and holds_weights(seeds)):
        return [{"node": node, "weight": weight} for node, weight in seeds.items()]
    if not is_table(seeds):
        return listed(seeds)
    columns = columns_of(seeds)
    if "node" not in columns and len(columns) > 1:
        raise TypeError("a table of seeds has the column `node`, and may have `weight` and `time`")
    rows = zip(*columns.values(), strict=True)
    names = list(columns) if "node" in columns else ["node"]
    return [
        {key: own for key, own in zip(names, row, strict=True) if key == "node" or text_of(own)}
        for row in rows
    ]


def holds_weights(series: Any) -> bool:
    """Whether a Series has its ids in the index, as `value_counts` gives it, and is no column of a table."""
    if series.dtype.kind not in "iuf" or not series.index.is_unique or NAMES_ITEMS.search(str(series.name)):
        return False
    if (series % 1 != 0).any():
        return True
    counts_rows = series.index.name is None and series.index.tolist() == list(range(len(series)))
    return not counts_rows and (series.name is None or series.index.name is not None)
