"""The selection as a sorted table, a page at a time."""

from tradespace_explorer.engine.state import SCORE, TableView
from tradespace_explorer.views.scene import Picture, Scene, Viewport

PAGE_ROWS = 50


def paint(scene: Scene, view: TableView, port: Viewport) -> Picture:
    front = scene.front
    rows = front if view.front_only else scene.rows
    page = min(view.page, max(rows.count - 1, 0) // PAGE_ROWS)
    start, stop = page * PAGE_ROWS, (page + 1) * PAGE_ROWS
    if view.sort:
        shown = rows.first(scene.selection.field(view.sort), view.descending, stop)[start:]
    else:
        shown = rows.indices()[start:stop]
    names = [SCORE, *view.columns] if scene.state.preferences else view.columns
    fields = [scene.selection.field(name) for name in names]
    return {
        "columns": names,
        "page": page,
        "start": start,
        "total": rows.count,
        "colours": scene.colouring().of_rows(shown).tolist(),
        "rows": [
            {"row": row, "front": row in front, "cells": [field.text(row) for field in fields]}
            for row in shown.tolist()
        ],
    }
