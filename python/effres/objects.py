"""What an object is. NumPy, pandas, Polars and the rest are told by their methods, so none is imported."""

import contextlib
import importlib
from typing import Any

import nanoarrow as na


def is_pandas_frame(value: Any) -> bool:
    return hasattr(type(value), "itertuples")


def is_pandas_series(value: Any) -> bool:
    return hasattr(type(value), "to_frame") and hasattr(type(value), "iloc")


def is_arrow(value: Any) -> bool:
    """Whether it is a table or a column that is not pandas's, which would need PyArrow."""
    kind = type(value)
    return not hasattr(kind, "iloc") and (hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "sink_ipc"))


def held(table: Any) -> Any:
    """The rows of a lazy frame, a query or a stream, in a table that can be read more than once."""
    if hasattr(type(table), "sink_ipc"):
        return table.collect()
    if hasattr(type(table), "write_ipc_stream"):
        return table
    with contextlib.suppress(ImportError):
        return importlib.import_module("pyarrow").table(table)
    return na.Array(table)


def columns_of(table: Any) -> dict[Any, list[Any]]:
    """A table's columns as plain Python values."""
    if is_pandas_frame(table):
        return {name: column.tolist() for name, column in table.items()}
    whole = na.Array(held(table))
    return {field.name: whole.child(place).to_pylist() for place, field in enumerate(whole.schema.fields)}


def is_table(value: Any) -> bool:
    has_columns = any(hasattr(type(value), name) for name in ("columns", "schema"))
    return is_pandas_frame(value) or (is_arrow(value) and has_columns)


def listed(values: Any) -> list[Any]:
    """The items of any collection as plain Python values, and of a table its rows."""
    if isinstance(values, str):
        raise TypeError(f"give a list, such as [{values!r}]")
    if is_pandas_frame(values):
        return list(values.itertuples(index=False, name=None))
    if is_table(values):
        return list(zip(*columns_of(values).values(), strict=True))
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)
