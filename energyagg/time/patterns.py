"""Partitions that follow the clock alone."""

import re

import numpy as np

from energyagg.errors import InputError
from energyagg.time.partition import Partition
from energyagg.time.timeline import Timeline

DAY_NIGHT = "day-night"
SUNRISE_HOUR = 6
_HOURS = {"min": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0}


def at_resolution(timeline: Timeline, resolution: str) -> Partition:
    """The partition that a `--resolution` names."""
    if resolution.strip().lower() == DAY_NIGHT:
        return day_and_night(timeline)
    steps = duration_steps(timeline, resolution, "--resolution")
    if steps is None:
        raise InputError(
            f"--resolution: cannot read {resolution!r}. Give a duration such as 30min, 6h, 1d or 1w, "
            f"or {DAY_NIGHT}."
        )
    return uniform(timeline, steps)


def duration_steps(
    timeline: Timeline, duration: str, option: str, *, default_unit: str | None = None, least: int = 1
) -> int | None:
    """How many steps make up a duration that was given to `option`. None if the text is no duration.

    A bare number is a duration only with a `default_unit`.
    """
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(min|h|d|w)?", duration.strip().lower())
    if not match or not (unit := match[2] or default_unit):
        return None
    steps = float(match[1]) * _HOURS[unit] / timeline.step_hours
    if round(steps) < least or not np.isclose(steps, round(steps), rtol=0, atol=1e-6):
        raise InputError(
            f"{option}: {duration} is no whole multiple of the case's step, {timeline.step_hours:g}h."
        )
    return round(steps)


def uniform(timeline: Timeline, steps: int) -> Partition:
    """Intervals of `steps` steps; the last one of a scenario may be shorter."""
    return Partition.of_intervals(timeline, _position(timeline) // steps)


def day_and_night(timeline: Timeline) -> Partition:
    """Intervals from 06:00 to 18:00 and from 18:00 to 06:00."""
    hours = timeline.time.astype("datetime64[h]").astype(np.int64)
    return Partition.of_intervals(timeline, (hours - SUNRISE_HOUR) // 12)


def even(timeline: Timeline, steps: int) -> Partition:
    """Intervals of nearly equal length that fill each scenario, each close to `steps` steps."""
    length = np.diff(timeline.borders)[timeline.scenario]
    count = np.maximum(1, np.round(length / steps)).astype(int)
    return Partition.of_intervals(timeline, _position(timeline) * count // length)


def nearest_borders(partition: Partition, steps: int) -> np.ndarray:
    """Those borders of the partition's segments that cut time into spans of about `steps` steps."""
    wanted, borders = even(partition.timeline, steps).borders, partition.borders
    nearest = np.searchsorted((borders[:-1] + borders[1:]) / 2, wanted)
    return np.unique(borders[nearest])


def _position(timeline: Timeline) -> np.ndarray:
    return np.arange(len(timeline)) - timeline.borders[timeline.scenario]
