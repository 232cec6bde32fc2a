"""A chunk as Parquet bytes. Each worker encodes its own, since that costs as much as solving it."""

from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tradespace_schemas.files.parquet_encoding import writer_options


def encode(table: Any) -> Any:
    """A whole Parquet file of one row group, in an Arrow buffer."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, row_group_size=max(len(table), 1), **writer_options(table))
    return sink.getvalue()
