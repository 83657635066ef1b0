"""Small runs whose optimum can be worked out on paper."""

import numpy as np
import pandas as pd

import energyagg
from energyagg.case.load import case_from_dict

NODE = "<script>window.attacked=1</script>"
SUN = '=<b>sun</b> <img src="x" onerror="window.attacked=1"> %{x}'
YEAR = "</script><i>2030"
DAYS = 20
# The sun shines 12 h a day at NODE. The town needs 9 MW, for which 10 MW are sent. So the optimum is 20 MW of
# sun, a line of 10 MW, and a store at NODE for the 120 MWh of a night.
COSTS = {SUN: 20 * 1000, "line": 10 * 300 + 10 * 8760 * 0.5, "store": 120 * 50}


def solve_two_nodes(out, demand=9, **options):
    data = {
        "version": 1,
        "name": "<h1>two</h1> nodes",
        "carriers": {"power": {"unit": "MWh"}},
        "technologies": {
            SUN: {"kind": "generator", "carrier": "power", "annual_cost": 1000, "availability": "sun"},
            "store": {"kind": "storage", "carrier": "power", "annual_cost": 50},
            "line": {
                "kind": "link",
                "carrier": "power",
                "annual_cost": 300,
                "loss": 0.1,
                "variable_cost": 0.5,
            },
        },
        "nodes": {
            NODE: {"technologies": {SUN: {}, "store": {}}, "coordinates": {"latitude": 60, "longitude": 5}},
            "town": {"demand": {"power": demand}, "coordinates": {"latitude": 59, "longitude": 9}},
        },
        "links": [{"technology": "line", "between": [NODE, "town"]}],
    }
    series = {YEAR: _sun("2030-01-01", DAYS), "short": _sun("2041-06-01", 2)}
    return energyagg.solve(
        case_from_dict(data, series), out, **{"method": "full", "time_limit": 60, **options}
    )


def _sun(start, days):
    shines = np.tile([1.0] * 12 + [0.0] * 12, days)
    return pd.DataFrame({"sun": shines}, pd.date_range(start, periods=len(shines), freq="h"))
