"""How time and memory grow with the number of weather scenarios, and of nodes.

The data folder is that of `benchmarks.pathway`. Costs and networks are invented, and unlike those of the
benchmark cases. A node beyond the seventh repeats a region under another year's weather.
"""

import argparse
import json
import subprocess
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks.measure import ENERGYAGG, measure_energyagg

REGIONS = ("PL", "SC", "DE", "FR", "IB", "IT", "BNL")
SERIES = ("load", "wind", "pv")
SCENARIO_REGIONS = 5
# Besides its neighbour in a chain, every third node is linked to the one this far back.
CHORD = 3
COMMON = """
version: 1
carriers:
  electricity: {unit: MWh, lost_load_cost: 6000}
  hydrogen: {unit: MWh, lost_load_cost: 4000}
technologies:
  wind: {kind: generator, carrier: electricity, annual_cost: 115000}
  pv: {kind: generator, carrier: electricity, annual_cost: 42000}
  electrolyser: {kind: converter, input: electricity, outputs: {hydrogen: 0.7}, annual_cost: 85000}
  turbine:
    {kind: converter, input: hydrogen, outputs: {electricity: 0.45}, rated_on: electricity,
     annual_cost: 55000, variable_cost: 4}
  cavern: {kind: storage, carrier: hydrogen, annual_cost: 180}
  line: {kind: link, carrier: electricity, annual_cost: 55000, loss: 0.03}
  pipe: {kind: link, carrier: hydrogen, annual_cost: 12000, variable_cost: 1}
"""


def write_case(path: Path, nodes: list[str], scenarios: Any) -> Path:
    """Each node has the columns NODE_load, _wind and _pv."""
    pairs = [(k - 1, k) for k in range(1, len(nodes))] + [(k - CHORD, k) for k in range(CHORD, len(nodes), 3)]
    case = yaml.safe_load(COMMON) | {
        "scenarios": scenarios,
        "nodes": {node: _node(node) for node in nodes},
        "links": [
            {"technology": kind, "between": [nodes[a], nodes[b]]}
            for kind in ("line", "pipe")
            for a, b in pairs
        ],
    }
    path.write_text(yaml.safe_dump(case, sort_keys=False))
    return path


def _node(name: str) -> dict[str, Any]:
    generators = {kind: {"availability": f"{name}_{kind}"} for kind in ("wind", "pv")}
    return {
        "demand": {"electricity": f"{name}_load", "hydrogen": 5000},
        "technologies": generators | {"electrolyser": {}, "turbine": {}, "cavern": {}},
    }


def with_scenarios(years: list[Path], folder: Path, count: int) -> Path:
    regions, config = list(REGIONS[:SCENARIO_REGIONS]), folder / f"weather-{count}.yaml"
    columns = {f"{region}_{kind}": kind for region in regions for kind in SERIES}
    config.write_text(
        yaml.safe_dump({"history": [*map(str, years)], "columns": columns, "count": count, "seed": 1})
    )
    command = [ENERGYAGG, "generate-scenarios", str(config), "--out", str(config.with_suffix("")), "--force"]
    subprocess.run(command, check=True, capture_output=True)
    return write_case(folder / f"scenarios-{count}.yaml", regions, f"{config.stem}/scenario_*.csv")


def with_nodes(years: list[Path], folder: Path, count: int) -> Path:
    tables = [pd.read_csv(year, index_col="time") for year in years[: 1 + (count - 1) // len(REGIONS)]]
    sources = [(table, region, f"{region}{k}") for k, table in enumerate(tables) for region in REGIONS][
        :count
    ]
    columns = {
        f"{node}_{name}": table[f"{region}_{name}"] for table, region, node in sources for name in SERIES
    }
    pd.DataFrame(columns).to_csv(folder / f"nodes-{count}.csv")
    scenarios = {"year": {"series": f"nodes-{count}.csv"}}
    return write_case(folder / f"nodes-{count}.yaml", [node for *_, node in sources], scenarios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further options go to `energyagg solve`.")
    parser.add_argument("data", type=Path)
    parser.add_argument("--scenarios", nargs="*", type=int, default=[4, 40], metavar="N")
    parser.add_argument("--nodes", nargs="*", type=int, default=[3, 7, 15, 30], metavar="N")
    parser.add_argument("--out", type=Path, default=Path("runs/scaling"))
    arguments, options = parser.parse_known_args()
    years = sorted(arguments.data.resolve().glob("weather_*.csv"))
    arguments.out.mkdir(parents=True, exist_ok=True)
    for write, counts in ((with_scenarios, arguments.scenarios), (with_nodes, arguments.nodes)):
        for count in counts:
            measured = measure_energyagg(
                write(years, arguments.out, count), [*options, "--force"], arguments.out
            )
            print(json.dumps(asdict(measured)), flush=True)


if __name__ == "__main__":
    main()
