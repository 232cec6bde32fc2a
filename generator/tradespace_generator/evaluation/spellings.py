"""Which input a header names: by our name or its mission key, or as people usually head it."""

import re
from difflib import get_close_matches
from typing import Any

import pyarrow as pa

from tradespace_generator.evaluation.rivals import rival_inputs
from tradespace_schemas import units
from tradespace_schemas.bodies import planet_named
from tradespace_schemas.columns import CATALOGUE, describe, lookup
from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.tables import date_columns, folded, stated_unit
from tradespace_schemas.files.tables.stated import with_unit
from tradespace_schemas.mission import Mission, inputs_of
from tradespace_schemas.mission.distributions import Domain
from tradespace_schemas.mission.inputs import settable_inputs
from tradespace_schemas.mission.surveys import catalog_columns

# Each word of our names, and what people write for it.
_SYNONYMS = {
    "departure": "launch depart dep departs liftoff",
    "arrival": "arrive arr arrives",
    "date": "epoch time datetime day",
    "tof": "flight_time time_of_flight flighttime transfer_time trip_time travel_time "
    "transit_time cruise_time cruise_duration flight_duration transfer_duration flight_days",
    "periapsis": "periapsis_radius periapse peri pericenter pericentre perigee rp r_p",
    "apoapsis": "apoapsis_radius apoapse apo apocenter apocentre apogee",
    "altitude": "alt height periapsis_altitude periapsis_alt hp",
    "eccentricity": "ecc",
    "inclination": "inc incl",
    "revolutions": "revs nrev nrevs n_revs",
    "isp": "specific_impulse i_sp",
    "parking": "parking_orbit",
    "capture": "capture_orbit",
    "arrival_body": "target destination target_body",
    "departure_body": "origin",
}
_OURS = {other: ours for ours, others in _SYNONYMS.items() for other in others.split()}
_SYNONYM = re.compile(f"(?<![^_])({'|'.join(sorted(_OURS, key=len, reverse=True))})(?![^_])")
# Too vague to be used, but not to be passed over in silence.
_VAGUE = {
    "e": "eccentricity", "i": "inclination", "duration": "tof", "start": "departure",
    "planet": "arrival_body", "body": "arrival_body",
}  # fmt: skip
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_TELLING = ("tof", "periapsis", "apoapsis", "altitude", "eccentricity", "inclination", "isp")


def with_input_names(table: Any, mission: Mission) -> Any:
    """The same columns, each under the name of the input that it gives, if it gives one.

    The unit of a renamed column's header moves to its field. A usual header yields to our own.
    """
    settable, headers = settable_inputs(mission), table.schema.names
    exact = {folded(key): name for name, (key, _) in settable.items()}
    exact |= {folded(describe(name).title): name for name in settable if describe(name).unit}
    exact |= {folded(name): name for name in settable}
    if "tof_days" in headers or mission.open_search:  # then this is the last leg, not the key
        exact = {
            spelling: name
            for spelling, name in exact.items()
            if (spelling, name) != ("arrival_tof_days", "tof_days")
        }
    results = _own_results(mission)
    names = [
        header if header in results else exact.get(folded(header), header) for header in headers
    ]
    if twice := [name for name in names if names.count(name) > 1]:
        raise TradespaceError(f"Two columns give {twice[0]}. Keep one.")
    claims: dict[str, list[int]] = {}
    for index, header in enumerate(headers):
        if names[index] not in {*settable, *results} and (
            name := _usually(table, header, mission, names)
        ):
            claims.setdefault(name, []).append(index)
    for name, (index, *rivals) in claims.items():
        if not rivals:
            header = headers[index]
            table = with_unit(table, header, table[header], stated_unit(table, header)[1])
            names[index] = name
    schema = pa.schema(f.with_name(name) for f, name in zip(table.schema, names, strict=True))
    return pa.Table.from_arrays(table.columns, schema=schema)


def lookalikes(table: Any, header: str, mission: Mission) -> list[str]:
    """The inputs that a column which is not used may have been meant for."""
    if header in _own_results(mission):
        return []
    settable, subject = settable_inputs(mission), _subject(table, header)
    if (
        subject == "tof"
        and "tof_days" not in settable
        and "dv_total_km_s" not in table.schema.names
    ):
        return [name for name in reversed(settable) if name.endswith("_tof_days")]
    if lookup(header) or subject in _result_subjects(settable):
        return []
    subject, subjects = _VAGUE.get(subject, subject), _subjects(settable)
    if subject in subjects:
        return [subjects[subject]]
    words = subject.split("_")
    telling = [word for word in _TELLING if get_close_matches(word, words, 1, 0.8)]
    if "date" in words or pa.types.is_timestamp(table.field(header).type):
        telling += [word for word in words if word in mission.events]
        return [f"{word}_utc" for word in telling if f"{word}_utc" in settable]
    near = _ending_in(subject, subjects) if len(subject) > 4 else []
    near = near or [name for word in telling for name in _ending_in(word, subjects)]
    return near or [subjects[s] for s in get_close_matches(subject, subjects, 1, 0.85)]


def other_use(table: Any, header: str, mission: Mission) -> str | None:
    """Advice on a column that bears on the designs, but that no input could be made of."""
    subject, cells = _subject(table, header), table[header][:100].drop_null()
    if lookup(header) or header in _own_results(mission) or not pa.types.is_string(cells.type):
        return None
    if re.fullmatch(r"launcher|departure_vehicle|lv|rocket", subject):
        return "One launcher serves every row: choose it with --set vehicle.launcher=NAME."
    if re.fullmatch(r"(date_|time)(scale|system|zone)|tz", subject):
        return "State the dates' scale or zone in their header, as in 'Departure (TDB)'."
    if subject.endswith("date") and len(cells) and all(map(_TIME_OF_DAY.match, cells.to_pylist())):
        return "Put a time of day in the same cell as its date."
    return None


def _own_results(mission: Mission) -> set[str]:
    """The columns that this mission computes beside ours: its derived ones and its catalogue's."""
    return {*mission.derived, *catalog_columns(mission)}


def _usually(table: Any, header: str, mission: Mission, taken: list[str]) -> str | None:
    """The input that the header usually means, if its cells and unit can be that input's."""
    if lookup(header):
        return None
    settable, own = settable_inputs(mission), inputs_of(mission)
    subjects, subject = _subjects(settable), _subject(table, header)
    taken = [*taken, *(n for group in rival_inputs(mission) if {*group} & {*taken} for n in group)]
    wanted = [name for name, given in own.items() if not given.is_constant and name not in taken]
    name = subjects.get(subject) or subjects.get(_without_body(subject, mission))
    # "Periapsis" could be either orbit's, unless the mission waits for just one of them. A bare
    # "TOF" is the whole flight, and so never one leg's.
    if name is None and subject != "tof":
        waiting = [name for name in _ending_in(subject, subjects) if name in wanted]
        if len(waiting) == 1 and (subject != "date" or waiting == ["departure_utc"]):
            name = waiting[0]
    if name is None or name in taken or (name == "isp_s" and mission.vehicle is None):
        return None
    stated, domain = stated_unit(table, header)[1], settable[name][1]
    if domain.kind == "date" and units.is_unit(stated) and not date_columns.clock_of(stated):
        return None  # such as "Launch year", beside the date
    if name in wanted:
        return name if domain.kind != "date" or _may_be_dates(table[header]) else None
    return name if _fits(table[header], stated, domain) else None


def _without_body(subject: str, mission: Mission) -> str:
    """'Mars arrival' is the arrival, if the mission arrives at Mars."""
    body, _, rest = subject.partition("_")
    event = mission.events.get(rest.partition("_")[0])
    return rest if event and event.body.labels == (body,) else subject


def _may_be_dates(values: Any) -> bool:
    return any(re.search(r"\d\d", str(cell)) for cell in values[:100].to_pylist())


def _fits(values: Any, stated: str, domain: Domain) -> bool:
    """Of a column that the mission can do without, and that may only share a word with ours."""
    cells = values[:100].drop_null().to_pylist()
    if domain.kind == "word":
        return bool(cells) and all(planet_named(str(cell)) for cell in cells)
    if domain.kind == "date":
        return pa.types.is_temporal(values.type) and date_columns.clock_of(stated) is not None
    is_number = all(re.match(r"[-+.]?\d", str(cell)) for cell in cells)
    return bool(cells) and is_number and not units.is_remark(stated)


def _plain(text: str) -> str:
    """'Launch epoch' and 'Date of departure' are both departure_date."""
    text = re.sub(r"^(date|epoch)_(?:of_)?(.+)", r"\2_\1", folded(text))
    text = re.sub(r"(flyby|stay)_(\d)", r"\1\2", text)
    return _SYNONYM.sub(lambda word: _OURS[word[0]], text).replace("date_date", "date")


def _subject(table: Any, header: str) -> str:
    subject = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", stated_unit(table, header)[0])
    return _plain(units.without_unit(folded(subject)))


def _subjects(settable: dict[str, tuple[str, Domain]]) -> dict[str, str]:
    found = {}
    for name, (key, _domain) in settable.items():
        for spelling in (key, name.removesuffix("_utc")):
            found[_plain(units.without_unit(folded(spelling)))] = name
    return found


def _ending_in(subject: str, subjects: dict[str, str]) -> list[str]:
    fitting = (name for known, name in subjects.items() if f"_{known}".endswith(f"_{subject}"))
    return list(dict.fromkeys(fitting))


def _result_subjects(settable: dict[str, tuple[str, Domain]]) -> set[str]:
    results = [column for column in CATALOGUE.values() if column.name not in settable]
    spellings = (s for c in results for s in (c.label, units.without_unit(c.name)))
    return set(map(_plain, spellings)) - set(_subjects(settable))
