"""A call for each of the service's routes."""

import json
import time
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count, repeat
from typing import Any, Self, Unpack, cast
from urllib.parse import urlencode

from .errors import Error
from .ids import FIRST, SECOND, Call, Ids, Names, listed
from .options import (
    Accuracy,
    FlowOptions,
    IndicesOptions,
    NearestOptions,
    PairOptions,
    RecommendOptions,
    request_of,
)
from .replies import (
    Columns,
    Failure,
    Flow,
    Indices,
    Json,
    Matrix,
    Ranked,
    Ranking,
    Recommendations,
    Recommended,
    Reply,
    ranking,
)
from .transport import Transport, encode

# The service's limits and defaults.
MOST_PAIRS = 10_000
MOST_REQUESTS = 1_000
MOST_CELLS = 250_000
MOST_BODY_BYTES = 4 << 20
DEFAULT_TIMEOUT_MS = 5_000

# A batch has one deadline, so batches start small, and grow until they take this share of it.
FIRST_BATCH = 4
GROWTH = 8
DEADLINE_SHARE = 0.2


class Client:
    """Calls a service that runs already. It is safe to share between threads.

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
        body = self._send("/resistance", encode(ends | request_of(options)))
        return Reply(source, target, Columns(body, 1), 0)

    def resistances(self, pairs: Iterable[Any], **options: Unpack[PairOptions]) -> list[Reply]:
        """A reply for each of any number of pairs, in order.

        A pair that fails has an `error`, which reading any other of its fields raises.
        """
        pairs = listed(pairs)
        sources, targets = [source for source, _ in pairs], [target for _, target in pairs]
        named = list(zip(self._ids.names(sources, FIRST), self._ids.names(targets, SECOND), strict=True))
        replies: list[Any] = []
        for part, body in self._batches("/resistance/batch", "pairs", named, MOST_PAIRS, request_of(options)):
            columns = Columns(body, len(named[part]))
            replies += map(Reply, sources[part], targets[part], repeat(columns), count())
            if None in columns["resistance"] and b'"error":' in body:
                for place, row in enumerate(columns.rows, part.start):
                    if "error" in row:
                        replies[place] = Failure(row["error"])
        return replies

    def matrix(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable] | None = None,
        **options: Unpack[Accuracy],
    ) -> Matrix:
        """The resistance from each source to each target, or else among the sources.

        A large matrix is asked for in bands of rows, and each band gets the whole of `timeout_ms`.
        """
        sources = listed(sources)
        rows = self._ids.names(sources, FIRST)
        if targets is None:
            targets, columns = sources, rows
        else:
            targets = listed(targets)
            columns = self._ids.names(targets, SECOND)
        height = max(MOST_CELLS // max(len(columns), 1), 1)
        bands = []
        for top in range(0, len(rows), height):
            band = rows[top : top + height]
            # Without targets, the service knows that the matrix is symmetric.
            ends = {"sources": band} if band == columns else {"sources": band, "targets": columns}
            bands.append(self._post("/resistance/matrix", ends | request_of(options)))
        return Matrix.of(sources, targets, bands)

    def flow(self, source: Any, target: Any, **options: Unpack[FlowOptions]) -> Flow:
        """Where a unit of current goes. Either end is an id, or a list of ids that are wired together."""
        call = Call(self._ids)

        def end(nodes: Any, kind: int) -> str | list[str]:
            return call.name(nodes, kind) if isinstance(nodes, Hashable) else call.names(nodes, kind)

        ends = {"source": end(source, FIRST), "target": end(target, SECOND)}
        return Flow(source, target, self._send("/flow", encode(ends | request_of(options))), call)

    def indices(self, **options: Unpack[IndicesOptions]) -> Indices:
        """The Kirchhoff index and Kemeny's constant of the largest component."""
        return Indices.of(self._get(f"/graph/indices?{urlencode(request_of(options))}"))

    def nearest(self, source: Hashable, **options: Unpack[NearestOptions]) -> Ranking:
        """The nodes closest to one source. Of two kinds of node, `side` says which: by default the second."""
        call, request, sides = Call(self._ids), request_of(options), self._ids.sides
        if sides and "candidates" not in request:
            request.setdefault("side", sides[SECOND])
        kind = FIRST if sides and request.get("side") == sides[FIRST] else SECOND
        request |= {"source": call.name(source, FIRST)} | filters(request, call, kind)
        return ranking(Ranking, Ranked, self._post("/nearest", request), call)

    def recommend(self, source: Hashable = None, **options: Unpack[RecommendOptions]) -> Recommendations:
        """What to recommend to a `source`, or after `seeds`: ids, or a mapping from ids to weights."""
        call = Call(self._ids)
        reply = self._post("/recommend", wish({"source": source, **options}, call))
        return ranking(Recommendations, Recommended, reply, call)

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

    def nodes(self, prefix: str = "") -> list[str]:
        """Up to 20 of the service's own names that start so."""
        return list(self._get(f"/nodes?{urlencode({'prefix': prefix})}")["nodes"])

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

    def _post(self, path: str, request: Json) -> Json:
        return cast(Json, json.loads(self._send(path, encode(request))))

    def _send(self, path: str, body: bytes) -> bytes:
        # The service would hang up in mid-request, and its reason might be lost.
        if len(body) > MOST_BODY_BYTES:
            raise Error(f"the request has {len(body):,} bytes, and the limit is 4 MiB", "too_large", 413)
        return self._transport.call("POST", path, self.api_key, body)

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
        seeds = request["seeds"]
        if isinstance(seeds, Mapping):
            seeds = [{"node": node, "weight": weight} for node, weight in seeds.items()]
        request["seeds"] = [seed_of(seed) for seed in listed(seeds)]
    return request | filters(request, call, SECOND)
