"""The service's replies, with the caller's ids in them. openapi.yaml describes their fields."""

import dataclasses
import json
import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

from .errors import Error
from .ids import Call

Json = dict[str, Any]
T = TypeVar("T")


def build(kind: type[T], reply: Json, **changed: Any) -> T:
    """A dataclass from a reply, without the fields that a newer service may have added."""
    known = {field.name for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in (reply | changed).items() if name in known})


class Failure:
    """Stands for an item of a batch that failed alone. Reading any field but `error` raises it."""

    def __init__(self, problem: Json) -> None:
        self.error = Error.of(problem)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise self.error

    def __repr__(self) -> str:
        return f"Failure({self.error!r})"


class Columns(dict[str, list[Any]]):
    """The fields of a batch of pairs, each decoded when it is first read.

    Decoding the whole batch would take Python longer than the service took to compute it.
    """

    def __init__(self, body: bytes, count: int) -> None:
        self.body = body
        self.count = count

    @cached_property
    def rows(self) -> list[Json]:
        whole = json.loads(self.body)
        return list(whole.get("results", [whole]))

    def __missing__(self, name: str) -> list[Any]:
        # A quote inside a string is escaped, so no id can pass for a key.
        scalars = re.findall(b'"%s":([^"[{},]+)[,}]' % name.encode(), self.body)
        if len(scalars) == self.count:
            self[name] = json.loads(b"[%s]" % b",".join(scalars))
        else:
            self[name] = [row.get(name) for row in self.rows]
        return self[name]


class Field(Generic[T]):
    """A field of a `Reply`, with the value that stands for null."""

    def __init__(self, null: Any = None) -> None:
        self.null = null

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, reply: "Reply | None", owner: type) -> T:
        if reply is None:
            return self  # type: ignore[return-value]
        value: T | None = reply._columns[self.name][reply._row]
        return self.null if value is None else value


class Reply:
    """The resistance of a pair, and the interval that holds it. All are infinite between components."""

    __slots__ = ("_columns", "_row", "source", "target")
    error: ClassVar[Error | None] = None

    resistance = Field[float](math.inf)
    lower = Field[float](math.inf)
    upper = Field[float](math.inf)
    commute_time = Field[float](math.inf)
    connected = Field[bool]()
    converged = Field[bool]()
    guarantee = Field[str]()
    confidence = Field[float]()
    algorithm = Field[str]()
    assumptions = Field[list[str] | None]()
    advice = Field[str | None]()
    needed_ms = Field[float | None]()
    seed = Field[int]()
    work = Field[Json]()
    graph_version = Field[str]()

    def __init__(self, source: Any, target: Any, columns: Columns, row: int) -> None:
        self.source = source
        self.target = target
        self._columns = columns
        self._row = row

    def to_dict(self) -> Json:
        fields = [name for name, member in vars(Reply).items() if isinstance(member, Field)]
        return {name: getattr(self, name) for name in ("source", "target", *fields)}

    def __repr__(self) -> str:
        shown = ("source", "target", "resistance", "lower", "upper", "converged")
        return f"Reply({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


@dataclass(frozen=True)
class Current:
    from_: Any
    to: Any
    current: float


class Flow(Reply):
    """A pair's reply, and the edges that carry most. Their ends keep their prefixes, being of both kinds."""

    __slots__ = ("edges",)

    current_error = Field[float]()

    def __init__(self, source: Any, target: Any, body: bytes, call: Call) -> None:
        super().__init__(source, target, Columns(body, 1), 0)
        node = str if call.ids.sides else call.node
        edges = self._columns.rows[0]["edges"]
        self.edges = [Current(node(edge["from"]), node(edge["to"]), edge["current"]) for edge in edges]

    def to_dict(self) -> Json:
        return super().to_dict() | {"edges": self.edges, "current_error": self.current_error}


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Indices:
    kirchhoff: Estimate
    kemeny: Estimate
    nodes: int
    converged: bool
    confidence: float
    work: Json
    graph_version: str
    components: int = 1
    other_nodes: int = 0

    @classmethod
    def of(cls, reply: Json) -> Self:
        return build(cls, reply, **{name: build(Estimate, reply[name]) for name in ("kirchhoff", "kemeny")})


@dataclass(frozen=True)
class Potentials:
    nodes: list[Any]
    potentials: list[float]
    error: float
    converged: bool
    work: Json
    graph_version: str


@dataclass(frozen=True)
class Ranked:
    node: Any
    score: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Ranking:
    results: list[Ranked]
    unknown: list[Any]
    converged: bool
    work: Json
    graph_version: str
    # An older service does not say.
    guarantee: str = "bounded"


@dataclass(frozen=True)
class Recommended:
    node: Any
    score: float
    popular: bool
    because: list[Any] = field(default_factory=list)
    fields: Json = field(default_factory=dict)


@dataclass(frozen=True)
class Recommendations:
    error: ClassVar[Error | None] = None

    results: list[Recommended]
    unknown: list[Any]
    graph_version: str
    # An older service has none.
    model_version: str | None = None
    unknown_values: dict[str, list[str]] = field(default_factory=dict)


def ranking(kind: type[T], item: type[Any], reply: Json, call: Call) -> T:
    """A reply of this `kind`, whose results are each an `item`."""
    results = [
        build(item, result, node=call.node(result["node"]), because=call.nodes(result.get("because", ())))
        for result in reply["results"]
    ]
    return build(kind, reply, results=results, unknown=call.nodes(reply["unknown"]))
