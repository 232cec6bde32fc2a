from typing import Annotated, Any

import typer

from tradespace._api.files import info
from tradespace._cli import options, printing


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A Parquet file or folder, or CSV.")],
    as_json: options.Json = False,
) -> None:
    """Say how a trade space was made and what it holds."""
    summary = info(file)
    if as_json:
        printing.say_json(summary)
        return
    columns = ((name, c["unit"], c["description"]) for name, c in summary["columns"].items())
    printing.say(
        *printing.summary_lines(summary),
        *_origin(summary),
        "",
        "Columns",
        *printing.aligned(columns),
    )


def _origin(summary: dict[str, Any]) -> list[str]:
    from tradespace_schemas.mission.toml_text import to_toml

    if not isinstance(mission := summary["mission"], dict):
        return []
    keys = "sampler", "seed", "where", "ephemeris", "program_version", "format_version"
    made = ((key.replace("_", " "), str(summary[key])) for key in keys if summary[key] is not None)
    text = to_toml({key: value for key, value in mission.items() if key != "small_bodies"})
    indented = (f"  {line}".rstrip() for line in text.splitlines())
    return ["", "Made with", *printing.aligned(made), "", "Mission", *indented]
