"""The numbers behind a porkchop plot."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tradespace_generator.answers.date_plane import DatePlane
from tradespace_generator.samplers import Columns
from tradespace_schemas.dates import DAY_US
from tradespace_schemas.errors import TradespaceError, TradespaceWarning, unknown
from tradespace_schemas.mission.inputs import settable_inputs

_POINTS = 320
_SWEEP_POINTS = 200
_SWEEP_FRAMES = 12
_MOST_ARRIVALS = 1500
_DRAWN = ("departure_utc", "arrival_utc", "tof_days", "vinf_arrival_km_s", "flown", "passes")


@dataclass(frozen=True)
class Frame:
    grid: Columns
    minima: list[dict[str, Any]]
    held: dict[str, Any]


def frames(plane: DatePlane, sweep: str | None) -> list[Frame]:
    """One frame, or one for each step of the swept input."""
    for name in plane.held_inputs().keys() - {sweep}:
        if name.endswith("_body"):
            raise TradespaceError(
                f"A porkchop is for one body, and {name} is a choice. Pick one with --set "
                f"{name.replace('_', '.')}=NAME, or show each with --sweep {name}."
            )
    if sweep is None:
        return [_frame(plane, _POINTS)]
    given = plane.model.inputs[sweep]
    steps = _SWEEP_FRAMES if given.is_continuous else len(given.values)
    to_the_ends = given.kind in ("uniform", "triangular")
    found = []
    for fraction in np.linspace(0, 1, steps) if to_the_ends else (np.arange(steps) + 0.5) / steps:
        plane.held[sweep] = float(fraction)
        found.append(_frame(plane, _SWEEP_POINTS))
    plane.held.clear()
    if empty := [f"{frame.held[sweep]}" for frame in found if not frame.minima]:
        message = f"No design can fly within the limits at {sweep} = {', '.join(empty)}."
        warnings.warn(message, TradespaceWarning, stacklevel=2)
    return found


def swept_input(plane: DatePlane, asked: str) -> str:
    """The input's column name, from that or from its key in the mission."""
    settable = settable_inputs(plane.mission)
    spelled = asked.replace("altitude_km", "periapsis_km")
    varied = plane.held_inputs()
    for name, (key, _domain) in settable.items():
        spellings = {name, key, key.removeprefix("arrival.")}
        if name in varied and {asked, spelled} & spellings:
            return name
    for name, (key, _domain) in settable.items():
        if asked in (name, key) and not name.endswith(("_utc", "tof_days")):
            raise TradespaceError(
                f"The mission does not vary {asked}. Give it a range: --set '{key}=[low, high]'."
            )
    raise unknown("input to sweep", asked, varied)


def launch_period(plane: DatePlane, days: int) -> dict[str, Any]:
    """The run of launch days, of one transfer type, whose worst day is best.

    Each day launches at 00:00 and takes its own best arrival.
    """
    (first_us, last_us), arrivals = plane.spans_us
    launches_us = np.arange(-(-first_us // DAY_US), last_us // DAY_US + 1) * DAY_US
    if not 1 <= days <= len(launches_us):
        raise TradespaceError(
            f"A launch period of {days} days does not fit. Give 1 to {len(launches_us)}."
        )
    points = min((arrivals[1] - arrivals[0]) * 4 // DAY_US + 1, _MOST_ARRIVALS)
    arrivals_us = np.linspace(*arrivals, points)
    daily = _daily_best(plane, launches_us, arrivals_us)
    runs = [
        (worst.min(), kind, int(worst.argmin()))
        for kind, (costs, _) in daily.items()
        for worst in [sliding_window_view(costs, days).max(axis=1)]
    ]
    cost, kind, start = min(runs, default=(np.inf, 0.0, 0))
    if not np.isfinite(cost):
        raise TradespaceError(
            f"No {days} launch days in a row can fly within the limits. Shorten the period, or "
            "widen the dates or --where."
        )
    designs = [
        plane.design_at(plane.grid(launches_us[[day]], arrivals_us[daily[kind][1][[day]]]), (0, 0))
        for day in range(start, start + days)
    ]
    return {
        "first_utc": designs[0]["departure_utc"],
        "last_utc": designs[-1]["departure_utc"],
        "transfer_type": kind,
        f"worst_{plane.objective}": float(plane.sign * cost),
        "worst_c3_km2_s2": max(design["c3_km2_s2"] for design in designs),
        "worst_dla_deg": max((design["dla_deg"] for design in designs), key=abs),
        "designs": designs,
    }


def _daily_best(plane: DatePlane, launches_us: Any, arrivals_us: Any) -> dict[float, Any]:
    """For each transfer type, each day's least cost and the index of its arrival."""
    daily: dict[float, Any] = {}
    for start in range(0, len(launches_us), 64):
        days = slice(start, start + 64)
        grid = plane.grid(launches_us[days], arrivals_us)
        for kind in np.unique(grid["transfer_type"][grid["passes"]]).tolist():
            empty = np.full(len(launches_us), np.inf), np.zeros(len(launches_us), int)
            (least, best), costs = daily.setdefault(kind, empty), plane.costs(grid, kind)
            least[days], best[days] = costs.min(axis=0), costs.argmin(axis=0)
    return daily


def _frame(plane: DatePlane, points: int) -> Frame:
    grid = plane.whole_grid(points // 2 if plane.model.is_slow else points)
    drawn = {name: grid[name] for name in (*_DRAWN, plane.column)}
    return Frame(drawn, plane.minima(grid), plane.held_inputs())
