"""One design in full: its values, its figures and its trajectory file."""

import base64
import io
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from tradespace_explorer.engine.pins import design_id
from tradespace_explorer.engine.selection import Selection
from tradespace_explorer.engine.state import SCORE
from tradespace_explorer.engine.table import SOURCE, Table
from tradespace_schemas.errors import TradespaceError

if TYPE_CHECKING:
    from tradespace_generator.designs.design import Design

# Matplotlib's text layout is shared between figures, and tabs are served on several threads.
_DRAWING = threading.Lock()


def title(table: Table, row: int) -> str:
    known = design_id(table, row)
    name = f"Row {row + 1}" if known is None else f"Design {known}"
    is_joined = "sources" in table.metadata and SOURCE in table.fields
    return f"{name} of {table[SOURCE].text(row)}" if is_joined else name


def summary(selection: Selection, row: int, names: list[str] | None = None) -> dict[str, Any]:
    """A design's standing, and its values in `names` or else in every column."""
    table = selection.table
    if not 0 <= row < table.count:
        raise TradespaceError(f"This table has no row {row + 1}. Pick another design.")
    if names is None:
        names = [SCORE, *table.fields] if selection.preferences else list(table.fields)
    fields = [selection.field(name) for name in dict.fromkeys(names)]
    numbers = [float(field.numbers(slice(row, row + 1))[0]) for field in fields]
    return {
        "row": row,
        "title": title(table, row),
        "design_id": design_id(table, row),
        "selected": row in selection.rows,
        "front": bool(np.any(selection.front == row)),
        "has_mission": "mission" in table.metadata_of(row),
        "values": [
            {"column": f.name, "text": f.text(row), "number": n if np.isfinite(n) else None}
            for f, n in zip(fields, numbers, strict=True)
        ],
    }


def figures(table: Table, row: int) -> list[dict[str, str]]:
    if "mission" not in table.metadata_of(row):
        return []
    from tradespace_explorer.figures import design_figures

    drawn = []
    design = _design(table, row)
    with _DRAWING:
        for name, figure in design_figures(design).items():
            file = io.BytesIO()
            figure.savefig(file, format="png", dpi=130)
            drawn.append({"title": name, "png": base64.b64encode(file.getvalue()).decode()})
    return drawn


def trajectory(table: Table, row: int) -> bytes:
    from tradespace_generator.designs.oem import oem_text

    return oem_text(_design(table, row)).encode()


def _design(table: Table, row: int) -> "Design":
    from tradespace_generator.designs.design import design_from_row

    values = table.arrow(slice(row, row + 1)).to_pylist()[0]
    return design_from_row(table.metadata_of(row), values)
