"""What the refining methods keep in a run folder, so that `refine` need not redo their work."""

import zlib

import numpy as np
import scipy.sparse as sp
import xarray as xr

from energyagg.solver.benders import Benders
from energyagg.solver.master import Master
from energyagg.solver.spans import BlockModel
from energyagg.solver.workers import Workers
from energyagg.time.partition import Partition
from energyagg.time.timeline import Timeline


def save_partition(time: Partition) -> xr.Dataset:
    return xr.Dataset(
        {"cell": ("step", time.cell.astype(np.int32)), "segment": ("step", time.segment.astype(np.int32))}
    )


def load_partition(timeline: Timeline, state: xr.Dataset | None) -> Partition | None:
    if state is None or "cell" not in state or state.sizes["step"] != len(timeline):
        return None
    return Partition.from_labels(timeline, state["segment"].values, state["cell"].values)


def save_benders(benders: Benders, model: BlockModel) -> xr.Dataset:
    rows, floor = benders.master.cuts
    return xr.Dataset(
        {
            "fingerprint": _fingerprint(benders.master, model),
            "shortfall_price": benders.shortfall_price,
            "point": ("master_column", benders.point),
            "slopes": ("block_state", benders.slopes),
            "cut_floor": ("cut", floor),
            "cut_length": ("cut", np.diff(rows.indptr)),
            "cut_column": ("cut_entry", rows.indices),
            "cut_coefficient": ("cut_entry", rows.data),
        }
    )


def load_benders(state: xr.Dataset | None, model: BlockModel, workers: Workers) -> Benders | None:
    """None unless the cuts were made for exactly this master: in any other they would prove nothing."""
    if state is None or "fingerprint" not in state:
        return None
    master = Master(model.design, [block.piece for block in model.blocks])
    if int(state["fingerprint"]) != _fingerprint(master, model):
        return None
    starts = np.concatenate([[0], np.cumsum(state["cut_length"].values)])
    shape = (state.sizes["cut"], master.size + len(model.blocks))
    rows = sp.csr_array(
        (state["cut_coefficient"].values, state["cut_column"].values, starts), shape, copy=True
    )
    master.add_rows(rows, state["cut_floor"].values)
    return Benders(
        master, state["point"].values, state["slopes"].values, float(state["shortfall_price"]), workers
    )


def _fingerprint(master: Master, model: BlockModel) -> int:
    """Changes with the meaning, order or units of the master's columns."""
    families = model.spans[0].columns.families
    units = np.concatenate([[master.design.money], master.design.cost, *(f.scale for f in families.values())])
    borders = np.array([block.piece.steps.stop for block in model.blocks], dtype=np.int64)
    parts = (
        " ".join(families).encode(),
        master.keys.tobytes(),
        borders.tobytes(),
        units.astype(np.float32).tobytes(),
    )
    return zlib.crc32(b"".join(parts))
