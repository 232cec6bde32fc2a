"""The peer for explorer.py: HoloViews' linked selections on two scatters and four histograms."""

import sys

import holoviews as hv
import pandas as pd
import panel as pn
from holoviews.operation.datashader import datashade

SCATTERS = [("tof_days", "dv_total_km_s"), ("c3_km2_s2", "vinf_arrival_km_s")]
HISTOGRAMS = ["tof_days", "c3_km2_s2", "vinf_arrival_km_s", "dv_total_km_s"]


def main(path: str, port: int) -> None:
    hv.extension("bokeh")
    frame = pd.read_parquet(path).query("status == 'ok' and dv_total_km_s <= 20")[HISTOGRAMS]

    def page() -> pn.pane.HoloViews:
        data = hv.Dataset(frame)
        size = {"width": 440, "height": 400}
        plots = [datashade(hv.Points(data, list(pair))).opts(**size) for pair in SCATTERS]
        plots += [hv.operation.histogram(data, dimension=name).opts(**size) for name in HISTOGRAMS]
        return pn.pane.HoloViews(hv.link_selections(hv.Layout(plots).cols(3)))

    address = f"127.0.0.1:{port}"
    server = pn.serve(
        page, port, "127.0.0.1", websocket_origin=address, show=False, start=False, verbose=False
    )
    server.start()
    print(f"http://{address}/", flush=True)
    server.io_loop.start()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
