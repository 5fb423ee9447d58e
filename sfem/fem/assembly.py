"""Stiffness assembly into a sparse pattern that is built once for a topology.

The matrix is stored in blocks, one for each pair of nodes that share a cell. A slot is the place
of such a block among all of them.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.compiled import in_parallel
from sfem.errors import ComputationError
from sfem.fem.bending_modes import BendingModes
from sfem.fem.elements import Element
from sfem.fem.mesh import Material, Mesh

_VECTOR_WIDTH = 8  # the kernels' loops over points are fastest on a multiple of this


class Assembler:
    """Assembles stiffness matrices for any node positions and materials on one topology."""

    def __init__(self, mesh: Mesh) -> None:
        from sfem.fem import kernels

        self._cells = np.ascontiguousarray(mesh.cells, dtype=np.int32)
        self.matrix = _unfilled_matrix(mesh)
        self._lower_slots, self._upper_slots = _twin_slots(self.matrix)

        cell_count, width = self._cells.shape
        self._slots = np.empty((cell_count, width, width), dtype=np.int32)
        pattern = (self.matrix.indptr, self.matrix.indices)
        in_parallel(kernels.find_slots, cell_count, self._cells, *pattern, self._slots)

        cell_numbers = np.arange(cell_count, dtype=np.int32)
        self._first_cell = np.full(len(mesh.nodes), cell_count, dtype=np.int32)  # of each node
        np.minimum.at(self._first_cell, self._cells, cell_numbers[:, None])

    def stiffness(self, mesh: Mesh, material: Material) -> sparse.bsr_array:
        """Overwrite and return `matrix`: symmetric, and with no supports.

        K_aibj is the integral of dN_a/dx_k C_ikjl dN_b/dx_l, for nodes a, b and axes i, j.
        """
        from sfem.fem import kernels

        cell_count = len(self._cells)
        nodes = np.ascontiguousarray(mesh.nodes, dtype=float)
        lame = np.empty((cell_count, 2))
        lame[:, 0] = material.lame_lambda
        lame[:, 1] = material.shear_modulus

        blocks = self.matrix.data
        blocks.fill(0)
        is_valid = np.ones(cell_count, dtype=bool)
        for element in mesh.element_types:
            slopes, weights = _padded_rule(element)
            in_parallel(
                kernels.assemble_upper,
                cell_count,
                nodes,
                self._cells,
                mesh.elements == element,
                lame,
                slopes,
                weights,
                self._first_cell,
                self._slots,
                blocks.ravel(),
                is_valid,
            )
        if not is_valid.all():
            number = is_valid.argmin() + 1
            raise ComputationError(f"element {number} of the mesh is inverted or twisted")

        self._relieve_bending(mesh, material)
        lower = self._lower_slots
        in_parallel(kernels.mirror, len(lower), lower, self._upper_slots, blocks)
        return self.matrix

    def _relieve_bending(self, mesh: Mesh, material: Material) -> None:
        """Condense the incompatible modes of the cells that have them."""
        from sfem.fem import kernels

        for element in mesh.element_types:
            if element.integration.has_bending_modes:
                for _, cells in mesh.batches(np.flatnonzero(mesh.elements == element)):
                    relief = BendingModes(mesh, element, cells, material.of(cells)).relief()
                    kernels.subtract_cells(relief, self._slots[cells], self.matrix.data)


def hold_supports(matrix: sparse.bsr_array, is_free: BoolArray) -> None:
    """Give the unknowns [node, axis] that are not free the rows and columns of the identity.

    That holds them at zero, and keeps the pattern and the symmetry.
    """
    from sfem.fem import kernels

    has_support = ~is_free.all(axis=1)
    arrays = (matrix.indptr, matrix.indices, matrix.data)
    in_parallel(kernels.hold_supports, len(is_free), is_free, has_support, *arrays)


def block_rows(matrix: sparse.bsr_array) -> IntArray:
    """[slot]: the node in whose row each block stands. `matrix.indices` gives its column."""
    blocks_in_row = np.diff(matrix.indptr)
    return np.repeat(np.arange(len(blocks_in_row)), blocks_in_row)


def cell_incidence(mesh: Mesh) -> sparse.csr_array:
    """[cell, node]: true where the cell has the node."""
    cell_count, width = mesh.cells.shape
    row_starts = width * np.arange(cell_count + 1, dtype=np.int32)
    entries = (np.ones(mesh.cells.size, dtype=bool), mesh.cells.astype(np.int32).ravel())
    return sparse.csr_array((*entries, row_starts), shape=(cell_count, len(mesh.nodes)))


def _unfilled_matrix(mesh: Mesh) -> sparse.bsr_array:
    """A matrix with room for a block wherever two nodes share a cell."""
    node_count, dimension = mesh.nodes.shape
    incidence = cell_incidence(mesh)
    pattern = incidence.T.tocsr() @ incidence
    pattern.sort_indices()

    blocks = np.empty((len(pattern.indices), dimension, dimension))
    layout = (blocks, pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32))
    size = node_count * dimension
    return sparse.bsr_array(layout, shape=(size, size))


def _twin_slots(matrix: sparse.bsr_array) -> tuple[IntArray, IntArray]:
    """The slots below the diagonal, and for each the slot of its mirror image."""
    slots = np.arange(len(matrix.indices), dtype=np.int32)
    # The pattern is symmetric, so its transpose lists each block's twin.
    twins = sparse.csr_array((slots, matrix.indices, matrix.indptr)).tocsc().data
    is_lower = twins < slots
    return slots[is_lower], twins[is_lower]


@lru_cache(maxsize=len(Element))
def _padded_rule(element: Element) -> tuple[FloatArray, FloatArray]:
    """Slopes [node, 3, point] and weights [point], with weightless points up to the vector width.

    A plane element has zero slopes along its third axis.
    """
    rule = element.rule
    dimension, point_count, node_count = rule.slopes.shape
    padding = (0, -point_count % _VECTOR_WIDTH)
    weights = np.pad(rule.weights, padding)
    points = np.pad(np.arange(point_count), padding, mode="wrap")
    slopes = np.zeros((node_count, 3, len(points)))
    slopes[:, :dimension] = rule.slopes[:, points].transpose(2, 0, 1)
    return slopes, weights
