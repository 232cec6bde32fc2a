"""JPL Horizons tables of elements or vectors, plain or CSV: a record for each epoch."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from tradespace_schemas.bodies import AU_KM, OBLIQUITY_RAD, SUN_GM_KM3_S2
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.small_bodies.records import Record

_PAIR = re.compile(r"\b([A-Za-z]{1,2}) *= *(-?[\d.]+(?:E[-+]\d+)?)")
_ADVICE = "Ask Horizons for Osculating Orbital Elements with the Sun (500@10) as the centre."


def recognises(text: str) -> bool:
    return "$$SOE" in text or "Target body name:" in text[:20_000]


def records(text: str, file: str) -> Iterator[Record]:
    head, _, rest = text.partition("$$SOE")
    name, centre = (_setting(head, f"{role} body name") for role in ("Target", "Center"))
    frame = _setting(head, "Coordinate syst[e]?m") + _setting(head, "Reference frame")
    if not name or "$$EOE" not in rest:
        raise TradespaceError(f"{file} lacks its header or its table. Save Horizons' whole answer.")
    if not centre.startswith("Sun"):
        raise TradespaceError(
            f"{file} lacks a heliocentric orbit: its centre is {centre}. {_ADVICE}"
        )
    if not re.search("Ecliptic|ICRF|J2000", frame) or re.search("1950|FK4|of date", frame, re.I):
        raise TradespaceError(f"{file} lacks a J2000 frame: it is in {frame!r}. {_ADVICE}")
    units = _setting(head, "Output units")
    scale = (1 / AU_KM if units.startswith("KM") else 1.0, 86400.0 if "KM-S" in units else 1.0)
    for row in _rows(head, rest.partition("$$EOE")[0]):
        if not (row.keys() >= {"EC", "QR", "IN", "OM", "W", "TP"} or row.keys() >= {"X", "VZ"}):
            raise TradespaceError(f"{file} lacks elements, or positions with velocities. {_ADVICE}")
        yield Record(name, partial(_orbit, row, *scale, equatorial="Ecliptic" not in frame))


def _setting(head: str, label: str) -> str:
    match = re.search(rf"^{label} *: *([^{{\n]*)", head, re.M)
    return match[1].strip() if match else ""


def _rows(head: str, table: str) -> Iterator[dict[str, str]]:
    if header := re.search(r"^ *JD\w*,.*$", head, re.M):
        names = ["EPOCH", *(name.strip().upper() for name in header[0].split(",")[1:])]
        for line in filter(str.strip, table.splitlines()):
            yield dict(zip(names, line.split(","), strict=False))
        return
    blocks = re.split(r"^ *(\d{7}\.\d+) = .*$", table, flags=re.M)
    for epoch, block in zip(blocks[1::2], blocks[2::2], strict=True):
        yield {"EPOCH": epoch} | {key.upper(): value for key, value in _PAIR.findall(block)}


def _orbit(row: dict[str, str], au: float, per_day: float, *, equatorial: bool) -> dict[str, Any]:
    """`au` and `per_day` turn the file's units into au and days."""
    epoch = float(row["EPOCH"])
    if "EC" in row:
        e, q_au, passage = float(row["EC"]), float(row["QR"]) * au, float(row["TP"])
        passage += epoch if abs(passage) < 1e6 else 0  # Horizons can give it from the epoch
        towards, normal = _axes(*np.radians([float(row[key]) for key in ("IN", "OM", "W")]))
    else:
        r, v = (np.array([float(row[kind + axis]) * au for axis in "XYZ"]) for kind in ("", "V"))
        e, q_au, since_days, towards, normal = _conic(r, v * per_day)
        passage = epoch - since_days
    if equatorial:
        cosine, sine = math.cos(OBLIQUITY_RAD), math.sin(OBLIQUITY_RAD)
        turn = np.array([[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]])
        towards, normal = turn @ towards, turn @ normal
    node = np.array([-normal[1], normal[0], 0])
    angles = {
        "i": math.atan2(math.hypot(*normal[:2]), normal[2]),
        "om": math.atan2(node[1], node[0]),
        "w": math.atan2(np.cross(node, towards) @ normal, node @ towards),
    }
    shape = {"epoch": epoch, "e": e, "q": q_au, "tp": passage}
    return shape | {key: math.degrees(angle) % 360 for key, angle in angles.items()}


def _axes(tilt: float, node: float, argp: float) -> tuple[Any, Any]:
    """Unit vectors to perihelion and along the orbit's normal."""
    line = np.array([math.cos(node), math.sin(node), 0])
    normal = np.array([line[1] * math.sin(tilt), -line[0] * math.sin(tilt), math.cos(tilt)])
    return math.cos(argp) * line + math.sin(argp) * np.cross(normal, line), normal


def _conic(r: Any, v: Any) -> tuple[float, float, float, Any, Any]:
    """From au and au/day: e, q, the days since perihelion, and the two axes."""
    mu, momentum, radius = SUN_GM_KM3_S2 * 86400**2 / AU_KM**3, np.cross(r, v), math.hypot(*r)
    pointer = np.cross(v, momentum) / mu - r / radius
    e, axis = math.hypot(*pointer), 1 / (2 / radius - v @ v / mu)
    swing = r @ v / math.sqrt(mu * abs(axis))  # e sin E, or e sinh H
    mean = (
        math.atan2(swing, 1 - radius / axis) - swing if axis > 0 else swing - math.asinh(swing / e)
    )
    since_days = mean * math.sqrt(abs(axis) ** 3 / mu)
    return (
        e,
        momentum @ momentum / mu / (1 + e),
        since_days,
        pointer / e,
        momentum / math.hypot(*momentum),
    )
