"""Tasks on a `distributed` cluster.

The scheduler sees only bytes and the standard library's functions, so it needs no Tradespace.
"""

import logging
import operator
import pickle
import pkgutil
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import distributed
from distributed.comm.core import CommClosedError

from tradespace_schemas import __version__
from tradespace_schemas.errors import TradespaceError

_CONNECT_S = 4
_RECOUNT_S = 2.0
_TASKS_PER_THREAD = 3
_INSTALL = f"Install Tradespace {__version__} on every worker, and restart them."
_log = logging.getLogger("tradespace")


@contextmanager
def connected(scheduler: Any) -> Iterator["Cluster"]:
    client = scheduler if isinstance(scheduler, distributed.Client) else _connect(scheduler)
    try:
        _check_workers(client)
        yield Cluster(client)
    finally:
        if client is not scheduler:
            with suppress(TimeoutError, OSError):
                client.close(timeout=_CONNECT_S)


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._task: object = None
        self._window, self._counted_at = 0, -_RECOUNT_S

    def run(
        self, task: Callable[[Any], Any], items: Sequence[Any], consume: Callable[[Any], object]
    ) -> None:
        if task is not self._task:
            # A task and not scattered data, so the scheduler can make it again if a worker dies.
            self._task = task
            self._shared = self.client.submit(pickle.loads, pickle.dumps(task), pure=False)
        unsent, waiting = iter(items), deque[Any]()
        try:
            while True:
                with _explained():
                    room = self._room(len(waiting))
                    if batch := list(islice(unsent, room)):
                        tasks = [self._shared] * len(batch)
                        waiting += self.client.map(operator.call, tasks, batch, pure=False)
                    if not waiting:
                        return
                    try:
                        waiting[0].exception(timeout=_RECOUNT_S)
                    except TimeoutError:
                        continue
                    result = waiting.popleft().result()
                consume(result)
        finally:
            for future in waiting:
                future.release()

    def _room(self, waiting: int) -> int:
        """Finished chunks stay on the workers until their turn, so only so many are asked for."""
        if time.monotonic() - self._counted_at > _RECOUNT_S:
            threads = sum(self.client.nthreads().values())
            if not threads and self._window != _TASKS_PER_THREAD:
                _log.info("The scheduler has no workers. Waiting for one; Ctrl-C stops.")
            self._window = _TASKS_PER_THREAD * (threads + 1)
            self._counted_at = time.monotonic()
        room = self._window - waiting
        # A graph costs the scheduler more than a task does, so send several tasks in each.
        return room if room >= self._window // 3 else 0


def _connect(address: object) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise TradespaceError(
            f"{address!r} is not a scheduler. Give its address, as in tcp://host:8786, or a "
            "distributed.Client."
        )
    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise TradespaceError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, as in "
            "tcp://host:8786, and that `dask scheduler` is running there."
        ) from None


def _check_workers(client: Any) -> None:
    for name in ("tradespace_schemas:__version__", "tradespace_generator.runs.job:__version__"):
        with _explained():
            answers = client.run(pkgutil.resolve_name, name, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, ImportError | AttributeError):
                raise TradespaceError(
                    f"The worker {worker} cannot import Tradespace ({answer}). {_INSTALL}"
                )
            if isinstance(answer, str) and answer != __version__:
                raise TradespaceError(f"The worker {worker} has Tradespace {answer}. {_INSTALL}")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise TradespaceError(f"A worker cannot import Tradespace ({error}). {_INSTALL}") from None
    except distributed.KilledWorker:
        raise TradespaceError(
            "One task outlived several workers. Give them more memory, or lower --chunk-size."
        ) from None
    except (CancelledError, CommClosedError, distributed.client.ClosedClientError) as error:
        raise TradespaceError(f"Lost the Dask scheduler ({error}). Start it again.") from None
