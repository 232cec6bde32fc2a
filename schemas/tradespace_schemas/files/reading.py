"""Opening a trade space or any other table: a Parquet file or folder, a URL, CSV or xlsx."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tradespace_datasets import example_files
from tradespace_schemas import metadata as meta
from tradespace_schemas.errors import TradespaceError, unknown
from tradespace_schemas.files.destinations import Location

# The marker is not Parquet, on purpose: pandas, Polars and DuckDB then refuse the folder too.
UNFINISHED_MARKER = "UNFINISHED.parquet"
UNFINISHED_SUFFIX = ".unfinished"
MANIFEST = "_tradespace.json"
_EXAMPLE = "example:"
_BATCH_ROWS = 131_072


@dataclass(frozen=True)
class Source:
    """A table that has been opened but not yet read."""

    name: str
    schema: Any
    num_rows: int
    metadata: meta.Metadata
    size_bytes: int
    _scan: Callable[[list[str]], Iterator[Any]]

    def batches(self, columns: Sequence[str] | None = None) -> Iterator[Any]:
        """Record batches in order, in bounded memory."""
        names = self._known(columns)
        with _reading(self.name):
            yield from self._scan(names)

    def read(self, columns: Sequence[str] | None = None) -> Any:
        schema = pa.schema([self.schema.field(name) for name in self._known(columns)])
        with _reading(self.name):
            return pa.Table.from_batches(self.batches(columns), schema)

    def _known(self, columns: Sequence[str] | None) -> list[str]:
        for name in columns or ():
            if name not in self.schema.names:
                raise unknown("column", name, self.schema.names)
        return list(self.schema.names if columns is None else dict.fromkeys(columns))


def filesystem(location: Location) -> tuple[Any, str]:
    """The fsspec filesystem of a path or URL, and the path within it."""
    import fsspec

    try:
        fs, path = fsspec.core.url_to_fs(os.fspath(location))
    except (ImportError, ValueError) as error:
        raise TradespaceError(f"Cannot reach {location}: {error}.") from None
    return fs, path.rstrip("/") or "/"


def open_source(location: Location) -> Source:
    name = os.fspath(location)
    fs, path = filesystem(_example(name) if name.startswith(_EXAMPLE) else location)
    with _reading(name):
        if fs.isdir(path):
            return _open_folder(fs, path, name)
        if not fs.exists(path):
            if fs.exists(path + UNFINISHED_SUFFIX):
                raise _unfinished(name)
            raise TradespaceError(f"There is no file {name}. Check the path.")
        with fs.open(path, "rb") as file:
            if not _is_parquet(file.read(4), name):
                file.seek(0)
                return from_bytes(file.read(), name)
        return _open_parts([_opener(fs, path)], name, fs.size(path))


def from_bytes(data: bytes, name: str) -> Source:
    if _is_parquet(data[:4], name):
        with _reading(name):
            return _open_parts([partial(pa.BufferReader, data)], name, len(data))
    from tradespace_schemas.files.tables import parse_table

    return from_table(parse_table(data, name), name, size_bytes=len(data))


def from_table(
    table: Any, name: str, metadata: meta.Metadata | None = None, size_bytes: int = 0
) -> Source:
    def scan(names: list[str]) -> Iterator[Any]:
        yield from table.select(names).to_batches(_BATCH_ROWS)

    schema = _plain_schema(table.schema, name)
    return Source(name, schema, table.num_rows, metadata or {}, size_bytes, scan)


def from_frame(frame: Any, name: str = "the frame") -> Source:
    if frame.ndim == 1:  # one design, as `transfer` and `optimize` return
        frame = frame.to_frame().T.infer_objects()
    try:
        named = [level for level in frame.index.names if level is not None and level not in frame]
        table = pa.Table.from_pandas(
            frame.reset_index(named) if named else frame, preserve_index=False
        )
    except (pa.ArrowException, ValueError) as error:
        raise TradespaceError(f"Give each column of {name} one type and name: {error}") from None
    metadata = meta.checked(frame.attrs[meta.KEY], name) if meta.KEY in frame.attrs else {}
    return from_table(table, name, metadata)


def as_source(data: Any) -> Source:
    """A path, a URL or a pandas frame, as the Python API takes them."""
    if isinstance(data, str | os.PathLike):
        return open_source(data)
    if not hasattr(data, "attrs"):
        raise TradespaceError(f"Give a path or a pandas frame, not a {type(data).__name__}.")
    return from_frame(data)


def to_frame(table: Any, metadata: meta.Metadata) -> Any:
    """A pandas frame that keeps the metadata in its attrs."""
    frame = table.replace_schema_metadata().to_pandas()
    frame.attrs = {meta.KEY: meta.stamped(metadata, table.schema.names)} if metadata else {}
    return frame


def _example(name: str) -> Location:
    examples = {_EXAMPLE + mission: path for mission, path in example_files().items()}
    if name not in examples:
        raise unknown("example", name, examples)
    return examples[name]


def _is_parquet(head: bytes, name: str) -> bool:
    return head == b"PAR1" or name.lower().endswith((".parquet", ".pq"))


def _opener(fs: Any, path: str) -> Callable[[], Any]:
    return partial(pa.OSFile, path) if "local" in fs.protocol else partial(fs.open, path, "rb")


def _open_folder(fs: Any, path: str, name: str) -> Source:
    sizes = {
        entry["name"].rstrip("/").rpartition("/")[2]: entry["size"]
        for entry in fs.ls(path, detail=True)
    }
    if UNFINISHED_MARKER in sizes or path.endswith(UNFINISHED_SUFFIX):
        raise _unfinished(name)
    parts = sorted(n for n in sizes if n.endswith(".parquet") and not n.startswith(("_", ".")))
    if not parts:
        raise TradespaceError(f"The folder {name} holds no Parquet files. Check the path.")
    if MANIFEST in sizes:
        expected = json.loads(fs.cat_file(f"{path}/{MANIFEST}"))["parts"]
        if expected != len(parts):
            raise TradespaceError(
                f"{name} holds {len(parts)} parts where {expected} were written. Copy it again."
            )
    openers = [_opener(fs, f"{path}/{part}") for part in parts]
    return _open_parts(openers, name, sum(sizes[part] for part in parts))


def _open_parts(openers: list[Callable[[], Any]], name: str, size_bytes: int) -> Source:
    def scan(names: list[str]) -> Iterator[Any]:
        for opener in openers:
            with opener() as file:
                parquet = pq.ParquetFile(file, pre_buffer=False)
                # Reading a group at a time keeps Arrow from buffering the whole file.
                for group in range(parquet.num_row_groups):
                    for batch in parquet.iter_batches(_BATCH_ROWS, [group], names):
                        yield batch.select(names).replace_schema_metadata()

    num_rows = 0
    for opener in reversed(openers):
        with opener() as file:
            parquet = pq.ParquetFile(file)
            num_rows, schema = num_rows + parquet.metadata.num_rows, parquet.schema_arrow
    metadata = meta.extract(schema, name)
    return Source(name, _plain_schema(schema, name), num_rows, metadata, size_bytes, scan)


def _plain_schema(schema: Any, name: str) -> Any:
    if twice := [
        column for column in schema.names if len(schema.get_all_field_indices(column)) > 1
    ]:
        raise TradespaceError(f"{name} has two columns named {twice[0]!r}. Rename one.")
    return schema.remove_metadata()


def _unfinished(name: str) -> TradespaceError:
    return TradespaceError(
        f"{name} is unfinished. If its run has stopped, repeat the same `tradespace generate` "
        "command with --resume."
    )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise TradespaceError(f"Cannot read {name}: check its permissions.") from None
    except (pa.ArrowException, OSError, json.JSONDecodeError, KeyError) as error:
        raise TradespaceError(
            f"Cannot read {name}: it is cut off, damaged or not Parquet ({str(error).strip()}). "
            "Copy or generate it again."
        ) from None
