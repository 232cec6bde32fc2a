"""A folder of Parquet parts, which the workers write themselves.

A marker stands in the folder until the last part is there. To replace a finished folder the parts
go to a second one beside it, and the two change places at the end.
"""

import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tradespace_generator.runs import record
from tradespace_generator.runs.encoding import encode
from tradespace_generator.runs.job import Job
from tradespace_generator.runs.sink import Sink
from tradespace_generator.runs.tally import Tally
from tradespace_schemas import metadata
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.destinations import already_exists
from tradespace_schemas.files.reading import (
    MANIFEST,
    UNFINISHED_MARKER,
    UNFINISHED_SUFFIX,
    filesystem,
)

_TALLY_KEY = b"tradespace_part"
_PART = re.compile(r"part-(\d+)\.parquet")
_DRAFT = re.compile(r"\.draft-[0-9a-f]+")


@contextmanager
def folder_sink(job: Job, location: str, *, resume: bool, force: bool) -> Iterator[Sink]:
    fs, target = filesystem(location)
    folder = _working_folder(fs, target, location, resume, force)
    marker, existed = f"{folder}/{UNFINISHED_MARKER}", fs.exists(folder)
    if fs.exists(marker) and resume:
        record.adopt(job, fs.cat_file(marker), location)
    else:
        fs.makedirs(folder, exist_ok=True)
        _clear(fs, folder)
        _put(fs, folder, UNFINISHED_MARKER, record.describe(job))
    done = _finished_parts(fs, folder)
    left = [i for i in range(job.chunk_count) if i not in done] if done else range(job.chunk_count)
    make = partial(write_part, job, fs, folder, fs.cat_file(marker))
    try:
        yield Sink(make, lambda tally: tally, left, sum(done.values(), Tally()))
    except BaseException:
        if not any(map(_PART.fullmatch, _names(fs, folder))):
            with suppress(OSError):
                fs.rm(marker if existed else folder, recursive=True)
        raise
    _finish(fs, folder, target, job.chunk_count)


def write_part(job: Job, fs: Any, folder: str, marker: bytes, index: int) -> Tally:
    table, tally = job.chunk(index)
    labelled = metadata.attach(table.schema, job.metadata).metadata
    data = encode(
        table.replace_schema_metadata({**labelled, _TALLY_KEY: json.dumps(asdict(tally))})
    )
    seen = None
    with suppress(FileNotFoundError):
        seen = fs.cat_file(f"{folder}/{UNFINISHED_MARKER}")
    if seen != marker:
        raise TradespaceError(
            f"A worker does not find this run's folder {folder}. Write to a disk or a URL that "
            "the workers share and no other run uses, or to one .parquet file."
        )
    digits = max(6, len(str(job.chunk_count)))
    _put(fs, folder, f"part-{index:0{digits}}.parquet", data)
    return tally


def _working_folder(fs: Any, target: str, location: str, resume: bool, force: bool) -> str:
    if fs.isfile(target):
        raise TradespaceError(f"{location} is a file, not a folder. Choose another name.")
    names, beside = _names(fs, target), target + UNFINISHED_SUFFIX
    if others := [name for name in names if not _is_ours(name)]:
        raise TradespaceError(
            f"The folder {location} holds other files, such as {others[0]}. Give a new or an "
            "empty folder."
        )
    for folder in (target, beside):
        if fs.exists(f"{folder}/{UNFINISHED_MARKER}"):
            if not (resume or force):
                raise record.left_unfinished(location)
            return folder
    if any(map(_PART.fullmatch, names)):
        if not force:
            raise already_exists(location)
        return beside
    return target


def _finished_parts(fs: Any, folder: str) -> dict[int, Tally]:
    done = {}
    for part in filter(None, map(_PART.fullmatch, _names(fs, folder))):
        # A part that does not open is made again.
        with suppress(pa.ArrowException, KeyError), fs.open(f"{folder}/{part[0]}", "rb") as file:
            done[int(part[1])] = Tally(**json.loads(pq.read_schema(file).metadata[_TALLY_KEY]))
    return done


def _finish(fs: Any, folder: str, target: str, parts: int) -> None:
    fs.invalidate_cache()
    names = _names(fs, folder)
    if (found := sum(bool(_PART.fullmatch(name)) for name in names)) != parts:
        raise TradespaceError(f"{target} holds {found} of {parts} parts. {record.RESUME_ADVICE}")
    for draft in filter(_DRAFT.fullmatch, names):
        fs.rm_file(f"{folder}/{draft}")
    _put(fs, folder, MANIFEST, json.dumps({"parts": parts}).encode())
    old = f"{target}.replaced-{uuid.uuid4().hex[:8]}"
    if folder != target:
        if fs.exists(target):
            fs.mv(target, old, recursive=True)
        fs.mv(folder, target, recursive=True)
    fs.rm_file(f"{target}/{UNFINISHED_MARKER}")
    if fs.exists(old):
        fs.rm(old, recursive=True)


def _put(fs: Any, folder: str, name: str, data: Any) -> None:
    """Readers of Parquet folders pass over a name that starts with a dot."""
    draft = f"{folder}/.draft-{uuid.uuid4().hex}"
    try:
        with fs.open(draft, "wb") as file:
            file.write(memoryview(data))
            if "local" in fs.protocol:
                file.flush()
                os.fsync(file.fileno())
        fs.mv(draft, f"{folder}/{name}")
    except BaseException:
        with suppress(OSError):
            fs.rm_file(draft)
        raise


def _names(fs: Any, folder: str) -> list[str]:
    listed = fs.ls(folder, detail=False) if fs.isdir(folder) else []
    return sorted(path.rstrip("/").rpartition("/")[2] for path in listed)


def _is_ours(name: str) -> bool:
    # The Finder leaves .DS_Store in any folder that it shows.
    known = name in (MANIFEST, UNFINISHED_MARKER, ".DS_Store")
    return bool(known or _PART.fullmatch(name) or _DRAFT.fullmatch(name))


def _clear(fs: Any, folder: str) -> None:
    for name in filter(_is_ours, _names(fs, folder)):
        if name != UNFINISHED_MARKER:
            fs.rm_file(f"{folder}/{name}")
