"""Brushing and the Pareto front, without the explorer."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from tradespace_schemas.files.reading import Source

# Parquet reads slowly from many small row groups, which a tight filter would otherwise leave.
_ROWS_PER_GROUP = 100_000


def filter(
    data: "str | os.PathLike[str] | pd.DataFrame",
    *,
    where: str | None = None,
    pareto: str | Sequence[str] | None = None,
) -> "pd.DataFrame":
    """The designs that pass `where` and, of those, the ones on the `pareto` front.

    `data` is a frame, or a file, which is streamed so that only the result is held in memory.
    `pareto` names two or more columns, as in `["dv_total_km_s", "delivered_mass_kg:max"]`; a
    column is minimised unless it ends in `:max`. Rows keep their order.
    """
    import pyarrow as pa

    from tradespace_explorer.engine.filtering import filtered_batches
    from tradespace_schemas.files.reading import as_source, to_frame

    source = as_source(data)
    table = pa.Table.from_batches(filtered_batches(source, where, pareto), source.schema)
    frame: pd.DataFrame = to_frame(table, _metadata(source))
    return frame


def filter_to_file(
    file: str, output: str | os.PathLike[str], where: str | None, pareto: str | None, force: bool
) -> tuple[int, int]:
    """Writes the result without holding it, and returns the rows written and the rows read."""
    import pyarrow as pa

    from tradespace_explorer.engine.filtering import filtered_batches
    from tradespace_schemas.files.reading import open_source
    from tradespace_schemas.files.writing import table_writer

    source, written = open_source(file), 0
    with table_writer(output, source.schema, _metadata(source), force=force) as write:
        group = source.schema.empty_table()
        for batch in filtered_batches(source, where, pareto):
            written += len(batch)
            group = pa.concat_tables([group, pa.Table.from_batches([batch], source.schema)])
            if len(group) >= _ROWS_PER_GROUP:
                write(group)
                group = source.schema.empty_table()
        if len(group):
            write(group)
    return written, source.num_rows


def _metadata(source: "Source") -> dict[str, Any]:
    """A saved view is of the rows that it was saved with, so it is not passed on."""
    return {key: value for key, value in source.metadata.items() if key != "view"}
