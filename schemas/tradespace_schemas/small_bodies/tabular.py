"""Tables with a body in each row: exports of JPL's Small-Body Database, astroquery's, your own."""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from tradespace_schemas import units
from tradespace_schemas.dates import COUNT_AT_EPOCH
from tradespace_schemas.errors import TradespaceError, TradespaceWarning
from tradespace_schemas.files.tables import date_columns, folded, stated_unit
from tradespace_schemas.small_bodies import states
from tradespace_schemas.small_bodies.elements import (
    DATES,
    ELEMENT_NAMES,
    count_in,
    lacking_elements,
)
from tradespace_schemas.small_bodies.epochs import JD_AT_1970, Count, count_of, in_tdb, julian_date
from tradespace_schemas.small_bodies.records import Record, warn_of_unread
from tradespace_schemas.small_bodies.spellings import spelled_out, with_whole_dates

FORMATS = (
    "JPL's Small-Body Database (CSV or JSON), JPL's ELEMENTS files, Horizons (text or JSON), "
    "astroquery's tables, MPCORB, the MPC's comets and ESA's OEF"
)

_NAME_COLUMNS = (
    "full_name", "fullname", "targetname", "name", "pdes", "designation", "principal_desig",
    "object", "number", "num", "spkid",
)  # fmt: skip
_VECTORS = ("x", "y", "z", "vx", "vy", "vz")
# What a spreadsheet calls a row of its own arithmetic. No body has such a name.
_SUMMARY_ROW = re.compile(r"(?i)((grand |sub-?)?totals?|sum|mean|average|median):?")
_SAMPLED_ROWS = 2000


@dataclass(frozen=True)
class _Column:
    """`factor` turns its numbers into au, degrees and days. The rest is for a column of dates."""

    cells: Any
    factor: float = 1.0
    count: Count | None = None
    origin_jd: float = 0.0
    scale: str = "TDB"

    def at(self, row: int) -> Any:
        return self.cells[row].as_py()


Columns = dict[str, list[_Column]]


def records(table: Any, file: str) -> Iterator[Record]:
    headers = _headers(table := with_whole_dates(table))
    columns = _element_columns(table, headers, file)
    names = [table[headers[key]].to_pylist() for key in _NAME_COLUMNS if key in headers]
    orbit: Callable[[int], dict[str, Any]] = partial(_elements, columns)
    if headers.keys() >= set(_VECTORS) and "epoch" in columns and "eccentricity" not in columns:
        columns = {"epoch": columns["epoch"]} | _vector_columns(table, headers, file)
        orbit, usable = partial(_through_state, columns), _filled(columns, *columns)
    else:
        usable = _rows_with_an_orbit(columns, file)
        _check_frame(table, headers, file)
        _warn_of_radians(columns, file)
    if not names:
        raise TradespaceError(f"{file} lacks a column of names. Head one full_name.")
    unread = []
    for row, cells in enumerate(zip(*names, strict=True)):
        given = [name for cell in cells if cell is not None and (name := _name(cell))]
        if given and _SUMMARY_ROW.fullmatch(given[0]):
            message = f"Row {row + 1} of {file} is left out: {given[0]!r} sums up the others."
            warnings.warn(message, TradespaceWarning, stacklevel=2)
            continue
        if given:
            facts = partial(_facts, table, row)
            yield Record(given[0], partial(orbit, row), tuple(given[1:]), facts)
        if not (given and usable[row]):
            unread.append(row + 1)
    warn_of_unread(unread, "row", file, "a name or an element is missing")


def _name(cell: object) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())  # type: ignore[call-overload]


def _headers(table: Any) -> dict[str, str]:
    """Each header by its folded form, with its unit and without.

    Letter case tells Q from q, and Omega from omega.
    """
    bare = {header: stated_unit(table, header)[0] for header in table.column_names}
    # Beside a lower-case e, a capital Q is the aphelion.
    names = [h for h in reversed(bare) if bare[h] != "Q" or "e" not in bare.values()]
    headers = {folded(bare[h]): h for h in names} | {folded(h): h for h in names}
    headers = spelled_out(headers) | headers
    omegas = [h for h in names if folded(bare[h]) in ("omega", "ω")]
    omegas.sort(key=lambda header: bare[header].islower())
    lacking = [
        element
        for element in ("node_deg", "argp_deg")
        if not headers.keys() & {element, *ELEMENT_NAMES[element]}
    ]
    if len(omegas) == len(lacking):
        headers |= dict(zip(lacking, omegas, strict=True))
    return headers


def _element_columns(table: Any, headers: dict[str, str], file: str) -> Columns:
    found: Columns = {}
    for element, aliases in ELEMENT_NAMES.items():
        for key in filter(headers.__contains__, (element, *aliases)):
            if element in DATES:
                column = _date_column(table, headers[key], count_in(key), file)
            else:
                column = _number_column(table, headers[key], units.unit_of_name(element), file)
            found.setdefault(element, []).append(column)
    return found


def _number_column(table: Any, header: str, wanted: str, file: str) -> _Column:
    stated = stated_unit(table, header)[1]
    try:
        return _Column(table[header], units.factor(stated, wanted) if stated else 1.0)
    except TradespaceError as error:
        raise TradespaceError(f"{header} in {file}: {error}") from None


def _date_column(table: Any, header: str, count: Count | None, file: str) -> _Column:
    """In TDB, unless the column says otherwise."""
    cells, stated = table[header], re.sub(r"(?i)\b(d|days?)$", "", stated_unit(table, header)[1])
    clock = date_columns.clock_of(stated)
    if clock is None or clock.ahead_us:
        raise TradespaceError(f"{header} in {file} is in {stated}. Give it in TDB, as JD or MJD.")
    says_utc = re.search(r"(?i)ut|gmt", stated)
    scale = clock.scale.upper() if says_utc or clock.scale != "utc" else "TDB"
    if pa.types.is_timestamp(cells.type):
        return _Column(cells.cast(pa.timestamp(cells.type.unit)), scale=scale)
    if clock.count not in (None, "jd"):
        origin_jd = JD_AT_1970 - float(COUNT_AT_EPOCH[str(clock.count)])
        return _Column(cells, count="jd", origin_jd=origin_jd, scale=scale)
    sample = cells[:: max(1, len(cells) // _SAMPLED_ROWS)].to_pylist()
    return _Column(cells, count=count or count_of(sample), scale=scale)


def _vector_columns(table: Any, headers: dict[str, str], file: str) -> Columns:
    warnings.warn(
        f"{file} does not say where its vectors are measured from. They are taken to be geometric, "
        "from the Sun, on the J2000 ecliptic, and in au and days unless the file gives units. "
        "Horizons' own text says all of that, and is safer.",
        TradespaceWarning,
        stacklevel=2,
    )
    wanted = {key: "au/d" if key[0] == "v" else "au" for key in _VECTORS}
    return {key: [_number_column(table, headers[key], wanted[key], file)] for key in _VECTORS}


def _filled(columns: Columns, *elements: str) -> Any:
    """The rows that have all of these elements."""

    def has(element: str) -> Any:
        valid = (np.asarray(column.cells.is_valid()) for column in columns.get(element, ()))
        return np.logical_or.reduce([*valid] or [np.array(False)])

    return np.logical_and.reduce(np.broadcast_arrays(*map(has, elements)))


def _rows_with_an_orbit(columns: Columns, file: str) -> Any:
    if len(columns) < 2:
        raise TradespaceError(f"{file} is of no known format of orbits. These are read: {FORMATS}.")
    if lacking := lacking_elements(set(columns)):
        raise TradespaceError(
            f"{file} lacks columns for {'; '.join(lacking)}. Export it again from JPL's "
            "Small-Body Database with full_name, epoch, e, a, q, i, om, w, ma and tp."
        )
    has = partial(_filled, columns)
    return (
        has("eccentricity", "inclination_deg", "node_deg", "argp_deg")
        & (has("perihelion_au") | has("semi_major_axis_au"))
        & (has("perihelion_date") | has("mean_anomaly_deg", "epoch"))
    )


def _check_frame(table: Any, headers: dict[str, str], file: str) -> None:
    """By what a table of elements gives away: its equinox, and the GM behind n and a."""
    equinoxes = table[headers["equinox"]].unique().to_pylist() if "equinox" in headers else []
    if others := [str(each) for each in equinoxes if each and "2000" not in str(each)]:
        raise TradespaceError(f"{file} has elements of the equinox {others[0]}. Get them in J2000.")
    if not headers.keys() >= {"n", "a", "datetime_jd"} or not len(table):
        return
    with suppress(TypeError):
        motion_deg_day, axis_au = (table[headers[key]][0].as_py() for key in ("n", "a"))
        gm = math.radians(motion_deg_day) ** 2 * abs(axis_au) ** 3
        # With the planets' mass, about the barycentre, it is 1.0013 times the Sun's.
        if abs(gm / states.SUN_GM_AU3_DAY2 - 1) > 1e-3:
            raise TradespaceError(
                f"The elements in {file} are not about the Sun, as its n and a show. Ask for "
                "them again with location='500@10'."
            )


def _warn_of_radians(columns: Columns, file: str) -> None:
    """By chance, one real orbit in 3,000 has both its node and its perihelion under 2π degrees."""
    angles = [
        c for key in ("node_deg", "argp_deg", "mean_anomaly_deg") for c in columns.get(key, ())
    ]
    if all(column.factor == 1 and pa.types.is_floating(column.cells.type) for column in angles):
        sizes = np.abs(np.concatenate([column.cells.drop_null().to_numpy() for column in angles]))
        if sizes.any() and sizes.max() <= math.tau:
            warnings.warn(
                f"The angles in {file} are all under 2π, and are taken to be degrees. If they are "
                "radians, say so in each header, as in 'i (rad)'.",
                TradespaceWarning,
                stacklevel=2,
            )


def _elements(columns: Columns, row: int) -> dict[str, Any]:
    orbit = {}
    for element, rivals in columns.items():
        for column in rivals:
            if (cell := column.at(row)) is not None:
                orbit[element] = _value(element, cell, column)
                break
    return orbit


def _value(element: str, cell: Any, column: _Column) -> Any:
    if element in DATES:
        date = julian_date(cell, column.count) + column.origin_jd
        return f"JD {in_tdb(date, column.scale):.9f}"
    return cell if column.factor == 1 else float(cell) * column.factor


def _through_state(columns: Columns, row: int) -> dict[str, Any]:
    given = _elements(columns, row)
    state = np.array([float(given[key]) for key in _VECTORS])
    return states.orbit_through(state[:3], state[3:], julian_date(given["epoch"]), equatorial=False)


def _facts(table: Any, row: int) -> dict[str, Any]:
    return dict(table.slice(row, 1).to_pylist()[0])


def from_columns(columns: dict[str, list[Any]]) -> Any:
    """A table from cells as JSON holds them, where a number may be text."""

    def typed(cells: list[Any]) -> Any:
        texts = pa.array([None if cell in (None, "") else str(cell) for cell in cells], pa.string())
        try:
            return texts.cast(pa.float64())
        except pa.ArrowInvalid:
            return texts

    return pa.table({header: typed(cells) for header, cells in columns.items()})
