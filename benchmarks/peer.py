"""adam-core's side of the benchmarks. It runs in its own environment and prints JSON.

Dates come in a .npy file, a row for each event, already as modified Julian dates of TDB, which
spares the peer the conversion that our times include.
"""

import json
import sys
import time
from itertools import pairwise
from statistics import median

import numpy as np
from adam_core.coordinates.origin import OriginCodes
from adam_core.dynamics.lambert import solve_lambert
from adam_core.time import Timestamp
from adam_core.utils.spice import get_perturber_state

KM_S = 149_597_870.7 / 86400
ROWS = 100_000


def states(body: str, mjd: np.ndarray) -> np.ndarray:
    return get_perturber_state(OriginCodes[body], Timestamp.from_mjd(mjd, scale="tdb")).values


def excess_speeds(bodies: list[str], dates: np.ndarray) -> list[np.ndarray]:
    """In km/s, at the start and the end of each leg."""
    found, at = [], [states(body, mjd) for body, mjd in zip(bodies, dates, strict=True)]
    for leg, (start, end) in enumerate(pairwise(at)):
        v1, v2 = solve_lambert(start[:, :3], end[:, :3], dates[leg + 1] - dates[leg])
        found += [
            np.linalg.norm(v - body[:, 3:], axis=1) * KM_S for v, body in ((v1, start), (v2, end))
        ]
    return found


def in_memory(file: str, *bodies: str) -> dict:
    """Each repeat has dates of its own, since the peer caches states."""
    rates, lambert_rates = [], []
    for dates in np.array_split(np.load(file), 5, axis=1):
        started = time.perf_counter()
        speeds = excess_speeds(list(bodies), dates)
        rates.append(dates.shape[1] / (time.perf_counter() - started))
        r1, r2 = (np.ascontiguousarray(states(bodies[i], dates[i])[:, :3]) for i in (0, 1))
        started = time.perf_counter()
        solve_lambert(r1, r2, dates[1] - dates[0])
        lambert_rates.append(dates.shape[1] / (time.perf_counter() - started))
    last = {"departure": speeds[0][-1000:].tolist(), "arrival": speeds[-1][-1000:].tolist()}
    return {"rate": median(rates), "lambert_rate": median(lambert_rates), **last}


def grid() -> dict:
    """A regular grid needs only 2,000 states for its million cells."""
    departures, arrivals = np.linspace(53527, 53681, 1000), np.linspace(53705, 54155, 1000)
    rates = []
    for shift in (0, 0.01, 0.02):
        started = time.perf_counter()
        start = np.repeat(states("EARTH", departures + shift), 1000, axis=0)
        end = np.tile(states("MARS_BARYCENTER", arrivals + shift), (1000, 1))
        v1, v2 = solve_lambert(start[:, :3], end[:, :3], (arrivals - departures[:, None]).ravel())
        np.linalg.norm(v1 - start[:, 3:], axis=1), np.linalg.norm(v2 - end[:, 3:], axis=1)
        rates.append(1e6 / (time.perf_counter() - started))
    return {"rate": median(rates)}


def to_parquet(file: str, output: str) -> dict:
    import pyarrow as pa
    import pyarrow.parquet as pq

    dates, names = np.load(file), ["departure_mjd", "arrival_mjd", "c3_km2_s2", "vinf_arrival_km_s"]
    schema = pa.schema([(name, pa.float64()) for name in names])
    with pq.ParquetWriter(output, schema, use_dictionary=False) as writer:
        for start in range(0, dates.shape[1], ROWS):
            chunk = dates[:, start : start + ROWS]
            leaving, coming = excess_speeds(["EARTH", "MARS_BARYCENTER"], chunk)
            writer.write(pa.table([*chunk, leaving**2, coming], names))
    return {}


if __name__ == "__main__":
    task = {"in_memory": in_memory, "grid": grid, "to_parquet": to_parquet}[sys.argv[1]]
    print(json.dumps(task(*sys.argv[2:])))
