"""What an unfinished run writes down about itself, so that only the same run can finish it."""

import json
import warnings
from collections.abc import Collection
from typing import Any

from tradespace_generator.runs.job import Job
from tradespace_schemas.errors import TradespaceError, TradespaceWarning
from tradespace_schemas.files.reading import open_source

RESUME_ADVICE = "The finished chunks are kept: repeat the command with --resume."


def describe(job: Job) -> bytes:
    record = {"note": f"This trade space is unfinished. {RESUME_ADVICE}", "run": _identity(job)}
    return json.dumps({**record, "chunk_rows": job.chunk_rows}, indent=1).encode()


def adopt(job: Job, record: bytes, name: str) -> None:
    """Refuse another run's chunks, and take on the chunk size of this one's."""
    try:
        stored = json.loads(record)
        before, job.chunk_rows = stored["run"], int(stored["chunk_rows"])
    except (ValueError, KeyError, TypeError):
        raise TradespaceError(
            f"The record of the unfinished run {name} is damaged. Start again with --force."
        ) from None
    require_same(before, _identity(job), name)
    if called := [key for key, column in job.model.mission.derived.items() if column.call]:
        warnings.warn(
            f"The kept chunks hold {', '.join(called)} as the function then computed it. If it has "
            "changed since, start again with force=True and without resume.",
            TradespaceWarning,
            stacklevel=2,
        )


def require_same(before: Any, after: Any, name: str) -> None:
    """Refuse to resume if anything in these two JSON values differs."""
    if change := _first_change(before, after, ""):
        raise TradespaceError(
            f"Cannot resume {name}: the mission or the options changed ({change}). Put them "
            "back, or start again with --force and without --resume."
        )


def is_result_of(job: Job, location: str) -> bool:
    try:
        source = open_source(location)
    except TradespaceError:
        return False
    stored = {key: source.metadata.get(key) for key in job.metadata}
    held = (stored["mission"] or {}).get("small_bodies", ())
    return bool({**stored, "columns": source.schema.names} == _identity(job, held))


def left_unfinished(name: str) -> TradespaceError:
    return TradespaceError(
        f"An earlier run left {name} unfinished. Finish it with --resume, or throw its chunks "
        "away and start again with --force."
    )


def _identity(job: Job, bodies: Collection[str] | None = None) -> Any:
    metadata = job.metadata if bodies is None else job.metadata_holding(bodies)
    return json.loads(json.dumps({**metadata, "columns": job.schema.names}))


def _first_change(before: Any, after: Any, key: str) -> str | None:
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return None if before == after else f"{key} was {before!s:.80} and is {after!s:.80}"
    keys = dict.fromkeys([*before, *after])
    changes = (_first_change(before.get(k), after.get(k), f"{key}.{k}".lstrip(".")) for k in keys)
    return next(filter(None, changes), None)
