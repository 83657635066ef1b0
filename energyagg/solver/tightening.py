"""Rows that every solution in whole numbers keeps, but that cut off fractional ones.

A *switch* is a whole number that holds some columns at zero while it is zero, such as a machine that is off.
If another row leaves those columns room for at most `r`, then their part of it is at most `r` times the
switch: both sides are zero if it is off, and otherwise it is at least one. So a machine whose minimum load
exceeds what its bus can take is off in the relaxation too. Nothing here knows a component.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from energyagg.solver.program import DESIGN, Program

# A row that takes less than this share off what the switch allows anyway is not worth its weight.
LEAST_GAIN = 0.02


def tightened(program: Program) -> Program:
    """The same solutions in whole numbers, and a relaxation that is at least as tight."""
    rows, columns = program.rows, program.columns
    # Every row, as one or two of the form `matrix @ x <= limit`.
    upper, lower = np.flatnonzero(np.isfinite(rows.upper)), np.flatnonzero(np.isfinite(rows.lower))
    matrix = sp.vstack([program.matrix[upper], -program.matrix[lower]], format="csr")
    matrix.eliminate_zeros()
    limit = np.concatenate([rows.upper[upper], -rows.lower[lower]])
    step = rows.step[np.concatenate([upper, lower])]
    entries = matrix.tocoo()
    least = entries.data * np.where(entries.data > 0, columns.lower[entries.col], columns.upper[entries.col])
    room = limit - np.bincount(entries.row, least, len(limit))

    switch, column, reach = _switched_columns(program, entries, limit)
    usable = (np.isfinite(room) & (room >= 0))[entries.row] & (entries.data > 0)
    takers = sp.csc_array((entries.data[usable], (entries.row[usable], entries.col[usable])), matrix.shape)
    terms = takers[:, column].tocoo()
    pairs, cut = np.unique(terms.row.astype(np.int64) * len(columns) + switch[terms.col], return_inverse=True)
    row, own_switch = np.divmod(pairs, len(columns))
    allowed = np.zeros(len(pairs))
    np.maximum.at(allowed, cut, terms.data * reach[terms.col])
    gains = np.flatnonzero((room[row] < (1 - LEAST_GAIN) * allowed) & (step[row] == columns.step[own_switch]))

    shape = (len(pairs), len(columns))
    cuts = sp.csr_array((terms.data, (cut, column[terms.col])), shape) - sp.csr_array(
        (room[row], (np.arange(len(pairs)), own_switch)), shape
    )
    count = len(gains)
    return replace(
        program,
        matrix=sp.vstack([program.matrix, cuts[gains]], format="csr"),
        rows=replace(
            rows,
            step=np.concatenate([rows.step, step[row[gains]]]),
            kind=np.concatenate([rows.kind, np.full(count, rows.kind.max() + 1)]),
            lower=np.concatenate([rows.lower, np.full(count, -np.inf)]),
            upper=np.concatenate([rows.upper, np.zeros(count)]),
        ),
    )


def _switched_columns(
    program: Program, entries: sp.coo_array, limit: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of a switch and a column, and how far the column can go for each unit of the switch.

    They come from rows in which a sum of columns, none below zero, is at most a multiple of the switch.
    """
    columns, row, column = program.columns, entries.row, entries.col
    negative = entries.data < 0
    fits = (
        (columns.lower[column] == 0)
        & (columns.step[column] != DESIGN)
        & (~negative | program.integer[column])
    )
    switching = (
        (limit == 0)
        & (np.bincount(row[negative], minlength=len(limit)) == 1)
        & (np.bincount(row[~fits], minlength=len(limit)) == 0)
    )
    switch, multiple = np.zeros(len(limit), dtype=np.int64), np.zeros(len(limit))
    switch[row[negative]], multiple[row[negative]] = column[negative], -entries.data[negative]
    held = np.flatnonzero(switching[row] & ~negative)
    _, first = np.unique(switch[row[held]] * len(columns) + column[held], return_index=True)
    held = held[first]
    return switch[row[held]], column[held], multiple[row[held]] / entries.data[held]
