"""A Kubernetes control plane on loopback, with throwaway keys.

It has no kubelet, so no container runs. The tests report each pod's fate in the kubelet's place.
"""

import json
import secrets
import shlex
import shutil
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
from harness import ROOT, free_address, run, running, until

Json = dict[str, Any]

GROUPS = {
    "deployments": "apis/apps/v1",
    "jobs": "apis/batch/v1",
    "horizontalpodautoscalers": "apis/autoscaling/v2",
}
CONTROLLERS = "deployment,replicaset,job,horizontalpodautoscaling,disruption,serviceaccount,garbagecollector"

# Enough of the Prometheus Operator's type for the API server to take a ServiceMonitor.
SERVICE_MONITORS = {
    "metadata": {"name": "servicemonitors.monitoring.coreos.com"},
    "spec": {
        "group": "monitoring.coreos.com",
        "scope": "Namespaced",
        "names": {"plural": "servicemonitors", "kind": "ServiceMonitor"},
        "versions": [
            {
                "name": "v1",
                "served": True,
                "storage": True,
                "schema": {
                    "openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}
                },
            }
        ],
    },
}


@dataclass
class Namespace:
    api: httpx.Client
    name: str
    # Holds a `helm` and a `kubectl` that know no other cluster or namespace.
    tools: Path

    def shell(self, line: str) -> str:
        path = shlex.quote(str(self.tools))
        return run("sh", "-ec", f'PATH={path}:"$PATH"; {line}', cwd=ROOT, input="")

    def url(self, kind: str) -> str:
        return f"/{GROUPS.get(kind, 'api/v1')}/namespaces/{self.name}/{kind}"

    def all(self, kind: str, **query: str) -> list[Json]:
        items = self.api.get(self.url(kind), params=query).raise_for_status().json()["items"]
        return [item for item in items if "deletionTimestamp" not in item["metadata"]]

    def the(self, kind: str) -> Json:
        [item] = self.all(kind)
        return item

    def waiting_pods(self, component: str) -> list[Json]:
        selector = f"app.kubernetes.io/component={component}"
        return self.all("pods", labelSelector=selector, fieldSelector="status.phase=Pending")

    def report(self, pod: Json, **status: Any) -> None:
        url = f"{self.url('pods')}/{pod['metadata']['name']}/status"
        kind = {"Content-Type": "application/merge-patch+json"}
        reply = self.api.patch(url, json={"status": status}, headers=kind)
        assert reply.status_code in (200, 404), reply.text

    def roll_out(self) -> list[Json]:
        """Lets every pod succeed, until the rollout is complete. Gives the replicas."""

        def is_complete() -> bool:
            for pod in self.waiting_pods("index"):
                self.report(pod, phase="Succeeded")
            for pod in self.waiting_pods("server"):
                self.report(pod, phase="Running", conditions=[{"type": "Ready", "status": "True"}])
            deployment = self.the("deployments")
            status, wanted = deployment["status"], deployment["spec"]["replicas"]
            return (
                status.get("observedGeneration") == deployment["metadata"]["generation"]
                and all(
                    status.get(count) == wanted for count in ("replicas", "updatedReplicas", "readyReplicas")
                )
                and all(job["status"].get("succeeded") for job in self.all("jobs"))
            )

        until(is_complete, "the rollout")
        return self.all("pods", labelSelector="app.kubernetes.io/component=server")


@dataclass
class ControlPlane:
    api: httpx.Client
    kubeconfig: Path

    def namespace(self, helm: str, folder: Path) -> Namespace:
        """A new one under the strictest Pod Security, in which `helm` is the named program."""
        name = f"test-{secrets.token_hex(4)}"
        metadata = {"name": name, "labels": {"pod-security.kubernetes.io/enforce": "restricted"}}
        self.api.post("/api/v1/namespaces", json={"metadata": metadata}).raise_for_status()
        for tool, program in {"helm": helm, "kubectl": "kubectl"}.items():
            words = [
                shutil.which(program) or program,
                f"--kubeconfig={self.kubeconfig}",
                f"--namespace={name}",
            ]
            home = shlex.quote(str(self.kubeconfig.parent))
            (folder / tool).write_text(f'#!/bin/sh\nHOME={home} exec {shlex.join(words)} "$@"\n')
            (folder / tool).chmod(0o755)
        namespace = Namespace(self.api, name, folder)
        until(lambda: namespace.all("serviceaccounts"), "the namespace's service account")
        return namespace


def write_kubeconfig(path: Path, url: str, certificate: Path, token: str) -> None:
    config = {
        "apiVersion": "v1",
        "kind": "Config",
        "clusters": [{"name": "test", "cluster": {"server": url, "certificate-authority": str(certificate)}}],
        "users": [{"name": "test", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
        "current-context": "test",
    }
    path.touch(0o600)
    path.write_text(json.dumps(config))


@contextmanager
def control_plane(folder: Path) -> Iterator[ControlPlane]:
    key, certificate, kubeconfig = folder / "key.pem", folder / "certificate.pem", folder / "kubeconfig"
    store, peers, address = f"http://{free_address()}", f"http://{free_address()}", free_address()
    url, token = f"https://{address}", secrets.token_hex(16)
    run(
        *["openssl", "req", "-x509", "-newkey", "rsa:2048", "-noenc", "-days", "1", "-subj", "/CN=test"],
        *["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
    )
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
    write_kubeconfig(kubeconfig, url, certificate, token)

    with ExitStack() as stack:

        def start(program: str, **flags: object) -> None:
            words = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
            process = stack.enter_context(running([program, *words]))
            # Their state is thrown away, and a graceful stop can take a minute.
            stack.callback(process.kill)

        start(
            "etcd",
            data_dir=folder / "etcd",
            listen_client_urls=store,
            advertise_client_urls=store,
            listen_peer_urls=peers,
            initial_advertise_peer_urls=peers,
            initial_cluster=f"default={peers}",
        )
        start(
            "kube-apiserver",
            etcd_servers=store,
            bind_address="127.0.0.1",
            advertise_address="127.0.0.1",
            secure_port=address.split(":")[1],
            # It would refuse to publish a loopback address.
            endpoint_reconciler_type="none",
            service_cluster_ip_range="10.0.0.0/24",
            tls_cert_file=certificate,
            tls_private_key_file=key,
            token_auth_file=folder / "tokens.csv",
            authorization_mode="RBAC",
            service_account_issuer=url,
            service_account_key_file=key,
            service_account_signing_key_file=key,
        )
        api = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {token}"},
            verify=ssl.create_default_context(cafile=certificate),
            trust_env=False,
            timeout=30,
        )
        stack.enter_context(api)
        until(lambda: api.get("/readyz").is_success, "the API server", seconds=180)
        types = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions"
        api.post(types, json=SERVICE_MONITORS).raise_for_status()
        start(
            "kube-controller-manager",
            kubeconfig=kubeconfig,
            controllers=CONTROLLERS,
            secure_port=0,
            leader_elect="false",
            horizontal_pod_autoscaler_sync_period="1s",
        )
        yield ControlPlane(api, kubeconfig)
