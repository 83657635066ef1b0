"""Every input attribute of PyPSA is translated, has no effect on its optimum, or must be at its default.

Attributes are let through by name, so one that a later PyPSA adds is refused as soon as it is used.
"""

import re
from typing import Any

import pandas as pd

from energyagg.from_pypsa.findings import Findings

COSTS = "capital_cost overnight_cost discount_rate lifetime fom_cost"


def _sizing(nominal: str) -> str:
    return f"{COSTS} " + " ".join(
        nominal + end for end in ("", "_extendable", "_min", "_max", "_mod", "_set")
    )


TRANSLATED = {
    "Bus": "carrier unit x y",
    "Carrier": "co2_emissions",
    "GlobalConstraint": "type carrier_attribute sense constant",
    "Load": "bus p_set sign",
    "Generator": f"bus sign p_min_pu p_max_pu marginal_cost efficiency {_sizing('p_nom')}",
    "Link": f"bus efficiency p_min_pu p_max_pu marginal_cost {_sizing('p_nom')}",
    "Line": f"bus s_max_pu {_sizing('s_nom')}",
    "Transformer": f"bus s_max_pu {_sizing('s_nom')}",
    "StorageUnit": "bus p_min_pu p_max_pu marginal_cost marginal_cost_storage max_hours efficiency_store "
    "efficiency_dispatch standing_loss inflow spill_cost cyclic_state_of_charge state_of_charge_initial "
    + _sizing("p_nom"),
    "Store": "bus e_min_pu e_max_pu marginal_cost marginal_cost_storage standing_loss e_cyclic e_initial "
    + _sizing("e_nom"),
}
WITHOUT_EFFECT = {
    "labels": "name active type carrier location color nice_name length terrain_factor weight",
    "power flow": "control q_set v_nom v_mag_pu_set v_mag_pu_min v_mag_pu_max",
    "the voltage law, which --lines-as-links drops": "x r g b num_parallel tap_ratio tap_side tap_position "
    "phase_shift phase_shift_min phase_shift_max",
    "investment periods, which are refused": "build_year max_growth max_relative_growth e_cyclic_per_period "
    "e_initial_per_period cyclic_state_of_charge_per_period state_of_charge_initial_per_period",
    "committable, which is refused": "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time "
    "up_time_before down_time_before",
    "maintainable, ramp limits and delays, which are refused": "maintenance_duration maintenance_pu "
    "maintenance_events p_init cyclic_delay",
}
NOT_OPTIMISED = ("SubNetwork", "LineType", "TransformerType", "Shape", "ShuntImpedance")


def active(component: Any) -> pd.DataFrame:
    static = component.static
    return static[static["active"]] if "active" in static else static


def check_attributes(network: Any, findings: Findings) -> None:
    without_effect = " ".join(WITHOUT_EFFECT.values()).split()
    for component in network.components.values():
        kind, rows = component.name, active(component)
        if kind in NOT_OPTIMISED or component.static.empty:
            continue
        findings.note(kind, component.static.index.difference(rows.index), "not active, so left out.")
        if kind not in TRANSLATED:
            findings.refuse(kind, rows.index, "this kind of component is not modelled.")
            continue
        known = {*TRANSLATED[kind].split(), *without_effect}
        for attribute, about in component.defaults.iterrows():
            # A link's further ports repeat its attributes with a number.
            if about["status"].startswith("Input") and attribute.rstrip("0123456789") not in known:
                default = about["default"]
                cause = f"{attribute} is not imported. It must be {'unset' if pd.isna(default) else default}."
                findings.refuse(kind, _changed(component, rows, attribute, default), cause)
        for attribute, curves in getattr(component, "piecewise", {}).items():
            names = rows.index.intersection(curves.columns.unique(0))
            findings.refuse(kind, names, f"a piecewise {attribute} is not modelled.")
        for column in rows.columns:
            if kind == "Bus" and re.match("nom_(min|max)_", column):
                findings.refuse(kind, rows[column].dropna().index, f"the limit {column} is not modelled.")


def _changed(component: Any, rows: pd.DataFrame, attribute: str, default: Any) -> list[str]:
    def differs(values: Any) -> Any:
        return values.notna() if pd.isna(default) else values.notna() & (values != default)

    changed = differs(rows[attribute]) if attribute in rows else pd.Series(False, rows.index)
    if attribute in component.dynamic:
        in_time = differs(component.dynamic[attribute]).any()
        changed = in_time.reindex(rows.index).fillna(changed).astype(bool)
    return list(rows.index[changed])
