"""`tradespace filter`."""

from pathlib import Path
from typing import Annotated

import typer

from tradespace._api.filter import filter_to_file


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trade space, or any table.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .parquet or .csv file.")
    ],
    where: Annotated[
        str | None, typer.Option(metavar="EXPR", help="Keep the designs that pass this.")
    ] = None,
    pareto: Annotated[
        str | None,
        typer.Option(
            metavar="COL,COL:max",
            help="Of those, keep the Pareto front. A column is minimised unless it ends in :max.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")] = False,
) -> None:
    """Keep the designs that pass a brush or lie on a Pareto front, from a file of any size."""
    written, read = filter_to_file(file, output, where, pareto, force)
    typer.echo(f"Wrote {written:,} of {read:,} designs to {output}")
