from typing import Annotated

import typer

from tradespace._api.search import search
from tradespace._cli import options, printing
from tradespace._cli.interrupts import resumable

_SHOWN = (
    "sequence",
    "departure_utc",
    "tof_days",
    "c3_km2_s2",
    "vinf_arrival_km_s",
    "dv_total_km_s",
)
_MOST_SHOWN = 12


def command(
    mission: options.Mission,
    output: Annotated[str, typer.Option("--output", "-o", metavar="OUT", help="A .parquet file.")],
    clauses: Annotated[
        list[str] | None, options.where_option("Keep only the designs that pass.")
    ] = None,
    best_per: Annotated[
        str | None,
        typer.Option(metavar="COL", help="Keep the design of least total Δv for each value."),
    ] = None,
    no_polish: Annotated[
        bool, typer.Option("--no-polish", help="Keep to the dates of the grid.")
    ] = False,
    settings: options.Settings = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    force: options.Force = False,
) -> None:
    """Find the routes that fly, by any planets or to any asteroid, and write the trade space."""
    with resumable("the search"):
        summary = search(
            mission,
            output,
            where=options.joined(clauses),
            best_per=best_per,
            polish=not no_polish,
            overrides=options.overrides(settings),
            workers=workers,
            scheduler=scheduler,
            resume=resume,
            force=force,
        )
    lines = _sequence_lines(output) or printing.summary_lines(summary)[1:]
    printing.say(printing.summary_lines(summary)[0], *lines, printing.how_to_open(output))


def _sequence_lines(output: str) -> list[str]:
    """The cheapest design of each of the cheapest sequences, if there are several."""
    import pyarrow as pa

    from tradespace_generator.runs.tally import plain_row
    from tradespace_schemas.files.reading import open_source

    source = open_source(output)
    if not set(_SHOWN) <= set(source.schema.names):
        return []
    table = pa.Table.from_batches(source.batches(list(_SHOWN))).sort_by("dv_total_km_s")
    firsts: dict[str, int] = {}
    for row, sequence in enumerate(table["sequence"].cast(pa.string()).to_pylist()):
        firsts.setdefault(sequence, row)
    if len(firsts) < 2:
        return []
    bests = [plain_row(table, row) for row in list(firsts.values())[:_MOST_SHOWN]]
    for best in bests:
        best["departure_utc"] = best["departure_utc"][:10]
    title = f"Least total Δv of {len(bests)} of the {len(firsts):,} sequences"
    return ["", title, *printing.table_lines(bests, _SHOWN)]
