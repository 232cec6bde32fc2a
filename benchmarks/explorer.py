"""How long a brush takes, with real mouse drags in headless Chromium, beside HoloViews.

    python benchmarks/explorer.py

It needs Chromium (on PATH, or in TRADESPACE_CHROMIUM), Playwright, HoloViews and Datashader.

The explorer shows parallel coordinates, a 6 x 6 matrix and 12 histograms. It starts work while
the mouse is still down, so its clock starts at the drag's one move, just before the release. The
peer's starts at the release. Each drag selects nearly half of the designs and none of the last
drag's, so the explorer has to count them all afresh.
"""

import importlib.util
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import psutil
import pyarrow.parquet as pq
from playwright.sync_api import Browser, Page, sync_playwright

import tradespace

SIZES = (100_000, 1_000_000, 10_000_000)
COMPARED_SIZE = 1_000_000
COLUMNS = [
    "design_id", "status", "departure_utc", "arrival_utc", "tof_days", "capture_periapsis_km",
    "capture_eccentricity", "capture_true_anomaly_deg", "c3_km2_s2", "vinf_arrival_km_s",
    "dv_capture_km_s", "dv_total_km_s", "dla_deg", "turn_angle_deg",
]  # fmt: skip
OBJECTIVES = ["Total Δv (km/s)", "Flight time (days)", "C3 (km²/s²)"]
# Places along the flight-time axis. The first drag warms up and is not counted.
DRAGS = [(0.05, 0.45), (0.55, 0.95)] * 4
PEER_DRAGS = DRAGS[:6]
FLAGS = [
    "--disable-gpu", "--disable-3d-apis", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--no-first-run",
]  # fmt: skip
PATIENCE_MS = 60_000

# Each clock resolves with the time from the first `event` to the paint after the last change.
EXPLORER_CLOCK = """(root, event) => {
  window.clock = new Promise((resolve) => {
    let start;
    addEventListener(event, ({ timeStamp }) => (start = timeStamp), { capture: true, once: true });
    const watcher = new MutationObserver(() => {
      if (root.ariaBusy === "true" || !start) return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    watcher.observe(root, { attributeFilter: ["aria-busy"] });
  });
}"""
PEER_CLOCK = """() => {
  window.clock = new Promise((resolve) => {
    let start, timer;
    addEventListener("pointerup", ({ timeStamp }) => (start = timeStamp), { capture: true });
    const models = [...Bokeh.documents[0].all_models];
    const changed = new Set();
    for (const source of models.filter(({ type }) => type === "ColumnDataSource")) {
      source.properties.data.change.connect(() => {
        if (!start) return;
        changed.add(source);
        clearTimeout(timer);
        requestAnimationFrame(() => setTimeout(() => {
          const elapsed = performance.now() - start;
          clearTimeout(timer);
          if (changed.size >= 6) timer = setTimeout(() => resolve(elapsed), 2500);
        }));
      });
    }
  });
}"""
PEER_FRAME = """() => {
  const view = [...Bokeh.index.all_views()].find(({ model }) => model.type === "Figure");
  const [{ left, top }, { bbox }] = [view.canvas_view.el.getBoundingClientRect(), view.frame];
  return [left + bbox.left, top + bbox.top, bbox.width, bbox.height];
}"""


@contextmanager
def serving(browser: Browser, *arguments: object) -> Iterator[tuple[Page, list[int]]]:
    """A page on a server in its own process, and that process's memory as time goes on."""
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    memory, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            memory.append(psutil.Process(process.pid).memory_info().rss)

    (watcher := threading.Thread(target=watch)).start()
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    try:
        assert process.stdout is not None
        page.goto(process.stdout.readline().split()[-1])
        yield page, memory
    finally:
        done.set()
        watcher.join()
        page.close()
        process.kill()
        process.wait()


def _read_clock(page: Page) -> float:
    script = """ms => Promise.race([window.clock, new Promise((_, reject) =>
        setTimeout(() => reject(new Error("The page did not redraw.")), ms))])"""
    return float(page.evaluate(script, PATIENCE_MS))


def time_explorer(browser: Browser, path: Path) -> dict[str, float]:
    arguments = ("-m", "tradespace", "explore", path, "--port", 0, "--no-browser")
    with serving(browser, *arguments) as (page, memory):
        root, idle = page.locator(".explorer"), page.locator(".explorer[aria-busy=false]")
        idle.wait_for()
        drawn = root.evaluate("({ app }) => Object.values(app.frame.views).map(v => v.axes.length)")
        assert drawn == [10, 6, 12], drawn
        drags = [_drag_explorer(page, *drag) for drag in DRAGS][1:]
        peak = max(memory)
        page.get_by_role("button", name="Remove this brush").last.click()
        for title in OBJECTIVES:
            page.get_by_label("Prefer a column").select_option(label=title)
        fronts = []
        for _ in range(4):
            page.get_by_label("Pareto front").uncheck()
            idle.wait_for()
            root.evaluate(EXPLORER_CLOCK, "pointerup")
            page.get_by_label("Pareto front").check()
            fronts.append(_read_clock(page))
    return {"brush_ms": median(drags), "front_ms": median(fronts[1:]), "peak_bytes": peak}


def _drag_explorer(page: Page, start: float, end: float) -> float:
    plot, count = page.locator("[data-kind=parallel] .plot"), page.locator(".count").inner_text()
    x, top, bottom = plot.evaluate(
        """({ plot }) => {
          const { left, top } = plot.node.getBoundingClientRect();
          const x = plot.axisX(plot.view.columns.indexOf("tof_days"));
          return [left + x, top + plot.heightY(1), top + plot.heightY(0)];
        }"""
    )
    page.mouse.move(x, bottom + start * (top - bottom))
    page.mouse.down()
    page.locator(".explorer").evaluate(EXPLORER_CLOCK, "pointermove")
    page.mouse.move(x, bottom + end * (top - bottom))
    page.mouse.up()
    elapsed_ms = _read_clock(page)
    assert page.locator(".count").inner_text() != count
    return elapsed_ms


def time_peer(browser: Browser, path: Path) -> float:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    times = []
    with serving(browser, Path(__file__).with_name("explorer_peer.py"), path, port) as (page, _):
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        page.wait_for_timeout(4000)  # Datashader redraws once the plots know their size.
        page.get_by_title("Box Select").click()
        left, top, width, height = page.evaluate(PEER_FRAME)
        for start, end in PEER_DRAGS:
            page.evaluate(PEER_CLOCK)
            page.mouse.move(left + start * width, top + 4)
            page.mouse.down()
            page.mouse.move(left + end * width, top + height - 4, steps=3)
            page.mouse.up()
            times.append(_read_clock(page))
    return float(median(times[1:]))


def report(ours: dict[int, dict[str, float]], peer_ms: float) -> None:
    compared_ms = ours[COMPARED_SIZE]["brush_ms"]
    print("| Designs | Brush, ms | Against 1 million | 3-objective front, ms | Peak memory |")
    print("|---:|---:|---:|---:|---:|")
    for size, row in ours.items():
        print(
            f"| {size:,} | {row['brush_ms']:.0f} | {row['brush_ms'] / compared_ms:.1f}× "
            f"| {row['front_ms']:.0f} ({row['front_ms'] / row['brush_ms']:.1f} brushes) "
            f"| {row['peak_bytes'] / 1e6:,.0f} MB for {row['column_bytes'] / 1e6:,.0f} MB "
            "of columns |"
        )
    print(
        f"| {COMPARED_SIZE:,}, `hv.link_selections` on 6 plots | {peer_ms:,.0f} "
        f"| {peer_ms / compared_ms:.1f}× | | |"
    )


def main() -> None:
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    chromium = os.environ.get("TRADESPACE_CHROMIUM") or next(filter(None, found), None)
    if chromium is None or importlib.util.find_spec("datashader") is None:
        sys.exit("This needs Chromium, and `pip install holoviews datashader` for the peer.")
    ours = {}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        for size in SIZES:
            print(f"Brushing {size:,} designs", file=sys.stderr)
            path = Path(folder, f"{size}.parquet")
            tradespace.generate("earth-mars-2005", path, count=size, columns=COLUMNS)
            column_bytes = sum(batch.nbytes for batch in pq.ParquetFile(path).iter_batches())
            ours[size] = time_explorer(browser, path) | {"column_bytes": column_bytes}
        print("Brushing with HoloViews", file=sys.stderr)
        peer_ms = time_peer(browser, Path(folder, f"{COMPARED_SIZE}.parquet"))
    report(ours, peer_ms)


if __name__ == "__main__":
    main()
