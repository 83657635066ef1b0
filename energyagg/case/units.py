"""Numbers with units. pint is imported only once a value carries a unit, as it is slow to start."""

import re
from functools import cache
from typing import Any

QUANTITY = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,'_ ][0-9]+)*\.?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.DOTALL
)
WORD = re.compile(r"[^\W\d]\w*")
SIGNS = {"€": "EUR", "$": "USD", "£": "GBP", "²": "^2", "³": "^3", "·": "*", "%": " percent"}
# pint evaluates any arithmetic, so only names, one-digit powers, products and quotients reach it.
UNIT_SYNTAX = re.compile(r"(?:[^\W\d]\w*+(?:\^-?[0-9](?!\^))?|\*(?!\*)|[/() ])++")
MAX_UNIT_LENGTH = 100
SIGNIFICANT_DIGITS = 15
"""Conversion factors carry rounding noise in the 16th digit; `4.8 GW` should be exactly 4800 MW."""
MONEY_PREFIXES = {"k": "1e3", "M": "1e6", "G": "1e9"}
# The objective's year has 8,760 hours, and a planner's `kt` and `ton` are not knots and short tons.
SPELLINGS = {
    **dict.fromkeys(("year", "years", "yr", "y", "a", "annum"), "common_year"),
    **dict.fromkeys(("ton", "tons"), "tonne"),
    **{"kt": "kilotonne", "m2": "(m^2)", "m3": "(m^3)", "km2": "(km^2)"},
    **{"million": "1e6", "billion": "1e9", "bn": "1e9", "thousand": "1e3"},
}
ENERGY_UNITS = {prefix + unit for prefix in ("", "k", "M", "G", "T") for unit in ("Wh", "W")}


class UnknownUnitError(ValueError):
    """The text after the number is no unit."""


def flow_unit(amount: str) -> str:
    """The unit of an amount per hour: MW for MWh, kg/h for kg."""
    if match := re.fullmatch(r"([kMGT]?W)h((?:[_ ]\w+|el|th)?)", amount):
        return "".join(match.groups())
    return f"{amount}/h"


def split_quantity(text: str) -> tuple[str, str] | None:
    """The number that the text starts with, and the rest."""
    match = QUANTITY.fullmatch(text)
    return (match[1], match[2]) if match else None


def convert(magnitude: str, unit: str, target: str, currency: str) -> float:
    """`magnitude unit` as a number of `target`. Raises ValueError with a message for the user."""
    if unit == "%" and not target:
        return _number(magnitude) / 100
    wanted = re.sub(r"\((\w+)\)", r"\1", target)
    # A carrier may count in a unit of its own, such as `bottles`.
    given, due = (_quantity(text, currency, own=tuple(WORD.findall(target))) for text in (unit, target))
    if given.dimensionality != due.dimensionality:
        expected = f"a unit like {wanted}" if target else "a plain number or a percentage"
        per_year = (given / _registry().common_year).dimensionality == due.dimensionality
        hint = " For a cost paid once, use investment_cost." if per_year and "year" in target else ""
        raise ValueError(f"expected {expected}, not {unit}.{hint}")
    try:
        factor = (given / due).to("dimensionless").magnitude
    except (ArithmeticError, TypeError):
        raise ValueError(f"{unit} cannot be converted to {wanted or 'a plain number'}.") from None
    return float(f"{_number(magnitude) * factor:.{SIGNIFICANT_DIGITS}g}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"write {text!r} with a decimal point and no thousands marks.") from None


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("money = [money]")
    return registry


def _plain(text: str) -> str:
    for sign, word in SIGNS.items():
        text = text.replace(sign, word)
    text = re.sub(r"(\w+)-(year|yr)\b", r"(\1*\2)", text)  # The American USD/kW-yr.
    return re.sub(r"\s+per\s+", "/", text).replace("**", "^").strip()


@cache
def _quantity(unit: str, currency: str, own: tuple[str, ...]) -> Any:
    registry = _registry()
    text = _plain(unit)
    if text.startswith("/") or text.startswith("1/"):
        text = "dimensionless" + text.removeprefix("1")
    if text and (len(text) > MAX_UNIT_LENGTH or not UNIT_SYNTAX.fullmatch(text)):
        raise UnknownUnitError(f"{unit[:MAX_UNIT_LENGTH]!r} is not a unit. Write it like kW or EUR/kW/year.")
    expression = WORD.sub(lambda word: _word(word.group(), currency, own), text)
    try:
        return registry.Quantity(1.0) * registry.parse_expression(expression or "1")
    except Exception:  # pint's parser fails with many unrelated types, AssertionError among them.
        raise UnknownUnitError(f"{unit!r} is not a unit. Write it like kW or EUR/kW/year.") from None


def _money(word: str) -> tuple[str, str] | None:
    """The factor and the currency code of a word like EUR or MEUR."""
    match = re.fullmatch(r"([kMG]?)([A-Z]{3})", word)
    return (MONEY_PREFIXES.get(match[1], "1"), match[2]) if match else None


def _word(word: str, currency: str, own: tuple[str, ...]) -> str:
    """One word of a unit, as pint should read it."""
    registry = _registry()
    code = next((money[1] for money in map(_money, WORD.findall(_plain(currency))) if money), None)
    money = _money(word)
    if money and money[1] == code:
        return f"({money[0]}*money)"
    if word in ("ct", "cent", "cents"):
        return "(0.01*money)"
    if word in SPELLINGS:
        return SPELLINGS[word]
    # Planners mark what a unit measures, as in kWp, MW_el and kWh_th.
    stem = re.sub(r"(?<=[Wh])(?:_\w+|el|th|e|p)$", "", word)
    if stem in ENERGY_UNITS:
        return stem
    if word in ("mW", "mWh"):
        raise ValueError(f"{word} is milli, not mega. Write M{word[1:]}.")
    if word.startswith("_") or word.endswith("__"):  # pint takes these for attributes.
        raise UnknownUnitError(f"{word!r} is not a unit.")
    if word in own and word not in registry:
        registry.define(f"{word} = [{word}]")
    if word in registry:
        return word
    if money:
        raise ValueError(f"this is in {money[1]}, but the case's currency is {currency}. Convert it first.")
    spelled = next((name for name in sorted(ENERGY_UNITS) if name.lower() == word.lower()), None)
    if spelled:
        raise ValueError(f"{word!r} is not a unit. Did you mean {spelled!r}?")
    raise UnknownUnitError(f"{word!r} is not a unit.")
