"""A partition's model as blocks, built a few scenarios at a time so that memory stays small."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from energyagg.case.system import System
from energyagg.control import Control
from energyagg.model.build import build_model
from energyagg.solver.block import Block
from energyagg.solver.decomposition import Design, Piece, cut_into_pieces, design_of
from energyagg.solver.program import Layout, Program, to_program
from energyagg.time.partition import Partition

# Building a model takes several times the memory that its blocks keep.
CELLS_PER_BUILD = 10_000
# A linopy model refers to itself, so it lingers until a collection. One pays from this many matrix entries.
WORTH_COLLECTING = 200_000


@dataclass(frozen=True, eq=False)
class Span:
    """Whole scenarios that were built as one program."""

    time: Partition
    columns: Layout
    rows: Layout
    blocks: slice


@dataclass(frozen=True, eq=False)
class BlockModel:
    time: Partition
    design: Design
    blocks: list[Block]
    spans: list[Span]

    @property
    def variables(self) -> int:
        return len(self.design.cost) + sum(len(span.columns) - len(self.design.cost) for span in self.spans)

    def gather_columns(self, span: Span, values: Sequence[np.ndarray]) -> np.ndarray:
        """One vector for the span from each block's values; a state is taken from the block that sets it."""
        vector = np.zeros(len(span.columns))
        for block, own in zip(self.blocks[span.blocks], values[span.blocks], strict=True):
            piece = block.piece
            mine = np.concatenate([np.ones(piece.states.start, dtype=bool), piece.closing])
            vector[piece.columns[mine]] = own[mine]
        return vector

    def gather_rows(self, span: Span, duals: Sequence[np.ndarray]) -> np.ndarray:
        vector = np.zeros(len(span.rows))
        for block, own in zip(self.blocks[span.blocks], duals[span.blocks], strict=True):
            vector[block.piece.rows] = own
        return vector

    def values(self, values: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        """Each family of operating variables over (time, component), in the user's units."""
        return _join([span.columns.in_user_units(self.gather_columns(span, values)) for span in self.spans])

    def duals(self, duals: Sequence[np.ndarray], names: Sequence[str]) -> dict[str, np.ndarray]:
        """Those of the named families of constraints that the model has, in the solver's units."""
        vectors = [(span.rows, self.gather_rows(span, duals)) for span in self.spans]
        return _join(
            [{n: rows.take(n, vector) for n in names if n in rows.families} for rows, vector in vectors]
        )

    def inherit(self, coarse: "BlockModel", by_row: Sequence[np.ndarray]) -> list[np.ndarray]:
        """For each block's rows, the values of the rows of a coarser model that they are parts of, or 0."""
        vectors = [(span, coarse.gather_rows(span, by_row)) for span in coarse.spans]
        inherited = []
        for span in self.spans:
            values = np.zeros(len(span.rows) + 1)
            for name, family in span.rows.families.items():
                if family.time:
                    theirs = np.concatenate([s.rows.take(name, vector) for s, vector in vectors])
                    parent = coarse.time.labels(family.time)[span.time.anchors(family.time)]
                    values[family.labels] = theirs[parent]
            inherited += [values[block.piece.rows] for block in self.blocks[span.blocks]]
        return inherited

    def start_from(self, coarse: "BlockModel", duals: Sequence[np.ndarray]) -> None:
        """Have each block's next solve begin at the prices that a coarser model found."""
        for block, prices in zip(self.blocks, self.inherit(coarse, duals), strict=True):
            block.start_from(prices)


def build_programs(
    system: System, time: Partition, control: Control, cells: int, together: int = 1
) -> Iterator[Program]:
    """Programs that cover `time` between them, each of whole scenarios with at most about `cells` cells.

    Each run of `together` scenarios stays in one program.
    """
    borders = system.timeline.borders[::together]
    cells_before = np.append(time.cell, time.cells)[borders]
    start = 0
    while start < len(borders) - 1:
        control.check()
        stop = max(
            start + 1, int(np.searchsorted(cells_before, cells_before[start] + cells, side="right")) - 1
        )
        yield to_program(build_model(system, time.within(slice(int(borders[start]), int(borders[stop])))))
        start = stop


def build_blocks(system: System, time: Partition, borders: np.ndarray, control: Control) -> BlockModel:
    """Cut the model of `time` at `borders`, which must be borders of its segments."""
    pieces: list[Piece] = []
    spans = []
    for program in build_programs(system, time, control, CELLS_PER_BUILD):
        own = cut_into_pieces(program, borders)
        blocks = slice(len(pieces), len(pieces) + len(own))
        spans.append(Span(program.time, program.columns.layout, program.rows.layout, blocks))
        pieces += own
        design = design_of(program)
        if program.matrix.nnz > WORTH_COLLECTING:
            del program
            gc.collect()
    return BlockModel(time, design, [Block(piece) for piece in pieces], spans)


def as_blocks(program: Program, borders: np.ndarray) -> BlockModel:
    """A program that covers all scenarios, cut at `borders`."""
    blocks = [Block(piece) for piece in cut_into_pieces(program, borders)]
    span = Span(program.time, program.columns.layout, program.rows.layout, slice(0, len(blocks)))
    return BlockModel(program.time, design_of(program), blocks, [span])


def _join(parts: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
