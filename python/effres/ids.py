"""Between a caller's ids, which are any hashable values, and the service's names, which are text."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .objects import listed

# The two kinds of node, such as users and items.
FIRST, SECOND = 0, 1
# The types of None and of pandas's missing values.
MISSING = ("NoneType", "NAType", "NaTType")
NUMPY_FLOATS = ("float16", "float32", "longdouble")


def text_of(value: Any) -> str:
    """Equal numbers read alike, and a missing value is empty."""
    if isinstance(value, float) or type(value).__name__ in NUMPY_FLOATS:
        if value != value:
            return ""
        return str(int(value)) if float(value).is_integer() else str(value)
    return "" if type(value).__name__ in MISSING else str(value)


@dataclass
class Names:
    """The ids of a graph that was given as Python objects, and their names without a prefix."""

    of_id: dict[Hashable, str] = field(default_factory=dict)
    ids: dict[str, Hashable] = field(default_factory=dict)
    # Gives back the ids of a column of numbers, which are then not listed.
    parse: Callable[[str], Hashable] = str
    # Whether an integer's name may be other than its digits.
    has_renamed: bool = False

    def keep(self, node: Hashable, name: str) -> None:
        self.of_id[node] = name
        self.ids[name] = node
        self.has_renamed |= name != text_of(node) or isinstance(node, bool)

    def node(self, name: str) -> Hashable:
        if name in self.ids:
            return self.ids[name]
        try:
            node = self.parse(name)
        except ValueError:
            return name
        # A catalogue may add ids that no number stands for, such as 007.
        return node if text_of(node) == name else name

    def assign(self, node: Hashable) -> str:
        """The node's name, which no other has. A missing id stays empty, for the service to refuse."""
        if name := self.of_id.get(node):
            return name
        name = text_of(node)
        if not name and not isinstance(node, str):
            return ""
        # The service trims names, and has no empty one.
        if not name or name != name.strip():
            name = repr(name)
        if name in self.ids:
            name = f"{name}#{len(self.ids)}"
        while name in self.ids:
            name += "#"
        self.keep(node, name)
        return name


class Ids:
    """`sides` are the service's prefixes for two kinds of node, and `known` has each kind's ids."""

    def __init__(self, sides: Sequence[str] | None, known: tuple[Names, Names]) -> None:
        self.sides = sides
        self.prefixes = tuple(f"{side}:" for side in sides or ())
        self.known = known

    def name(self, node: Hashable, kind: int) -> str:
        """An id is of this `kind` unless it starts with a prefix."""
        name = self.known[kind].of_id.get(node)
        if name is None:
            name = text_of(node)
            if name.startswith(self.prefixes):
                return name
        return self.prefixes[kind] + name if self.prefixes else name

    def names(self, nodes: Sequence[Hashable], kind: int) -> list[str]:
        if not self.prefixes:
            # The same as `name`, but long batches cannot afford a call for each id.
            known = self.known[kind].of_id.get
            return [known(node) or (node if type(node) is str else text_of(node)) for node in nodes]
        return [self.name(node, kind) for node in nodes]


class Call:
    """The ids of one request, remembered so that its reply can give them back as they came."""

    def __init__(self, ids: Ids) -> None:
        self.ids = ids
        self.given: dict[str, Hashable] = {}

    def name(self, node: Hashable, kind: int) -> str:
        name = self.ids.name(node, kind)
        self.given[name] = node
        return name

    def names(self, nodes: Iterable[Hashable], kind: int) -> list[str]:
        return [self.name(node, kind) for node in listed(nodes)]

    def node(self, name: str) -> Any:
        """The id as the call gave it, or else as the graph did."""
        if name in self.given:
            return self.given[name]
        prefixes = self.ids.prefixes
        kind = SECOND if name.startswith(prefixes[SECOND:]) else FIRST
        bare = name.removeprefix(prefixes[kind]) if prefixes else name
        return self.ids.known[kind].node(bare)

    def nodes(self, names: Iterable[str]) -> list[Any]:
        return [self.node(name) for name in names]

    def mixed(self, names: list[str]) -> list[Any]:
        """Nodes that may be of either kind, and so keep their prefixes."""
        if self.ids.sides:
            return names
        ids = {name: self.node(name) for name in set(names)}
        return list(map(ids.__getitem__, names))
