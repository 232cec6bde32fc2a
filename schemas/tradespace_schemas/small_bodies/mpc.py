"""The Minor Planet Center's fixed-width files: MPCORB.DAT and CometEls.txt."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from tradespace_schemas.small_bodies.records import Record, calendar_jd

_ASTEROID = re.compile(
    r"^[0-9A-Za-z~_].{19}[I-L]\d\d[1-9A-C][1-9A-V] [ \d]{3}\.\d{5} .{66,}$", re.M
)
_COMET = re.compile(r"^.{4}[CPDXIA].{9}[-\d ]{4} \d\d [ \d]\d\.\d{4} .{73,}$", re.M)
_ASTEROID_FIELDS = {
    "ma": (26, 35), "w": (37, 46), "om": (48, 57), "i": (59, 68), "e": (70, 79), "a": (92, 103),
}  # fmt: skip
_COMET_FIELDS = {"q": (30, 39), "e": (41, 49), "w": (51, 59), "om": (61, 69), "i": (71, 79)}


def recognises(text: str) -> bool:
    head = text[:50_000]  # MPCORB's header block is shorter than this
    return bool(_ASTEROID.search(head) or _COMET.search(head))


def records(text: str) -> Iterator[Record]:
    for line in _ASTEROID.findall(text):
        packed = line[:7].strip()
        name = re.sub(r"^\((\d+)\)", r"\1", line[166:194].strip())
        yield Record(name or packed.lstrip("0"), partial(_asteroid, line), (packed,))
    for line in _COMET.findall(text):
        yield Record(line[102:158].strip(), partial(_comet, line))


def _asteroid(line: str) -> dict[str, Any]:
    # A packed date counts on from 9 through the alphabet: K205V is 2020, May, 31.
    century, month, day = (int(line[column], 36) for column in (20, 23, 24))
    epoch = calendar_jd(100 * century + int(line[21:23]), month, day)
    return {"epoch": epoch} | {key: line[a:b] for key, (a, b) in _ASTEROID_FIELDS.items()}


def _comet(line: str) -> dict[str, Any]:
    orbit: dict[str, Any] = {key: line[a:b] for key, (a, b) in _COMET_FIELDS.items()}
    orbit["tp"] = calendar_jd(int(line[14:18]), int(line[19:21]), float(line[22:29]))
    if line[81:89].isdigit():
        orbit["epoch"] = calendar_jd(int(line[81:85]), int(line[85:87]), int(line[87:89]))
    return orbit
