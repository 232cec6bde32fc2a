"""Arguments and flags that several commands take."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from tradespace._cli import completing

Mission = Annotated[
    str,
    typer.Argument(
        metavar="MISSION",
        help="A TOML file, a bundled name, or a trade space for its mission.",
        autocompletion=completing.missions,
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
Origin = Annotated[
    str, typer.Argument(metavar="FROM", help="The body to leave.", autocompletion=completing.bodies)
]
Target = Annotated[
    str, typer.Argument(metavar="TO", help="The body to reach.", autocompletion=completing.bodies)
]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Workers = Annotated[int | None, typer.Option(help="Threads. Default: one a core.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on this Dask cluster: its address or scheduler file."
    ),
]
Resume = Annotated[bool, typer.Option("--resume", help="Finish a run that was stopped.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same result.")]


def with_encoding(command: Callable[..., None]) -> Callable[..., None]:
    """The command with an --encoding option, which holds for every text file that it reads."""
    meaning = "Of text files that are not Unicode: shift-jis, gbk, cp1251. Default: detected."
    option = inspect.Parameter(
        "encoding",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[str | None, typer.Option(metavar="NAME", help=meaning)],
    )

    @functools.wraps(command)
    def run(encoding: str | None = None, **arguments: Any) -> None:
        from tradespace_schemas.files.decoding import text_encoding

        with text_encoding(encoding):
            command(**arguments)

    signature = inspect.signature(command)
    run.__signature__ = signature.replace(parameters=[*signature.parameters.values(), option])  # type: ignore[attr-defined]
    run.__annotations__ = {**command.__annotations__, "encoding": option.annotation}
    return run


def where_option(meaning: str) -> Any:
    return typer.Option("--where", metavar="EXPR", help=meaning)


def joined(clauses: list[str] | None) -> str | None:
    """A repeated --where means all of them."""
    if not clauses or len(clauses) == 1:
        return clauses[0] if clauses else None
    return " and ".join(f"({clause})" for clause in clauses)


def overrides(settings: list[str] | None) -> dict[str, Any]:
    if not settings:
        return {}
    from tradespace_schemas.mission.overrides import parse_settings

    return parse_settings(settings)
