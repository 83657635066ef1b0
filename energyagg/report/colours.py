"""One colour for each technology, the same in every figure of a page."""

import colorsys
import re
from collections.abc import Iterable, Iterator
from itertools import count

INK = "#1c2530"
GREY = "#9aa3ad"
ALARM = "#d7191c"
LOWER_BOUND = "#2166ac"
# What readers expect of a name, where no other technology has taken the colour.
CUSTOMARY = {
    r"offshore": "#1f4e8c",
    r"wind": "#4f9bd9",
    r"pv|solar": "#f5c242",
    r"electroly": "#a05fb4",
    r"fuel.?cell": "#2a9d8f",
    r"batter": "#8cc152",
    r"gas": "#a9714b",
    r"boiler": "#e8793a",
}
# Light and dark alternate, so that neighbours differ in a grey print too.
PALETTE = ("#f2a0b8", "#44546a", "#7fd1d8", "#882255", "#c9b98a", "#117733", "#b3a6e8", "#8a7a00")
SCENARIOS = ("#1c2530", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c8c8c")
GOLDEN_TURN = 0.381966


def assign_colours(names: Iterable[str]) -> dict[str, str]:
    colours: dict[str, str] = {}
    spare = _spare_colours()
    for name in dict.fromkeys(names):
        expected = (colour for pattern, colour in CUSTOMARY.items() if re.search(pattern, name.lower()))
        colours[name] = next((colour for colour in expected if colour not in colours.values()), None) or next(
            spare
        )
    return colours


def neutral(index: int) -> str:
    """For what is no technology: scenarios, nodes and runs."""
    return SCENARIOS[index % len(SCENARIOS)]


def translucent(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.35)"


def _spare_colours() -> Iterator[str]:
    yield from PALETTE
    for index in count():
        shades = colorsys.hls_to_rgb(index * GOLDEN_TURN % 1, (0.35, 0.7, 0.5)[index % 3], 0.5)
        yield "#" + bytes(round(255 * shade) for shade in shades).hex()
