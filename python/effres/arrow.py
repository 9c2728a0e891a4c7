"""Arrow streams, in which columns travel to the service and back."""

import io
import sys
from array import array
from collections.abc import Iterator, Mapping
from typing import IO, Any

import nanoarrow as na
from nanoarrow.ipc import StreamWriter

ARROW = "application/vnd.apache.arrow.stream"


def column_of(values: Any) -> Any:
    """A NumPy array of numbers as it lies, or a list of one type. None is null."""
    if isinstance(values, list):
        first = next((value for value in values if value is not None), "")
        kinds = {bool: na.bool_, int: na.int64, float: na.float64}
        return na.c_array(values, kinds.get(type(first), na.large_string)())
    if hasattr(values, "__arrow_c_array__"):
        return values
    return na.c_array(values.astype(values.dtype.newbyteorder("="), order="C", copy=False))


def times_of(ticks: Any, unit: str, is_valid: Any) -> Any:
    bits = na.c_buffer(is_valid.tolist(), na.bool_())
    return na.c_array_from_buffers(na.timestamp(unit), len(ticks), [bits, ticks.copy()])


def stream_of(columns: Mapping[str, Any]) -> Any:
    arrays = {name: column_of(values) for name, values in columns.items()}
    schema = na.struct({name: own.schema for name, own in arrays.items()})
    rows = min(map(len, arrays.values()), default=0)
    return na.c_array_stream(na.c_array_from_buffers(schema, rows, [None], children=list(arrays.values())))


def write_stream(table: Any, file: IO[bytes]) -> None:
    """Writes whatever has `__arrow_c_stream__`. nanoarrow knows fewer types than their own libraries do."""
    if hasattr(table, "write_ipc_stream"):
        table.write_ipc_stream(file)
    elif (pyarrow := sys.modules.get("pyarrow")) and isinstance(table, pyarrow.Table):
        with pyarrow.ipc.new_stream(file, table.schema) as writer:
            writer.write_table(table)
    else:
        with StreamWriter.from_writable(file) as writer:
            writer.write_stream(table)


def bytes_of(columns: Mapping[str, Any]) -> bytes:
    file = io.BytesIO()
    write_stream(stream_of(columns), file)
    return file.getvalue()


class Rows:
    """A reply in Arrow. `about` has its other fields, each as text or JSON."""

    def __init__(self, body: bytes) -> None:
        whole = na.ArrayStream.from_readable(body).read_all()
        self.about = {name.decode(): text.decode() for name, text in whole.schema.metadata.items()}
        self.columns = {field.name: whole.child(place) for place, field in enumerate(whole.schema.fields)}

    def values(self, name: str) -> list[Any]:
        return list(self.columns[name].to_pylist())

    def has_values(self, name: str) -> bool:
        return any(view.null_count < len(view) for view in self.views(name))

    def numbers(self, name: str) -> "array[float]":
        """The service leaves infinity or NaN beneath a null."""
        numbers = array("d")
        for view in self.views(name):
            numbers.frombytes(memoryview(view.buffer(1)).cast("B")[: len(view) * numbers.itemsize])
        return numbers

    def flags(self, name: str) -> bytearray:
        """A byte for each row. A null is false."""
        flags = bytearray()
        for view in self.views(name):
            flags += memoryview(view.buffer(1).unpack_bits(0, len(view)))
        return flags

    def views(self, name: str) -> Iterator[Any]:
        yield from self.columns[name].iter_chunk_views()
