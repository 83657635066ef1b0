"""Solving blocks on workers that need not share the caller's memory."""

import copyreg
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import highspy
import numpy as np

from energyagg.executor.workers import Workers
from energyagg.solver.block import Block, Start
from energyagg.solver.warm import codes, to_basis

Result = TypeVar("Result")


def solve_blocks(
    workers: Workers, tasks: Sequence[tuple[Sequence[Block], Callable[[], Result]]]
) -> list[Result]:
    """Run each task, listed with the blocks that it solves, and keep the bases that it leaves in them.

    A worker holds only the pieces, which never change. The bases travel with each task and come back with
    its result, so it makes no difference which worker runs a task, or whether one died trying.
    """
    workers.share(*(block.piece for blocks, _ in tasks for block in blocks))
    results = []
    for (blocks, _), (result, starts) in zip(tasks, workers.map(_with_starts, tasks), strict=True):
        results.append(result)
        for block, start in zip(blocks, starts, strict=True):
            block.start = start
    return results


def _with_starts(task: tuple[Sequence[Block], Callable[[], Result]]) -> tuple[Result, list[Start]]:
    blocks, solve = task
    return solve(), [block.start for block in blocks]


def _basis_to_codes(basis: highspy.HighsBasis) -> tuple[Any, ...]:
    flags = basis.valid, basis.alien, basis.was_alien
    return _basis_from_codes, (codes(basis.col_status), codes(basis.row_status), flags)


def _basis_from_codes(
    columns: np.ndarray, rows: np.ndarray, flags: tuple[bool, bool, bool]
) -> highspy.HighsBasis:
    basis = to_basis(columns, rows)
    basis.valid, basis.alien, basis.was_alien = flags
    return basis


copyreg.pickle(highspy.HighsBasis, _basis_to_codes)
