"""`tradespace filter` and `tradespace.filter`."""

import pandas as pd
import pytest

import tradespace
from tradespace import TradespaceError


def front_of(frame, least, most):
    ordered = frame.dropna(subset=[least, most]).sort_values([least, most], ascending=[True, False])
    return ordered[~(ordered[most] <= ordered[most].cummax().shift())].sort_index()


def test_the_command_streams_the_front_of_the_brushed_rows(cli, mixed, tmp_path):
    mixed.to_parquet(tmp_path / "in.parquet", row_group_size=40_000)
    output = tmp_path / "out.parquet"
    done = cli(
        "filter",
        tmp_path / "in.parquet",
        "-o",
        output,
        "--where",
        "c < 9",
        "--pareto",
        "a,when:max",
    )
    expected = front_of(mixed[mixed.c < 9], "a", "when").reset_index(drop=True)
    assert done.out.startswith(f"Wrote {len(expected)} of 300,003 designs")
    pd.testing.assert_frame_equal(pd.read_parquet(output), expected)


def test_a_refusal_exits_2_and_leaves_the_output_alone(cli, mixed, tmp_path):
    mixed[:100].to_parquet(source := tmp_path / "in.parquet")
    (output := tmp_path / "out.csv").write_text("mine")
    assert "--force" in cli("filter", source, "-o", output, code=2).err
    refused = cli("filter", source, "-o", output, "--force", "--where", "knd == 'red'", code=2)
    assert output.read_text() == "mine"
    assert "Did you mean 'kind'" in refused.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.parquet", "out.csv"]


def test_the_function_keeps_the_rows_in_order_and_the_mission(mars):
    found = tradespace.filter(mars, where="tof_days < 200 and status == 'ok'")
    assert list(found.design_id) == list(mars.query("tof_days < 200 and status == 'ok'").design_id)
    assert found.attrs["tradespace"]["mission"] == mars.attrs["tradespace"]["mission"]
    assert tradespace.filter(mars, where="tof_days < -1e9", pareto="tof_days,c3_km2_s2").empty


@pytest.mark.parametrize(
    ("pareto", "message"),
    [
        ("a", "two or more"),
        ("a,bb", "Did you mean 'b'"),
        ("a,b:most", "Unknown direction"),
        (["a", "kind"], "holds text"),
    ],
)
def test_bad_objectives_are_explained(mixed, pareto, message):
    with pytest.raises(TradespaceError, match=message):
        tradespace.filter(mixed[:100], pareto=pareto)


def test_a_front_with_designs_that_cannot_fly_says_so(cli):
    command = "filter", "example:earth-venus-2011", "--pareto", "dv_total_km_s,tof_days", "--force"
    warning = cli(*command, "-o", "front.csv").err
    unflyable = (pd.read_csv("front.csv").status != "ok").sum()
    assert f"{unflyable} of the designs on the front cannot fly" in warning
    assert not cli(*command, "-o", "front.csv", "--where", "status == 'ok'", "--where", "1 < 2").err
