"""What a tab shows, as plain data. The page, its URL and a saved file all hold this one form.

Saved files and links must open in every later release: add optional keys, and never change the
meaning of one. Dates are milliseconds since 1970, UTC.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from tradespace_schemas.errors import TradespaceError

VERSION = 1
# The name of the preference score, wherever it may stand in for a column.
SCORE = "@score"
Direction = Literal["min", "max"]
Limits = tuple[float, float]


class _Data(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)


class _Brush(_Data):
    on: bool = True


class RangeBrush(_Brush):
    """Passes values in any of the ranges, ends included. None leaves an end open."""

    kind: Literal["range"] = "range"
    column: str
    ranges: list[tuple[float | None, float | None]] = Field(max_length=100)
    missing: bool = False


class CategoryBrush(_Brush):
    kind: Literal["categories"] = "categories"
    column: str
    values: list[str]
    missing: bool = False


class WhereBrush(_Brush):
    kind: Literal["where"] = "where"
    text: str


class LassoBrush(_Brush):
    """Passes what lies inside the polygon, whose sides are straight on the axes it was drawn on."""

    kind: Literal["lasso"] = "lasso"
    x: str
    y: str
    points: list[tuple[float, float]] = Field(min_length=3, max_length=1000)
    log_x: bool = False
    log_y: bool = False


Brush = Annotated[RangeBrush | CategoryBrush | WhereBrush | LassoBrush, Field(discriminator="kind")]


class Preference(_Data):
    column: str
    direction: Direction = "min"
    weight: float = Field(default=1.0, ge=0, le=1e6)


class Pin(_Data):
    """`design_id` finds the design again in a file whose rows have moved."""

    row: int = Field(ge=0)
    design_id: str | None = None
    note: str = Field(default="", max_length=10_000)


class Axis(_Data):
    """Without limits, an axis spans its whole column."""

    limits: Limits | None = None
    log: bool = False


class _View(_Data):
    id: str = Field(max_length=40)
    wide: bool = False


class ParallelView(_View):
    kind: Literal["parallel"] = "parallel"
    columns: list[str] = Field(max_length=200)
    flipped: list[str] = []


class MatrixView(_View):
    kind: Literal["matrix"] = "matrix"
    columns: list[str] = Field(max_length=12)


class HistogramsView(_View):
    kind: Literal["histograms"] = "histograms"
    columns: list[str] = Field(max_length=200)


class PlaneView(_View):
    x: str
    y: str
    zoom_x: Limits | None = None
    zoom_y: Limits | None = None


class ScatterView(PlaneView):
    """With no `colour` of its own, a view takes the page's."""

    kind: Literal["scatter"] = "scatter"
    colour: str | None = None
    size: str | None = None
    label: str | None = None
    trend: int = Field(default=0, ge=0, le=3)
    filled: bool = False


class DensityView(PlaneView):
    kind: Literal["density"] = "density"
    bins: int = Field(default=30, ge=2, le=120)


class GlyphView(_View):
    """`level` places the level surface along the colour scale, from 0 to 1."""

    kind: Literal["glyphs"] = "glyphs"
    x: str
    y: str
    z: str
    colour: str | None = None
    size: str | None = None
    direction: str | None = None
    label: str | None = None
    level: float | None = Field(default=None, ge=0, le=1)
    bars: bool = False
    azimuth_deg: float = -35.0
    elevation_deg: float = 22.0


class TableView(_View):
    kind: Literal["table"] = "table"
    columns: list[str] = Field(max_length=1000)
    sort: str | None = None
    descending: bool = False
    front_only: bool = False
    page: int = Field(default=0, ge=0)


View = Annotated[
    ParallelView | MatrixView | HistogramsView | ScatterView | DensityView | GlyphView | TableView,
    Field(discriminator="kind"),
]


class State(_Data):
    version: Literal[1] = 1
    brushes: list[Brush] = Field(default=[], max_length=200)
    preferences: list[Preference] = Field(default=[], max_length=30)
    pareto: bool = False
    pins: list[Pin] = Field(default=[], max_length=200)
    colour: str | None = None
    ghosts: bool = True
    axes: dict[str, Axis] = {}
    views: list[View] = Field(default=[], max_length=40)


def read_state(data: Any) -> State:
    """The state from a link, a file or the page, none of which is trusted."""
    version = data.get("version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > VERSION:
        raise TradespaceError(
            f"The view has format version {version}, and this release reads up to {VERSION}. "
            "Upgrade Tradespace to see it."
        )
    try:
        return State.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(part) for part in first["loc"]) or "the top"
        raise TradespaceError(f"The view cannot be used ({place}: {first['msg']}).") from None
