from typing import Annotated

import typer

from tradespace._api.windows import windows_report
from tradespace._cli import options, printing


def command(
    origin: options.Origin,
    target: options.Target,
    first_year: Annotated[int, typer.Argument(metavar="YEAR", help="The first year.")],
    last_year: Annotated[int, typer.Argument(metavar="YEAR", help="The last year.")],
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a mission file for a window."),
    ] = None,
    window: Annotated[int, typer.Option(metavar="N", help="The window for --output.")] = 1,
    settings: options.Settings = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """List the launch opportunities to a planet or a small body.

    For a small body, say where it is listed: --set arrival.catalog=FILE.
    """
    years, overrides = (first_year, last_year), options.overrides(settings)
    found = windows_report(origin, target, years, output, window, force, overrides)
    if as_json:
        printing.say_json(found)
        return
    if estimates := found["estimates"]:
        printing.say(
            "Hohmann estimates, on coplanar circles", *printing.design_lines(estimates), ""
        )
    if not (windows := found["windows"]):
        printing.say(f"No window opens from {first_year} to {last_year}. Give more years.")
        return
    next_step = "For a mission file, add: --window N -o mission.toml"
    if output:
        generate = f"tradespace generate {printing.quoted(output)} -o designs.parquet"
        next_step = f"Wrote {output}. Next: {generate}"
    lines = printing.table_lines(windows, list(windows[0]))
    least = "C3" if estimates else "total Δv"
    printing.say(f"Least {least} of each transfer type, on the ephemeris", *lines, "", next_step)
