"""Opening the explorer, in a browser or in a notebook."""

import os
import sys
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

    from tradespace_explorer.engine.opening import Study
    from tradespace_explorer.page import Page

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 5006
_NOTEBOOK_HEIGHT_PX = 820


class Explorer:
    """The explorer in a notebook. It appears when it is the last line of a cell."""

    def __init__(self, page: "Page") -> None:
        self._page = page

    def selection(self) -> "pd.DataFrame":
        """The designs that pass the brushes now."""
        from tradespace_schemas.files.reading import to_frame

        tab = self._page.tab
        frame: pd.DataFrame = to_frame(tab.selected_rows(), tab.table.metadata)
        return frame

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return self._page._repr_mimebundle_(include, exclude)  # type: ignore[no-untyped-call]


def explore(
    *data: "str | os.PathLike[str] | pd.DataFrame",
    where: str | None = None,
    port: int = DEFAULT_PORT,
    host: str = DEFAULT_HOST,
    browser: bool = True,
    scheduler: "str | Client | None" = None,
) -> Explorer | None:
    """Shop in one or more files or frames, opening on `where` or else the mission's brush.

    In a notebook, this returns the explorer, which shows in the cell. Elsewhere it serves the
    explorer at `host` and `port`, opens a `browser` on it, and returns after Ctrl+C.

    With no data it opens on the mission form. Designs made in the page are solved on this
    machine, or on the Dask cluster at `scheduler`, an address or a Client.
    """
    if len(data) == 1 and isinstance(data[0], list | tuple):
        data = tuple(data[0])
    if not _is_notebook():
        serve(data, where=where, port=port, host=host, browser=browser, scheduler=scheduler)
        return None
    study = _open(data, where)
    _check_scheduler(scheduler)
    import panel as pn

    from tradespace_explorer.live.run import Compute
    from tradespace_explorer.page import Page

    pn.extension(inline=True)
    return Explorer(
        Page(
            study,
            Compute(scheduler),
            owns_url=False,
            sizing_mode="stretch_width",
            height=_NOTEBOOK_HEIGHT_PX,
        )
    )


def serve(
    paths: Sequence[Any],
    *,
    where: str | None = None,
    port: int = DEFAULT_PORT,
    host: str = DEFAULT_HOST,
    browser: bool = True,
    scheduler: "str | Client | None" = None,
) -> None:
    """Serves the explorer until Ctrl+C."""
    study = _open(paths, where)
    _check_scheduler(scheduler)
    from tradespace_explorer.server import Server, token_for

    server = Server(study, host, port, token_for(host), scheduler)
    try:
        with suppress(KeyboardInterrupt):
            for notice in study.notices if study else ():
                print(notice, file=sys.stderr)
            print(f"The explorer is at {server.url}", flush=True)
            print("Press Ctrl+C to stop it.", file=sys.stderr)
            if browser:
                webbrowser.open(server.url)
            server.wait()
    finally:
        server.stop()


def _open(data: Sequence[Any], where: str | None) -> "Study | None":
    from tradespace_explorer.engine.opening import open_study
    from tradespace_schemas.files.reading import as_source

    sources = [as_source(each) for each in data]
    for index, each in enumerate(data):
        if not isinstance(each, str | os.PathLike):
            mission = sources[index].metadata.get("mission")
            name = mission.get("name") if isinstance(mission, dict) else None
            sources[index] = replace(sources[index], name=str(name or f"frame {index + 1}"))
    return open_study(sources, where) if sources else None


def _check_scheduler(scheduler: "str | Client | None") -> None:
    """A wrong address is refused now, and not at the first run."""
    if scheduler is not None:
        from tradespace_generator.runs.executors import executor

        with executor(scheduler=scheduler):
            pass


def _is_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")
