"""Bundled mission files, launcher curves and example trade spaces."""

from pathlib import Path

FOLDER = Path(__file__).parent


def mission_files() -> dict[str, Path]:
    """The bundled missions by name."""
    return {path.stem: path for path in sorted((FOLDER / "missions").glob("*.toml"))}
