"""A first trade space from a mission: the same rows as `tradespace generate` makes."""

import pyarrow as pa

from tradespace_explorer.engine.flyby_labels import with_flyby_planets
from tradespace_explorer.engine.table import Table, table_from_arrow
from tradespace_explorer.live import limits
from tradespace_explorer.live.run import Run
from tradespace_generator.runs.executors import Executor
from tradespace_generator.runs.job import Job
from tradespace_schemas.metadata import stamped
from tradespace_schemas.mission import Mission

# Small, so that the first designs show and a stop takes hold soon, whatever the model.
_CHUNK_ROWS = 8192


class Start:
    def __init__(self, mission: Mission) -> None:
        limits.check_count(mission.sampling.count)
        limits.check_mission(mission)
        self.mission = mission

    def work(self, run: Run, executor: Executor) -> None:
        job = Job(self.mission, chunk_rows=_CHUNK_ROWS)
        limits.check_room(0, 0, job.count, len(job.schema))
        run.wanted, self._metadata = job.count, stamped(job.metadata, job.schema.names)
        executor.run(job.chunk, range(job.chunk_count), lambda chunk: run.add(chunk[0]))

    def join(self, table: Table | None, designs: pa.Table) -> Table:
        grown = table.appended(designs) if table else table_from_arrow(designs)
        metadata = self._metadata | {"drawn": grown.count}  # A stopped run drew fewer.
        return with_flyby_planets(Table(grown.fields.values(), self.mission.name, metadata))
