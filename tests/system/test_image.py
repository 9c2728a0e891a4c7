"""The Dockerfile, built and run by buildah from bases made of this machine's own files. Needs root."""

import json
import os
import re
import shutil
import signal
import stat
from pathlib import Path

import pytest
from harness import BINARY, ROOT, Service, attempt, free_address, run, running, until, write_cycle


def test_hadolint_finds_nothing():
    run("hadolint", "--failure-threshold", "style", ROOT / "Dockerfile")


class Buildah:
    def __init__(self, folder):
        self.prefix = ["buildah", "--storage-driver=vfs", f"--root={folder}/root", f"--runroot={folder}/run"]

    def __call__(self, *arguments, **options):
        return run(*self.prefix, *arguments, **options).strip()

    def base(self, name, fill, env):
        container = self("from", "scratch")
        fill(Path(self("mount", container)))
        self("config", *(f"--env={key}={value}" for key, value in env.items()), container)
        self("commit", "--rm", container, name)


def fill_builder(root):
    """Only links: /usr is mounted."""
    for name in ("bin", "lib", "lib64"):
        (root / name).symlink_to(f"usr/{name}")
    (root / "tmp").mkdir()


def fill_runtime(root):
    """Only the C libraries, so not even a shell."""
    for library in re.findall(r"/\S+", run("ldd", BINARY)):
        copy = root / library.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, copy)


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    """A store that holds the image `effres`."""
    folder = tmp_path_factory.mktemp("image")
    buildah = Buildah(folder)
    toolchain = run("rustc", "--print", "sysroot", cwd=ROOT).strip()
    cargo_home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
    # Dependencies stay compiled if every path is as it was. The crate itself is compiled afresh.
    target, copy = ROOT / "target", folder / "target"
    copy.mkdir()
    if (target / "release").is_dir():
        own = shutil.ignore_patterns("effres*", "libeffres*", "incremental")
        shutil.copytree(target / "release", copy / "release", symlinks=True, ignore=own)
    shared = ["/usr", "/etc/alternatives", toolchain, cargo_home / "registry", cargo_home / "config.toml"]
    volumes = [f"--volume={path}:{path}:ro" for path in shared if Path(path).exists()]

    cargo = {"CARGO_HOME": cargo_home, "CARGO_TARGET_DIR": target, "CARGO_NET_OFFLINE": "true"}
    buildah.base("builder", fill_builder, {"PATH": f"{toolchain}/bin:/usr/bin", **cargo})
    buildah.base("runtime", fill_runtime, {"PATH": "/usr/local/bin"})
    buildah(
        *["build", "--isolation=chroot", "--pull-never", "--format=docker", "--tag=effres"],
        *["--build-arg=BUILD_IMAGE=localhost/builder", "--build-arg=RUNTIME_IMAGE=localhost/runtime"],
        *[*volumes, f"--volume={copy}:{target}", ROOT],
        timeout=3600,
    )
    shutil.rmtree(copy)
    yield buildah
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def config(buildah):
    return json.loads(buildah("inspect", "--type=image", "effres"))["Docker"]["config"]


def service_process(parent):
    """The descendant of buildah that is the service."""
    for children in Path(f"/proc/{parent}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            is_service = Path(f"/proc/{child}/comm").read_text() == "effres\n"
            if found := child if is_service else service_process(child):
                return found
    return None


@pytest.mark.compiles
def test_the_image_is_small_and_its_user_can_write_nowhere(buildah, config):
    root = Path(buildah("mount", buildah("from", "--pull-never", "effres")))
    entries = [path.lstat() for path in root.rglob("*")]
    assert sum(entry.st_size for entry in entries) < 40e6
    assert not any(entry.st_uid or entry.st_mode & (stat.S_IWGRP | stat.S_IWOTH) for entry in entries)
    assert "METIS" in (root / "usr/share/doc/effres/THIRD-PARTY-NOTICES.txt").read_text()
    assert int(config["User"].split(":")[0]) > 0
    assert "EFFRES_LISTEN=0.0.0.0:8080" in config["Env"] and "8080/tcp" in config["ExposedPorts"]


@pytest.mark.compiles
@pytest.mark.parametrize("nodes", [77, 9], ids=["demo", "mounted"])
def test_the_image_serves_and_reports_its_health(buildah, config, tmp_path, nodes):
    container, address = buildah("from", "--pull-never", "effres"), free_address()
    inside = [*buildah.prefix, "run", "--isolation=chroot", f"--env=EFFRES_LISTEN={address}"]
    kind, *check = config["Healthcheck"]["Test"]
    health = [*inside, container, "--", *check]
    assert kind == "CMD" and attempt(*health).returncode == 1

    if nodes != 77:
        graph = write_cycle(tmp_path / "cycle.csv", range(nodes))
        inside += [f"--volume={graph}:/data/cycle.csv:ro", "--env=EFFRES_GRAPH=/data/cycle.csv"]
    with running([*inside, container, "--", *config["Entrypoint"], *config["Cmd"]]) as process:
        service = Service(address, process)
        until(service.is_ready, "the container")
        pid = service_process(process.pid)
        try:
            assert re.search(r"Uid:\s+65532\s+65532", Path(f"/proc/{pid}/status").read_text())
            facts = service.get("/graph").json()
            source, target = facts["example"]
            assert facts["nodes"] == nodes
            assert service.post("/resistance", source=source, target=target).json()["converged"]
            assert service.get("/").is_success and service.get("/docs/swagger-ui-bundle.js").is_success
            run(*health)
        finally:
            os.kill(pid, signal.SIGTERM)
        assert process.wait(30) == 0
