"""Files that appear whole or not at all, and never replace another unasked, here or at a URL."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files import stores
from tradespace_schemas.progress import stage

Location = str | os.PathLike[str]
_ELSEWHERE = "Write somewhere else."
# A usual trade space, which is about to be opened, stays in memory whole.
_CACHED_BYTES = 32 << 20


def local_path(location: Location) -> Path | None:
    """None for a URL of somewhere else."""
    if not stores.is_url(location):
        return Path(location).expanduser()
    fs, path = stores.filesystem(location)
    return Path(path) if stores.is_local(fs) else None


def check_output(location: Location, *, force: bool) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    with writing(location):
        if path := local_path(location):
            _check_path(path, location, force)
            return
        fs, key = stores.filesystem(location)
        if found := stores.entry(fs, key):
            _check_replacing(location, is_folder=found["type"] == "directory", force=force)
        stores.check_writable(fs, key.rpartition("/")[0] or key, location)


def already_exists(location: Location) -> TradespaceError:
    return TradespaceError(
        f"{location} already exists. Choose another name, or replace it with --force "
        "(force=True in Python)."
    )


@contextmanager
def writing(location: Location, next_step: str = _ELSEWHERE) -> Iterator[None]:
    """Turns the system's refusal to write into a clear error."""
    try:
        with stores.reaching(location):
            yield
    except OSError as error:
        reason = error.strerror or error
        raise TradespaceError(f"Cannot write {location}: {reason}. {next_step}") from None


@contextmanager
def whole_file(location: Location, *, force: bool) -> Iterator[Path]:
    """A temporary path to write, which becomes `location` if the block ends well."""
    check_output(location, force=force)
    path, name = local_path(location), uuid.uuid4().hex[:12] + Path(location).suffix
    draft = path.with_name(f".{name}") if path else Path(tempfile.gettempdir(), name)
    is_kept = False
    try:
        with writing(location):
            yield draft
        try:
            publish(draft, location, force=force)
        except TradespaceError as error:
            if is_kept := path is None:  # a network that fails must not cost the work
                raise TradespaceError(f"{error} The result is kept in {draft}.") from None
            raise
    finally:
        if not is_kept:
            with suppress(OSError):
                draft.unlink()


def publish(draft: Path, location: Location, *, force: bool, next_step: str = _ELSEWHERE) -> None:
    """Gives a finished local file its name, or uploads a copy."""
    with writing(location, next_step):
        if path := local_path(location):
            # Without the flush to disk, a power cut could leave the new name on half a file.
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        check_output(location, force=force)  # it may have appeared meanwhile
        if path:
            draft.replace(path)
        else:
            with stage("uploading"):
                stores.put_file(*stores.filesystem(location), draft)


def settle(descriptor: int) -> None:
    """Puts a growing file on the disk, and lets the system forget all but its start.

    Gigabytes of output would push all else out of the system's cache, and finding memory for them
    can take longer than writing them.
    """
    os.fsync(descriptor)
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):
            os.posix_fadvise(descriptor, _CACHED_BYTES, 0, os.POSIX_FADV_DONTNEED)


def write_text(text: str, location: Location, *, force: bool) -> None:
    with whole_file(location, force=force) as draft:
        draft.write_text(text, encoding="utf-8")


def _check_path(path: Path, location: Location, force: bool) -> None:
    if path.exists():
        _check_replacing(location, is_folder=path.is_dir(), force=force)
        if not path.is_file():
            raise TradespaceError(f"{location} is not an ordinary file. Choose another name.")
    if not path.parent.is_dir():
        raise TradespaceError(
            f"Cannot write {location}: there is no folder {path.parent}. Create it first."
        )
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(13, "Permission denied")


def _check_replacing(location: Location, *, is_folder: bool, force: bool) -> None:
    if is_folder:
        raise TradespaceError(f"{location} is a folder. Give the name of a file.")
    if not force:
        raise already_exists(location)
