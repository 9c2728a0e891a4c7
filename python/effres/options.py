"""The keywords of each call, which are the fields of its request. openapi.yaml describes them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict


class Accuracy(TypedDict, total=False):
    epsilon: float
    epsilon_mode: Literal["relative", "absolute"]
    confidence: float
    timeout_ms: int


class PairOptions(Accuracy, total=False):
    algorithm: str
    seed: int
    sampling: Literal["adaptive", "paper"]
    lambda_: float
    gamma: float
    beta: float
    max_steps: int


class FlowOptions(Accuracy, total=False):
    k: int


class IndicesOptions(TypedDict, total=False):
    epsilon: float
    confidence: float
    timeout_ms: int


class NearestOptions(Accuracy, total=False):
    k: int
    score: Literal["resistance", "cosine"]
    candidates: Iterable[Hashable]
    side: str
    exclude_neighbors: bool
    exclude: Iterable[Hashable]


class RecommendOptions(TypedDict, total=False):
    seeds: Iterable[Any] | Mapping[Any, float]
    k: int
    offset: int
    candidates: Iterable[Hashable]
    exclude: Iterable[Hashable]
    include_seen: bool
    where: Mapping[str, Any]
    where_not: Mapping[str, Any]
    fields: Iterable[str]
    explain: bool
    timeout_ms: int


def request_of(options: Mapping[str, Any]) -> dict[str, Any]:
    """Unknown keywords are sent too: the service names the nearest field, and a newer one may know them."""
    return {name.removesuffix("_"): value for name, value in options.items() if value is not None}
