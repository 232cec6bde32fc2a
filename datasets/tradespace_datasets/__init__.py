"""Bundled mission files, launcher curves and example trade spaces."""

from pathlib import Path

FOLDER = Path(__file__).parent


def mission_files() -> dict[str, Path]:
    """The bundled missions by name."""
    return {path.stem: path for path in sorted((FOLDER / "missions").glob("*.toml"))}


def example_files() -> dict[str, Path]:
    """Small ready trade spaces, by the name of their mission."""
    return {path.stem: path for path in sorted((FOLDER / "examples").glob("*.parquet"))}
