"""Steers schemathesis to nodes of the demo graph, and says which refusals of a valid request are right."""

import re
import zlib
from typing import Any

import schemathesis

NODES = ["Valjean", "Cosette", "Javert", "Marius", "Napoleon"]
LISTS_OF_NODES = ["pairs", "candidates", "sources", "targets", "nodes", "remove_nodes"]

# Each is a code and what its detail must say. No schema can express these.
RIGHT_REFUSALS = [
    # Which nodes, edges and sides exist depends on the graph.
    ("unknown_node", r""),
    ("not_applicable", r"mc2|ust"),
    ("invalid_parameter", r"^`side`"),
    # The paper's sampling needs the paper's assumptions, and which depends on the algorithm in the path.
    ("invalid_parameter", r"is needed for \w+ with the paper's sampling"),
    # To a schema 1e30 is an integer, but as an id it has lost its digits.
    ("invalid_parameter", r"may have lost digits"),
    # The largest timeout is a setting.
    ("invalid_parameter", r"^`timeout_ms`.* 20\b"),
    # Which edges, currents and attributes are possible depends on the graph too.
    ("invalid_parameter", r"^`remove`: the graph has no edge|^`currents`: |--attributes"),
    ("not_applicable", r"cannot answer with `remove`"),
    # Generators of clients know no lists whose places have types of their own.
    ("invalid_parameter", r"an edge is two ids and perhaps a weight|^`add`: a weight must be"),
    ("invalid_parameter", r"^`columns` may name"),
    # Fields that depend on each other.
    (
        "invalid_parameter",
        r"^give either `keep` or|^give `remove` or `add`|^`offset` plus `k`|`keep_candidates`",
    ),
    ("invalid_parameter", r"^`k` must be from 1 to 1000,"),
    # Timeouts here are short.
    ("over_budget", r"`timeout_ms`"),
    # The body and the path must agree.
    ("invalid_parameter", r"^`algorithm` is \w+ but the route says"),
]


@schemathesis.hook
def map_body(context: schemathesis.HookContext, body: Any) -> Any:
    """Makes most names real and most timeouts short. A valid body stays valid, and an invalid one invalid."""

    def real(value: Any) -> Any:
        if isinstance(value, list):
            return [real(item) for item in value]
        draw = zlib.crc32(ascii(value).encode())
        return NODES[draw % len(NODES)] if type(value) in (str, int) and draw % 8 else value

    def steer(name: str, value: Any) -> Any:
        if name in ("source", "target") or (name in LISTS_OF_NODES and isinstance(value, list)):
            return real(value)
        if name == "timeout_ms" and type(value) is int and 0 < value < 2**63 and value % 8:
            return 1 + value % 20
        return value

    return {name: steer(name, value) for name, value in body.items()} if isinstance(body, dict) else body


@schemathesis.check
def refusal_has_a_known_reason(
    context: schemathesis.CheckContext, response: schemathesis.Response, case: schemathesis.Case
) -> None:
    if case.meta and case.meta.generation.mode.is_positive and response.status_code in (404, 422):
        problem = response.json()
        known = (
            code == problem["code"] and re.search(text, problem["detail"]) for code, text in RIGHT_REFUSALS
        )
        assert any(known), f"a valid request was refused: {problem['detail']}"


@schemathesis.check
def malformed_batch_has_an_error(
    context: schemathesis.CheckContext, response: schemathesis.Response, case: schemathesis.Case
) -> None:
    # A wrong Content-Type is no fault to this service.
    is_json = response.request.headers.get("Content-Type") == "application/json"
    body = case.meta.components.get("body") if case.meta else None
    is_malformed = is_json and body and body.mode.is_negative
    if is_malformed and case.path.endswith("/batch") and response.status_code == 200:
        codes = [item.get("error", {}).get("code") for item in response.json()["results"]]
        assert {"invalid_parameter", "too_large"} & set(codes), "a malformed batch was answered in full"
