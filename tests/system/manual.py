"""Reading the manual's examples, and comparing output with what they show."""

import math
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from harness import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

FENCE = re.compile(r"^( *)```([^`\n]*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")
TOKEN = re.compile(rf"\.\.\.|{NUMBER.pattern}|\w+|\S")
TIMING = re.compile(r'("\w*(?:_us|_ms|seconds)": *)[-+.\de]+')


@dataclass
class Block:
    language: str
    file: str | None
    text: str


@dataclass
class Example:
    command: str
    shown: str = ""


def blocks(page: str) -> Iterator[Block]:
    assert "```" not in re.sub(r"`[^`\n]+`", "", prose(page)), "a fence is not closed"
    for indent, info, text in FENCE.findall(page):
        language, _, file = info.partition(" file=")
        yield Block(language, file or None, re.sub(rf"(?m)^{indent}", "", text))


def prose(page: str) -> str:
    return FENCE.sub("", page)


def is_unfinished(command: str) -> bool:
    try:
        shlex.split(command, comments=True)
    except ValueError:
        return True
    return command.endswith(("\\", "|"))


def examples(block: Block) -> list[Example]:
    """The commands of an `sh` or a `console` block."""
    found: list[Example] = []
    for line in block.text.splitlines():
        if found and is_unfinished(found[-1].command):
            found[-1].command += "\n" + line
        elif block.language == "sh":
            if line.strip() and not line.startswith("#"):
                found.append(Example(line))
        elif line.startswith("$ "):
            found.append(Example(line.removeprefix("$ ")))
        else:
            assert found, f"output without a command: {line}"
            found[-1].shown += line + "\n"
    return found


def agrees(shown: str, real: str) -> bool:
    """Whether two tokens are the same word, or near enough the same number."""
    if shown == real:
        return True
    if not (NUMBER.fullmatch(shown) and NUMBER.fullmatch(real)) or shown.lstrip("-").isdigit():
        return False
    last_digit = 10.0 ** int(Decimal(shown).as_tuple().exponent)
    return math.isclose(float(shown), float(real), rel_tol=0.01, abs_tol=last_digit / 2)


def matches(shown: str, real: str) -> bool:
    wanted, got = (TOKEN.findall(TIMING.sub(r"\g<1>0", text)) for text in (shown, real))

    @cache
    def from_here(at: int, real_at: int) -> bool:
        while at < len(wanted) and wanted[at] != "...":
            if real_at == len(got) or not agrees(wanted[at], got[real_at]):
                return False
            at, real_at = at + 1, real_at + 1
        if at == len(wanted):
            return real_at == len(got)
        return any(from_here(at + 1, rest) for rest in range(real_at, len(got) + 1))

    return from_here(0, 0)
