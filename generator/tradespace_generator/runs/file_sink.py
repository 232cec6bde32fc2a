"""One Parquet file. Chunks come back in order and wait beside it until it is whole."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import locket

from tradespace_generator.runs import journal, record
from tradespace_generator.runs.encoding import encode
from tradespace_generator.runs.job import Job
from tradespace_generator.runs.sink import Sink
from tradespace_generator.runs.tally import Tally
from tradespace_schemas import metadata
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.destinations import already_exists, check_output, publish
from tradespace_schemas.files.reading import UNFINISHED_MARKER, UNFINISHED_SUFFIX, filesystem

_REPLACES = "replaces"


def encoded_chunk(job: Job, index: int) -> journal.Piece:
    table, tally = job.chunk(index)
    return journal.piece(encode(table), tally)


@contextmanager
def file_sink(job: Job, location: str, *, resume: bool, force: bool) -> Iterator[Sink]:
    folder = _waiting_folder(location)
    force = force or (resume and (folder / _REPLACES).exists())
    _check_target(location, force)
    folder.mkdir(exist_ok=True)
    with _locked(folder, location):
        _prepare(job, folder, location, resume, force)
        with closing(journal.JournaledFile(folder)) as file:

            def keep(piece: journal.Piece) -> Tally:
                file.append(piece)
                return piece.tally

            file.recover()
            left = range(file.chunks, job.chunk_count)
            try:
                yield Sink(partial(encoded_chunk, job), keep, left, file.tally)
            except BaseException:
                if not file.chunks:
                    file.close()
                    shutil.rmtree(folder, ignore_errors=True)
                raise
            file.end(metadata.attach(job.schema, job.metadata))
        _deliver(file.path, location, force)
    shutil.rmtree(folder, ignore_errors=True)


def _waiting_folder(location: str) -> Path:
    if "://" in location:  # an object store cannot append, so the file is put together here
        name = f"tradespace-{hashlib.sha256(location.encode()).hexdigest()[:16]}"
        return Path(tempfile.gettempdir(), name + UNFINISHED_SUFFIX)
    return Path(location + UNFINISHED_SUFFIX).expanduser()


def _check_target(location: str, force: bool) -> None:
    if "://" not in location:
        check_output(location, force=force)
        return
    fs, path = filesystem(location)
    if fs.exists(path) and not force:
        raise already_exists(location)


@contextmanager
def _locked(folder: Path, location: str) -> Iterator[None]:
    lock = locket.lock_file(str(folder / "lock"), timeout=0)
    try:
        lock.acquire()
    except locket.LockError:
        raise TradespaceError(
            f"Another run is writing {location}. Wait for it, or choose another name."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _prepare(job: Job, folder: Path, location: str, resume: bool, force: bool) -> None:
    marker, journaled = folder / UNFINISHED_MARKER, folder / "journal"
    if journaled.exists() and journaled.stat().st_size and marker.exists():
        if resume:
            record.adopt(job, marker.read_bytes(), location)
            return
        if not force:
            raise record.left_unfinished(location)
    for name in ("journal", "pages", _REPLACES):
        (folder / name).unlink(missing_ok=True)
    marker.write_bytes(record.describe(job))
    if force:  # so that --resume need not be told again
        (folder / _REPLACES).touch()


def _deliver(draft: Path, location: str, force: bool) -> None:
    if "://" not in location:
        publish(draft, Path(location).expanduser(), force=force)
        return
    fs, path = filesystem(location)
    try:
        fs.put_file(str(draft), path + ".upload")
        fs.mv(path + ".upload", path)
    finally:
        with suppress(OSError):
            fs.rm_file(path + ".upload")
