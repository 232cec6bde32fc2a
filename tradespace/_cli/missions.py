import tomllib
from typing import Annotated

import typer

from tradespace._api.missions import missions
from tradespace._cli import printing


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A mission to print.")
    ] = None,
) -> None:
    """List the bundled missions, or print one to start from."""
    if name is not None:
        print(missions(name), end="")
        return
    rows = ((name, tomllib.loads(missions(name))["name"]) for name in missions())
    printing.say(*printing.aligned(rows, indent=""))
