"""Ctrl-C ends a command promptly, whatever it is doing.

Python raises KeyboardInterrupt only between calls, and waits for its threads on the way out. One
call of a kernel or of the compiler can take many seconds, so a watchdog ends the process instead.
Nothing is lost by that: files appear whole or not at all, and runs are built to survive a kill.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from tradespace._cli import INTERRUPTED

# Long enough to say what to do next and to remove a draft.
_GRACE_S = 1.2


@contextmanager
def ending_promptly() -> Iterator[None]:
    """For the main thread of a process that has nothing left to save after Ctrl-C."""
    heard, told = socket.socketpair()
    told.setblocking(False)
    threading.Thread(target=_watch, args=[heard], name="interrupts", daemon=True).start()
    with told:
        # A signal's number is written here at once, even while compiled code holds this thread.
        before = signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)


@contextmanager
def resumable(work: str) -> Iterator[None]:
    """After Ctrl-C, says how to finish `work`."""
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. Repeat the command with --resume to finish {work}.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def _watch(heard: socket.socket) -> None:
    with heard:
        while number := heard.recv(1):
            if number[0] == signal.SIGINT:
                time.sleep(_GRACE_S)
                os.write(2, b"\x1b[?25h" * os.isatty(2))  # a progress bar hides the cursor
                os._exit(INTERRUPTED)
