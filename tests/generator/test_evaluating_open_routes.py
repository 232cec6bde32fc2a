import pandas as pd
import pytest

import tradespace


def test_a_column_that_an_open_route_cannot_take_is_carried_with_a_warning():
    mission = {
        "departure": {"body": "earth", "date": "2024-10-14"},
        "arrival": {"body": "earth", "tof_days": [700, 900], "mode": "flyby"},
        "search": {"via": ["mars"], "max_flybys": 1, "max_revolutions": 0, "midcourse": False},
    }
    row = {"flyby1_body": "mars", "flyby1_tof_days": 138.0, "arrival_utc": "2026-12-03"}
    plain = tradespace.evaluate(mission, pd.DataFrame([row]))
    with pytest.warns(tradespace.TradespaceWarning, match="not used as input: flyby1_crank_deg"):
        found = tradespace.evaluate(mission, pd.DataFrame([row | {"flyby1_crank_deg": 10.0}]))
    assert found.c3_km2_s2[0] == plain.c3_km2_s2[0]
    assert 10.0 in found.filter(like="flyby1_crank_deg").iloc[0].tolist()
