"""The kinds of value in an expression, and how columns become them."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from tradespace_schemas.errors import TradespaceError


@dataclass(frozen=True)
class Value:
    """A scalar or a column. A text column is integer codes into `labels`, -1 where null."""

    kind: Literal["number", "date", "text", "condition"]
    data: Any
    labels: tuple[str, ...] | None = None
    holds_bodies: bool = False


def column_names(data: Any) -> list[str]:
    return list(data.schema.names if isinstance(data, pa.Table | pa.RecordBatch) else data)


def column_value(name: str, column: Any) -> Value:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiuM":
        if column.dtype.kind == "M":
            return Value("date", column.astype("datetime64[us]", copy=False))
        return Value("number", column.astype(np.float64, copy=False))
    if not isinstance(column, pa.Array | pa.ChunkedArray):
        column = pa.array(column, from_pandas=True)
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    return _arrow_value(name, column)


def _arrow_value(name: str, array: Any) -> Value:
    kind, types = array.type, pa.types
    if kind == pa.float64():
        return Value("number", _unwrapped(array, np.float64, np.nan))
    if kind == pa.int64() and not array.null_count:
        return column_value(name, _unwrapped(array, np.int64, 0))
    if types.is_timestamp(kind) and kind.unit == "us":
        return Value("date", _unwrapped(array, "datetime64[us]", np.datetime64("NaT", "us")))
    if types.is_timestamp(kind) or types.is_date(kind):
        return column_value(name, array.to_numpy(zero_copy_only=False))
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return _arrow_value(name, array.cast(pa.large_string()).dictionary_encode())
    if types.is_dictionary(kind):
        labels = array.dictionary.to_pylist()
        if not all(isinstance(label, str) for label in labels):
            return _arrow_value(name, array.dictionary_decode())
        codes = array.indices if kind.index_type == pa.int32() else array.indices.cast(pa.int32())
        return Value("text", _unwrapped(codes, np.int32, -1), tuple(labels), name.endswith("_body"))
    try:
        return Value("number", array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    except pa.ArrowException:
        raise TradespaceError(
            f"Column {name!r} holds {kind}. Compare a column of numbers, dates or text."
        ) from None


def _unwrapped(array: Any, dtype: Any, null: Any) -> Any:
    """Straight from the buffers, since `to_numpy` imports pandas and a short run cannot wait."""
    if not len(array):
        return np.empty(0, dtype)
    (bitmap, data), stop = array.buffers(), array.offset + len(array)
    values = np.frombuffer(data, dtype, stop)[array.offset :]
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(bitmap, np.uint8), count=stop, bitorder="little")
    return np.where(valid[array.offset :], values, null)
