"""The OpenAPI document against the running service."""

import importlib
from pathlib import Path

import pytest
import yaml
from harness import run, serving, write_cycle

HERE = Path(__file__).parent


def test_schemathesis_finds_nothing(tmp_path):
    with serving(max_timeout_ms=20, api_key="key", admin_key="key") as service:
        run(
            *["schemathesis", "--config-file", HERE / "schemathesis.toml", "--no-color"],
            *["run", f"{service.url}/openapi.yaml", "--checks", "all", "--seed", "1"],
            *["--header", "Authorization: Bearer key"],
            env={"SCHEMATHESIS_HOOKS": str(HERE / "schemathesis_hooks.py")},
            cwd=tmp_path,
        )
        # Had every request been refused, no reply's shape would have been checked.
        paths = yaml.safe_load(service.get("/openapi.yaml").text)["paths"]
        for route in [path for path, item in paths.items() if "post" in item]:
            assert service.metric(f'effres_http_requests_total{{route="{route}",status="200"}}') > 0


def test_a_generated_client_makes_real_calls(tmp_path, monkeypatch):
    with serving(write_cycle(tmp_path / "cycle.csv", range(10)), api_key="key") as service:
        (tmp_path / "openapi.yaml").write_text(service.get("/openapi.yaml").text)
        run(
            *["openapi-python-client", "generate", "--path", "openapi.yaml", "--fail-on-warning"],
            *["--meta", "none", "--output-path", "generated"],
            cwd=tmp_path,
        )
        monkeypatch.syspath_prepend(tmp_path)
        package, models, pair, batch = (
            importlib.import_module(f"generated{name}")
            for name in ["", ".models", ".api.queries.resistance", ".api.queries.batch"]
        )
        with package.AuthenticatedClient(service.url, token="key", httpx_args={"trust_env": False}) as client:
            reply = pair.sync(client=client, body=models.PairRequest(source="0", target=3))
            assert reply.resistance == pytest.approx(2.1)
            problem = pair.sync(client=client, body=models.PairRequest(source="0", target="none"))
            assert problem.code == "unknown_node"
            good, bad = batch.sync(client=client, body=models.BatchRequest([[0, 5], [0, "none"]])).results
            assert (good.resistance, bad.error.code) == (pytest.approx(2.5), "unknown_node")
