"""The generator beside adam-core on earth-mars-2005, and how it scales."""

import compileall
import json
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import tradespace
import tradespace_generator
import tradespace_schemas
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
IMPORTS = "import numba, pyarrow.parquet, dask"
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


def generate(folder: Path, count: int, *options: object) -> list[object]:
    """The command, with the last run's file out of its way."""
    (output := folder / "out.parquet").unlink(missing_ok=True)
    return [*PROGRAM, "generate", MISSION, "-n", count, "-o", output, *options]


def seconds(folder: Path, count: int, *options: object, repeats: int = 3) -> float:
    commands = (generate(folder, count, *options) for _ in range(repeats))
    return min(least_seconds(partial(run, command), 1) for command in commands)


def whole_process(folder: Path) -> list[list[str]]:
    save_dates(job(2_000_000), dates := folder / "dates.npy")
    ours = seconds(folder, 2_000_000, "--workers", 1)
    peer = least_seconds(lambda: run([*PEER, "to_parquet", dates, folder / "peer.parquet"]), 3)
    short = seconds(folder, 100_000, repeats=7)
    imports = least_seconds(lambda: run([sys.executable, "-c", IMPORTS]), 7)
    small, large = (seconds_and_peak_mb(generate(folder, count))[1] for count in (10**6, 10**7))
    return [
        versus(
            "2 million rows to Parquet, `--workers 1`",
            f"{ours:.2f} s",
            f"adam-core {peer:.1f} s",
            peer / ours,
            ">= 3",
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


def two_workers(folder: Path) -> list[list[str]]:
    """5 million rows, start-up aside, and the disk alone on as many bytes."""
    rows = []
    for name, options in (("with `--where`", ["--where", FEW]), ("all to disk", [])):
        start = seconds(folder, 1, *options)
        one, two = (seconds(folder, 5_000_000, "--workers", n, *options) - start for n in (1, 2))
        rows.append(
            versus(
                f"Two workers, {name}",
                f"{two:.1f} s",
                f"one worker {one:.1f} s",
                one / two,
                ">= 1.6",
            )
        )
    data = (folder / "out.parquet").read_bytes()

    def write() -> None:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(data)
            os.fsync(file.fileno())

    disk = least_seconds(write, 2)
    return [
        *rows,
        versus("The same", f"{two:.1f} s", f"writing its bytes alone {disk:.1f} s", two / disk),
    ]


def scaling(folder: Path) -> list[list[str]]:
    start, rows = seconds(folder, 1, "--where", FEW), []
    for count, repeats in ((10**6, 5), (10**7, 2), (10**8, 1)):
        tries = (
            seconds_and_peak_mb(generate(folder, count, "--where", FEW)) for _ in range(repeats)
        )
        took, peak_mb = min(tries)
        rows.append(
            [
                f"{count:,}",
                f"{took:.1f} s",
                f"{(took - start) / count * 1e6:.2f} s",
                f"{peak_mb:.0f} MB",
            ]
        )
    return rows


if __name__ == "__main__":
    # An installed package has its bytecode, as the peer does. A checkout may not.
    for package in (tradespace, tradespace_generator, tradespace_schemas):
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        here = Path(scratch)
        print_table("Generator", VERSUS, in_memory() + whole_process(here) + two_workers(here))
        header = ["Rows", "Whole process", "Each million, start-up aside", "Peak memory"]
        print_table(f"Scaling, with --where '{FEW}'", header, scaling(here))
