"""A call for each of the service's routes."""

import json
import time
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count, repeat
from typing import Any, Self, Unpack, cast
from urllib.parse import urlencode

from .arrow import Rows
from .errors import Error, warn, warn_unconverged
from .ids import FIRST, SECOND, Call, Ids, Names
from .matrix import Matrix, tiled
from .objects import listed
from .options import (
    ChangedAccuracy,
    Changes,
    EdgesOptions,
    FlowOptions,
    IndicesOptions,
    NearestOptions,
    PairOptions,
    RecommendOptions,
    RelativeAccuracy,
    SparsifyOptions,
)
from .pairs import Arrays, streams_of
from .replies import (
    Columns,
    Failure,
    Flow,
    Indices,
    Json,
    Potentials,
    Ranked,
    Ranking,
    Recommendations,
    Recommended,
    Reply,
    build,
    ranking,
)
from .requests import changed, filters, query_of, request_of, wish
from .table import Table
from .transport import ROWS_BACK, ROWS_BOTH_WAYS, Transport, encode

# The service's limits and defaults.
MOST_PAIRS = 10_000
MOST_REQUESTS = 1_000
MOST_TRIED = 10_000
MOST_BODY_BYTES = 4 << 20
DEFAULT_TIMEOUT_MS = 5_000

# A batch has one deadline, so batches start small, and grow until they take this share of it.
FIRST_BATCH = 4
GROWTH = 8
DEADLINE_SHARE = 0.2


class Client:
    """Calls a service that runs already. It is safe to share between threads, and can be pickled.

    `timeout` is the longest silence from the service, in seconds. While the service is overloaded or
    loading, a call waits as `Retry-After` says, for up to `retry_seconds`.

    With two kinds of node, a source is of the first kind and all other ids are of the second, unless they
    have a prefix, as in "user:7".
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8080",
        api_key: str | None = None,
        *,
        admin_key: str | None = None,
        timeout: float | None = 120,
        retry_seconds: float = 30,
    ) -> None:
        self.url = url
        self.api_key = api_key
        self.admin_key = admin_key
        self._transport = Transport(url, timeout, retry_seconds)
        self._known = (Names(), Names())

    def resistance(self, source: Hashable, target: Hashable, **options: Unpack[PairOptions]) -> Reply:
        """The resistance between two nodes."""
        ends = {"source": self._ids.name(source, FIRST), "target": self._ids.name(target, SECOND)}
        body = checked(self._send("/resistance", encode(ends | changed(options, self._ids))))
        return Reply(source, target, Columns(body, 1), 0)

    def resistances(self, pairs: Iterable[Any], **options: Unpack[PairOptions]) -> list[Reply]:
        """A reply for each of any number of pairs, in order.

        A pair that fails has an `error`, which reading any other of its fields raises.
        """
        pairs = listed(pairs)
        sources, targets = [source for source, _ in pairs], [target for _, target in pairs]
        named = list(zip(self._ids.names(sources, FIRST), self._ids.names(targets, SECOND), strict=True))
        replies: list[Any] = []
        request = changed(options, self._ids)
        for part, body in self._batches("/resistance/batch", "pairs", named, MOST_PAIRS, request):
            columns = Columns(checked(body), len(named[part]))
            replies += map(Reply, sources[part], targets[part], repeat(columns), count())
            if None in columns["resistance"] and b'"error":' in body:
                for place, row in enumerate(columns.rows, part.start):
                    if "error" in row:
                        replies[place] = Failure(row["error"])
        return replies

    def resistance_arrays(self, sources: Any, targets: Any, **options: Unpack[PairOptions]) -> Arrays:
        """The resistance from each source to the target in the same place, as NumPy arrays.

        It is the quickest way to ask for many pairs. One that fails is NaN, and is listed in `errors`.
        """
        request = changed(options, self._ids) | {"columns": Arrays.COLUMNS}
        if self._ids.sides:
            request["sides"] = ",".join(self._ids.sides)
        path = f"/resistance/batch?{query_of(request)}"
        streams = streams_of(sources, targets, self._ids)
        return Arrays.of(
            Rows(self._transport.call("POST", path, self.api_key, stream, ROWS_BOTH_WAYS))
            for stream in streams
        )

    def matrix(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable] | None = None,
        **options: Unpack[ChangedAccuracy],
    ) -> Matrix:
        """The resistance from each source to each target, or else among the sources.

        A large matrix is asked for in tiles, and each tile gets the whole of `timeout_ms`.
        """
        sources, request = listed(sources), changed(options, self._ids)
        rows = self._ids.names(sources, FIRST)
        if targets is None:
            targets, columns = sources, rows
        else:
            targets = listed(targets)
            columns = self._ids.names(targets, SECOND)
        path = "/resistance/matrix?columns=resistance,lower,upper"
        return Matrix(sources, targets, **tiled(rows, columns, lambda ends: self._rows(path, ends | request)))

    def flow(self, source: Any, target: Any, **options: Unpack[FlowOptions]) -> Flow:
        """Where a unit of current goes. Either end is an id, or a list of ids that are wired together."""
        call = Call(self._ids)

        def end(nodes: Any, kind: int) -> str | list[str]:
            return call.name(nodes, kind) if isinstance(nodes, Hashable) else call.names(nodes, kind)

        ends = {"source": end(source, FIRST), "target": end(target, SECOND)}
        body = checked(self._send("/flow", encode(ends | changed(options, self._ids))))
        return Flow(source, target, body, call)

    def potentials(
        self,
        currents: Mapping[Any, float],
        nodes: Iterable[Hashable] | None = None,
        **options: Unpack[ChangedAccuracy],
    ) -> Potentials:
        """The potentials that `currents` drive at `nodes`, or else where they enter."""
        call, amounts = Call(self._ids), Json()
        for node, current in currents.items():
            name = call.name(node, SECOND)
            amounts[name] = amounts.get(name, 0) + current
        request = {
            "currents": amounts,
            "nodes": list(amounts) if nodes is None else call.names(nodes, SECOND),
        }
        reply = json.loads(checked(self._send("/potentials", encode(request | changed(options, self._ids)))))
        return build(Potentials, reply, nodes=call.nodes(reply["nodes"]))

    def indices(self, **options: Unpack[IndicesOptions]) -> Indices:
        """The Kirchhoff index and Kemeny's constant of the largest component. Others are warned of."""
        request = changed(options, self._ids)
        if request.keys() & Changes.__optional_keys__:
            body = self._send("/graph/indices", encode(request))
        else:
            body = self._transport.call("GET", f"/graph/indices?{urlencode(request)}", self.api_key)
        found = Indices.of(json.loads(checked(body)))
        if found.other_nodes:
            left_out = f"{found.other_nodes:,} of {found.nodes + found.other_nodes:,} nodes"
            warn(f"the indices are of the largest of {found.components:,} components, without {left_out}")
        return found

    def impact(
        self,
        remove: Iterable[Any] | None = None,
        add: Iterable[Any] | None = None,
        **options: Unpack[RelativeAccuracy],
    ) -> Table:
        """What each edge's loss or addition does to the Kirchhoff index. By default, every loss."""
        request = changed({"remove": remove, "add": add, **options}, self._ids)
        key = "remove" if add is None else "add"
        starts = range(0, len(request.get(key, ())), MOST_TRIED)
        return self._table(
            "/impact", *([request | {key: request[key][at : at + MOST_TRIED]} for at in starts] or [request])
        )

    def edges(self, **options: Unpack[EdgesOptions]) -> Table:
        """Every edge's resistance."""
        return self._table("/edges", request_of(options))

    def centrality(self, **options: Unpack[RelativeAccuracy]) -> Table:
        """Every node's current-flow closeness."""
        return self._table("/centrality", request_of(options))

    def sparsify(self, **options: Unpack[SparsifyOptions]) -> Table:
        """A graph with nearly the same spectrum. Give `keep`, a share of the edges, or `epsilon`."""
        return self._table("/sparsify", request_of(options))

    def nearest(self, source: Hashable, **options: Unpack[NearestOptions]) -> Ranking:
        """The nodes closest to one source. Of two kinds of node, `side` says which: by default the second."""
        call, request, sides = Call(self._ids), request_of(options), self._ids.sides
        if sides and "candidates" not in request:
            request.setdefault("side", sides[SECOND])
        kind = FIRST if sides and request.get("side") == sides[FIRST] else SECOND
        request |= {"source": call.name(source, FIRST)} | filters(request, call, kind)
        return ranking(Ranking, Ranked, json.loads(checked(self._send("/nearest", encode(request)))), call)

    def recommend(self, source: Hashable = None, **options: Unpack[RecommendOptions]) -> Recommendations:
        """What to recommend to a `source`, or after `seeds`.

        Those are ids, a mapping or Series from ids to weights, or dicts or a table with a `node` and any
        `weight` and `time`.
        """
        call = Call(self._ids)
        reply = self._send("/recommend", encode(wish({"source": source, **options}, call)))
        return ranking(Recommendations, Recommended, json.loads(reply), call)

    def recommendations(
        self, requests: Iterable[Any], **options: Unpack[RecommendOptions]
    ) -> list[Recommendations]:
        """A reply for each of any number of sources, or of dicts with `recommend`'s arguments, in order.

        `options` are defaults for all. One that fails has an `error`, as in `resistances`.
        """
        # An iterator would be used up by the first request.
        shared = {key: list(v) if isinstance(v, Iterator) else v for key, v in options.items()}
        deadline = request_of({"timeout_ms": shared.pop("timeout_ms", None)})
        asked = [one if isinstance(one, dict) else {"source": one} for one in listed(requests)]
        calls = [Call(self._ids) for _ in asked]
        wishes = [wish(shared | one, call) for one, call in zip(asked, calls, strict=True)]
        replies: list[Any] = []
        for part, body in self._batches("/recommend/batch", "requests", wishes, MOST_REQUESTS, deadline):
            for row, call in zip(json.loads(body)["results"], calls[part], strict=True):
                if "error" in row:
                    replies.append(Failure(row["error"]))
                else:
                    replies.append(ranking(Recommendations, Recommended, row, call))
        return replies

    def graph(self) -> Json:
        """The graph's counts, its index, and how its file was read."""
        return self._get("/graph")

    def nodes(self, prefix: str = "", column: str | None = None) -> list[str]:
        """Up to 20 of the service's own names that start so, or that have such a word in that attribute."""
        return list(
            self._get(f"/nodes?{urlencode(request_of({'prefix': prefix, 'column': column}))}")["nodes"]
        )

    def algorithms(self) -> list[Json]:
        """Each algorithm's parameters, guarantee and scope."""
        return list(self._get("/algorithms")["algorithms"])

    def reload(self) -> Json:
        """Has the service read its file again. It needs the `admin_key`."""
        reply = self._transport.call("POST", "/admin/reload", self.admin_key)
        vars(self).pop("_ids", None)
        return cast(Json, json.loads(reply))

    def metrics(self) -> str:
        """The metrics, as text for Prometheus."""
        return self._transport.call("GET", "/metrics", self.api_key).decode()

    def healthy(self) -> bool:
        """Whether the service answers at all."""
        return self._probe("/healthz")

    def ready(self) -> bool:
        """Whether it has loaded its graph, and takes queries."""
        return self._probe("/readyz")

    def close(self) -> None:
        """Closes the connections."""
        self._transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.url!r})"

    @cached_property
    def _ids(self) -> Ids:
        return Ids(self.graph().get("sides"), self._known)

    def _probe(self, path: str) -> bool:
        try:
            return self._transport.exchange("GET", path, None)[0].status == 200
        except OSError:
            return False

    def _get(self, path: str) -> Json:
        return cast(Json, json.loads(self._transport.call("GET", path, self.api_key)))

    def _send(self, path: str, body: bytes) -> bytes:
        return self._transport.call("POST", path, self.api_key, within_limit(body))

    def _rows(self, path: str, request: Json) -> Rows:
        return Rows(
            self._transport.call("POST", path, self.api_key, within_limit(encode(request)), ROWS_BACK)
        )

    def _table(self, path: str, *requests: Json) -> Table:
        call = Call(self._ids)
        return Table.of([self._rows(path, request) for request in requests], call)

    def _batches(
        self, path: str, key: str, items: list[Any], most: int, options: Json
    ) -> Iterator[tuple[slice, bytes]]:
        """Sends `items` in parts, and gives each part with its reply."""
        allowed_seconds = DEADLINE_SHARE * options.get("timeout_ms", DEFAULT_TIMEOUT_MS) / 1000
        done, size = 0, FIRST_BATCH
        while done < len(items):
            part = slice(done, done + size)
            body = encode({key: items[part]} | options)
            if len(body) > MOST_BODY_BYTES and size > 1:
                most = size = size // 2
                continue
            start = time.perf_counter()
            reply = self._send(path, body)
            growth = min(GROWTH, allowed_seconds / (time.perf_counter() - start))
            yield part, reply
            done += size
            size = min(max(int(size * growth), 1), most)


def within_limit(body: bytes) -> bytes:
    # The service would hang up in mid-request, and its reason might be lost.
    if len(body) > MOST_BODY_BYTES:
        raise Error(f"the request has {len(body):,} bytes, and the limit is 4 MiB", "too_large", 413)
    return body


def checked(reply: bytes) -> bytes:
    # A quote inside a string is escaped, so no id can pass for this.
    if b'"converged":false' in reply:
        warn_unconverged()
    return reply
