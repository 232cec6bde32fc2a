from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location

if TYPE_CHECKING:
    import pandas as pd


def load(path: Location, *, columns: Sequence[str] | None = None) -> "pd.DataFrame":
    """A trade space or any other table as a frame, with its metadata in `attrs["tradespace"]`."""
    from tradespace_schemas.files.reading import open_source, to_frame

    source = open_source(path)
    frame: pd.DataFrame = to_frame(source.read(columns), source.metadata)
    return frame


def save(frame: "pd.DataFrame", path: Location, *, force: bool = False) -> None:
    """Write a frame as .parquet, with its mission and units, or as .csv."""
    from tradespace_schemas.files.reading import as_source
    from tradespace_schemas.files.writing import write_table

    source = as_source(frame)
    write_table(source.read(), path, source.metadata, force=force)


def info(data: "Location | pd.DataFrame") -> dict[str, Any]:
    """How a trade space was made, its rows by status, its best design and its columns."""
    from tradespace_generator.runs.summary import summary
    from tradespace_schemas.files.reading import as_source

    return summary(as_source(data))
