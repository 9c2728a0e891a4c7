"""A graph on its way to the service."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from ..arrow import stream_of
from ..errors import warn
from ..ids import Names
from ..replies import Json

Known = tuple[Names, Names]


@dataclass
class Edges:
    # Anything that `write_stream` takes.
    table: Any
    # The ids of each kind of node, once the service has said which columns it took for the ends.
    known: Callable[[Json], Known]

    @classmethod
    def of(cls, columns: dict[str, Any], known: Known) -> Self:
        return cls(stream_of(columns), lambda _: known)


def has_two_kinds(flags: Json) -> bool:
    return bool(flags.get("bipartite") or flags.get("sides"))


def doubt(what: str, taken: str, *others: str) -> None:
    """Says that a shape could be read in several ways."""
    choices = " or ".join(f'layout="{other}"' for other in others)
    warn(f'{what} was read as layout="{taken}"; pass that if it is right, or else {choices}')
