"""Every bound announced on the way from a neighbour's state holds the optimum of a second formulation."""

from copy import deepcopy

import numpy as np

from energyagg.methods.checkpoint import for_neighbour
from energyagg.outcome import Outcome, Settings
from tests.bounds.plain_model import plain_optimum
from tests.bounds.proofs import Witness, assert_reached, decompose_tiny_cases, draft_and_optimum

SEED = 1


def test_bounds_stay_true_along_a_chain_of_changed_costs(monkeypatch):
    decompose_tiny_cases(monkeypatch)
    draft, optimum = draft_and_optimum(SEED)
    draft, random = deepcopy(draft), np.random.default_rng(SEED)
    outcome = Witness(draft, optimum).run(Settings())
    for key in ("annual_cost", "variable_cost"):
        for technology in draft.data["technologies"].values():
            if isinstance(technology.get(key), float):
                technology[key] *= random.uniform(0.1, 1.2)
        witness = Witness(draft, plain_optimum(draft))
        witness.outcomes.append(Outcome("running", None, None, None, state=for_neighbour(outcome.state)))
        outcome = witness.run(Settings())
        assert_reached(outcome, Settings.gap)
