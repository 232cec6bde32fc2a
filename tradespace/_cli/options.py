"""Arguments and flags that several commands take."""

from typing import Annotated, Any

import typer

Mission = Annotated[
    str,
    typer.Argument(
        metavar="MISSION", help="A TOML file, a bundled name, or a trade space for its mission."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the mission: arrival.periapsis_km=6708.2. Repeatable.",
    ),
]
Origin = Annotated[str, typer.Argument(metavar="FROM", help="The body to leave.")]
Target = Annotated[str, typer.Argument(metavar="TO", help="The body to reach.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Workers = Annotated[int | None, typer.Option(help="Threads. Default: one a core.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same result.")]


def where_option(meaning: str) -> Any:
    return typer.Option("--where", metavar="EXPR", help=meaning)


def joined(clauses: list[str] | None) -> str | None:
    """A repeated --where means all of them."""
    if not clauses or len(clauses) == 1:
        return clauses[0] if clauses else None
    return " and ".join(f"({clause})" for clause in clauses)


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from tradespace_schemas.mission.overrides import parse_settings

    return parse_settings(settings or [])
