"""A chunk as Parquet bytes. Each worker encodes its own, since that costs as much as solving it."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tradespace_schemas.files.parquet_encoding import writer_options

_FOOTER_BYTES = 1 << 17


def encode(table: Any) -> Any:
    """A whole Parquet file of one row group, in an Arrow buffer."""
    options = {"row_group_size": max(len(table), 1), **writer_options(table)}
    # A buffer that has to grow takes half as long again, and this is nearly always room enough.
    # NumPy's memory is used again, where Arrow's pool would give it back and fault it in afresh.
    room = pa.py_buffer(np.empty(table.nbytes * 9 // 8 + _FOOTER_BYTES, np.uint8))
    with suppress(OSError):
        pq.write_table(table, fixed := pa.FixedSizeBufferWriter(room), **options)
        return room[: fixed.tell()]
    pq.write_table(table, growing := pa.BufferOutputStream(), **options)
    return growing.getvalue()
