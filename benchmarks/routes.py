"""A four-flyby route beside a loop over adam-core's legs, and what each option costs."""

from measure import VERSUS, least_seconds, one_core, print_table, rates_in_memory, versus
from tradespace_generator.runs.job import Job
from tradespace_schemas.mission import load_mission

BODIES = ["EARTH", *(f"{p}_BARYCENTER" for p in ("MARS", "JUPITER", "SATURN", "URANUS", "NEPTUNE"))]
FOUR_FLYBYS = {
    "departure": {"body": "earth", "date": ["1977-08-10", "1977-09-25"]},
    "flyby": [
        {"body": "mars", "tof_days": [80, 200]},
        {"body": "jupiter", "tof_days": [450, 700]},
        {"body": "saturn", "tof_days": [620, 950]},
        {"body": "uranus", "tof_days": [1300, 1950]},
    ],
    "arrival": {"body": "neptune", "tof_days": [1050, 1600]},
    "sampling": {"count": 300_000},
}
OPTIONS = {
    "Both target planes, a vehicle and a final orbit": {
        "departure.inclination_deg": 28.5,
        "arrival.inclination_deg": 90,
        "vehicle": {"launcher": "atlas-v-551", "isp_s": 320},
        "final_orbit": {"periapsis_km": 4000, "apoapsis_km": 5000},
    },
    "One revolution, the cheaper branch": {"arrival.revolutions": 1},
    '`model = "soi"`': {"model": "soi"},
    "A mid-course burn at a sampled time": {"arrival.midcourse": [0.2, 0.8]},
    '`midcourse = "best"`': {"arrival.midcourse": "best"},
}


def rate(changes: dict) -> float:
    job = Job(load_mission("earth-mars-2005", changes), chunk_rows=16_384)
    with one_core():
        return 16_384 / least_seconds(lambda: job.chunk(0), 3)


if __name__ == "__main__":
    ours, peer = rates_in_memory(Job(load_mission(FOUR_FLYBYS)), *BODIES)
    beside = f"adam-core {peer['rate']:,.0f}/s"
    rows = [versus("Four flybys, one core", f"{ours:,.0f}/s", beside, ours / peer["rate"], ">= 5")]
    plain = rate({})
    for name, changes in OPTIONS.items():
        found = rate(changes)
        rows.append(versus(name, f"{found:,.0f}/s", "the plain mission", found / plain))
    print_table("Routes and options", VERSUS, rows)
