"""A chunk as Parquet bytes. Each worker encodes its own, since that costs as much as solving it."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

_PEEKED_ROWS = 64


def encode(table: Any) -> Any:
    """A whole Parquet file of one row group, in an Arrow buffer."""
    encodings = {name: _encoding(name, table[name]) for name in table.schema.names}
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=max(len(table), 1),
        use_dictionary=[name for name, encoding in encodings.items() if encoding is None],
        column_encoding={name: encoding for name, encoding in encodings.items() if encoding},
        compression="lz4",
        # Sampled columns span their whole range in every chunk, so their limits prune nothing.
        write_statistics=[name for name in ("design_id",) if name in encodings],
        write_batch_size=16_384,
    )
    return sink.getvalue()


def _encoding(name: str, column: Any) -> str | None:
    """None for a dictionary, which shrinks a constant to nothing but is slow on varied numbers."""
    if name == "design_id":
        return "DELTA_BINARY_PACKED"
    if pa.types.is_dictionary(column.type) or column.null_count == len(column):
        return None
    head = column.chunk(0)
    bits = np.frombuffer(head.buffers()[1], np.int64)[head.offset :][: min(len(head), _PEEKED_ROWS)]
    if len(set(bits.tolist())) <= _PEEKED_ROWS // 8:
        return None
    # Splitting brings together the signs and exponents, the only bytes that compress.
    return "BYTE_STREAM_SPLIT" if pa.types.is_floating(column.type) else "PLAIN"
