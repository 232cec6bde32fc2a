"""Runs of `tradespace generate` that a test stops half way."""

import atexit
import subprocess
from functools import cache
from pathlib import Path

import pandas as pd

import tradespace
from support.program import PROGRAM, wait_until

COUNT, CHUNK = 120_000, 500
GENERATE = ["generate", "earth-mars-2005", "-n", str(COUNT), "--chunk-size", str(CHUNK)]


@cache
def unbroken():
    return tradespace.generate("earth-mars-2005", count=COUNT)


def assert_unbroken(path):
    pd.testing.assert_frame_equal(pd.read_parquet(path), unbroken(), check_exact=True)


def chunks_kept(output):
    if output.endswith("/"):
        folder = Path(output[:-1] + ".unfinished")
        return len(list((folder if folder.exists() else Path(output)).glob("part-*")))
    journal = Path(output + ".unfinished", "journal")
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def under_way(output, *options, **popen):
    """The program, once it has kept a few chunks."""
    command = [*PROGRAM, *GENERATE, "-o", output, *options]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **popen
    )
    atexit.register(process.kill)
    wait_until(lambda: process.poll() is not None or chunks_kept(output) >= 5)
    assert process.poll() is None, process.communicate()
    return process
