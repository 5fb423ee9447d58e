"""An order of elimination that keeps the factor sparse: nested dissection.

A separator is a set of nodes that cuts the mesh in two. It is eliminated after both halves, which
are ordered in the same way. Only the corner nodes are dissected, which is eight times as quick and
gives nearly the same factor.
"""

from importlib.util import find_spec

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.assembly import cell_incidence
from sfem.fem.mesh import Mesh

_MOST_CELLS_UNCUT = 2


def node_order(mesh: Mesh) -> IntArray:
    """All nodes, in the order of their elimination.

    A mid-side node goes just before the earlier end of its edge. That end has all of its
    neighbours, so it adds no fill.
    """
    corners, ends = mesh.corners_and_ends()
    rank = np.zeros(len(mesh.nodes), dtype=int)
    rank[corners[_corner_order(mesh, corners)]] = np.arange(len(corners))
    is_corner = ends[:, 0] == ends[:, 1]
    return np.lexsort((is_corner, rank[ends].min(axis=1)))


def linked_node_order(mesh: Mesh, matrix: sparse.bsr_array) -> IntArray:
    """The same for a matrix in which equations join further nodes, and reference points.

    Without pymetis the mesh alone is dissected, and the reference points come last.
    """
    count = len(matrix.indptr) - 1
    if not has_metis():
        return np.r_[node_order(mesh), len(mesh.nodes) : count]
    couplings = np.ones(len(matrix.indices), dtype=bool)
    return _by_metis(sparse.csr_array((couplings, matrix.indices, matrix.indptr)))


def _corner_order(mesh: Mesh, corners: IntArray) -> IntArray:
    """Places in `corners`, in the order of their elimination."""
    incidence = cell_incidence(mesh)[:, corners]
    if has_metis():
        return _by_metis(incidence.T.tocsr() @ incidence)
    return _by_coordinates(incidence, mesh.nodes[mesh.cells].mean(axis=1))


def has_metis() -> bool:
    """Whether pymetis is installed. It has no wheel for Windows, or for Linux on Arm."""
    return find_spec("pymetis") is not None


def _by_metis(graph: sparse.csr_array) -> IntArray:
    """Karypis and Kumar's multilevel dissection, of a graph in which each node touches itself."""
    import pymetis

    node_count = graph.shape[0]
    rows = np.repeat(np.arange(node_count), np.diff(graph.indptr))
    neighbours = graph.indices[graph.indices != rows]
    starts = graph.indptr - np.arange(node_count + 1)
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(starts.astype(index), neighbours.astype(index))
    order, _ = pymetis.nested_dissection(adjacency)
    return np.asarray(order)


def _by_coordinates(incidence: sparse.csr_array, centres: FloatArray) -> IntArray:
    """Cut the cells in two again and again. The nodes on the latest cuts are eliminated first.

    `incidence` is [cell, node]. All parts of one generation are cut at once.
    """
    node_count = incidence.shape[1]
    by_node = incidence.tocsc()
    by_node.sum_duplicates()
    part = np.zeros(len(centres), dtype=int)  # of each cell
    cuts_survived = np.zeros(node_count, dtype=int)
    is_uncut = np.ones(node_count, dtype=bool)
    while np.bincount(part).max() > _MOST_CELLS_UNCUT:
        is_beyond = _best_cuts(by_node, is_uncut, part, centres)
        _, part = np.unique(2 * part + is_beyond, return_inverse=True)
        lowest, highest = _range_at_nodes(by_node, part)
        is_uncut = lowest == highest
        cuts_survived += is_uncut
    cell_counts = np.diff(by_node.indptr)
    return np.lexsort((cell_counts, -cuts_survived))


def _best_cuts(
    by_node: sparse.csc_array, is_uncut: BoolArray, part: IntArray, centres: FloatArray
) -> IntArray:
    """[cell]: whether it lies beyond the best cut of its part, across any axis.

    The best cut has the least (nodes on it) / (f (1 - f)), where f is the share of cells before it.
    """
    cell_count = len(part)
    sizes = np.bincount(part)
    starts = np.cumsum(sizes) - sizes
    part_at = np.sort(part)  # at each place of a list of cells that is sorted by part
    share_before = (np.arange(cell_count) - starts[part_at]) / sizes[part_at]
    balance = share_before * (1 - share_before)

    least_cost = np.full(len(sizes), np.inf)
    is_beyond = np.zeros(cell_count, dtype=int)
    for coordinate in centres.T:
        place = np.argsort(np.lexsort((coordinate, part)))
        first, last = _range_at_nodes(by_node, place)
        opened = np.bincount(first[is_uncut] + 1, minlength=cell_count + 1)
        closed = np.bincount(last[is_uncut] + 1, minlength=cell_count + 1)
        nodes_cut = np.cumsum(opened - closed)[:-1]  # by a cut just before each place
        with np.errstate(divide="ignore"):
            cost = (1 + nodes_cut) / balance
        cut = np.lexsort((cost, part_at))[starts]
        is_better = cost[cut] < least_cost
        is_beyond = np.where(is_better[part], place >= cut[part], is_beyond)
        least_cost = np.minimum(least_cost, cost[cut])
    return is_beyond


def _range_at_nodes(by_node: sparse.csc_array, values: IntArray) -> tuple[IntArray, IntArray]:
    """The least and the greatest [node] of `values` [cell], over the cells at each node."""
    listed = values[by_node.indices]
    starts = by_node.indptr[:-1]
    return np.minimum.reduceat(listed, starts), np.maximum.reduceat(listed, starts)
