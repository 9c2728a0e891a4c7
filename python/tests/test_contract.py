"""The client against openapi.yaml: a call for every route, and a name for every field."""

import dataclasses
import inspect
import typing
from pathlib import Path

import pytest
import yaml

import effres
from effres import client

CONTRACT = yaml.safe_load((Path(__file__).parents[2] / "openapi.yaml").read_text())
SCHEMAS = CONTRACT["components"]["schemas"]
PAIR = ("Valjean", "Cosette")
# For each route, its call and arguments that succeed on the demo graph. A dict at the end has keywords.
CALLS = {
    "POST /admin/reload": ("reload",),
    "GET /algorithms": ("algorithms",),
    "POST /centrality": ("centrality",),
    "POST /edges": ("edges",),
    "POST /flow": ("flow", *PAIR),
    "GET /graph": ("graph",),
    "GET /graph/indices": ("indices",),
    "POST /graph/indices": ("indices", {"remove": [PAIR]}),
    "POST /impact": ("impact",),
    "POST /potentials": ("potentials", {"Valjean": 1, "Cosette": -1}, PAIR),
    "POST /sparsify": ("sparsify", {"keep": 0.5}),
    "GET /healthz": ("healthy",),
    "GET /metrics": ("metrics",),
    "POST /nearest": ("nearest", "Valjean"),
    "GET /nodes": ("nodes",),
    "GET /readyz": ("ready",),
    "POST /recommend": ("recommend", "Valjean"),
    "POST /recommend/batch": ("recommendations", PAIR),
    "POST /resistance": ("resistance", *PAIR),
    "POST /resistance/batch": ("resistances", [PAIR]),
    "POST /resistance/matrix": ("matrix", PAIR),
}
# The same as POST /resistance with the field `algorithm`.
ALIAS = "POST /resistance/{algorithm}"
OPERATIONS = {
    f"{method.upper()} {path}": operation
    for path, methods in CONTRACT["paths"].items()
    for method, operation in methods.items()
}


@pytest.fixture(scope="module")
def demo():
    with effres.serve() as service:
        yield service


def request_schema(operation):
    reference = operation["requestBody"]["content"]["application/json"]["schema"]["$ref"]
    return SCHEMAS[reference.rpartition("/")[2]]


def fields_of(route):
    operation = OPERATIONS[route]
    if "requestBody" in operation:
        return set(request_schema(operation)["properties"])
    return {parameter["name"] for parameter in operation.get("parameters", [])}


def keywords_of(call):
    names = set(inspect.signature(call).parameters) - {"options"}
    for options in typing.get_args(typing.get_type_hints(call).get("options")):
        names |= options.__optional_keys__
    return {name.removesuffix("_") for name in names}


def test_every_route_has_a_call():
    assert set(OPERATIONS) == {*CALLS, ALIAS}
    assert fields_of(ALIAS) == fields_of("POST /resistance")


@pytest.mark.parametrize("route", CALLS)
def test_the_call_uses_its_route(demo, route, monkeypatch):
    name, *arguments = CALLS[route]
    keywords = arguments.pop() if arguments and isinstance(arguments[-1], dict) else {}
    exchange, used = demo._transport.exchange, []

    def recording(method, path, *rest):
        used.append(f"{method} {path.partition('?')[0]}")
        return exchange(method, path, *rest)

    monkeypatch.setattr(demo._transport, "exchange", recording)
    assert getattr(demo, name)(*arguments, **keywords)
    assert used[-1] == route


@pytest.mark.parametrize("route", CALLS)
def test_the_keywords_are_the_requests_fields(demo, route):
    expected = fields_of(route)
    if route == "POST /recommend/batch":  # It also takes defaults for its requests.
        expected |= fields_of("POST /recommend") - {"source"}
    if route == "GET /graph/indices":  # One call has both methods.
        expected |= fields_of("POST /graph/indices")
    assert keywords_of(getattr(demo, CALLS[route][0])) == expected


def test_replies_have_every_field(demo):
    assert set(demo.resistance(*PAIR).to_dict()) == set(SCHEMAS["Reply"]["properties"])
    assert set(demo.flow(*PAIR).to_dict()) >= set(SCHEMAS["Flow"]["properties"])
    for name in effres.__all__:
        if name != "Arrays" and dataclasses.is_dataclass(kind := getattr(effres, name)):
            fields = {field.name.removesuffix("_") for field in dataclasses.fields(kind)}
            # A matrix also keeps the ids that it was asked for.
            assert fields - {"sources", "targets"} == set(SCHEMAS[name]["properties"]), name


def test_batches_are_split_at_the_services_limits():
    pairs, requests = SCHEMAS["BatchRequest"]["properties"], SCHEMAS["RecommendBatchRequest"]["properties"]
    assert pairs["pairs"]["maxItems"] == client.MOST_PAIRS
    assert pairs["timeout_ms"]["default"] == client.DEFAULT_TIMEOUT_MS
    assert requests["requests"]["maxItems"] == client.MOST_REQUESTS
    assert SCHEMAS["ImpactRequest"]["properties"]["remove"]["maxItems"] == client.MOST_TRIED
