from typing import Annotated

import typer

from tradespace._api.optimize import optimum
from tradespace._cli import options, printing
from tradespace_schemas.columns import describe
from tradespace_schemas.errors import TradespaceError


def command(
    mission: options.Mission,
    least: Annotated[
        list[str] | None, typer.Option("--minimize", metavar="COL", help="Find its least.")
    ] = None,
    greatest: Annotated[
        list[str] | None, typer.Option("--maximize", metavar="COL", help="Find its greatest.")
    ] = None,
    clauses: Annotated[
        list[str] | None, options.where_option("Constraints, beside a status of ok.")
    ] = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="Keep every design tried, as .parquet."),
    ] = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Search the mission's inputs for the best design, by differential evolution."""
    minimize, maximize = _only(least), _only(greatest)
    overrides, where = options.overrides(settings), options.joined(clauses)
    best, tried = optimum(mission, output, minimize, maximize, where, seed, overrides, force)
    if as_json:
        printing.say_json(best)
        return
    column = str(minimize or maximize)
    value = printing.quantity(best[column], describe(column).unit)
    printing.say(
        f"{'Least' if minimize else 'Greatest'} {column}: {value}, of {tried:,} designs tried",
        *printing.report_lines(best),
        *([printing.how_to_open(output)] if output else []),
    )


def _only(columns: list[str] | None) -> str | None:
    if columns and len(columns) > 1:
        raise TradespaceError(
            f"optimize takes one column, not {' and '.join(columns)}. Limit the others with "
            "--where, or trade them with `tradespace filter --pareto`."
        )
    return columns[0] if columns else None
