import subprocess
import sys

import pytest
from pytest import approx

from energyagg.case.load import load_case

WIND = "nodes.north.technologies.wind"
BATTERY = "nodes.north.technologies.battery"
ELECTROLYSER = "nodes.south.technologies.electrolyser"


def value_at(case, path):
    value = case.spec.model_dump()
    for key in path.split("."):
        value = value[key]
    return value


@pytest.mark.parametrize(
    ("path", "text", "expected"),
    [
        (f"{WIND}.annual_cost", "130 EUR/kW/year", 130_000),
        (f"{WIND}.annual_cost", "130 €/(kW·a)", 130_000),
        (f"{WIND}.annual_cost", "130 EUR/kW-yr", 130_000),
        (f"{WIND}.annual_cost", "0.13 MEUR per MW per year", 130_000),
        (f"{WIND}.annual_cost", "0.13 million EUR/MW/year", 130_000),
        (f"{WIND}.annual_cost", "1 EUR/MW/h", 8760),
        (f"{WIND}.max", "4.8 GW", 4800),
        (f"{WIND}.max", "500kWp", 0.5),
        (f"{WIND}.variable_cost", "-3 ct/kWh", -30),
        (f"{WIND}.variable_cost", "10 EUR/GJ", 36),
        (f"{WIND}.availability", "35%", 0.35),
        (f"{BATTERY}.existing", "2 GWh", 2000),
        (f"{BATTERY}.annual_cost", "14 EUR/kWh/yr", 14_000),
        (f"{BATTERY}.hours", "90 min", 1.5),
        (f"{BATTERY}.holding_cost", "48 EUR/MWh/day", 2),
        (f"{ELECTROLYSER}.outputs.hydrogen", "0.018 kg/kWh", 18),
        ("nodes.south.demand.power", "8.76 TWh/year", 1000),
        ("nodes.south.demand.hydrogen", "2.4 t/day", 100),
        ("nodes.south.demand.hydrogen", "8.76 kt/a", 1000),
    ],
)
def test_a_quantity_is_converted_to_the_units_of_the_case(case_file, path, text, expected):
    assert value_at(load_case(case_file, [f"{path}={text}"]), path) == expected


def test_a_default_is_converted_for_the_carrier_at_each_place(case_file):
    overrides = ["carriers.heat={unit: kWh}", "technologies.wind.max=2 MW", f"{WIND}.carrier=heat"]
    case = load_case(case_file, overrides)
    assert (case.spec.technologies["wind"].max, value_at(case, f"{WIND}.max")) == (2, 2000)


def test_a_case_may_choose_its_money_and_its_own_units(case_file):
    overrides = ["currency=MUSD", "carriers.hydrogen={unit: bottle, lost_load_cost: 5 $/bottle}"]
    case = load_case(case_file, [*overrides, "nodes.south.demand.hydrogen=48 bottle/day"])
    assert case.spec.carriers["hydrogen"].lost_load_cost == 5e-6
    assert case.spec.nodes["south"].demand["hydrogen"] == 2


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        (f"{WIND}.max=5 MWh", "expected a unit like MW, not MWh"),
        (f"{BATTERY}.max=5 MW", "expected a unit like MWh, not MW"),
        (f"{WIND}.annual_cost=1300 EUR/kW", "use investment_cost"),
        (f"{WIND}.annual_cost=130 USD/kW/year", "this is in USD, but the case's currency is EUR"),
        (f"{WIND}.max=5 mW", "milli, not mega"),
        (f"{WIND}.max=5 Mw", "Did you mean 'MW'?"),
        (f"{WIND}.max=1,5 GW", "decimal point"),
        (f"{WIND}.max=1 MW**9**9**9", "is not a unit"),
        (f"{WIND}.max=1 degC", "degC"),
        (f"{WIND}.max=1 _x", "is not a unit"),
        ("nodes.south.demand.power=5 kg/h", "expected a unit like MW"),
    ],
)
def test_a_wrong_unit_is_refused(case_file, refusal, override, cause):
    assert cause in refusal(case_file, override)


@pytest.mark.parametrize("name", ["50Hz", "2030 demand", "2030_load", "380 kV load"])
def test_text_that_is_no_fitting_quantity_names_a_column(case_file, name):
    series = case_file.with_name("series.csv")
    series.write_text(series.read_text().replace("load", name))
    assert load_case(case_file, [f"nodes.south.demand.power={name}"]).series["base"][name].max() == 30


@pytest.mark.parametrize("rate", [0, 0.07])
def test_the_annuity_pays_back_the_investment(edit, rate):
    path = edit("annual_cost: 100000", "investment_cost: 1200 EUR/kW, lifetime: 25 years")
    annual_cost = load_case(path, [f"discount_rate={rate}"]).placed()[0].spec.capacity_cost
    assert sum(annual_cost / (1 + rate) ** year for year in range(1, 26)) == approx(1_200_000)


def test_loading_a_case_without_units_never_imports_pint(case_file):
    code = "import sys; from energyagg.case.load import load_case as l; l('case.yaml'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "energyagg.case.units" in modules
    assert "pint" not in modules
