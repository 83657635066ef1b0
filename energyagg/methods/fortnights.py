"""What the two methods that plan for each block of time apart have in common."""

from dataclasses import dataclass

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.methods import splitting
from energyagg.methods.full import take_relaxation
from energyagg.methods.record import Record
from energyagg.model.build import build_model
from energyagg.model.features import integer_features
from energyagg.outcome import Settings
from energyagg.solver.program import Program, to_program
from energyagg.solver.whole import solve_lp
from energyagg.time.partition import Partition
from energyagg.time.timeline import Timeline

METHODS = ("lagrangian", "consensus")
FORTNIGHT_HOURS = 336.0
SKETCH_CELLS_PER_BLOCK = 6
# A store that can fill within this share of a block has no use for a longer view.
SHORT_TERM = 0.25


@dataclass(frozen=True, eq=False)
class Sketch:
    """The optimum of a very coarse relaxation whose segments are the blocks, in the solver's units."""

    program: Program
    values: np.ndarray
    duals: np.ndarray


def check_blocks(system: System, settings: Settings) -> None:
    if settings.method not in METHODS:
        if settings.blocks is not None:
            raise InputError(f"--blocks goes with --method {' or '.join(METHODS)}.")
        return
    if features := integer_features(system):
        raise InputError(
            f"--method {settings.method} needs a linear model, and this case has {'; '.join(features)}. "
            "Use the default method or --method full."
        )
    if settings.method == "lagrangian" and _has_endless_account(system):
        raise InputError(
            "--method lagrangian prices the account of min_efficiency, which takes a limit on it. "
            "Give each converter that counts a `max`, or use the default method."
        )
    periods = 1 if settings.foresight == "myopic" else len(system.timeline.period_worth)
    if settings.method == "consensus" and (settings.iterations or periods) < periods:
        raise InputError(f"--iterations: consensus needs one for each period, so at least {periods}.")
    shortest = int(np.diff(system.timeline.borders).min())
    if settings.blocks is not None and settings.blocks > shortest:
        raise InputError(
            f"--blocks: a scenario of {shortest} steps cannot be cut into {settings.blocks} blocks. "
            f"Give at most {shortest}."
        )


def _has_endless_account(system: System) -> bool:
    if system.goals.min_efficiency is None:
        return False
    counted = system.converters["asset"].values[system.converters["counted"].values]
    return bool(np.isinf(system.standing(system.assets["max"].values)[:, counted]).any())


def cut_time(timeline: Timeline, blocks: int | None) -> Partition:
    """So many blocks of nearly equal length to a scenario; by default, as many as it has fortnights."""
    length = np.diff(timeline.borders)[timeline.scenario]
    count = blocks or np.maximum(1, np.round(length * timeline.step_hours / FORTNIGHT_HOURS)).astype(int)
    position = np.arange(len(timeline)) - timeline.borders[timeline.scenario]
    return Partition.of_intervals(timeline, position * count // length)


def block_weights(blocks: Partition) -> np.ndarray:
    """How much each block's time counts in the objective, up to a common factor."""
    return np.bincount(blocks.segment, blocks.timeline.cost_weight)


def long_term_stores(system: System, blocks: Partition) -> list[int]:
    """The assets of the stores whose use no single block can judge."""
    if blocks.segments == len(system.timeline.scenarios):
        return []
    hours = np.diff(blocks.borders).max() * system.timeline.step_hours
    return system.stores["asset"].values[~(system.stores["hours"].values <= SHORT_TERM * hours)].tolist()


def sketch(system: System, blocks: Partition, control: Control, record: Record) -> Sketch:
    """Also gives the record a first bound and a first design."""
    program = to_program(build_model(system, splitting.by_weather(system, blocks, SKETCH_CELLS_PER_BLOCK)))
    solution = solve_lp(program, control)
    take_relaxation(system, program, solution, control, record)
    assert solution.values is not None and solution.duals is not None
    return Sketch(program, solution.values, solution.duals)
