"""What the catalogue says of one column."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "integer", "date", "category"]
Better = Literal["min", "max"] | None


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    unit: str = ""
    description: str = ""
    better: Better = None
    kind: Kind = "number"

    @property
    def title(self) -> str:
        """The label and unit, as on an axis."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


def date(name: str, label: str, description: str) -> Column:
    return Column(name, label, "UTC", description, kind="date")


def category(name: str, label: str, description: str) -> Column:
    return Column(name, label, "", description, kind="category")
