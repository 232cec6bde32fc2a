"""Catalogues that spell their elements out, as the MPC's services, NeoWs and GTOC's lists do."""

import re
from typing import Any

import pyarrow as pa

from tradespace_schemas.files.tables import folded

_APSE = "(perihelion|periapsis|periapse|pericent(er|re)|peri)"
# For folded headers, less "of" and "the". The longitude of perihelion is another angle.
_SPELLED = {
    "eccentricity": "ecc",
    "perihelion_au": f"{_APSE}_dist(ance)?",
    "semi_major_axis_au": "semi_?major(_axis)?|sma",
    "node_deg": "lan|(long(itude)?_)?asc(ending)?_node(_longitude)?|long(itude)?_node",
    "argp_deg": f"aop|arg(ument)?_?{_APSE}|{_APSE}_arg(ument)?",
    "mean_anomaly_deg": "mean_anom(aly)?",
    "epoch": "epoch_osculation|osculation_epoch",
    "perihelion_date": f"{_APSE}_(time|passage)|time_{_APSE}(_passage)?",
    "full_name": "designation_and_name|object_(full)?name",
}
# The headers of a date that is given in three columns, with {} for year, month and day.
_IN_PARTS = {
    "perihelion_date": ("{}_of_perihelion", "perihelion_{}"),
    "epoch": ("epoch_{}", "perturbed_epoch_{}"),
}


def spelled_out(headers: dict[str, str]) -> dict[str, str]:
    """Of headers by their folded forms, those that spell out one of our names, by that name."""
    return {
        name: header
        for key, header in headers.items()
        for name, pattern in _SPELLED.items()
        if re.fullmatch(pattern, re.sub("_(of|the)(?=_)", "", key))
    }


def with_whole_dates(table: Any) -> Any:
    """With one column, such as 2018-12-12.9312, in place of a date's year, month and day."""
    headers = {folded(header): header for header in table.column_names}
    for name, forms in _IN_PARTS.items():
        for form in forms:
            parts = [headers.get(form.format(part)) for part in ("year", "month", "day")]
            if all(parts) and name not in headers:
                rows = zip(*(table[part].to_pylist() for part in parts), strict=True)
                dates = pa.array([_date(*row) for row in rows], pa.string())
                table = table.drop_columns(parts).append_column(name, dates)
                break
    return table


def _date(year: Any, month: Any, day: Any) -> str | None:
    try:
        return f"{int(year)}-{int(month):02}-{float(day):012.9f}"
    except (TypeError, ValueError, OverflowError):
        return None
