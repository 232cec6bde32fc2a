from typing import overload

from tradespace_datasets import mission_files


@overload
def missions() -> list[str]: ...
@overload
def missions(name: str) -> str: ...
def missions(name: str | None = None) -> list[str] | str:
    """The names of the bundled missions, or the text of one."""
    if name is None:
        return list(mission_files())
    from tradespace_schemas.mission.loading import bundled_file

    return bundled_file(name).read_text(encoding="utf-8")
