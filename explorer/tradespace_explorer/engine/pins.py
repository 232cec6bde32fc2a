"""Keeping hold of pinned designs when rows are filtered, sorted or joined to other files."""

import numpy as np

from tradespace_explorer.engine.state import Pin
from tradespace_explorer.engine.table import Table

DESIGN_ID = "design_id"


def design_id(table: Table, row: int) -> str | None:
    return table[DESIGN_ID].text(row) if DESIGN_ID in table.fields else None


def relocated(pins: list[Pin], table: Table) -> list[Pin]:
    """The pins at their rows in this table. One that cannot be found for certain is left out."""
    found = ((pin, _row_of(pin, table)) for pin in pins)
    return [pin.model_copy(update={"row": row}) for pin, row in found if row is not None]


def _row_of(pin: Pin, table: Table) -> int | None:
    if pin.row < table.count and design_id(table, pin.row) == pin.design_id:
        return pin.row
    ids = table.fields.get(DESIGN_ID)
    if ids is None or ids.kind != "integer" or not (pin.design_id or "").isdecimal():
        return None
    rows = np.flatnonzero(ids.values == int((pin.design_id or "")[:18]))
    return int(rows[0]) if len(rows) == 1 else None
