"""A progress bar on standard error, with the rate and the time left."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Where there is no terminal, as in a batch job's log, a line is written this often.
_LINE_EVERY_S = 10.0


class _Pace:
    """Counts from the first report, so that a resumed run does not claim its old rows."""

    def __init__(self, total: int) -> None:
        self.total, self.first, self.started = total, -1, 0.0

    def text(self, done: int) -> str:
        if self.first < 0:
            self.first, self.started = done, time.monotonic()
        counted = f"{done:,} of {self.total:,} designs"
        if done == self.first:
            return counted
        rate = (done - self.first) / max(time.monotonic() - self.started, 1e-6)
        minutes, seconds = divmod(round((self.total - done) / rate), 60)
        return f"{counted}, {rate:,.0f}/s, {minutes // 60}:{minutes % 60:02}:{seconds:02} left"


@contextmanager
def progress_bar(total: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    pace = _Pace(total)
    if not shown:
        yield lambda _done: None
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        columns = BarColumn(20), TaskProgressColumn(), "{task.description}"
        with Progress(*columns, console=Console(stderr=True)) as bar:
            task = bar.add_task("", total=total)
            yield lambda done: bar.update(task, completed=done, description=pace.text(done))
    else:
        written = time.monotonic()

        def write_line(done: int) -> None:
            nonlocal written
            text = pace.text(done)
            if (
                done == total
                or 0 < done == pace.first
                or time.monotonic() - written > _LINE_EVERY_S
            ):
                written = time.monotonic()
                print(text, file=sys.stderr, flush=True)

        yield write_line
