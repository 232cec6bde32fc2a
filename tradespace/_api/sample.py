from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location
from tradespace._api.generate import Scheduler
from tradespace_schemas.errors import TradespaceError

if TYPE_CHECKING:
    import pandas as pd

    from tradespace_schemas.files.frames import Frame


def sample(
    data: "Location | Frame",
    sampler: str = "basic",
    *,
    count: int = 1000,
    where: str | None = None,
    design: Mapping[str, Any] | None = None,
    target: Mapping[str, Any] | None = None,
    weights: Mapping[str, float] | None = None,
    pareto: str | Sequence[str] | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: Scheduler = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    """The trade space with `count` more designs from its own mission, told apart by `batch`.

    `sampler` is "basic"; "inside" `where`; "manual", with one `design` of inputs; "attractor",
    with a `target` of column values; "preference", with `weights` that are negative where less is
    better; or "pareto", with `pareto` columns as `filter` takes them. Inside, attractor,
    preference and pareto add only designs that are ok and pass `where`.
    """
    from tradespace_explorer.engine.filtering import parse_objectives
    from tradespace_generator.runs.executors import executor
    from tradespace_generator.search import growth
    from tradespace_generator.search.steering import Request, grow
    from tradespace_schemas.files.decoding import text_encoding
    from tradespace_schemas.files.reading import as_source, to_frame
    from tradespace_schemas.mission import embedded_mission

    with text_encoding(encoding):
        source = as_source(data)
    mission, table = embedded_mission(source.metadata, source.name), source.read()
    objectives = None if pareto is None else dict(parse_objectives(pareto, table.schema.names))
    aims = {"manual": design, "attractor": target, "preference": weights, "pareto": objectives}
    if unused := [name for name, aim in aims.items() if aim is not None and name != sampler]:
        raise TradespaceError(
            f"An argument is for the {unused[0]} sampler, not {sampler}. Name that one."
        )
    if where is not None and sampler in ("basic", "manual"):
        raise TradespaceError(f'The {sampler} sampler takes no `where`. Use "inside" for that.')
    request = Request(sampler, count, where, aims.get(sampler), seed=seed)
    with executor(workers, scheduler) as dask:
        batches = list(grow(mission, request, table, growth.next_id(table), dask))
    metadata = {key: value for key, value in source.metadata.items() if key != "view"}
    frame: pd.DataFrame = to_frame(growth.extended(table, batches, sampler), metadata)
    return frame
