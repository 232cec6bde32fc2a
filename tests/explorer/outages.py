"""Real programs to kill, and a tunnel on loopback to cut."""

import re
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

from tradespace_explorer.server import LOOPBACK


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


@contextmanager
def program(*arguments, ready, **options):
    """Runs `python -m ARGUMENTS` until it prints `ready`, and kills it at the end of the block."""
    command = [sys.executable, "-u", "-m", *map(str, arguments)]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **output, **options) as process:
        try:
            said = []
            for line in process.stdout:
                said.append(line)
                if re.search(ready, line):
                    break
            else:
                raise AssertionError("".join(said))
            # Its later output is read too, or a full pipe would stop it.
            threading.Thread(target=_drain, args=(process.stdout,), daemon=True).start()
            yield process
        finally:
            process.kill()


def _drain(output):
    with suppress(ValueError):
        for line in output:
            print(line, end="")


class Tunnel:
    """Forwards a port as `ssh -L` does."""

    def __init__(self):
        self._listener = socket.create_server((LOOPBACK, 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._dead, self.is_up = [], set(), True

    def lead_to(self, port):
        threading.Thread(target=self._accept, args=(port,), daemon=True).start()

    def cut(self, silently=False):
        """A laptop that sleeps drops its connections `silently`: nothing tells the browser."""
        self.is_up = False
        self._dead.update(self._sockets)
        for each in [] if silently else self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        for each in (self._listener, *self._sockets):
            each.close()

    def _accept(self, port):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if not self.is_up:
                    near.close()
                    continue
                far = socket.create_connection((LOOPBACK, port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if source not in self._dead:
                    sink.sendall(data)
                elif data.startswith(b"GET "):  # As a router answers a connection it has forgotten.
                    source.shutdown(socket.SHUT_RDWR)
            if source not in self._dead:
                sink.shutdown(socket.SHUT_WR)
