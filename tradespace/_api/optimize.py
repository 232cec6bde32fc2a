from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location, MissionLike, Overrides, as_frame, read_mission
from tradespace_schemas.errors import TradespaceError

if TYPE_CHECKING:
    import pandas as pd


def optimize(
    mission: MissionLike,
    output: Location | None = None,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    where: str | None = None,
    seed: int | None = None,
    overrides: Overrides = None,
    force: bool = False,
) -> "pd.Series[Any]":
    """The design that is best in one column, of those that are ok and pass `where`.

    `output` keeps every design tried as a trade space. If none is feasible, the error names the
    constraint that is the obstacle.
    """
    found = optimum(mission, output, minimize, maximize, where, seed, overrides, force)
    return as_frame([found[0]]).iloc[0]


def optimum(
    mission: MissionLike,
    output: Location | None,
    minimize: str | None,
    maximize: str | None,
    where: str | None,
    seed: int | None,
    overrides: Overrides,
    force: bool,
) -> tuple[dict[str, Any], int]:
    """The best design, and the number tried."""
    if (column := minimize or maximize) is None or (minimize and maximize):
        raise TradespaceError(
            "Give one of --minimize COL and --maximize COL, such as dv_total_km_s."
        )
    resolved = read_mission(mission, overrides, seed=seed)

    import pyarrow as pa

    from tradespace_generator.models.mass import warn_of_launch_limit
    from tradespace_generator.models.model import Model
    from tradespace_generator.runs.job import provenance
    from tradespace_generator.runs.tally import plain_row
    from tradespace_generator.search.optimizer import Optimizer
    from tradespace_generator.search.space import Space
    from tradespace_schemas.files.writing import check_table_output, write_table
    from tradespace_schemas.where import parse

    if output is not None:
        check_table_output(output, force=force)
    space, tried = Space(Model(resolved), None if where is None else parse(where)), list[Any]()
    search = Optimizer(
        space, column, 1 if minimize else -1, None if output is None else tried.append
    )
    best = search.run(resolved.sampling.seed)
    if output is not None:
        metadata = provenance(resolved, "optimize", resolved.sampling.seed, search.tried)
        metadata["optimize"] = {"minimize": minimize, "maximize": maximize, "where": where}
        write_table(pa.Table.from_batches(tried).combine_chunks(), output, metadata, force=force)
    if best is None:
        raise TradespaceError(search.obstacles.explanation())
    design = plain_row(best, 0)
    warn_of_launch_limit([design], resolved.vehicle)
    return design, search.tried
