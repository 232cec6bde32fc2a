from typing import Annotated

import typer

from tradespace._api.common import read_mission
from tradespace._api.transfer import route_of, transfer_report
from tradespace._cli import options, printing


def command(
    origin: Annotated[
        str,
        typer.Argument(
            metavar="FROM", help="The body to leave; or, alone, a mission that varies nothing."
        ),
    ],
    target: Annotated[str | None, typer.Argument(metavar="[TO]", help="The body to reach.")] = None,
    depart: Annotated[
        str | None, typer.Argument(metavar="[DEPART]", help="A date, in UTC.")
    ] = None,
    arrive: Annotated[
        str | None,
        typer.Argument(metavar="[ARRIVE]", help="A date, or a flight time such as 210d."),
    ] = None,
    settings: options.Settings = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg, .pdf or .html.")
    ] = None,
    oem: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the trajectory as a CCSDS OEM.")
    ] = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Report one design in full."""
    mission = read_mission(route_of(origin, target, depart, arrive), options.overrides(settings))
    design, report = transfer_report(mission, plot, oem, force)
    if as_json:
        printing.say_json(report)
        return
    printing.say(" to ".join(design.body_names), *printing.report_lines(report))
