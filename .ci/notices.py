"""Prints THIRD-PARTY-NOTICES.txt: the licences of all that is compiled into the program."""

import json
import re
import subprocess
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TARGETS = ("x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "aarch64-apple-darwin")
NOTICE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)(?!.*\.(rs|jsx|py)$)", re.IGNORECASE)
# zstd is offered under the GPL too, and is used under its BSD licence.
NOT_CHOSEN = "zstd/COPYING"
LGPL_SORT = "vendor/GKlib/gk_mksort.h"
RULE = "=" * 100

HEAD = """\
effres is under the MIT licence, which is in LICENSE. Its program also holds the code below, each part under
its own licence. Where a part offers a choice, it is used under MIT, or else under Apache-2.0. Cargo.lock says
where the source of each is. faer lists the licences of the projects that it has drawn on, as it ships them.

METIS, which metis-sys holds, is under Apache-2.0. Its sorting routine comes from the GNU C Library, and has a
header of the GNU Lesser General Public License, version 2.1 or later, as do its getopt and its regular
expressions, which effres does not call. That licence is at https://www.gnu.org/licenses/lgpl-2.1.html. To use
a changed routine, patch metis-sys in Cargo.toml and build effres from its source.
"""


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, text=True)


def packages() -> list[dict[str, Any]]:
    """Those that are linked in, and not those that only build or test."""
    targets = [f"--target={target}" for target in TARGETS]
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    platforms = [f"--filter-platform={target}" for target in TARGETS]
    known = json.loads(cargo("metadata", "--format-version=1", *platforms))["packages"]
    # Swagger's files come in through a build script.
    own = [it for it in known if (it["name"], it["version"]) in linked or "swagger-ui" in it["name"]]
    return sorted((it for it in own if it["source"]), key=lambda it: (it["name"], it["version"]))


def notices(package: dict[str, Any]) -> Iterator[str]:
    folder = Path(package["manifest_path"]).parent
    files = sorted(path for path in folder.rglob("*") if path.is_file() and NOTICE.match(path.name))
    names = [path.name.upper() for path in files if path.parent == folder]
    may_choose_mit = " AND " not in package["license"] and any("MIT" in name for name in names)
    for path in files:
        is_other_choice = (
            path.parent == folder and may_choose_mit and re.search("APACHE|UNLIC|ZLIB", path.name.upper())
        )
        if not is_other_choice and not path.as_posix().endswith(NOT_CHOSEN):
            yield path.read_text("utf-8", "replace")
    if not files:
        authors = ", ".join(re.sub(r"\s*<.*>", "", author) for author in package["authors"]) or "its authors"
        yield f"Copyright {authors}. The crate is under {package['license']}, and has no copy of that."
    if (folder / LGPL_SORT).exists():
        yield from re.findall(r"/\* Copyright.*?\*/", (folder / LGPL_SORT).read_text(), re.DOTALL)
    for path in sorted(folder.glob("res/*.zip")):
        with zipfile.ZipFile(path) as archive:
            wanted = [name for name in archive.namelist() if re.search(r"(LICENSE|NOTICE)(\.txt)?$", name)]
            yield from (archive.read(name).decode() for name in sorted(wanted))


def main() -> None:
    texts: dict[str, str] = {}
    holders: defaultdict[str, list[str]] = defaultdict(list)
    print(HEAD)
    for package in packages():
        print(f"{package['name']} {package['version']}: {package['license']}")
        for text in notices(package):
            # Many copies differ only in how their lines are broken.
            words = " ".join(text.split())
            texts.setdefault(words, "\n".join(line.rstrip() for line in text.strip("\r\n").splitlines()))
            holders[words].append(package["name"])
    for words, text in texts.items():
        print(f"\n{RULE}\n{', '.join(dict.fromkeys(holders[words]))}\n{RULE}\n\n{text}")


if __name__ == "__main__":
    main()
