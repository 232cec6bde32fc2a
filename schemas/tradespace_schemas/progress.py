"""How any layer says how far it has come, without knowing whether or where that is shown."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Stage:
    """A count of work. `things` names what is counted, as in "3 of 8 designs"."""

    things: str
    total: int | None = None
    done: int = 0

    def advance(self, count: int = 1) -> None:
        self.done += count


# Shows a stage for as long as its block lasts, by looking at it now and then.
Display = Callable[[Stage], AbstractContextManager[object]]
_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Sends the stages that this thread begins within the block to `display`."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def stage(things: str, total: int | None = None, done: int = 0) -> Iterator[Stage]:
    """Work that may take a while. A stage begun inside another is not shown."""
    counted, display = Stage(things, total, done), _display.get()
    if display is None:
        yield counted
        return
    with shown_by(None), display(counted):
        yield counted
