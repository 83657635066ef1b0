"""Time each method on a pathway of five European regions through three periods, hour by hour.

The data folder holds `weather_YEAR.csv`, with the columns REGION_load, _wind, _offshore and _pv, and
`reservoir_inflow_gwh_per_week.csv`, with weather_year, week and a column per region. Both are ENTSO-E's, from
the European Resource Adequacy Assessment 2023, as are the reservoirs' sizes. All other figures are invented.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.measure import measure_energyagg

WEATHER_YEAR = 2010
HOURS_PER_WEEK, WEEKS = 168, 52
METHODS = ("default", "consensus", "lagrangian", "full")

# Region -> MW of gas and of nuclear plant in 2030, and MW of hydrogen for industry in 2050.
REGIONS = {
    "DE": (35_000, 0, 17_000),
    "FR": (8_000, 60_000, 11_000),
    "BNL": (20_000, 2_500, 6_000),
    "IB": (28_000, 5_000, 8_000),
    "IT": (42_000, 0, 8_000),
}
# Region -> MWh stored, and MW of turbines.
RESERVOIRS = {"FR": (10e6, 8_477), "IB": (13.027e6, 14_461), "IT": (5.649e6, 9_963), "DE": (0.258e6, 1_297)}
LINES = {
    ("BNL", "FR"): 3_800,
    ("BNL", "DE"): 5_000,
    ("FR", "DE"): 4_800,
    ("FR", "IT"): 3_100,
    ("FR", "IB"): 5_000,
    ("DE", "IT"): 0,
}
COMMON = """
version: 1
name: europe-pathway
periods: {years: [2030, 2040, 2050]}
discount_rate: 0.05
carriers:
  electricity: {unit: MWh, lost_load_cost: 10000}
  hydrogen: {unit: MWh, lost_load_cost: 10000}
emissions:
  unit: t
  price: {2030: 80, 2040: 150, 2050: 250}
technologies:
  wind:
    {kind: generator, carrier: electricity, lifetime: 30,
     investment_cost: {2030: 1600000, 2040: 1450000, 2050: 1350000}}
  pv:
    {kind: generator, carrier: electricity, lifetime: 30,
     investment_cost: {2030: 650000, 2040: 500000, 2050: 420000}}
  gas:
    {kind: generator, carrier: electricity, lifetime: 30, investment_cost: 850000,
     variable_cost: 60, emissions: 0.35,
     cycling: {min_load: 0.3, start_cost: 45, start_emissions: 0.1, part_load_cost: 2}}
  nuclear:
    {kind: generator, carrier: electricity, lifetime: 60, investment_cost: 9000000, variable_cost: 14,
     cycling: {min_load: 0.7, start_time: 20, start_cost: 400, part_load_cost: 1}}
  reservoir: {kind: storage, carrier: electricity, max_built: 0}
  battery:
    {kind: storage, carrier: electricity, lifetime: 20, hours: 4, charge_efficiency: 0.9,
     investment_cost: {2030: 200000, 2040: 150000, 2050: 120000}}
  electrolyser:
    {kind: converter, input: electricity, outputs: {hydrogen: 0.68}, lifetime: 20, variable_cost: 1,
     investment_cost: {2030: 900000, 2040: 650000, 2050: 500000}}
  cavern: {kind: storage, carrier: hydrogen, lifetime: 40, investment_cost: 4000}
  line: {kind: link, carrier: electricity, lifetime: 50, investment_cost: 700000, variable_cost: 0.01}
"""


def write_case(data: Path, folder: Path, regions: list[str]) -> Path:
    """Write the case and its inflows to `folder`. The weather stays in `data`."""
    weather = (data / f"weather_{WEATHER_YEAR}.csv").resolve()
    inflow = hourly_inflow(data, pd.read_csv(weather, usecols=["time"])["time"])
    case = yaml.safe_load(COMMON) | {
        "scenarios": {str(WEATHER_YEAR): {"series": [str(weather), "inflow.csv"]}},
        "nodes": {region: _node(region) for region in regions},
        "links": [
            {"technology": "line", "between": list(ends), "existing": existing}
            for ends, existing in LINES.items()
            if set(ends) <= set(regions)
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    inflow.to_csv(folder / "inflow.csv", index=False)
    (folder / "case.yaml").write_text(yaml.safe_dump(case, sort_keys=False))
    return folder / "case.yaml"


def hourly_inflow(data: Path, time: pd.Series) -> pd.DataFrame:
    """In MW, even over each week. The year's last day counts to week 52."""
    weekly = pd.read_csv(data / "reservoir_inflow_gwh_per_week.csv")
    weekly = weekly[weekly["weather_year"] == WEATHER_YEAR].set_index("week")
    week = np.minimum(np.arange(len(time)) // HOURS_PER_WEEK + 1, WEEKS)
    flows = weekly.loc[week, list(RESERVOIRS)] * 1000 / HOURS_PER_WEEK
    return flows.add_suffix("_inflow").reset_index(drop=True).assign(time=time)


def _node(region: str) -> dict[str, Any]:
    gas, nuclear, hydrogen = REGIONS[region]
    technologies: dict[str, Any] = {
        "wind": {"availability": f"{region}_wind"},
        "pv": {"availability": f"{region}_pv"},
        "gas": {"existing": {2030: gas, 2040: gas / 2, 2050: 0}},
        "battery": {},
        "electrolyser": {},
        "cavern": {},
    }
    if nuclear:
        technologies["nuclear"] = {"existing": {2030: nuclear, 2040: 0.6 * nuclear, 2050: 0.2 * nuclear}}
    if region in RESERVOIRS:
        stored, turbines = RESERVOIRS[region]
        technologies["reservoir"] = {
            "existing": stored,
            "hours": stored / turbines,
            "inflow": f"{region}_inflow",
        }
    return {
        "demand": {
            "electricity": f"{region}_load",
            "hydrogen": {2030: 0.2 * hydrogen, 2040: 0.6 * hydrogen, 2050: hydrogen},
        },
        "demand_factor": {"electricity": {2030: 1, 2040: 1.1, 2050: 1.2}},
        "technologies": technologies,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further options go to `energyagg solve`.")
    parser.add_argument("data", type=Path)
    parser.add_argument("--out", type=Path, default=Path("runs/pathway"))
    parser.add_argument("--regions", nargs="+", choices=REGIONS, default=list(REGIONS))
    parser.add_argument("--methods", nargs="*", choices=METHODS, default=METHODS, help="None: only the case.")
    parser.add_argument("--time-limit", default="1800", metavar="SECONDS")
    arguments, options = parser.parse_known_args()
    case = write_case(arguments.data, arguments.out, arguments.regions)
    for method in arguments.methods:
        folder = arguments.out / method
        folder.mkdir(exist_ok=True)
        chosen = [] if method == "default" else ["--method", method]
        limits = ["--time-limit", arguments.time_limit, "--force"]
        measured = measure_energyagg(case, [*chosen, *limits, *options], folder)
        print(json.dumps(asdict(measured) | {"tool": method}), flush=True)


if __name__ == "__main__":
    main()
