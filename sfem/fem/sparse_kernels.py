"""Compiled loops on a matrix of 3 x 3 blocks. Vectors are rows [side, unknown]."""

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.compiled import kernel


@kernel
def _row_product(
    node: int, indptr: IntArray, indices: IntArray, data: FloatArray, x: FloatArray
) -> tuple[float, float, float]:
    first = second = third = 0.0
    for slot in range(indptr[node], indptr[node + 1]):
        at, column = np.uint64(9) * np.uint64(slot), np.uint64(3) * np.uint64(indices[slot])
        block, near = data[at:], x[column:]
        first += block[0] * near[0] + block[1] * near[1] + block[2] * near[2]
        second += block[3] * near[0] + block[4] * near[1] + block[5] * near[2]
        third += block[6] * near[0] + block[7] * near[1] + block[8] * near[2]
    return first, second, third


@kernel
def multiply(
    start: int,
    stop: int,
    indptr: IntArray,
    indices: IntArray,
    data: FloatArray,
    x: FloatArray,
    out: FloatArray,
) -> None:
    """out = A x on a slice of the nodes; `data` is flat."""
    for node in range(start, stop):
        for side in range(len(x)):
            first, second, third = _row_product(node, indptr, indices, data, x[side])
            out[side, 3 * node] = first
            out[side, 3 * node + 1] = second
            out[side, 3 * node + 2] = third


@kernel
def join_nearest(first: IntArray, second: IntArray, count: int, largest: int) -> IntArray:
    """The root of each node's cluster, after joining pairs in order up to a cluster size."""
    root, size = np.arange(count), np.ones(count, dtype=np.int64)
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        while root[a] != a:
            a = root[a]
        while root[b] != b:
            b = root[b]
        if a != b and size[a] + size[b] <= largest:
            root[max(a, b)] = min(a, b)
            size[min(a, b)] = size[a] + size[b]
    for node in range(count):
        root[node] = root[root[node]]
    return root


@kernel
def gather_cluster(
    members: IntArray,
    cluster: IntArray,
    place: IntArray,
    indptr: IntArray,
    indices: IntArray,
    data: FloatArray,
    out: FloatArray,
) -> None:
    """Copy the couplings within one cluster into a dense matrix; `data` is flat."""
    for node in members:
        for slot in range(indptr[node], indptr[node + 1]):
            other = indices[slot]
            if cluster[other] == cluster[node]:
                for i in range(3):
                    for j in range(3):
                        out[3 * place[node] + i, 3 * place[other] + j] = data[9 * slot + 3 * i + j]


@kernel
def relax(
    start: int,
    stop: int,
    clusters: IntArray,
    members: IntArray,
    bounds: IntArray,
    inverses: FloatArray,
    offsets: IntArray,
    indptr: IntArray,
    indices: IntArray,
    data: FloatArray,
    right: FloatArray,
    x: FloatArray,
) -> None:
    """One block Gauss-Seidel step on each of some clusters that do not touch each other."""
    for cluster in clusters[start:stop]:
        nodes = members[bounds[cluster] : bounds[cluster + 1]]
        size = 3 * len(nodes)
        residual = np.empty(size)
        for side in range(len(x)):
            for i in range(len(nodes)):
                first, second, third = _row_product(nodes[i], indptr, indices, data, x[side])
                residual[3 * i] = right[side, 3 * nodes[i]] - first
                residual[3 * i + 1] = right[side, 3 * nodes[i] + 1] - second
                residual[3 * i + 2] = right[side, 3 * nodes[i] + 2] - third
            for i in range(size):
                row, change = inverses[offsets[cluster] + i * size :], 0.0
                for j in range(size):
                    change += row[j] * residual[j]
                x[side, 3 * nodes[i // 3] + i % 3] += change
