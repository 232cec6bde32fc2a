"""The functions of the `where` language that take numbers and give a number."""

from collections.abc import Callable
from typing import Any

import numpy as np

# Trigonometry is in radians, as in Python. A name that ends in d works in degrees, as in MATLAB.
OF_ONE: dict[str, Callable[[Any], Any]] = {
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "ln": np.log, "log10": np.log10,
    "log2": np.log2, "floor": np.floor, "ceil": np.ceil, "round": np.rint,
    "radians": np.radians, "degrees": np.degrees,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sind": lambda deg: np.sin(np.radians(deg)),
    "cosd": lambda deg: np.cos(np.radians(deg)),
    "tand": lambda deg: np.tan(np.radians(deg)),
    "asind": lambda ratio: np.degrees(np.arcsin(ratio)),
    "acosd": lambda ratio: np.degrees(np.arccos(ratio)),
    "atand": lambda ratio: np.degrees(np.arctan(ratio)),
}  # fmt: skip
OF_TWO: dict[str, Callable[[Any, Any], Any]] = {
    "hypot": np.hypot,
    "atan2": np.arctan2,
    "atan2d": lambda y, x: np.degrees(np.arctan2(y, x)),
}
NUMERIC: dict[str, Callable[..., Any]] = {**OF_ONE, **OF_TWO, "pi": lambda: np.float64(np.pi)}

# How many arguments each function takes; None is two or more.
ARGUMENTS: dict[str, int | None] = {
    "abs": 1, "isnull": 1, "min": None, "max": None, "coalesce": None, "if": 3, "where": 3, "pi": 0,
    **dict.fromkeys(OF_ONE, 1), **dict.fromkeys(OF_TWO, 2),
}  # fmt: skip
