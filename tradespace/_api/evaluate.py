import os
from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location, MissionLike, Overrides

if TYPE_CHECKING:
    import pandas as pd

    from tradespace_schemas.files.reading import Source


def evaluate(
    mission: MissionLike,
    designs: "Location | pd.DataFrame",
    *,
    overrides: Overrides = None,
    workers: int | None = None,
) -> "pd.DataFrame":
    """Solve the user's own designs: a frame, or a CSV, TSV, xlsx or Parquet file.

    Headers are the names of input columns. An input that the mission holds constant may be left
    out, and other columns are carried through after ours.
    """
    from tradespace_schemas.files.reading import to_frame

    solved = evaluated(mission, designs, overrides, workers)
    frame: pd.DataFrame = to_frame(solved.read(), solved.metadata)
    if not isinstance(designs, str | os.PathLike) and designs.ndim == 2:
        frame.index = designs.index
    return frame


def evaluated(
    mission: MissionLike, designs: Any, overrides: Overrides, workers: int | None
) -> "Source":
    from tradespace_generator.evaluation.solving import evaluate_table
    from tradespace_generator.runs.executors import executor
    from tradespace_generator.runs.job import provenance
    from tradespace_schemas.files.reading import as_source, from_table

    source = as_source(designs)
    with executor(workers) as dask:
        resolved, table = evaluate_table(mission, overrides or {}, source.read(), source.name, dask)
    return from_table(table, source.name, provenance(resolved, "given", None, len(table)))
