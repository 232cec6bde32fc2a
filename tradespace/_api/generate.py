import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location, MissionLike, Overrides, read_mission
from tradespace._api.progress import showing_progress
from tradespace_schemas.errors import TradespaceError

if TYPE_CHECKING:
    from distributed import Client


def generate(
    mission: MissionLike,
    output: Location | None = None,
    *,
    count: int | None = None,
    sampler: str | None = None,
    seed: int | None = None,
    overrides: Overrides = None,
    where: str | None = None,
    columns: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    chunk_size: int | None = None,
    resume: bool = False,
    force: bool = False,
    progress: bool = False,
) -> Any:
    """Sample a mission and solve every design.

    `mission` is a TOML file, a bundled name or a dict of the same keys, and `overrides` changes
    keys as --set does: `{"arrival.periapsis_km": 6708.2}`.

    With no `output` it returns a pandas frame. With one it streams to that .parquet file or
    folder, whatever the size, and returns the summary that `info` gives.
    """
    resolved = read_mission(mission, overrides, count=count, method=sampler, seed=seed)
    if resume and output is None:
        raise TradespaceError("There is nothing to resume without an output. Give one.")

    from tradespace_generator.runs import run
    from tradespace_generator.runs.executors import executor
    from tradespace_generator.runs.job import Job
    from tradespace_generator.runs.summary import summary
    from tradespace_schemas.files import reading

    with executor(workers, scheduler) as dask:
        job = Job(resolved, keep_where=where, columns=columns, chunk_rows=chunk_size)
        with showing_progress(progress):
            if output is None:
                return reading.to_frame(run.run_in_memory(job, dask), job.metadata)
            location = os.fspath(output)
            tally = run.run_to_storage(job, dask, location, resume=resume, force=force)
    return summary(reading.open_source(location), tally)
