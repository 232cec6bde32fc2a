"""Joins Parquet files end to end without decoding them.

pyarrow writes a file from one thread and cannot reopen one. Copying the pages as they are, and
moving only their offsets in the footer, lets every worker encode and lets a stopped file go on.
Field numbers are those of parquet.thrift in the Parquet format.
"""

from typing import Any

import pyarrow as pa

from tradespace_generator.runs import thrift
from tradespace_generator.runs.encoding import encode

MAGIC = b"PAR1"
_FILE_ROWS, _FILE_ROW_GROUPS = 3, 4
_GROUP_COLUMNS, _GROUP_OFFSETS, _GROUP_ORDINAL = 1, (5,), 7
_CHUNK_OFFSETS, _CHUNK_METADATA = (2, 4, 6), 3
_METADATA_OFFSETS = (9, 10, 11, 14)


def split(file: Any) -> tuple[memoryview, bytes]:
    """The pages and the footer of a whole file."""
    view = memoryview(file)
    footer_at = len(view) - 8 - int.from_bytes(view[-8:-4], "little")
    return view[len(MAGIC) : footer_at], bytes(view[footer_at:-8])


def moved_row_group(footer: bytes, pages_at: int) -> bytes:
    """The footer's one row group, for its pages copied to this offset."""
    (group,) = thrift.loads(footer)[_FILE_ROW_GROUPS][1][1]
    distance = pages_at - len(MAGIC)
    group.pop(_GROUP_ORDINAL, None)
    _move(group, _GROUP_OFFSETS, distance)
    for chunk in group[_GROUP_COLUMNS][1][1]:
        _move(chunk, _CHUNK_OFFSETS, distance)
        _move(chunk[_CHUNK_METADATA][1], _METADATA_OFFSETS, distance)
    return thrift.dumps(group)


def ending(schema: Any, row_groups: list[bytes], rows: int) -> bytes:
    """What follows the last page of the joined file."""
    footer = thrift.loads(split(encode(pa.Table.from_batches([], schema)))[1])
    footer[_FILE_ROWS] = thrift.I64, rows
    footer[_FILE_ROW_GROUPS] = thrift.LIST, (thrift.STRUCT, row_groups)
    data = thrift.dumps(footer)
    return data + len(data).to_bytes(4, "little") + MAGIC


def _move(struct: thrift.Struct, fields: tuple[int, ...], distance: int) -> None:
    for number in fields:
        if number in struct and struct[number][1]:  # zero stands for "not set"
            struct[number] = thrift.I64, struct[number][1] + distance
