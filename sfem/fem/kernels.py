"""Compiled loops of the stiffness assembly. Each works on a slice, for one thread.

a and b count a cell's nodes, and i and j count axes. The steps of a kernel stand in one function,
because each further compiled function lengthens the first run.
"""

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.compiled import UNSIGNED, kernel, scalar_kernel

_1, _2, _3, _4, _5, _6, _7, _8, _9 = UNSIGNED[1:]


@kernel
def _weighted_gradients(
    nodes: FloatArray,
    cell: IntArray,
    slopes: FloatArray,
    weights: FloatArray,
    work: FloatArray,
    gradients: FloatArray,
) -> bool:
    """Fill gradients [a, i, point] with dN_a/dx_i sqrt(w det J). False if the cell is inverted.

    `slopes` [a, j, point] is dN_a/dxi_j, and `work` [3 i + j, point] holds one 3 x 3 matrix for
    each point. Points are the last axis of every array, so that the loops over them vectorise.
    """
    node_count = len(slopes)
    point_count = len(weights)
    dimension = nodes.shape[1]

    # The Jacobian J_ij = dx_i/dxi_j. A plane cell gets a unit thickness.
    for i in range(3):
        for j in range(3):
            jacobian = work[3 * i + j]
            for point in range(point_count):
                jacobian[point] = 1.0 if i == j and i >= dimension else 0.0
            if i < dimension:
                for a in range(node_count):
                    # Measured from the first node, so that a small, distant cell keeps its digits.
                    x = nodes[cell[a], i] - nodes[cell[0], i]
                    slope = slopes[a, j]
                    for point in range(point_count):
                        jacobian[point] += x * slope[point]

    # In its place, dxi_j/dx_i sqrt(w det J), which is the cofactor ij times sqrt(w / det J).
    is_valid = True
    for point in range(point_count):
        j00 = work[0, point]
        j01 = work[1, point]
        j02 = work[2, point]
        j10 = work[3, point]
        j11 = work[4, point]
        j12 = work[5, point]
        j20 = work[6, point]
        j21 = work[7, point]
        j22 = work[8, point]
        cofactor00 = j11 * j22 - j12 * j21
        cofactor01 = j12 * j20 - j10 * j22
        cofactor02 = j10 * j21 - j11 * j20
        determinant = j00 * cofactor00 + j01 * cofactor01 + j02 * cofactor02
        is_valid &= determinant > 0
        scale = np.sqrt(weights[point] / abs(determinant))
        work[0, point] = cofactor00 * scale
        work[1, point] = cofactor01 * scale
        work[2, point] = cofactor02 * scale
        work[3, point] = (j02 * j21 - j01 * j22) * scale
        work[4, point] = (j00 * j22 - j02 * j20) * scale
        work[5, point] = (j01 * j20 - j00 * j21) * scale
        work[6, point] = (j01 * j12 - j02 * j11) * scale
        work[7, point] = (j02 * j10 - j00 * j12) * scale
        work[8, point] = (j00 * j11 - j01 * j10) * scale

    # The chain rule, with the reference axes called r, s and t.
    for a in range(node_count):
        dn_dr = slopes[a, 0]
        dn_ds = slopes[a, 1]
        dn_dt = slopes[a, 2]
        for i in range(3):
            dn_dx = gradients[a, i]
            dr_dx = work[3 * i]
            ds_dx = work[3 * i + 1]
            dt_dx = work[3 * i + 2]
            for point in range(point_count):
                dn_dx[point] = (
                    dr_dx[point] * dn_dr[point]
                    + ds_dx[point] * dn_ds[point]
                    + dt_dx[point] * dn_dt[point]
                )
    return is_valid


@kernel
def assemble_upper(
    start: int,
    stop: int,
    nodes: FloatArray,
    cells: IntArray,
    is_chosen: BoolArray,
    lame: FloatArray,
    slopes: FloatArray,
    weights: FloatArray,
    first_cell: IntArray,
    slots: IntArray,
    blocks: FloatArray,
    is_valid: BoolArray,
) -> None:
    """Add the chosen cells, all of one element, to the upper triangle in this thread's rows.

    With S_ij the integral of dN_a/dx_i dN_b/dx_j, the block of the nodes a and b is
    lambda S + mu S^T + mu tr(S) I. `lame` is [cell, (lambda, mu)], and `blocks` is flat.

    A row belongs to the thread whose slice holds the node's first cell. So it receives its terms
    in the order of the cells, whatever the number of threads.
    """
    node_count = len(slopes)
    point_count = len(weights)
    work = np.empty((9, point_count))
    gradients = np.empty((node_count, 3, point_count))
    gradient_rows = gradients.reshape(3 * node_count, point_count)
    integrals = np.empty((3 * node_count, 3 * node_count))  # S, as [3 a + i, 3 b + j]

    for cell in range(start, len(cells)):
        if not is_chosen[cell]:
            continue
        is_integrated = False
        for a in range(node_count):
            if not start <= first_cell[cells[cell, a]] < stop:
                continue
            if not is_integrated:
                is_valid[cell] = _weighted_gradients(
                    nodes, cells[cell], slopes, weights, work, gradients
                )
                np.dot(gradient_rows, gradient_rows.T, integrals)
                is_integrated = True

            lam = lame[cell, 0]
            mu = lame[cell, 1]
            row = np.uint64(3 * a)
            for b in range(node_count):
                if cells[cell, b] < cells[cell, a]:
                    continue
                column = np.uint64(3 * b)
                slot = np.uint64(slots[cell, a, b])
                xx = integrals[row, column]
                xy = integrals[row, column + _1]
                yx = integrals[row + _1, column]
                yy = integrals[row + _1, column + _1]
                if nodes.shape[1] == 2:
                    first = _4 * slot
                    blocks[first] += (lam + 2 * mu) * xx + mu * yy
                    blocks[first + _1] += lam * xy + mu * yx
                    blocks[first + _2] += lam * yx + mu * xy
                    blocks[first + _3] += (lam + 2 * mu) * yy + mu * xx
                    continue
                xz = integrals[row, column + _2]
                yz = integrals[row + _1, column + _2]
                zx = integrals[row + _2, column]
                zy = integrals[row + _2, column + _1]
                zz = integrals[row + _2, column + _2]
                mu_trace = mu * (xx + yy + zz)
                first = _9 * slot
                blocks[first] += (lam + mu) * xx + mu_trace
                blocks[first + _1] += lam * xy + mu * yx
                blocks[first + _2] += lam * xz + mu * zx
                blocks[first + _3] += lam * yx + mu * xy
                blocks[first + _4] += (lam + mu) * yy + mu_trace
                blocks[first + _5] += lam * yz + mu * zy
                blocks[first + _6] += lam * zx + mu * xz
                blocks[first + _7] += lam * zy + mu * yz
                blocks[first + _8] += (lam + mu) * zz + mu_trace


@scalar_kernel
def subtract_cells(matrices: FloatArray, slots: IntArray, blocks: FloatArray) -> None:
    """Take matrices [cell, 3 a + i, 3 b + j] from the blocks [slot, i, j] at slots [cell, a, b]."""
    for cell in range(len(matrices)):
        for row in range(matrices.shape[1]):
            for column in range(matrices.shape[2]):
                slot = slots[cell, row // 3, column // 3]
                blocks[slot, row % 3, column % 3] -= matrices[cell, row, column]


@scalar_kernel
def mirror(
    start: int, stop: int, lower_slots: IntArray, upper_slots: IntArray, blocks: FloatArray
) -> None:
    """Set each of the blocks [slot, i, j] below the diagonal to the transpose of its twin."""
    for pair in range(start, stop):
        lower = np.uint64(lower_slots[pair])
        upper = np.uint64(upper_slots[pair])
        # With a constant size, the compiler unrolls the loops.
        if blocks.shape[1] == 3:
            for i in range(3):
                for j in range(3):
                    blocks[lower, i, j] = blocks[upper, j, i]
        else:
            for i in range(2):
                for j in range(2):
                    blocks[lower, i, j] = blocks[upper, j, i]


@scalar_kernel
def hold_supports(
    start: int,
    stop: int,
    is_free: BoolArray,
    has_support: BoolArray,
    indptr: IntArray,
    indices: IntArray,
    blocks: FloatArray,
) -> None:
    """Set each entry of `blocks` [slot, i, j] to the identity's, unless it joins free unknowns."""
    for node in range(start, stop):
        for slot in range(indptr[node], indptr[node + 1]):
            other = indices[slot]
            if not (has_support[node] or has_support[other]):
                continue
            for i in range(blocks.shape[1]):
                for j in range(blocks.shape[1]):
                    if not (is_free[node, i] and is_free[other, j]):
                        blocks[slot, i, j] = node == other and i == j


@kernel
def find_slots(
    start: int, stop: int, cells: IntArray, indptr: IntArray, indices: IntArray, slots: IntArray
) -> None:
    """Fill slots [cell, a, b] by bisection for the column of node b in the row of node a."""
    for cell in range(start, stop):
        for a in range(cells.shape[1]):
            for b in range(cells.shape[1]):
                low = indptr[cells[cell, a]]
                high = indptr[cells[cell, a] + 1]
                while high - low > 1:
                    middle = (low + high) // 2
                    if indices[middle] <= cells[cell, b]:
                        low = middle
                    else:
                        high = middle
                slots[cell, a, b] = low
