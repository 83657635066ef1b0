"""The points of a sweep, and which of them starts from which."""

import hashlib
import itertools
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from energyagg.errors import InputError

# More points than this are a slip: each is a run folder and takes seconds at least.
MOST_POINTS = 10_000
LONGEST_LABEL = 40
# A quoted text, which may hold commas, or any one character.
TOKEN = re.compile(r"""(?<!\w)(?:"(?:\\.|[^"\\])*"|'[^']*')|.""", re.DOTALL)


@dataclass(frozen=True)
class Axis:
    key: str
    values: tuple[str, ...]
    """As the user wrote them. Numbers are in rising order."""

    @property
    def numbers(self) -> list[float] | None:
        """None unless every value is a plain, finite number."""
        try:
            numbers = [float(value) for value in self.values]
        except ValueError:
            return None
        return numbers if all(map(math.isfinite, numbers)) else None


@dataclass(frozen=True)
class Point:
    place: tuple[int, ...]
    """Its position on each axis."""
    changes: tuple[str, ...]
    """`key=value` for each axis."""
    name: str
    """Of its folder. It depends on the point's overrides alone, so a sweep can gain values later."""


@dataclass(frozen=True)
class Grid:
    axes: tuple[Axis, ...]
    overrides: tuple[str, ...]
    """Those that all points have in common."""
    points: tuple[Point, ...]


def make_grid(vary: Sequence[str], overrides: Sequence[str] = ()) -> Grid:
    """Every combination of the values in `vary`, each of whose items is `path.to.key=a,b,c`."""
    axes = tuple(map(_parse_axis, vary))
    keys = [axis.key for axis in axes]
    for key in keys:
        if keys.count(key) > 1 or any(text.partition("=")[0].strip() == key for text in overrides):
            raise InputError(f"--vary {key}: this key is given twice. List all its values in one --vary.")
    count = math.prod(len(axis.values) for axis in axes)
    if count > MOST_POINTS:
        raise InputError(f"--vary: these values make {count:,} points, and the limit is {MOST_POINTS:,}.")
    points = []
    for place in itertools.product(*(range(len(axis.values)) for axis in axes)):
        values = [axis.values[position] for axis, position in zip(axes, place, strict=True)]
        changes = tuple(f"{key}={value}" for key, value in zip(keys, values, strict=True))
        points.append(Point(place, changes, _folder_name(values, [*overrides, *changes])))
    return Grid(axes, tuple(overrides), tuple(points))


def share_of(points: Sequence[Point], number: int, shares: int) -> Sequence[Point]:
    """The `number`th of `shares` runs of neighbouring points, counted from 1."""
    return points[(number - 1) * len(points) // shares : number * len(points) // shares]


def parents(points: Sequence[Point], width: int) -> dict[Point, Point | None]:
    """The neighbour that each point starts from, in the order of solving, with `width` points at a time.

    The middle point comes first and alone. This is settled beforehand so that results don't hang on timing.
    """
    if not points:
        return {}
    places = np.array([point.place for point in points])
    wave = [int(np.abs(places - places.mean(axis=0)).sum(axis=1).argmin())]
    order: dict[Point, Point | None] = {points[wave[0]]: None}
    distance, nearest = np.full(len(points), np.inf), np.zeros(len(points), dtype=int)
    waiting = np.ones(len(points), dtype=bool)
    while wave:
        waiting[wave] = False
        for solved in wave:
            steps = np.abs(places - places[solved]).sum(axis=1)
            nearest[steps < distance] = solved
            distance = np.minimum(distance, steps)
        left = np.flatnonzero(waiting)
        wave = left[np.argsort(distance[left], kind="stable")[:width]].tolist()
        order |= {points[index]: points[nearest[index]] for index in wave}
    return order


def _parse_axis(text: str) -> Axis:
    key, equals, listed = text.partition("=")
    values = _split(listed)
    if not text.isprintable():
        raise InputError(f"--vary {text!r}: this holds a character that cannot be printed.")
    if not equals or not all(key.strip().split(".")) or not all(values):
        raise InputError(f"--vary {text}: expected path.to.key=a,b,c, with no empty value.")
    axis = Axis(key.strip(), tuple(values))
    numbers = axis.numbers
    if len(set(numbers or values)) < len(values):
        raise InputError(
            f"--vary {text}: a value is listed twice. Commas part values, so write 1000, not 1,000."
        )
    return Axis(axis.key, tuple(sorted(values, key=float))) if numbers else axis


def _split(listed: str) -> list[str]:
    """At the commas that are outside brackets and quotes."""
    values, depth = [""], 0
    for token in TOKEN.findall(listed):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def _folder_name(values: Sequence[str], overrides: Sequence[str]) -> str:
    label = "_".join(re.sub(r"[^A-Za-z0-9.]+", "-", value) for value in values)
    digest = hashlib.sha256(json.dumps(list(overrides)).encode()).hexdigest()[:8]
    return f"{label[:LONGEST_LABEL].strip('.-_') or 'point'}-{digest}"
