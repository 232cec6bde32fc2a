"""The generator beside adam-core on earth-mars-2005, and how it scales."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import tradespace
from measure import (
    PEER,
    PROGRAM,
    VERSUS,
    least_seconds,
    one_core,
    print_table,
    rates_in_memory,
    run,
    save_dates,
    seconds_and_peak_mb,
    versus,
)
from tradespace_generator.models.legs import Point, connect
from tradespace_generator.runs.job import Job
from tradespace_schemas.mission import load_mission

MISSION = "earth-mars-2005"
FEW = "dv_total_km_s <= 5.2"


def job(count: int, **sampling: object) -> Job:
    changes = {f"sampling.{key}": value for key, value in {"count": count, **sampling}.items()}
    return Job(load_mission(MISSION, changes))


def rates(name: str, ours: float, peer: float, goal: str = "") -> list[str]:
    return versus(
        name, f"{ours / 1e6:.2f} M/s", f"adam-core {peer / 1e6:.2f} M/s", ours / peer, goal
    )


def in_memory() -> list[list[str]]:
    scattered = job(1_000_000)
    ours, peer = rates_in_memory(scattered, "EARTH", "MARS_BARYCENTER")
    inputs, sky, count = scattered.sampler.rows(0, 200_000), scattered.model.sky, 200_000
    states = (sky.stops[e][0].track.state(sky.clock.tdb_s(inputs[f"{e}_utc"])) for e in sky.stops)
    ends = [Point(state.tdb_s, state.r_km) for state in states]
    held = {f"arrival.{key}": 0 for key in ("eccentricity", "true_anomaly_deg")}
    grid = {"count": 1_000_000, "sampler": "grid", "overrides": held | {"arrival.altitude_km": 400}}
    with one_core():
        lambert = count / least_seconds(
            lambda: connect(*ends, np.zeros(count), np.zeros(count, bool))
        )
        cells = 1e6 / least_seconds(lambda: tradespace.generate(MISSION, workers=1, **grid), 3)
        peer_cells = json.loads(run([*PEER, "grid"]))["rate"]
    return [
        rates("In memory, one core", ours, peer["rate"], ">= 6"),
        rates("Lambert alone, one core", lambert, peer["lambert_rate"], ">= 1.5"),
        rates("1,000 x 1,000 grid to a frame, one core", cells, peer_cells),
    ]


def whole_process(folder: Path) -> list[list[str]]:
    def generate(count: int, *options: object) -> list[object]:
        return [
            *PROGRAM,
            "generate",
            MISSION,
            "-n",
            count,
            "-o",
            folder / "out.parquet",
            "--force",
            *options,
        ]

    save_dates(job(2_000_000), dates := folder / "dates.npy")
    ours = least_seconds(lambda: run(generate(2_000_000, "--workers", 1)), 3)
    peer = least_seconds(lambda: run([*PEER, "to_parquet", dates, folder / "peer.parquet"]), 2)
    short = least_seconds(lambda: run(generate(100_000)), 7)
    imports = least_seconds(
        lambda: run([sys.executable, "-c", "import numba, pyarrow.parquet, dask"]), 7
    )
    start = least_seconds(lambda: run(generate(1)))
    one, two = (
        least_seconds(lambda n=n: run(generate(5_000_000, "--workers", n)), 3) - start
        for n in (1, 2)
    )
    small, large = (seconds_and_peak_mb(generate(count))[1] for count in (10**6, 10**7))
    rows = [
        versus(
            "2 million rows to Parquet, `--workers 1`",
            f"{ours:.1f} s",
            f"adam-core {peer:.1f} s",
            peer / ours,
            ">= 3",
        ),
        versus(
            "5 million rows, two workers, start-up aside",
            f"{two:.1f} s",
            f"one worker {one:.1f} s",
            one / two,
            ">= 1.6",
        ),
        versus(
            "100,000 rows, warm",
            f"{short:.2f} s",
            f"the imports {imports:.2f} s",
            short / imports,
            "<= 3",
        ),
        versus(
            "Peak memory, 10 million rows",
            f"{large:.0f} MB",
            f"1 million {small:.0f} MB",
            large / small,
            "<= 1.5",
        ),
    ]
    start = least_seconds(lambda: run(generate(1, "--where", FEW)), 3)
    for count in (10**6, 10**7, 10**8):
        tries = [
            seconds_and_peak_mb(generate(count, "--where", FEW))
            for _ in range(1 if count == 10**8 else 3)
        ]
        seconds, peak_mb = min(tries)
        pace = f"{(seconds - start) / count * 1e6:.2f} s a million, start-up aside"
        rows.append(
            [
                f"{count:,} rows, `--where '{FEW}'`",
                f"{seconds:.1f} s, {peak_mb:.0f} MB",
                pace,
                "",
                "",
            ]
        )
    return rows


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table("Generator", VERSUS, in_memory() + whole_process(Path(scratch)))
