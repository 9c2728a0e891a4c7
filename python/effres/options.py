"""The keywords of each call, which are the fields of its request. openapi.yaml describes them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict


class Accuracy(TypedDict, total=False):
    epsilon: float
    epsilon_mode: Literal["relative", "absolute"]
    confidence: float
    timeout_ms: int


class Changes(TypedDict, total=False):
    remove: Iterable[Any]
    add: Iterable[Any]
    remove_nodes: Iterable[Hashable]


class ChangedAccuracy(Accuracy, Changes, total=False):
    pass


class Method(Accuracy, total=False):
    algorithm: str
    seed: int
    sampling: Literal["adaptive", "paper"]
    lambda_: float
    gamma: float
    beta: float
    max_steps: int


class PairOptions(Method, Changes, total=False):
    pass


class EdgesOptions(Method, total=False):
    trees: int


class FlowOptions(ChangedAccuracy, total=False):
    algorithm: Literal["auto", "exact"]
    k: int


class RelativeAccuracy(TypedDict, total=False):
    epsilon: float
    confidence: float
    timeout_ms: int


class IndicesOptions(RelativeAccuracy, Changes, total=False):
    pass


class SparsifyOptions(TypedDict, total=False):
    keep: float
    epsilon: float
    seed: int
    timeout_ms: int


class NearestOptions(Accuracy, total=False):
    algorithm: Literal["auto", "exact"]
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
    max_per: Mapping[str, int]
    boost: Iterable[Mapping[str, Any]]
    keep_candidates: bool
    fields: Iterable[str]
    explain: bool
    timeout_ms: int
