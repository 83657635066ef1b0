"""What the refining methods keep in a run folder, for `refine` and for the runs of similar cases."""

import hashlib
import zlib

import numpy as np
import scipy.sparse as sp
import xarray as xr

from energyagg.executor.workers import Workers
from energyagg.solver.benders import Benders
from energyagg.solver.master import Master
from energyagg.solver.spans import BlockModel
from energyagg.time.partition import Partition
from energyagg.time.timeline import Timeline

# Anything else in a state, such as a bound on emissions, is true of its own case alone.
HANDED_ON = [
    *("segment", "solved_cell", "layout", "operation_digest", "money", "shortfall_price", "point", "slopes"),
    *("cut_floor", "cut_length", "cut_column", "cut_coefficient"),
]


def save_partition(time: Partition) -> xr.Dataset:
    return xr.Dataset(
        {"cell": ("step", time.cell.astype(np.int32)), "segment": ("step", time.segment.astype(np.int32))}
    )


def load_partition(timeline: Timeline, state: xr.Dataset | None) -> Partition | None:
    if state is None or "cell" not in state or state.sizes["step"] != len(timeline):
        return None
    return Partition.from_labels(timeline, state["segment"].values, state["cell"].values)


def for_neighbour(state: xr.Dataset) -> xr.Dataset | None:
    """The state for another case to start from: with the cells that sufficed, not those to try next.

    It holds no bound and no plan, and `load_benders` decides whether its cuts apply.
    """
    if not all(name in state for name in HANDED_ON):
        return None
    return state[HANDED_ON].assign(cell=state["solved_cell"])


def operation_digest(hourly: BlockModel) -> np.ndarray:
    """Equal for two full-resolution models only if they differ in nothing but what their designs cost.

    Every design and set of border states then has the same running cost in both, so a cut holds in both.
    """
    design, digest = hourly.design, hashlib.sha256()
    parts = [design.lower, design.upper, design.matrix, design.row_lower, design.row_upper, design.units]
    for block in hourly.blocks:
        piece = block.piece
        # The solver's unit of money follows the design's costs. Single precision hides only that rounding.
        parts += [(piece.cost * design.money).astype(np.float32), piece.state_keys, piece.closing]
        parts += [piece.lower, piece.upper, piece.growth]
        parts += [piece.matrix, piece.shift, piece.row_lower, piece.row_upper]
    for part in parts:
        for array in (part.indptr, part.indices, part.data) if isinstance(part, sp.csr_array) else (part,):
            digest.update(len(array).to_bytes(8))
            digest.update(np.ascontiguousarray(array).data)
    return np.frombuffer(digest.digest(), dtype=np.int32)


def save_benders(benders: Benders, model: BlockModel, digest: np.ndarray) -> xr.Dataset:
    rows, floor = benders.master.cuts
    return xr.Dataset(
        {
            "layout": _layout(benders.master, model),
            "operation_digest": ("digest_word", digest),
            "money": model.design.money,
            "solved_cell": ("step", model.time.cell.astype(np.int32)),
            "shortfall_price": benders.shortfall_price,
            "point": ("master_column", benders.point),
            "slopes": ("block_state", benders.slopes),
            "cut_floor": ("cut", floor),
            "cut_length": ("cut", np.diff(rows.indptr)),
            "cut_column": ("cut_entry", rows.indices),
            "cut_coefficient": ("cut_entry", rows.data),
        }
    )


def load_benders(
    state: xr.Dataset | None, model: BlockModel, digest: np.ndarray, workers: Workers
) -> Benders | None:
    """None unless the cuts were made for the same operation: for any other they would prove nothing."""
    if (
        state is None
        or "operation_digest" not in state
        or not np.array_equal(state["operation_digest"], digest)
    ):
        return None
    master = Master(model.design, [block.piece for block in model.blocks])
    if int(state["layout"]) != _layout(master, model):
        return None
    rate = float(state["money"]) / model.design.money
    columns, coefficients = state["cut_column"].values, state["cut_coefficient"].values
    starts = np.concatenate([[0], np.cumsum(state["cut_length"].values)])
    shape = (state.sizes["cut"], master.size + len(model.blocks))
    coefficients = np.where(columns < master.size, coefficients * rate, coefficients)
    master.add_rows(
        sp.csr_array((coefficients, columns, starts), shape, copy=True), state["cut_floor"].values * rate
    )
    shortfall_price = float(state["shortfall_price"]) * rate
    return Benders(master, state["point"].values, state["slopes"].values * rate, shortfall_price, workers)


def steer(benders: Benders, state: xr.Dataset, model: BlockModel) -> None:
    """Have a search begin at the design, border states and prices of another. They prove nothing."""
    if "layout" not in state or int(state["layout"]) != _layout(benders.master, model):
        return
    point = benders.master.nearest(state["point"].values, benders.workers.control)
    if point is not None:
        rate = float(state["money"]) / model.design.money
        benders.point, benders.slopes = point, state["slopes"].values * rate
        benders.shortfall_price = max(benders.shortfall_price, float(state["shortfall_price"]) * rate)


def _layout(master: Master, model: BlockModel) -> int:
    """Changes with the number, meaning or order of the master's columns."""
    sizes = [master.size, *map(len, master.states_of), *(block.piece.steps.stop for block in model.blocks)]
    names = " ".join(model.spans[0].columns.families)
    return zlib.crc32(names.encode() + master.keys.tobytes() + np.array(sizes, dtype=np.int64).tobytes())
