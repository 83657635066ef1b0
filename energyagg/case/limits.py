"""How large a case may be. Each limit is far above real use; docs/limits.md states them."""

MAX_CASE_BYTES = 10_000_000
MAX_NESTING = 32
MAX_VALUES = 500_000
"""Values in one case file, with every alias counted as what it stands for."""
MAX_EXTENDS = 32
MAX_NAME_LENGTH = 200
MAX_SCENARIOS = 1_000
MAX_PERIODS = 50
MAX_ASSETS = 20_000
MAX_ASSET_STEPS = 500_000_000
"""Assets and buses, times the steps of all scenarios: about the number of flows in the full model."""
MAX_MAGNITUDE = 1e18
"""Solvers take numbers from 1e20 as infinite."""
