"""Round trips to a whole catalogue by NHATS's rules, beside the search for routes to Saturn.

CATALOG names a catalogue of near-Earth asteroids, such as an export of JPL's Small-Body Database
or the Minor Planet Center's NEA.txt. Without it, BODIES orbits like theirs are drawn.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tradespace
from measure import PROGRAM, VERSUS, print_table, seconds_and_peak_mb, versus

LIMITS = "c3_km2_s2 <= 60 and tof_days <= 450 and dv_total_km_s <= 12"


def drawn_catalog(path: Path, count: int) -> Path:
    rng = np.random.default_rng(0)
    perihelion_au, e = rng.triangular(0.3, 1.0, 1.3, count), rng.beta(3.2, 4.0, count)
    angles = dict(zip(("om", "w", "ma"), rng.uniform(0, 360, (3, count)), strict=True))
    orbits = {"q": perihelion_au, "e": e, "i": rng.gamma(1.4, 9.0, count), **angles}
    names = [f"Rock {number}" for number in range(count)]
    pd.DataFrame({"full_name": names, "epoch": 2459000.5, **orbits}).to_csv(path, index=False)
    return path


def search(output: Path, *arguments: object) -> tuple[float, float]:
    return seconds_and_peak_mb([*PROGRAM, "search", *arguments, "-o", output, "--force"])


def survey(output: Path, catalog: Path, *clauses: str) -> tuple[float, float]:
    settings = "--set", "stay1.body=*", "--set", f"stay1.catalog='{catalog}'"
    where = " and ".join([LIMITS, *clauses])
    return search(
        output, "asteroid-round-trips", *settings, "--where", where, "--best-per", "stay1_body"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        output = Path(name, "found.parquet")
        catalog = os.environ.get("CATALOG") or drawn_catalog(
            Path(name, "drawn.csv"), int(os.environ.get("BODIES", 4226))
        )
        saturn = "earth-saturn-search", "--set", "search.midcourse=false"
        search(output, *saturn)  # to compile
        saturn_s, _ = search(output, *saturn)
        # The sixth decimal of the eccentricity picks bodies at random.
        survey(output, catalog, "e * 1e5 - floor(e * 1e5) < 0.01")
        quarter_s, _ = survey(output, catalog, "e * 1e5 - floor(e * 1e5) < 0.25")
        whole_s, peak_mb = survey(output, catalog)
        found = tradespace.load(output)
    ours = f"{whole_s:.1f} s, {peak_mb:,.0f} MB"
    what = f"{found.viable_count.sum():,} viable trips to {len(found):,} bodies"
    rows = [
        versus(what, ours, f"the Saturn search {saturn_s:.1f} s", whole_s / saturn_s, "<= 5"),
        versus(
            "The same", ours, f"a quarter of them {quarter_s:.1f} s", whole_s / quarter_s, "<= 4.4"
        ),
    ]
    print_table(f"Round trips to every body of {Path(catalog).name}", VERSUS, rows)
