"""What one task costs the scheduler and the client, on a two-process cluster on loopback."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from distributed import Client

import tradespace
from measure import ROUNDS, Runs, print_table

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
CHUNK_ROWS, CHUNKS = 65_536, 150


def cpu_ms(process: psutil.Process) -> float:
    return 1000 * sum(process.cpu_times()[:2])


def costs(client: Client, scheduler: psutil.Process, workers: list, output: str) -> list[float]:
    """A task's ms on the workers, the scheduler and the client, and the rate in M/s."""
    processes = [psutil.Process(), scheduler, *workers]
    before, started = list(map(cpu_ms, processes)), time.perf_counter()
    size = {"count": CHUNK_ROWS * CHUNKS, "chunk_size": CHUNK_ROWS}
    tradespace.generate("earth-mars-2005", output, scheduler=client, force=True, **size)
    rate = CHUNK_ROWS * CHUNKS / (time.perf_counter() - started)
    here, there, *each = ((cpu_ms(p) - b) / CHUNKS for p, b in zip(processes, before, strict=True))
    return [sum(each), there, here, rate / 1e6]


def row(form: str, rounds: list[list[float]]) -> list[str]:
    worker, there, here, rate = map(Runs, zip(*rounds, strict=True))
    return [form, f"{worker:.0f} ms", f"{there:.1f} ms", f"{here:.1f} ms", f"{rate:.2f} M/s"]


def main(folder: Path) -> None:
    def start(role: str, *options: str) -> psutil.Popen:
        command = [
            sys.executable,
            "-m",
            "dask",
            role,
            "--scheduler-file",
            file,
            *LOOPBACK,
            *options,
        ]
        return psutil.Popen(command, stderr=subprocess.DEVNULL)

    file = str(folder / "scheduler.json")
    scheduler = start("scheduler", "--port", "0")
    workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(scheduler_file=file) as client:
            client.wait_for_workers(2, timeout=120)
            tradespace.generate("earth-mars-2005", scheduler=client)
            outputs = f"{folder}/parts/", f"{folder}/whole.parquet"
            rounds = [
                [costs(client, scheduler, workers, output) for output in outputs]
                for _ in range(min(ROUNDS, 3))
            ]
    finally:
        for process in (*workers, scheduler):
            process.kill()
    rows = list(map(row, ("A folder", "One file"), zip(*rounds, strict=True)))
    header = ["Output", "Worker", "Scheduler", "Client", "Rows"]
    print_table(f"Processor time for each task of {CHUNK_ROWS:,} rows", header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
