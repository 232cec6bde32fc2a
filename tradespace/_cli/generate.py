from typing import Annotated

import typer

from tradespace._api.generate import generate
from tradespace._cli import completing, options, printing
from tradespace._cli.interrupts import resumable


def command(
    mission: options.Mission,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A .parquet file, or a folder/ or URL for parts."
        ),
    ],
    count: Annotated[int | None, typer.Option("--count", "-n", help="Designs to draw.")] = None,
    sampler: Annotated[
        str | None,
        typer.Option(help="lhs, random, sobol or grid.", autocompletion=completing.samplers),
    ] = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    clauses: Annotated[
        list[str] | None, options.where_option("Keep only the designs that pass.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="A,B", help="Keep only these columns.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    chunk_size: Annotated[int | None, typer.Option(help="Designs in each task.")] = None,
    resume: options.Resume = False,
    force: options.Force = False,
) -> None:
    """Sample a mission, solve every design and write the trade space."""
    with resumable("the run"):
        summary = generate(
            mission,
            output,
            count=count,
            sampler=sampler,
            seed=seed,
            overrides=options.overrides(settings),
            where=options.joined(clauses),
            columns=None if columns is None else columns.split(","),
            workers=workers,
            scheduler=scheduler,
            chunk_size=chunk_size,
            resume=resume,
            force=force,
            progress=True,
        )
    printing.say(*printing.summary_lines(summary), printing.how_to_open(output))
