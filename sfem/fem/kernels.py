"""Compiled loops of the stiffness assembly. Each works on a slice, for one thread."""

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.compiled import UNSIGNED, kernel, scalar_kernel

_1, _2, _3, _4, _5, _6, _7, _8, _9 = UNSIGNED[1:]


@kernel
def _shape_gradients(
    nodes: FloatArray,
    cell: IntArray,
    slopes: FloatArray,
    weights: FloatArray,
    jacobian: FloatArray,
    gradients: FloatArray,
) -> bool:
    """Fill gradients[node, axis, point] with dN/dx sqrt(w det J); False if the cell is inverted.

    Gauss points are the innermost axis of every array, so that the loops over them vectorise.
    """
    dimension, count = nodes.shape[1], len(weights)
    for i in range(3):
        for j in range(3):
            row = jacobian[3 * i + j]
            for q in range(count):
                row[q] = 1.0 if i == j and i >= dimension else 0.0
            if i < dimension:
                for a in range(len(cell)):
                    x = nodes[cell[a], i] - nodes[cell[0], i]
                    slope = slopes[a, j]
                    for q in range(count):
                        row[q] += x * slope[q]
    valid = True
    for q in range(count):
        j00, j01, j02 = jacobian[0, q], jacobian[1, q], jacobian[2, q]
        j10, j11, j12 = jacobian[3, q], jacobian[4, q], jacobian[5, q]
        j20, j21, j22 = jacobian[6, q], jacobian[7, q], jacobian[8, q]
        c0, c1, c2 = j11 * j22 - j12 * j21, j12 * j20 - j10 * j22, j10 * j21 - j11 * j20
        determinant = j00 * c0 + j01 * c1 + j02 * c2
        valid &= determinant > 0
        scale = np.sqrt(weights[q] / abs(determinant))
        jacobian[0, q], jacobian[1, q], jacobian[2, q] = c0 * scale, c1 * scale, c2 * scale
        jacobian[3, q] = (j02 * j21 - j01 * j22) * scale
        jacobian[4, q] = (j00 * j22 - j02 * j20) * scale
        jacobian[5, q] = (j01 * j20 - j00 * j21) * scale
        jacobian[6, q] = (j01 * j12 - j02 * j11) * scale
        jacobian[7, q] = (j02 * j10 - j00 * j12) * scale
        jacobian[8, q] = (j00 * j11 - j01 * j10) * scale
    for a in range(len(cell)):
        r, s, t = slopes[a, 0], slopes[a, 1], slopes[a, 2]
        for i in range(3):
            out, cr, cs, ct = (
                gradients[a, i],
                jacobian[3 * i],
                jacobian[3 * i + 1],
                jacobian[3 * i + 2],
            )
            for q in range(count):
                out[q] = cr[q] * r[q] + cs[q] * s[q] + ct[q] * t[q]
    return valid


@kernel
def assemble_upper(
    start: int,
    stop: int,
    nodes: FloatArray,
    cells: IntArray,
    chosen: BoolArray,
    lame: FloatArray,
    slopes: FloatArray,
    weights: FloatArray,
    first_cell: IntArray,
    slots: IntArray,
    data: FloatArray,
    valid: BoolArray,
) -> None:
    """Add the `chosen` cells to the upper triangle, in the rows that this thread owns.

    A row belongs to the thread whose slice holds the node's first cell. It receives its terms in
    the order of the cells, whatever the number of threads. With S_ij the integral of
    dN_a/dx_i dN_b/dx_j, a block is lambda S + mu S' + mu tr(S) I. `data` is flat.
    """
    width, count = cells.shape[1], len(weights)
    jacobian, g = np.empty((9, count)), np.empty((width, 3, count))
    rows, s = g.reshape(3 * width, count), np.empty((3 * width, 3 * width))
    for e in range(start, len(cells)):
        ready = False
        for a in range(width if chosen[e] else 0):
            if not start <= first_cell[cells[e, a]] < stop:
                continue
            if not ready:
                valid[e] = _shape_gradients(nodes, cells[e], slopes, weights, jacobian, g)
                np.dot(rows, rows.T, s)
                ready = True
            lam, mu, i = lame[e, 0], lame[e, 1], np.uint64(3 * a)
            for b in range(width):
                if cells[e, b] < cells[e, a]:
                    continue
                j, slot = np.uint64(3 * b), np.uint64(slots[e, a, b])
                xx, xy, yx, yy = s[i, j], s[i, j + _1], s[i + _1, j], s[i + _1, j + _1]
                if nodes.shape[1] == 2:
                    at = _4 * slot
                    data[at] += (lam + 2 * mu) * xx + mu * yy
                    data[at + _1] += lam * xy + mu * yx
                    data[at + _2] += lam * yx + mu * xy
                    data[at + _3] += (lam + 2 * mu) * yy + mu * xx
                    continue
                xz, yz, zz = s[i, j + _2], s[i + _1, j + _2], s[i + _2, j + _2]
                zx, zy = s[i + _2, j], s[i + _2, j + _1]
                at, trace = _9 * slot, mu * (xx + yy + zz)
                data[at] += (lam + mu) * xx + trace
                data[at + _1] += lam * xy + mu * yx
                data[at + _2] += lam * xz + mu * zx
                data[at + _3] += lam * yx + mu * xy
                data[at + _4] += (lam + mu) * yy + trace
                data[at + _5] += lam * yz + mu * zy
                data[at + _6] += lam * zx + mu * xz
                data[at + _7] += lam * zy + mu * yz
                data[at + _8] += (lam + mu) * zz + trace


@scalar_kernel
def mirror(start: int, stop: int, lower: IntArray, upper: IntArray, data: FloatArray) -> None:
    """Set each block of the lower triangle to the transpose of its twin."""
    for pair in range(start, stop):
        to, of = np.uint64(lower[pair]), np.uint64(upper[pair])
        if data.shape[1] == 3:
            for i in range(3):
                for j in range(3):
                    data[to, i, j] = data[of, j, i]
        else:
            for i in range(2):
                for j in range(2):
                    data[to, i, j] = data[of, j, i]


@kernel
def find_slots(
    start: int, stop: int, cells: IntArray, indptr: IntArray, indices: IntArray, slots: IntArray
) -> None:
    """Fill slots[cell, a, b] with the position of that pair of nodes in the sparse pattern."""
    for e in range(start, stop):
        for a in range(cells.shape[1]):
            for b in range(cells.shape[1]):
                low, high = indptr[cells[e, a]], indptr[cells[e, a] + 1]
                while high - low > 1:
                    middle = (low + high) // 2
                    if indices[middle] <= cells[e, b]:
                        low = middle
                    else:
                        high = middle
                slots[e, a, b] = low
