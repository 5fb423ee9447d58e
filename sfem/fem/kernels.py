"""Compiled loops of the stiffness assembly. Each works on a slice, for one thread."""

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.compiled import kernel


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
def element_matrices(
    start: int,
    stop: int,
    nodes: FloatArray,
    cells: IntArray,
    lame: FloatArray,
    slopes: FloatArray,
    weights: FloatArray,
    blocks: FloatArray,
    valid: IntArray,
) -> None:
    """Fill blocks[cell, a, b, 9] for b <= a.

    With S_ij the integral of dN_a/dx_i dN_b/dx_j, the block is lambda S + mu S' + mu tr(S) I.
    """
    count = len(weights)
    jacobian = np.empty((9, count))
    g = np.empty((cells.shape[1], 3, count))
    for e in range(start, stop):
        valid[e] = _shape_gradients(nodes, cells[e], slopes, weights, jacobian, g)
        lam, mu = lame[e, 0], lame[e, 1]
        for a in range(cells.shape[1]):
            for b in range(a + 1):
                xx = xy = xz = yx = yy = yz = zx = zy = zz = 0.0
                for q in range(count):
                    ax, ay, az = g[a, 0, q], g[a, 1, q], g[a, 2, q]
                    bx, by, bz = g[b, 0, q], g[b, 1, q], g[b, 2, q]
                    xx, xy, xz = xx + ax * bx, xy + ax * by, xz + ax * bz
                    yx, yy, yz = yx + ay * bx, yy + ay * by, yz + ay * bz
                    zx, zy, zz = zx + az * bx, zy + az * by, zz + az * bz
                trace = mu * (xx + yy + zz)
                blocks[e, a, b, 0] = (lam + mu) * xx + trace
                blocks[e, a, b, 1] = lam * xy + mu * yx
                blocks[e, a, b, 2] = lam * xz + mu * zx
                blocks[e, a, b, 3] = lam * yx + mu * xy
                blocks[e, a, b, 4] = (lam + mu) * yy + trace
                blocks[e, a, b, 5] = lam * yz + mu * zy
                blocks[e, a, b, 6] = lam * zx + mu * xz
                blocks[e, a, b, 7] = lam * zy + mu * yz
                blocks[e, a, b, 8] = (lam + mu) * zz + trace


@kernel
def scatter(
    start: int,
    stop: int,
    parts: int,
    cells: IntArray,
    slots: IntArray,
    blocks: FloatArray,
    data: FloatArray,
) -> None:
    """Add element blocks to the matrix rows that this thread owns.

    Every entry receives its terms in the order of the cells, whatever the number of threads.
    """
    dimension = data.shape[1]
    for e in range(len(cells)):
        for a in range(cells.shape[1]):
            if not start <= (cells[e, a] >> 3) % parts < stop:
                continue
            for b in range(cells.shape[1]):
                slot = slots[e, a, b]
                if dimension == 3 and b <= a:
                    for i in range(3):
                        for j in range(3):
                            data[slot, i, j] += blocks[e, a, b, 3 * i + j]
                elif dimension == 3:
                    for i in range(3):
                        for j in range(3):
                            data[slot, i, j] += blocks[e, b, a, 3 * j + i]
                else:
                    for i in range(2):
                        for j in range(2):
                            data[slot, i, j] += (
                                blocks[e, a, b, 3 * i + j] if b <= a else blocks[e, b, a, 3 * j + i]
                            )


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
