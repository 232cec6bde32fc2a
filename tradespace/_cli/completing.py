"""What the shell offers after Tab. Where nothing is offered, it completes a file's name itself."""

import glob

from tradespace_datasets import mission_files


def missions(incomplete: str) -> list[str]:
    bundled = [name for name in mission_files() if name.startswith(incomplete)]
    return [*bundled, *sorted(glob.glob(f"{glob.escape(incomplete)}*.*"))] if bundled else []


def bodies(incomplete: str) -> list[str]:
    from tradespace_schemas.bodies import PLANETS
    from tradespace_schemas.moons import MOONS

    return [name for name in (*PLANETS, *MOONS) if name.startswith(incomplete)]


def samplers(incomplete: str) -> list[str]:
    from tradespace_schemas.mission.options import SAMPLERS

    return [name for name in SAMPLERS if name.startswith(incomplete)]
