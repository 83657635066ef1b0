"""The full model once more, from a draft's raw keys and for scipy. It shares no code with energyagg.

Unlike energyagg's, its variables are rates, and capacity is counted as built, not as total.
"""

from collections import defaultdict

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support.random_systems import Draft

INFEASIBLE = 2


def plain_optimum(draft: Draft) -> float | None:
    """None if the case is infeasible."""
    return _Plain(draft).solve()


class _Plain:
    def __init__(self, draft):
        self.draft, data = draft, draft.data
        weights = np.array([scenario["weight"] for scenario in data["scenarios"].values()])
        self.hours = np.repeat(weights / weights.sum() * 8760 / draft.lengths, draft.lengths)
        scenarios = np.split(np.arange(draft.steps), np.cumsum(draft.lengths)[:-1])
        self.before = np.concatenate([np.roll(steps, 1) for steps in scenarios])
        self.cost, self.upper, self.whole, self.rows = [], [], [], []
        self.supply = defaultdict(list)

        places = [(name, [node]) for node, keys in data["nodes"].items() for name in keys["technologies"]]
        for name, nodes in places + [(link["technology"], link["between"]) for link in data["links"]]:
            self.asset(nodes, **data["technologies"][name])
        demands = {(n, c): value for n, keys in data["nodes"].items() for c, value in keys["demand"].items()}
        for bus in dict.fromkeys([*demands, *self.supply]):
            demand, price = draft.values(demands.get(bus, 0)), data["carriers"][bus[1]].get("lost_load_cost")
            lost = self.series(price or 0, 0 if price is None else np.maximum(demand, 0))
            self.rows.append(([(lost, 1), *self.supply[bus]], demand, demand))

    def variables(self, cost, upper, whole=False):
        first = len(self.cost)
        self.cost += list(cost)
        self.upper += list(np.broadcast_to(upper, len(cost)))
        self.whole += [whole] * len(cost)
        return np.arange(first, len(self.cost))

    def series(self, price, upper=np.inf):
        return self.variables(self.hours * self.draft.values(price), upper)

    def asset(self, nodes, kind, annual_cost, existing=0, unit_size=None, variable_cost=0, **keys):
        size, room = unit_size or 1, keys.pop("max", np.inf) - existing
        most = np.floor(room / size + 1e-9) if unit_size else room
        built = self.variables([annual_cost * size], most, whole=bool(unit_size))

        def limited(share, price=variable_cost):
            """A series that stays within a share of the capacity; within nothing if that is None."""
            series = self.series(price)
            if share is not None:
                self.rows.append(([(series, 1), (built, -share * size)], -np.inf, share * existing))
            return series

        getattr(self, kind)(limited, *nodes, **keys)

    def generator(self, limited, node, carrier, availability=1):
        self.supply[node, carrier].append((limited(self.draft.values(availability)), 1))

    def converter(self, limited, node, input, outputs, rated_on=None):
        rated = limited(1)
        for carrier, amount in {input: -1, **outputs}.items():
            self.supply[node, carrier].append((rated, amount / outputs.get(rated_on, 1)))

    def link(self, limited, one, other, carrier, loss=0):
        for sender, receiver in ((one, other), (other, one)):
            sent = limited(1)
            self.supply[sender, carrier].append((sent, -1))
            self.supply[receiver, carrier].append((sent, 1 - loss))

    def storage(
        self,
        limited,
        node,
        carrier,
        hours=None,
        charge_efficiency=1,
        discharge_efficiency=1,
        self_discharge=0,
        holding_cost=0,
    ):
        power, step = hours and 1 / hours, self.draft.step_hours
        charge, discharge, level = limited(power, 0), limited(power), limited(1, holding_cost)
        flows = [(charge, -step * charge_efficiency), (discharge, step / discharge_efficiency)]
        self.rows.append(([(level, 1), (level[self.before], -((1 - self_discharge) ** step)), *flows], 0, 0))
        self.supply[node, carrier] += [(discharge, 1), (charge, -1)]

    def solve(self):
        steps = np.arange(self.draft.steps)
        shape, constraints = (len(steps), len(self.cost)), []
        for terms, lower, upper in self.rows:
            entries = (np.broadcast_arrays(factor, steps, columns) for columns, factor in terms)
            factors, rows, columns = map(np.concatenate, zip(*entries, strict=True))
            constraints.append(
                LinearConstraint(sp.csr_array((factors, (rows, columns)), shape), lower, upper)
            )
        found = milp(
            self.cost,
            constraints=constraints,
            integrality=self.whole,
            bounds=Bounds(0, self.upper),
            options={"mip_rel_gap": 1e-8},
        )
        assert found.success or found.status == INFEASIBLE, found.message
        return found.fun
