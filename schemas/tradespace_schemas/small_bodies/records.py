"""One entry of a catalogue, and the names that it answers to."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

_NUMBERED = re.compile(r"\(?(\d+)\)?(?: (?![A-Z]{2}\d*$|[PT]-[L123]$)([^()]+))?")
_PERIODIC = re.compile(r"(\d+[PDI](?:-[A-Z]{1,2})?)(?:/(.+?)(-[A-Z]{1,2})?)?")


@dataclass(frozen=True)
class Record:
    """`orbit` is called only for the entries asked for, of the million that a file may hold."""

    name: str
    orbit: Callable[[], dict[str, Any]]
    other_names: tuple[str, ...] = ()

    def keys(self) -> set[str]:
        return keys_of(self.name).union(map(squeezed, self.other_names))


def keys_of(name: str) -> set[str]:
    return set(map(squeezed, (name, *_parts(name)))) - {""}


def squeezed(name: str) -> str:
    """'(433) Eros' and '433 eros' are one name."""
    return re.sub(r"[\s()]+", "", name.casefold())


def _parts(name: str) -> Iterator[str]:
    """Of '433 Eros (A898 PA)', '1P/Halley', '323P/SOHO-B' or 'C/1995 O1 (Hale-Bopp)'."""
    if bracketed := re.fullmatch(r"(.*?) ?\(([^()]+)\)", name):
        name = bracketed[1]
        yield from bracketed.groups()
    if comet := _PERIODIC.fullmatch(name):
        fragment = comet[3] or ""
        yield from (comet[1] + fragment, (comet[2] or "") + fragment)
    elif re.match("[CPDXA]/", name):
        yield name[2:]
    elif asteroid := _NUMBERED.fullmatch(name):
        yield from filter(None, asteroid.groups())


def calendar_jd(year: int, month: int, day: float) -> float:
    """As JPL and the MPC count: in the Julian calendar before 15 October 1582."""
    gregorian = (year, month, day) >= (1582, 10, 15)
    year, month = (year - 1, month + 12) if month <= 2 else (year, month)
    skipped = 2 - year // 100 + year // 400 if gregorian else 0
    whole = math.floor(365.25 * (year + 4716)) + math.floor(30.6001 * (month + 1))
    return whole + day + skipped - 1524.5
