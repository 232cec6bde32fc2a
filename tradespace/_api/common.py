"""What the public functions share."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tradespace_schemas.mission import Mission

Location = str | os.PathLike[str]
MissionLike = Location | Mapping[str, Any]
Overrides = Mapping[str, Any] | None


def read_mission(mission: MissionLike, overrides: Overrides, **sampling: object) -> "Mission":
    from tradespace_schemas.mission import load_mission

    given = {f"sampling.{key}": value for key, value in sampling.items() if value is not None}
    return load_mission(mission, {**(overrides or {}), **given})
