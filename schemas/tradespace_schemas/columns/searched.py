"""The columns that a search adds."""

from collections.abc import Iterable

from tradespace_schemas.bodies import PLANETS
from tradespace_schemas.columns.column import Column, category

FOUND_BY = ("grid", "optimum", "launch_day", "quicker")

COLUMNS = [
    category("sequence", "Sequence", "The bodies in order, as in E-V-E-E-J-S. Me is Mercury"),
    category("found_by", "Found by",
             "`grid`; a family's polished `optimum`; its best on a nearby `launch_day`; or its "
             "best in a `quicker` flight"),
    Column("viable_count", "Viable designs", "",
           "With `--best-per`: the grid designs with this value that pass", "max", "integer"),
]  # fmt: skip

_LETTERS = {name: name[0].upper() for name in PLANETS} | {"mercury": "Me"}
_LETTERS["earth-moon-barycenter"] = "EMB"


def sequence_name(bodies: Iterable[str]) -> str:
    """A planet goes by its initial, and a moon or a small body by its name."""
    return "-".join(_LETTERS.get(body, body.title() if body.islower() else body) for body in bodies)
