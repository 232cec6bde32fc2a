from pathlib import Path
from typing import Annotated

import typer

from tradespace._api.filter import filter_to_file
from tradespace._cli import options


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trade space, or any table.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .parquet or .csv file.")
    ],
    clauses: Annotated[
        list[str] | None, options.where_option("Keep the designs that pass this.")
    ] = None,
    pareto: Annotated[
        str | None,
        typer.Option(
            metavar="COL,COL:max",
            help="Of those, keep the Pareto front. A column is minimised unless it ends in :max.",
        ),
    ] = None,
    force: options.Force = False,
) -> None:
    """Keep the designs that pass a brush or lie on a Pareto front, from a file of any size."""
    written, read = filter_to_file(file, output, options.joined(clauses), pareto, force)
    typer.echo(f"Wrote {written:,} of {read:,} designs to {output}")
