from typing import TYPE_CHECKING, Any

from tradespace._api.common import Location, MissionLike, Overrides, as_frame, read_mission

if TYPE_CHECKING:
    import pandas as pd


def porkchop(
    mission: MissionLike,
    output: Location | None = None,
    *,
    column: str | None = None,
    where: str | None = None,
    sweep: str | None = None,
    launch_period: int | None = None,
    overrides: Overrides = None,
    force: bool = False,
) -> "pd.DataFrame":
    """Draw a column over the two dates, and return the best design of each transfer type.

    `column` is C3, or total Δv under `sweep`, which gives a set of rows for each frame. A launch
    period is in the frame's `attrs["launch_period"]`.
    """
    found = porkchop_report(mission, output, column, where, sweep, launch_period, overrides, force)
    frame = as_frame(found["minima"])
    frame.attrs["launch_period"] = found["launch_period"]
    return frame


def porkchop_report(
    mission: MissionLike,
    output: Location | None,
    column: str | None,
    where: str | None,
    sweep: str | None,
    launch_period: int | None,
    overrides: Overrides,
    force: bool,
) -> dict[str, Any]:
    resolved = read_mission(mission, overrides)

    from tradespace_explorer.figures import files
    from tradespace_explorer.figures.porkchop import porkchop_figures
    from tradespace_generator.answers import porkchop as answer
    from tradespace_generator.answers.date_plane import DatePlane
    from tradespace_generator.models.mass import warn_of_launch_limit
    from tradespace_schemas.errors import TradespaceError
    from tradespace_schemas.where import parse

    if sweep is not None and launch_period is not None:
        raise TradespaceError("A launch period is for one plot. Give it without --sweep.")
    if output is not None:
        files.check_plot(output, force=force, animated=sweep is not None)
    column = column or ("dv_total_km_s" if sweep else "c3_km2_s2")
    plane = DatePlane(resolved, column, None if where is None else parse(where))
    sweep = None if sweep is None else answer.swept_input(plane, sweep)
    frames = answer.frames(plane, sweep)
    period = None if launch_period is None else answer.launch_period(plane, launch_period)
    if output is not None:
        files.save_figures(
            porkchop_figures(plane, frames, period), output, resolved.name, force=force
        )
    minima = [best for frame in frames for best in frame.minima]
    warn_of_launch_limit(minima + (period["designs"] if period else []), resolved.vehicle)
    return {
        "column": column,
        "objective": plane.objective,
        "sweep": sweep,
        "held": {name: value for name, value in frames[0].held.items() if name != sweep},
        "minima": minima,
        "launch_period": period,
    }
