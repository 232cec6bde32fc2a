"""Paths and URLs alike, through fsspec, with what object stores do differently.

An object store has no folders and cannot rename, but an object appears whole or not at all. Its
driver remembers listings, which miss whatever another process has written since.
"""

import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from tradespace_schemas.errors import TradespaceError

Location = str | os.PathLike[str]
Item = TypeVar("Item")
Result = TypeVar("Result")

# Readers of Parquet folders pass over a name that starts with a dot.
DRAFT_PREFIX = ".draft-"
_REQUESTS_AT_ONCE = 16
# These libraries raise errors of their own, which the drivers let through.
_CLIENTS = ("aiobotocore", "aiohttp", "azure", "botocore", "gcsfs", "google", "paramiko")
_DRIVERS = {"s3": "s3fs", "gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs", "abfs": "adlfs"}


def is_url(location: Location) -> bool:
    return "://" in os.fspath(location)


def filesystem(location: Location) -> tuple[Any, str]:
    """The fsspec filesystem of a path or URL, with nothing remembered, and the path within it."""
    import fsspec

    try:
        fs, path = fsspec.core.url_to_fs(os.fspath(location))
    except (ImportError, ValueError) as error:
        driver = _DRIVERS.get(os.fspath(location).partition("://")[0])
        advice = f"Run `pip install {driver}`." if driver else "Check the URL."
        reason = str(error).rstrip(".")
        raise TradespaceError(f"Cannot reach {location}: {reason}. {advice}") from None
    fs.invalidate_cache()
    return fs, path.rstrip("/") or "/"


def is_local(fs: Any) -> bool:
    return "local" in fs.protocol


def is_object_store(fs: Any) -> bool:
    return bool(fs.async_impl)  # as the drivers of S3, Google Cloud Storage and Azure are


def entry(fs: Any, path: str) -> dict[str, Any] | None:
    """The `type` and `size` of what is there now. Unlike `fs.exists`, it hides no error."""
    fs.invalidate_cache()
    try:
        return dict(fs.info(path))
    except (FileNotFoundError, NotADirectoryError):
        return None


def entries(fs: Any, folder: str) -> dict[str, dict[str, Any]]:
    """What a folder holds now, by name; nothing if there is no such folder."""
    fs.invalidate_cache()
    try:
        listed = fs.ls(folder, detail=True)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    # A console that makes a "folder" in a bucket does so with an empty object of that name.
    inside = (each for each in listed if each["name"].strip("/") != folder.strip("/"))
    return {each["name"].rstrip("/").rpartition("/")[2]: each for each in inside}


def for_each(fs: Any, action: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Several at a time on an object store, where each request is mostly waiting."""
    if not is_object_store(fs):
        return list(map(action, items))
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
        return list(pool.map(action, items))


def put_bytes(fs: Any, path: str, data: Any) -> None:
    with _appearing_whole(fs, path) as draft:
        if not is_local(fs):
            fs.pipe_file(draft, bytes(data))
            return
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def put_file(fs: Any, path: str, local_file: Location) -> None:
    with _appearing_whole(fs, path) as draft:
        fs.put_file(os.fspath(local_file), draft)


def move(fs: Any, path: str, new_path: str) -> None:
    """One file. `fs.mv` would take brackets in a name for a pattern."""
    if is_local(fs):
        os.replace(path, new_path)
    elif is_object_store(fs):
        fs.cp_file(path, new_path)
        fs.rm_file(path)
    else:
        fs.mv(path, new_path)


def check_writable(fs: Any, folder: str, location: Location) -> None:
    """Tries an empty file, since only a write shows whether credentials allow one."""
    if "http" in fs.protocol:
        raise TradespaceError(f"Cannot write {location}: a web address can only be read.")
    probe = _draft_in(folder)
    try:
        fs.pipe_file(probe, b"")
    except FileNotFoundError:
        kind, place = "folder", folder
        if is_object_store(fs):
            kind, place = "bucket", folder.partition("/")[0]
        raise TradespaceError(
            f"Cannot write {location}: there is no {kind} {place}. Check the name, or create it."
        ) from None
    with suppress(PermissionError):  # some credentials may add and not delete
        fs.rm_file(probe)


@contextmanager
def reaching(location: Location) -> Iterator[None]:
    """Turns the failure of a store's client library into a clear error."""
    try:
        yield
    except Exception as error:
        refused = isinstance(error, PermissionError) and is_url(location)
        if not refused and type(error).__module__.partition(".")[0] not in _CLIENTS:
            raise
        advice = "Check the URL, the endpoint and the network."
        if refused or any(word in type(error).__name__ for word in ("Credential", "Token", "Prof")):
            advice = (
                "Give credentials that allow it, here and on any workers; for S3, AWS_PROFILE, or "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
            )
        reason = str(error).rstrip(".")
        raise TradespaceError(f"Cannot reach {location}: {reason}. {advice}") from None


@contextmanager
def _appearing_whole(fs: Any, path: str) -> Iterator[str]:
    if is_object_store(fs):
        yield path
        return
    draft = _draft_in(path.rpartition("/")[0])
    try:
        yield draft
        move(fs, draft, path)
    except BaseException:
        with suppress(OSError):
            fs.rm_file(draft)
        raise


def _draft_in(folder: str) -> str:
    return f"{folder}/{DRAFT_PREFIX}{uuid.uuid4().hex}"
