"""Mission files: their keys, their checks and their inputs."""

from tradespace_schemas.mission.distributions import Distribution
from tradespace_schemas.mission.inputs import inputs_of
from tradespace_schemas.mission.loading import (
    MissionSource,
    build_mission,
    embedded_mission,
    load_mission,
)
from tradespace_schemas.mission.model import Mission

__all__ = [
    "Distribution",
    "Mission",
    "MissionSource",
    "build_mission",
    "embedded_mission",
    "inputs_of",
    "load_mission",
]
