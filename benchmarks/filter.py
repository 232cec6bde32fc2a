"""`tradespace filter` beside DuckDB, each as a whole process, from Parquet to Parquet.

ROWS sets the size. The default, 20 million, needs about 5 GB of scratch space.
"""

import os
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

import tradespace
from measure import PROGRAM, VERSUS, print_table, run, seconds_each, versus

ROWS = int(os.environ.get("ROWS", 20_000_000))
FLYABLE = "status = 'ok'"

# A name, our options, and the query that gives the same rows of the table t.
CASES = [
    (
        "A tight brush",
        ["--where", "status == 'ok' and c3_km2_s2 < 16 and dv_total_km_s < 5"],
        f"select * from t where {FLYABLE} and c3_km2_s2 < 16 and dv_total_km_s < 5",
    ),
    ("A loose brush", ["--where", "tof_days < 250"], "select * from t where tof_days < 250"),
    (
        "A derived column",
        ["--set", "derived.cost=450 + 0.2 * tof_days + 9 * sqrt(c3_km2_s2)", "--where", "cost<525"],
        "select *, 450 + 0.2 * tof_days + 9 * sqrt(c3_km2_s2) as cost from t where cost < 525",
    ),
    (
        "The best per type",
        ["--best-per", "transfer_type"],
        "select * from t join (select arg_min(design_id, dv_total_km_s) as design_id, count(*) "
        f"as viable_count from t where {FLYABLE} group by transfer_type) using (design_id)",
    ),
    (
        "A Pareto front",
        ["--where", "status == 'ok'", "--pareto", "tof_days,dv_total_km_s"],
        f"select * from t where design_id in (select design_id from t where {FLYABLE} qualify "
        "dv_total_km_s = min(dv_total_km_s) over (order by tof_days))",
    ),
]


def measured(folder: Path, name: str, options: list[str], query: str) -> list[str]:
    source, ours, theirs = (folder / f"{stem}.parquet" for stem in ("all", "ours", "theirs"))
    script = f"create view t as from '{source}'; copy ({query}) to '{theirs}'"
    our_s, peer_s = seconds_each(
        lambda: run([*PROGRAM, "filter", source, "-o", ours, "--force", *options]),
        lambda: run([sys.executable, "-c", f"import duckdb; duckdb.sql({script!r})"]),
    )
    kept, expected = (
        pq.read_table(file, columns=["design_id"]).sort_by("design_id")["design_id"]
        for file in (ours, theirs)
    )
    assert kept.equals(expected), f"{name}: {len(kept)} rows, and DuckDB {len(expected)}"
    name = f"{name}, {len(kept):,} rows"
    return versus(name, f"{our_s:.2f} s", f"DuckDB {peer_s:.2f} s", our_s / peer_s, "<= 2")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        tradespace.generate("earth-mars-2005", Path(scratch, "all.parquet"), count=ROWS)
        rows = [measured(Path(scratch), *case) for case in CASES]
    print_table(f"filter on {ROWS:,} designs", VERSUS, rows)
