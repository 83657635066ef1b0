"""PyPSA builds each network and solves it; its objective is the expected value."""

import json
import sys

import numpy as np
import pandas as pd
import pypsa
import pytest
from typer.testing import CliRunner

import energyagg
from energyagg.audit.run import audit_run
from energyagg.case.load import load_case
from energyagg_cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
STEPS = 24
SUN = np.clip(np.sin((np.arange(STEPS) - 6) * np.pi / 12), 0, 1)


def noise(seed, low, high):
    return np.random.default_rng(seed).uniform(low, high, STEPS)


def empty_network(weighting=1.0, snapshots=None):
    network = pypsa.Network()
    network.set_snapshots(
        pd.date_range("2030-06-01", periods=STEPS, freq="h") if snapshots is None else snapshots
    )
    for column in network.snapshot_weightings:
        network.snapshot_weightings[column] = weighting
    return network


def extendable(cost, nominal="p_nom", **more):
    return {f"{nominal}_extendable": True, "capital_cost": cost, **more}


def run_import(network, folder, *options):
    network.export_to_netcdf(folder / "network.nc")
    return CliRunner().invoke(
        app, ["import-pypsa", str(folder / "network.nc"), "--out", str(folder / "case"), *options]
    )


def solve_both(network, folder, *options):
    """Our run, once its optimum has been found to be PyPSA's."""
    result = run_import(network, folder, "--json", *options)
    assert result.exit_code == 0, result.output
    imported = json.loads(result.stdout)
    status = network.optimize(include_objective_constant=True, log_to_console=False, mip_rel_gap=0, threads=1)
    assert status == ("ok", "optimal")
    run = energyagg.solve(imported["case"], folder / "run", method="full")
    assert run.upper_bound == pytest.approx(network.objective + imported["cost_offset"], rel=1e-7)
    assert audit_run(run).violations == []
    return run, imported


def total(run, technology):
    return run.capacities.set_index("technology")["total"][technology]


def coupled_sectors():
    """Two regions with heat, hydrogen and gas, under a CO2 limit. A day stands for far less than a year."""
    n = empty_network(30.0)
    n.snapshot_weightings["stores"], n.snapshot_weightings["generators"] = 2.0, 5.0
    n.add("Carrier", ["gas", "coal"], co2_emissions=[0.2, 0.34])
    n.add("Bus", ["north", "south"], x=[10, 11], y=[54, 48])
    n.add("Bus", ["heat", "hydrogen", "gas"], carrier=["heat", "H2", "gas"])
    n.add("Load", "north", bus="north", p_set=noise(1, 20, 40))
    n.add("Load", "south", bus="south", p_set=noise(2, 50, 90))
    n.add("Load", "works", bus="south", p_set=10)
    n.add("Load", "heat", bus="heat", p_set=noise(3, 20, 60))
    n.add("Load", "hydrogen", bus="hydrogen", p_set=8)
    n.add("Generator", "wind", bus="north", p_max_pu=noise(4, 0, 0.8), **extendable(9000, p_nom_max=150))
    n.add("Generator", "pv", bus="south", p_max_pu=SUN, **extendable(4000, p_nom=5, p_nom_min=20))
    n.add(
        "Generator",
        "coal",
        bus="south",
        carrier="coal",
        p_nom=30,
        efficiency=0.4,
        marginal_cost=9,
        capital_cost=7,
    )
    n.add("Generator", "gas", bus="gas", carrier="gas", p_nom=np.inf, marginal_cost=noise(5, 3, 8))
    n.add("Generator", "shedding", bus="south", p_nom=1e9, sign=1e-3, marginal_cost=3)
    n.add("Generator", "retired", bus="south", p_nom=500, active=False, committable=True)
    n.add("Link", "cable", bus0="north", bus1="south", p_min_pu=-1, **extendable(600))
    chp = extendable(90, efficiency=0.35, efficiency2=0.45, marginal_cost=2)
    n.add("Link", "chp", bus0="gas", bus1="south", bus2="heat", **chp)
    n.add("Link", "heat pump", bus0="south", bus1="heat", efficiency=noise(6, 2, 4), **extendable(30000))
    electrolyser = extendable(800, efficiency=0.7, efficiency2=-0.1, p_max_pu=0.9)
    n.add("Link", "electrolyser", bus0="south", bus1="hydrogen", bus2="heat", **electrolyser)
    battery = extendable(
        900, efficiency_store=0.95, efficiency_dispatch=0.9, standing_loss=0.002, marginal_cost=1
    )
    n.add("StorageUnit", "battery", bus="south", max_hours=4, cyclic_state_of_charge=True, **battery)
    tank = extendable(15, "e_nom", e_min_pu=0.1, e_max_pu=0.9, standing_loss=0.01, marginal_cost_storage=0.01)
    n.add("Store", "tank", bus="heat", e_cyclic=True, **tank)
    n.add("Store", "cavern", bus="hydrogen", e_cyclic=True, marginal_cost=2, **extendable(5, "e_nom"))
    n.add("GlobalConstraint", "co2", sense="<=", constant=1500)
    return n


def test_coupled_sectors_under_a_co2_limit_have_pypsas_optimum_and_design(tmp_path):
    network = coupled_sectors()
    run, imported = solve_both(network, tmp_path)
    assert network.global_constraints.at["co2", "mu"] < -1
    assert imported["cost_offset"] == 4000 * (5 - 20)
    assert total(run, "pv") == pytest.approx(network.generators.at["pv", "p_nom_opt"], rel=1e-5)
    for name, share in {"cable": 1, "chp": 1, "heat pump": 1, "electrolyser": 0.9}.items():
        assert 0 < total(run, name) == pytest.approx(share * network.links.at[name, "p_nom_opt"], rel=1e-5)
    assert (
        0
        < total(run, "battery")
        == pytest.approx(4 * network.storage_units.at["battery", "p_nom_opt"], rel=1e-5)
    )
    assert 0 < total(run, "tank") == pytest.approx(0.9 * network.stores.at["tank", "e_nom_opt"], rel=1e-5)
    assert any("'retired'" in note for note in imported["notes"])

    refined = energyagg.solve(imported["case"], tmp_path / "refined")
    assert refined.lower_bound * (1 - 1e-6) <= run.upper_bound <= refined.upper_bound * (1 + 1e-6)
    assert refined.gap <= 0.01


def test_a_grid_with_one_way_links_hydro_and_odd_names_has_pypsas_optimum(tmp_path):
    n = empty_network(52 + 1 / 7, snapshots=range(STEPS))
    a, b, c, d = "NO", "1e6", "a: {b}, #c", "=Öst"
    n.add("Bus", [a, b, c, d])
    for seed, bus in enumerate([a, b, c, d]):
        n.add("Load", bus, bus=bus, p_set=noise(seed, 10, 60))
        n.add("Generator", bus, bus=bus, p_nom=100, marginal_cost=noise(10 + seed, 60, 300))
    n.add(
        "Generator",
        "5 MW",
        bus=a,
        p_max_pu=noise(5, 0, 1),
        overnight_cost=9e5,
        discount_rate=0.05,
        lifetime=20,
        fom_cost=900,
        p_nom_extendable=True,
        p_nom_mod=35,
        p_nom_min=10,
    )
    n.add("Generator", "null", bus=d, p_max_pu=SUN, **extendable(1000, p_nom_set=90))
    n.add("Generator", "abroad", bus=d, p_nom=15, p_min_pu=-0.5, marginal_cost=noise(6, -20, 200))
    n.add("Generator", "smelter", bus=b, p_nom=10, sign=-1, marginal_cost=-120)
    n.add("Link", "NO", bus0=a, bus1=b, efficiency=0.9, marginal_cost=1, **extendable(20000, p_nom_max=15))
    n.add("Link", "both ways", bus0=b, bus1=a, p_min_pu=-1, **extendable(45000, p_nom_min=3, p_nom=3))
    n.add("Link", "uneven", bus0=a, bus1=b, p_nom=8, p_min_pu=-0.5, efficiency=0.8, marginal_cost=3)
    n.add("Line", "tie", bus0=b, bus1=c, x=0.1, s_max_pu=0.7, **extendable(9000, "s_nom"))
    n.add("Transformer", "step up", bus0=c, bus1=d, x=0.1, s_nom=12)
    hydro = {
        "inflow": noise(7, 0, 40),
        "efficiency_dispatch": 0.9,
        "efficiency_store": 0.8,
        "marginal_cost": 2,
    }
    n.add(
        "StorageUnit",
        "dam",
        bus=c,
        p_nom=25,
        p_min_pu=-0.4,
        max_hours=90,
        cyclic_state_of_charge=True,
        **hydro,
    )
    lossy = {"standing_loss": 0.001, "marginal_cost_storage": 0.01, "efficiency_store": 0.9}
    n.add(
        "StorageUnit",
        "pump",
        bus=d,
        p_nom=9,
        p_min_pu=-0.8,
        p_max_pu=0.8,
        max_hours=70,
        cyclic_state_of_charge=True,
        **lossy,
    )
    run, _ = solve_both(n, tmp_path, "--lines-as-links")
    assert total(run, "5 MW") == pytest.approx(n.generators.at["5 MW", "p_nom_opt"])
    assert 0 < total(run, "tie") == pytest.approx(0.7 * n.lines.at["tie", "s_nom_opt"], rel=1e-5)


def test_uneven_weightings_without_storage_give_pypsas_optimum(tmp_path):
    n = empty_network()
    n.snapshot_weightings["objective"], n.snapshot_weightings["generators"] = (
        noise(1, 50, 600),
        noise(2, 1, 9),
    )
    n.add("Carrier", "coal", co2_emissions=0.34)
    n.add("Bus", "grid")
    n.add("Load", "town", bus="grid", p_set=noise(3, 40, 100))
    n.add(
        "Generator",
        "coal",
        bus="grid",
        carrier="coal",
        efficiency=noise(4, 0.3, 0.5),
        marginal_cost=20,
        **extendable(5e4),
    )
    n.add("Generator", "clean", bus="grid", marginal_cost=90, **extendable(6e4))
    n.add("GlobalConstraint", ["loose", "tight"], sense="<=", constant=[9000, 3000])
    _, imported = solve_both(n, tmp_path)
    assert n.global_constraints.at["tight", "mu"] < -1
    assert imported["cost_offset"] == 0


def small_network():
    n = empty_network()
    n.add("Bus", ["a", "b"])
    n.add("Load", "town", bus="a", p_set=5)
    n.add("Generator", "plant", bus="a", p_nom=9, marginal_cost=1)
    return n


def test_all_that_is_not_modelled_is_refused_at_once_by_name(tmp_path):
    n = small_network()
    n.snapshot_weightings["stores"] = noise(0, 1, 3)
    n.buses["nom_max_wind"] = [5, np.nan]
    ports = {"bus0": "a", "bus1": "b"}
    cyclic = {"bus": "a", "cyclic_state_of_charge": True}
    refused = [
        ("Generator", "committable", {"bus": "a", "committable": True}),
        ("Generator", "ramp_limit_up", {"bus": "a", "ramp_limit_up": noise(1, 0, 1)}),
        ("Generator", "p_min_pu", {"bus": "a", "p_min_pu": 0.3}),
        ("Generator", "p_max_pu", {"bus": "a", "p_max_pu": 1.2}),
        ("Generator", "p_set", {"bus": "a", "p_set": 0.0}),
        ("Generator", "e_sum_max", {"bus": "a", "e_sum_max": 7}),
        ("Generator", "marginal_cost_quadratic", {"bus": "a", "marginal_cost_quadratic": 1}),
        (
            "Generator",
            "piecewise",
            {"bus": "a", "p_nom": 1, "marginal_cost": {0.0: 0.0, 0.5: 10.0, 1.0: 30.0}},
        ),
        ("Generator", "sign", {"bus": "a", "sign": 0}),
        ("Generator", "not a bus", {"bus": "nowhere"}),
        ("Load", "missing", {"bus": "a", "p_set": np.where(SUN > 0, 1, np.nan)}),
        ("Link", "delay2", {**ports, "bus2": "b", "delay2": 2}),
        ("Link", "p_min_pu below 0", {**ports, "p_min_pu": -1, "efficiency": 0.9, "p_nom_extendable": True}),
        ("Link", "changes in time", {**ports, "p_max_pu": noise(2, 0.5, 1)}),
        ("Link", "zero at times", {**ports, "efficiency": SUN}),
        ("Line", "--lines-as-links", {**ports, "x": 1}),
        ("Process", "this kind", ports),
        ("Store", "--cyclic-storage", {"bus": "a"}),
        ("Store", "e_initial", {"bus": "a", "e_initial": 4}),
        ("Store", "e_min_pu", {"bus": "a", "e_cyclic": True, "e_min_pu": -1}),
        ("StorageUnit", "inflow", {**cyclic, "inflow": 1, "p_nom_extendable": True}),
        (
            "StorageUnit",
            "state_of_charge_set",
            {**cyclic, "state_of_charge_set": np.where(SUN > 0, 1, np.nan)},
        ),
        ("GlobalConstraint", "sense", {"sense": "==", "constant": 1}),
        ("GlobalConstraint", "operational_limit", {"type": "operational_limit"}),
    ]
    for number, (kind, _, attributes) in enumerate(refused):
        n.add(kind, f"item {number}", **attributes)
    result = run_import(n, tmp_path)
    assert result.exit_code == 2, result.output
    lines = result.stderr.splitlines()
    expected = [(f"{kind} 'item {number}'", cause) for number, (kind, cause, _) in enumerate(refused)]
    for name, cause in [*expected, ("Bus 'a'", "nom_max_wind"), ("snapshot_weightings 'stores'", "differ")]:
        assert any(name in line and cause in line for line in lines), (name, cause, result.stderr)
    assert "'plant'" not in result.stderr
    assert not (tmp_path / "case").exists()


def test_storage_becomes_cyclic_on_request_and_a_case_is_replaced_only_by_force(tmp_path):
    n = small_network()
    n.add("Store", "tank", bus="a", e_nom=3)
    assert "Store 'tank': now cyclic" in run_import(n, tmp_path, "--cyclic-storage").stdout
    case = tmp_path / "case" / "case.yaml"
    case.write_text("edited")
    assert run_import(n, tmp_path, "--cyclic-storage").exit_code == 2
    assert case.read_text() == "edited"
    assert run_import(n, tmp_path, "--cyclic-storage", "--force").exit_code == 0
    assert load_case(case).spec.technologies["tank"].existing == 3


@pytest.mark.parametrize(
    ("change", "word"),
    [
        (lambda n: n.set_investment_periods([2030, 2040]), "periods"),
        (lambda n: n.set_scenarios(["x", "y"]), "scenarios"),
    ],
)
def test_periods_and_scenarios_are_refused(tmp_path, change, word):
    n = small_network()
    change(n)
    result = run_import(n, tmp_path)
    assert result.exit_code == 2
    assert f"{word} is not imported" in result.stderr


def test_a_wrong_file_or_a_missing_pypsa_gives_a_message(tmp_path, monkeypatch):
    def message():
        result = CliRunner().invoke(
            app, ["import-pypsa", str(tmp_path / "n.nc"), "--out", str(tmp_path / "c")]
        )
        assert result.exit_code == 2
        return result.stderr

    assert "no such file" in message()
    (tmp_path / "n.nc").write_text("not a network")
    assert "cannot read this as a network" in message()
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert "energyagg[pypsa]" in message()
