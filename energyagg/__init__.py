"""Least-cost energy system design with a proven gap to the full-resolution optimum."""

from importlib import import_module
from typing import TYPE_CHECKING

from energyagg.errors import EnergyaggError, InfeasibleError, InputError, SolverError

__all__ = [
    "Case",
    "EnergyaggError",
    "InfeasibleError",
    "InputError",
    "Run",
    "SolverError",
    "Validation",
    "load_case",
    "open_run",
    "refine",
    "solve",
    "validate",
]

if TYPE_CHECKING:
    from energyagg.api import refine, solve, validate
    from energyagg.case.case import Case
    from energyagg.case.load import load_case
    from energyagg.results.run import Run, open_run
    from energyagg.results.validation import Validation
else:
    # Imported on first use, as the numerical libraries are slow to load and `--help` needs none of them.
    _HOMES = {
        "Case": "case.case",
        "load_case": "case.load",
        "Run": "results.run",
        "open_run": "results.run",
        "solve": "api",
        "refine": "api",
        "validate": "api",
        "Validation": "results.validation",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
