from typing import Annotated

import typer

from tradespace._api.transfer import transfer_report
from tradespace._cli import options, printing


def command(
    origin: options.Origin,
    target: options.Target,
    depart: Annotated[str, typer.Argument(metavar="DEPART", help="A date, in UTC.")],
    arrive: Annotated[
        str, typer.Argument(metavar="ARRIVE", help="A date, or a flight time such as 210d.")
    ],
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
    overrides = options.overrides(settings)
    design, report = transfer_report(origin, target, depart, arrive, overrides, plot, oem, force)
    if as_json:
        printing.say_json(report)
        return
    printing.say(" to ".join(design.body_names), *printing.report_lines(report))
