"""Launcher curves: mass lifted against C3, bundled or the user's own."""

import re
import tomllib
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

import tradespace_datasets
from tradespace_schemas.errors import TradespaceError, unknown
from tradespace_schemas.mission.fields import Table


class Curve(Table):
    """Points joined by straight lines, or a polynomial in rising powers of C3 over a range."""

    name: str = "own launcher"
    source: str = ""
    c3_km2_s2: list[float]
    mass_kg: list[float] | None = None
    polynomial_kg: list[float] | None = None
    max_dla_deg: float | None = None

    @model_validator(mode="after")
    def _drawable(self) -> Self:
        self.exactly_one("mass_kg", "polynomial_kg")
        c3 = self.c3_km2_s2
        if len(c3) < 2 or any(low >= high for low, high in pairwise(c3)):
            raise TradespaceError(f"The curve's C3 values are {c3}. Give two or more, rising.")
        masses = self.mass_kg
        if self.polynomial_kg == [] or (
            masses is not None and (len(masses) != len(c3) or min(masses) < 0)
        ):
            raise TradespaceError("Give the curve one mass, of 0 kg or more, for each C3.")
        return self


@cache
def bundled() -> dict[str, Curve]:
    text = (tradespace_datasets.FOLDER / "launchers.toml").read_text(encoding="utf-8")
    return {key: Curve.model_validate(curve) for key, curve in tomllib.loads(text).items()}


def bundled_name(name: str) -> str:
    """The key of a bundled curve: 'Atlas V 551' is atlas-v-551."""
    if (key := "-".join(re.findall(r"[a-z0-9]+", name.casefold()))) not in bundled():
        raise unknown("launcher", name, bundled())
    return key


def read_curve(path: Path) -> dict[str, Any]:
    """A user's table with a C3 column and a mass column, as the keys of a Curve."""
    from tradespace_schemas.files.tables import folded, numbers, read_table

    table = read_table(path)
    headers = {folded(name): name for name in table.column_names}
    c3 = [name for key, name in headers.items() if "c3" in key or "c₃" in key]
    mass = [name for key, name in headers.items() if re.search("mass|payload|kg", key)]
    if list(headers) == ["column_1", "column_2"]:
        c3, mass = ["column_1"], ["column_2"]
    if len(c3) != 1 or len(mass) != 1:
        raise TradespaceError(
            f"{path} needs one C3 column and one mass column, headed c3_km2_s2 and mass_kg. "
            f"It has: {', '.join(table.column_names)[:200]}."
        )
    if re.search(r"(^|_)(lbs?|lbm|t|tonnes?|tons?)$", folded(mass[0])):
        raise TradespaceError(f"The column {mass[0]!r} of {path} is not in kg. Convert it.")
    columns = (numbers(table, name, str(path)).to_pylist() for name in (c3[0], mass[0]))
    rows = list(zip(*columns, strict=True))
    if halves := [number for number, row in enumerate(rows, 1) if row.count(None) == 1]:
        raise TradespaceError(
            f"Row {halves[0]} of {path} lacks its C3 or its mass. Fill it in, or remove the row."
        )
    points = sorted({row for row in rows if None not in row})
    return {
        "name": path.stem,
        "source": path.name,
        "c3_km2_s2": [c3 for c3, _ in points],
        "mass_kg": [mass for _, mass in points],
    }
