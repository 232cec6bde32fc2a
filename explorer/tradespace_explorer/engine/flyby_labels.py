"""The catalogue knows a flyby by its number alone. The mission knows its planet."""

import re
from dataclasses import replace

from tradespace_explorer.engine.fields import Field
from tradespace_explorer.engine.table import Metadata, Table
from tradespace_schemas.bodies import PLANETS
from tradespace_schemas.columns import lookup


def with_flyby_planets(table: Table) -> Table:
    """'Flyby 1 Δv' becomes 'Flyby 1 (Venus) Δv', where every open file passes Venus there."""
    missions = list(table.missions().values())

    def labelled(field: Field) -> Field:
        match, column = re.match(r"flyby(\d+)_", field.name), lookup(field.name)
        if not match or column is None:
            return field
        planets = {_planet(mission, int(match[1])) for mission in missions}
        plain = f"Flyby {match[1]}"
        named = f"{plain} ({planet})" if len(planets) == 1 and (planet := planets.pop()) else plain
        label = column.label.replace(plain, named)
        return replace(field, column=replace(field.column, label=label))

    return Table(map(labelled, table.fields.values()), table.name, table.metadata)


def _planet(mission: Metadata, number: int) -> str | None:
    """None for a choice of bodies, and for whatever else a stranger's metadata may hold."""
    try:
        return PLANETS[mission["flyby"][number - 1]["body"]].name.title()
    except (LookupError, TypeError):
        return None
