"""The `tradespace` program, as tests run it."""

import json
import logging
import sys
import time
import warnings
from dataclasses import dataclass

import pytest

from tradespace._cli.main import main

PROGRAM = [sys.executable, "-m", "tradespace"]


@dataclass
class Output:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_in_process(arguments, code, capsys, monkeypatch):
    capsys.readouterr()
    monkeypatch.setattr(sys, "argv", ["tradespace", *map(str, arguments)])
    monkeypatch.setattr(logging.getLogger("tradespace"), "handlers", [])
    with warnings.catch_warnings(action="always"), pytest.raises(SystemExit) as exit:
        main()
    output = Output(*capsys.readouterr())
    assert (exit.value.code or 0) == code, output.err
    return output


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result
