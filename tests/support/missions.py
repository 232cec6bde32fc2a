"""Short ways to write missions in tests."""

import tradespace


def mission(origin, departs, target, arrives, *, departure=None, arrival=None, **more):
    """`arrives` is a date input, or a flight time in days if it is numbers."""
    first = arrives[0] if isinstance(arrives, list) else arrives
    timing = {"date" if isinstance(first, str) else "tof_days": arrives}
    return {
        "departure": {"body": origin, "date": departs, **(departure or {})},
        "arrival": {"body": target, **timing, **(arrival or {})},
        **more,
    }


def one_design(*route, **tables):
    return tradespace.generate(mission(*route, **tables), count=1).iloc[0]


def route(departs, *legs, **more):
    """From Earth. Each leg is a table from `to`, and the last is the arrival."""
    *via, arrival = legs
    return {"departure": {"body": "earth", "date": departs}, "via": via, "arrival": arrival, **more}


def to(body, days=None, **keys):
    return {"body": body, **({} if days is None else {"tof_days": days}), **keys}
