import pytest

from energyagg.case.build import build_system
from energyagg.errors import InfeasibleError, InputError
from energyagg.outcome import Settings
from tests.site.paper import engine, generator, site, store
from tests.support.solving import solve

PERIODS = {"years": [2030, 2040]}


def pathway(plant, periods=PERIODS, **keys):
    return site(
        {"load": [10, 10]}, technologies={"plant": plant, **keys.pop("more", {})}, periods=periods, **keys
    )


def target(**keys):
    return {"targets": {"green": {"carrier": "power", "of": ["plant"], **keys}}}


@pytest.mark.parametrize(
    ("plant", "keys", "message"),
    [
        (generator(), {"periods": {"years": [2040, 2030]}}, "periods.years.*out of order: 2030 follows 2040"),
        (generator(), {"periods": {"years": [2030], "end": 2030}}, "periods.end.*must be after"),
        (generator(), {"periods": {"years": [1, 2]}}, "expected a year such as 2030"),
        (generator(lifetime=0), {}, "lifetime.*must be above 0"),
        (generator(lifetime={2030: 20, 2040: -5}), {}, "lifetime.*for 2040: must be above 0"),
        (generator(annual_cost={2030: 1, 2035: 2}), {}, "annual_cost.*no period begins in 2035"),
        (generator(annual_cost={2040: 2}), {}, "annual_cost.*Add one for 2030"),
        (generator(annual_cost={2030: 2}), {"periods": None}, "annual_cost.*need periods"),
        (generator(max_built=0), {"periods": None}, "max_built.*needs `periods`"),
        (generator(existing=5, max={2040: 3}), {}, "max.*in 2040, 3 is below existing"),
        (generator(emissions=1), {"goal": "emissions"}, "goal.*emissions.cap"),
        (store(5, ramp={"up": 0.1}), {}, "ramp.*Add hours or power"),
        (store(0, inflow=1, vintage_cost={2030: 1, 2040: 0}) | {"max": 5}, {}, "inflow.*two technologies"),
        (engine(min_load=0.5, cycling={"start_cost": 1}), {}, "cycling.*Keep one"),
        (generator(), target(share=0.5, of=["plnt"]), "of.*'plnt' stands at none"),
        (store(5), target(share=0.5), "of.*does not generate power"),
        (generator(), target(), "needs a share, an amount or both"),
    ],
)
def test_bad_input_is_refused_with_its_key_and_cause(plant, keys, message):
    with pytest.raises(InputError, match=message):
        pathway(plant, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (target(share={2030: 0.2, 2040: 0.5}), r"targets.green asks for 43,800 MWh a year, but only 35,040"),
        ({"emissions": {"cap": {2040: 1000}}}, r"emissions.cap is 1,000 t a year, but .* emits 52,560"),
    ],
)
def test_a_policy_that_cannot_be_met_is_named_with_its_period(keys, message):
    case = pathway(generator(max=4), more={"coal": generator(emissions=1)}, **keys)
    with pytest.raises(InfeasibleError, match=f"(?s)year 0 in 2040.*{message}"):
        solve(build_system(case), Settings())


def test_a_shortage_names_the_period_and_its_max():
    case = pathway(
        generator(existing=2, max={2030: 10, 2040: 10}), node={"demand_factor": {"power": {2030: 1, 2040: 2}}}
    )
    with pytest.raises(
        InfeasibleError, match=r"(?s)in 2040.*falls short by 20 MWh.*plant at here \(max 10 MW\)"
    ):
        solve(build_system(case), Settings())
