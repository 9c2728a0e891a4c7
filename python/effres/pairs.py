"""Many pairs at once, as columns both ways."""

import importlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from .arrow import Rows, bytes_of
from .errors import Error, warn, warn_unconverged
from .ids import FIRST, SECOND, Ids
from .objects import listed

# Well within the service's limits on a stream, which are a million pairs and 64 MiB.
STREAM_PAIRS = 250_000
STREAM_CHARACTERS = 8 << 20


def streams_of(sources: Any, targets: Any, ids: Ids) -> Iterator[bytes]:
    ends = {"source": column_of(sources, FIRST, ids), "target": column_of(targets, SECOND, ids)}
    count = len(ends["source"])
    if count != len(ends["target"]):
        raise ValueError(f"there are {count:,} sources and {len(ends['target']):,} targets; give as many")
    width = sum(max(map(len, names), default=0) for names in ends.values() if isinstance(names, list))
    size = min(STREAM_PAIRS, STREAM_CHARACTERS // (width + 1) + 1)
    for start in range(0, count, size):
        yield bytes_of({end: names[start : start + size] for end, names in ends.items()})


def column_of(nodes: Any, kind: int, ids: Ids) -> Any:
    """An array of integers as it is, and anything else as a list of names."""
    if hasattr(nodes, "__array__") and not ids.known[kind].has_renamed:
        numbers = importlib.import_module("numpy").asarray(nodes)
        if numbers.dtype.kind in "iu" and numbers.ndim == 1:
            return numbers
    return ids.names(listed(nodes), kind)


@dataclass(frozen=True, eq=False)
class Arrays:
    """NumPy arrays with an entry for each pair. The numbers are infinite between components."""

    COLUMNS: ClassVar[str] = "resistance,lower,upper,converged,error,code"

    resistance: Any
    lower: Any
    upper: Any
    converged: Any
    # By place, why a pair failed. Its numbers are NaN.
    errors: dict[int, Error]

    @classmethod
    def of(cls, parts: Iterable[Rows]) -> Self:
        numpy = importlib.import_module("numpy")
        numbers = {name: [numpy.empty(0)] for name in ("resistance", "lower", "upper")}
        flags = bytearray()
        errors: dict[int, Error] = {}
        for part in parts:
            if part.has_values("error"):
                problems = enumerate(zip(part.values("error"), part.values("code"), strict=True), len(flags))
                errors |= {place: Error(detail, code) for place, (detail, code) in problems if code}
            for name, pieces in numbers.items():
                pieces.append(numpy.frombuffer(part.numbers(name)))
            flags += part.flags("converged")
        if errors:
            first = next(iter(errors.values()))
            warn(f"{len(errors):,} of {len(flags):,} pairs failed, and are NaN; the first: {first}")
        if flags.count(0) > len(errors):
            warn_unconverged()
        columns = {name: numpy.concatenate(pieces) for name, pieces in numbers.items()}
        return cls(**columns, converged=numpy.frombuffer(flags, bool), errors=errors)
