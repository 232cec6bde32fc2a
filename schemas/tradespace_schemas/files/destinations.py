"""Files that appear whole or not at all, and never replace another unasked."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tradespace_schemas.errors import TradespaceError

Location = str | os.PathLike[str]


def check_output(location: Location, *, force: bool) -> Path:
    """Refuse, before any work is done, a file that could not be written."""
    path = Path(location).expanduser()
    with writing(location):
        if path.is_dir():
            raise TradespaceError(f"{location} is a folder. Give the name of a file.")
        if path.exists() and not force:
            raise already_exists(location)
        if path.exists() and not path.is_file():
            raise TradespaceError(f"{location} is not an ordinary file. Choose another name.")
        if not path.parent.is_dir():
            raise TradespaceError(
                f"Cannot write {location}: there is no folder {path.parent}. Create it first."
            )
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(13, "Permission denied")
    return path


def already_exists(location: Location) -> TradespaceError:
    return TradespaceError(
        f"{location} already exists. Choose another name, or replace it with --force "
        "(force=True in Python)."
    )


@contextmanager
def writing(location: Location, next_step: str = "Write somewhere else.") -> Iterator[None]:
    """Turns the system's refusal to write into a clear error."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise TradespaceError(f"Cannot write {location}: {reason}. {next_step}") from None


@contextmanager
def whole_file(location: Location, *, force: bool) -> Iterator[Path]:
    """A temporary path to write, which becomes `location` if the block ends well."""
    path = check_output(location, force=force)
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        with writing(location):
            yield draft
            publish(draft, path, force=force)
    finally:
        with suppress(OSError):
            draft.unlink()


def publish(draft: Path, path: Path, *, force: bool) -> None:
    # Without the flush to disk, a power cut could leave the new name on half a file.
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    check_output(path, force=force)  # it may have appeared meanwhile
    draft.replace(path)


def write_text(text: str, location: Location, *, force: bool) -> None:
    with whole_file(location, force=force) as draft:
        draft.write_text(text, encoding="utf-8")
