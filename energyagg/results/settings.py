"""Settings that come from a caller or a stored run, made fit to use and to record."""

from dataclasses import replace
from numbers import Integral, Real

from energyagg.errors import InputError
from energyagg.outcome import Settings

LEAST_VALUES = {"iterations": 1, "seed": 0, "threads": 1, "blocks": 1, "days": 1}


def with_plain_numbers(settings: Settings) -> Settings:
    """Refuses numbers out of range, and turns NumPy's into Python's."""
    gap: object = settings.gap
    if not isinstance(gap, Real) or not 0 <= float(gap) < 1:
        raise InputError(f"gap must be a share below 1, such as 0.01, not {gap!r}.")
    settings = replace(settings, gap=float(gap))
    for name, least in LEAST_VALUES.items():
        value = getattr(settings, name)
        if value is None and getattr(Settings, name) is None:
            continue
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
        settings = replace(settings, **{name: int(value)})  # type: ignore[arg-type]
    return settings
