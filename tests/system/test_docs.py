"""Every example of the manual, run as a reader would run it. See internals/testing.md for the rules."""

import io
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tarfile
from contextlib import suppress
from functools import cache

import pytest
from harness import BINARY, ROOT, Service, environment, free_address, run, until
from manual import PAGES, blocks, examples, matches, prose

SHELL = ["bash", "-o", "pipefail", "-c"]
DEMO = "src/data/les-miserables.csv"

# Commands that are not run here: how one starts, the file that stands for it, and the words there that do.
ELSEWHERE = [
    (r"(helm|kubectl) ", "tests/system/test_cluster.py", "docs/operations.md"),
    # With no Docker engine, buildah builds and runs the image, and Compose only reads its file.
    (r"docker (build|run) ", "tests/system/test_image.py", "def test_the_image_serves"),
    (r"(\w+=\S+ )*docker compose up ", "tests/system/test_monitoring.py", "def test_compose_finds_the_graph"),
    (r"cargo test$", ".ci/run", "cargo test"),
    (r"cargo install --locked --path \.$", ".ci/install", "cargo install --locked"),
    (r"pip install \.$", "python/tests/run", "install -q --no-index"),
    (r"tests/system/run\b", ".ci/run", "tests/system/run"),
    (r"\.ci/run$", ".ci/run", "set -e"),
]

# A benchmark's --help needs none of its packages, so each that is absent gets a stand-in.
BENCHMARK_HELP = """
import importlib.machinery, os, runpy, sys, unittest.mock

class StandIns:
    def find_spec(self, name, path, target=None):
        importer = sys._getframe(1)
        while importer.f_code.co_filename.startswith("<frozen"):
            importer = importer.f_back
        if importer.f_code.co_filename.startswith(sys.path[0]):
            return importlib.machinery.ModuleSpec(name, self, is_package=True)
    def create_module(self, spec):
        return unittest.mock.MagicMock()
    def exec_module(self, module):
        pass

sys.path.insert(0, os.path.dirname(sys.argv[1]))
sys.meta_path.append(StandIns())
sys.argv = [sys.argv[1], "--help"]
runpy.run_path(sys.argv[0], run_name="__main__")
"""

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Terminal:
    """A reader's folder, with at most one server running."""

    def __init__(self, folder):
        self.folder, self.address, self.server = folder / "work", free_address(), None
        (self.folder / DEMO).parent.mkdir(parents=True)
        shutil.copy(ROOT / DEMO, self.folder / DEMO)
        (folder / "effres").symlink_to(BINARY)
        self.variables = {"PATH": f"{folder}:{os.environ['PATH']}", "EFFRES_LISTEN": self.address}

    def enter(self, command):
        """The command's output. A server has none, and runs until the next one starts."""
        command = re.sub(r"^cargo run --release( --(?= )|$)", "effres", command)
        command = re.sub(r"(localhost|127\.0\.0\.1):8080", self.address, command)
        if command != "effres" and "effres serve" not in command:
            return run(*SHELL, command, cwd=self.folder, env=self.variables, stdin=subprocess.DEVNULL)
        self.stop()
        self.server = subprocess.Popen(
            [*SHELL, command],
            cwd=self.folder,
            env=environment(self.variables),
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        service = Service(self.address, self.server)
        until(service.is_ready, command)
        until(lambda: '"building"' not in service.get("/graph").text, "recommendations")
        return ""

    def stop(self):
        if self.server:
            with suppress(ProcessLookupError):
                os.killpg(self.server.pid, signal.SIGKILL)
            self.server.wait()
            self.server = None


@pytest.fixture
def terminal(tmp_path):
    terminal = Terminal(tmp_path)
    yield terminal
    terminal.stop()


@cache
def command_help(name):
    return run(BINARY, name, "--help")


@cache
def benchmark_help(name):
    script = ROOT / "benches" / f"{name}.py"
    assert script.exists(), f"there is no benchmark {name}"
    return run(sys.executable, "-B", "-c", BENCHMARK_HELP, script)


def assert_flags_are_listed(words, help_text):
    for flag in re.findall(r"(?<![\w-])--[a-z][\w-]*", " ".join(words)):
        assert re.search(rf"{flag}(?![\w-])", help_text), f"--help does not list {flag}"


def check_benchmark(command):
    """Benchmarks take hours, so only their names and flags are checked."""
    words = shlex.split(command.replace("\\\n", " "), comments=True)[1:]
    if words and words[0] != "NAME":
        cut = words.index("--") if "--" in words else len(words)
        assert_flags_are_listed(words[:cut], benchmark_help(words[0]))
        assert_flags_are_listed(words[cut:], command_help("serve"))


def is_run_elsewhere(page, command):
    for start, file, words in ELSEWHERE:
        if re.match(start, command):
            assert words in (ROOT / file).read_text(), f"{file} no longer runs {command}"
            # A test that reads its commands from one page runs those of no other.
            return not words.endswith(".md") or page == ROOT / words
    return False


@each_page
def test_the_examples_print_what_the_page_shows(page, terminal):
    for block in blocks(page.read_text()):
        if block.file:
            (terminal.folder / block.file).write_text(block.text)
        elif block.language == "pycon":
            assert block.text.startswith(">>> "), "python/tests/test_manual.py would not run this block"
        elif block.language == "rust":
            assert f'/{page.name}")]' in (ROOT / "src/lib.rs").read_text(), "cargo test would not run this"
        elif block.language != "math":
            assert block.language in ("sh", "console"), f"nothing runs this block:\n{block.text}"
            for example in examples(block):
                follow(page, example, terminal)


def follow(page, example, terminal):
    command, shown = example.command, example.shown
    if command.startswith("benches/run "):
        check_benchmark(command)
    elif not is_run_elsewhere(page, command):
        printed = terminal.enter(command)
        if shown.strip() and not matches(shown, printed):
            pytest.fail(f"$ {command}\n{printed}\nbut the page shows\n{shown}", pytrace=False)


@each_page
def test_commands_in_the_text_exist_with_their_flags(page):
    for quoted in re.findall(r"`([^`]+)`", prose(page.read_text())):
        if quoted.startswith("benches/run "):
            check_benchmark(quoted)
        elif found := re.match(r"effres\s+([a-z]+)", quoted):
            assert_flags_are_listed([quoted], command_help(found[1]))
        elif found := re.match(r"cargo run --release --example (\w+)", quoted):
            assert (ROOT / "examples" / f"{found[1]}.rs").exists()


def test_the_commands_for_the_usual_files_serve_them(terminal):
    """Each file is a triangle, or two users who share one of their two items each."""
    triangle = "a,b\nb,c\nc,a\n"
    files = {
        "edges.csv": triangle,
        "edges/part-0.csv": triangle,
        "ratings.csv": "userId,movieId\n1,1\n1,2\n2,2\n",
        "u.data": "1\t1\t5\n1\t2\t3\n2\t2\t4\n",
        "train.txt": "1 1 2\n2 2\n",
        "roads.csv": "from,to,km\na,b,1\nb,c,2\nc,a,3\n",
        "contacts.dat": "20 a b\n40 b c\n60 c a\n",
        "frame.csv": "source,target\n1,2.0\n2,3.0\n3,1.0\n4,\n",
    }
    (terminal.folder / "edges").mkdir()
    for name, text in files.items():
        (terminal.folder / name).write_text(text)
    with tarfile.open(terminal.folder / "g.tar.gz", "w:gz") as archive:
        member = tarfile.TarInfo("g/out.g")
        member.size = len(triangle)
        archive.addfile(member, io.BytesIO(triangle.encode()))

    commands = re.findall(r"\| `([^`]*effres serve[^`]*)` \|", (ROOT / "docs/formats.md").read_text())
    assert commands
    for command in commands:
        terminal.enter(command.replace("\\|", "|"))
        facts = Service(terminal.address, terminal.server).get("/graph").json()
        assert (facts["nodes"], facts["edges"]) == (4 if facts["bipartite"] else 3, 3), command


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page.read_text())):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


@pytest.mark.parametrize(
    ("shown", "real", "expected"),
    [
        ('{"a": 0.67,\n "b": 2}', '{"a":0.666667,"b":2}', True),
        ('{"a": 0.67}', '{"a":0.7}', False),
        ('{"nodes": 1000}', '{"nodes":1001}', False),
        ('{"a": 1, ...}', '{"a":1,"b":{"c":2}}', True),
        ("... 2 x", "2 y 2 x", True),
        ("a b", "a b c", False),
        ("a ... b", "a c", False),
        ('{"compute_us": 8.1}', '{"compute_us":950.0}', True),
    ],
)
def test_output_is_compared_loosely_but_not_blindly(shown, real, expected):
    assert matches(shown, real) == expected
