"""Numbers and names as a reader sees them."""

import html
import math
import re
from collections.abc import Callable, Iterable

Rounding = Callable[[float], int]

MAGNITUDES = ((1e9, "billion "), (1e6, "million "))
PREFIXES = "kMGT"
MAX_DECIMALS = 6
# Floating-point noise this far below the last digit shown must not tip a directed rounding.
NOISE_DECIMALS = 6
MOST_NAMES = 8


def number(value: float | None, digits: int = 4, rounding: Rounding = round) -> str:
    """With thousands marks, and decimals up to so many significant digits. A dash if unknown.

    A proven figure takes `math.floor` or `math.ceil`, whichever keeps its claim true.
    """
    if value is None or not math.isfinite(value):
        return "-"
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    decimals = min(max(digits - whole_digits, 0), MAX_DECIMALS)
    text = f"{rounding(round(float(value) * 10**decimals, NOISE_DECIMALS)) / 10**decimals:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None, rounding: Rounding = round) -> str:
    return "-" if share is None or math.isnan(share) else f"{number(100 * share, 3, rounding)}%"


def magnitude(values: Iterable[float], unit: str) -> tuple[float, str]:
    """What to divide the values by so that they read well, and the unit that they then have."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    if watts := re.fullmatch(r"([kMGT])(Wh?(?:/year)?)", unit):
        prefixes = PREFIXES[PREFIXES.index(watts[1]) :]
        steps = sum(largest >= 10 * 1000**step for step in range(1, len(prefixes)))
        return 1000.0**steps, prefixes[steps] + watts[2]
    size, word = next((entry for entry in MAGNITUDES if largest >= entry[0]), (1.0, ""))
    return size, word + unit


def amount(value: float, unit: str, rounding: Rounding = round) -> str:
    size, unit = magnitude([value], unit)
    return f"{number(value / size, rounding=rounding)} {unit}"


def count(things: int, noun: str) -> str:
    return f"{things:,} {noun}{'' if things == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    shown = list(names)
    if len(shown) > MOST_NAMES:
        shown[MOST_NAMES - 1 :] = [f"{len(shown) - MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def label(text: str) -> str:
    """Text for Plotly, which would follow tags in it and fill in `%{...}`."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")
