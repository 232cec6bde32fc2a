from typing import Annotated

import typer

from tradespace._api.demo import demo_file
from tradespace._cli import printing


def command(
    port: Annotated[int, typer.Option(help="A busy port moves to the next.")] = 5006,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the URL.")] = False,
) -> None:
    """Generate earth-mars-2005 (100,000 designs) in this folder and explore it."""
    from tradespace._api.explore import serve

    summary = demo_file()
    printing.say(*printing.summary_lines(summary), "")
    serve([summary["path"]], port=port, browser=not no_browser)
