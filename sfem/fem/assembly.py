"""Stiffness assembly into a sparse pattern that is built once for a topology."""

from functools import cache

import numpy as np
from scipy import sparse

from sfem.arrays import FloatArray
from sfem.compiled import in_parallel, thread_count
from sfem.errors import ComputationError
from sfem.fem.elements import Element, volume_rule
from sfem.fem.mesh import Material, Mesh

_BATCH = 512  # element matrices held at once: few enough to stay in cache


@cache
def _padded_rule(element: Element) -> tuple[FloatArray, FloatArray]:
    """Slopes [node, 3, point] and weights, padded with weightless points to the vector width."""
    rule = volume_rule(element)
    dimension, count, nodes = rule.slopes.shape
    points = np.arange(-(-count // 8) * 8)
    slopes = np.zeros((nodes, 3, len(points)))
    slopes[:, :dimension] = rule.slopes[:, points % count].transpose(2, 0, 1)
    return slopes, np.where(points < count, rule.weights[points % count], 0.0)


class Assembler:
    """Assembles stiffness matrices for any node positions and materials on one topology."""

    def __init__(self, mesh: Mesh) -> None:
        from sfem.fem import kernels

        self._cells = np.ascontiguousarray(mesh.cells, dtype=np.int32)
        count, width = self._cells.shape
        incidence = sparse.csr_array(
            (
                np.ones(count * width, dtype=bool),
                self._cells.ravel(),
                np.arange(count + 1, dtype=np.int32) * width,
            ),
            shape=(count, len(mesh.nodes)),
        )
        pattern = incidence.T.tocsr() @ incidence
        pattern.sort_indices()
        indptr, indices = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
        size, dimension = mesh.nodes.size, mesh.nodes.shape[1]
        data = np.empty((len(indices), dimension, dimension))
        self.matrix = sparse.bsr_array((data, indices, indptr), shape=(size, size))
        self._blocks = np.empty((min(count, _BATCH * (20 // width) ** 2), width, width, 9))
        self._slots = np.empty((count, width, width), dtype=np.int32)
        in_parallel(kernels.find_slots, count, self._cells, indptr, indices, self._slots)

    def stiffness(self, mesh: Mesh, material: Material) -> sparse.bsr_array:
        """Overwrite and return `matrix`: symmetric, in blocks of one node, with no supports."""
        from sfem.fem import kernels

        nodes = np.ascontiguousarray(mesh.nodes, dtype=float)
        data, blocks = self.matrix.data, self._blocks
        data.fill(0)
        lame = np.empty((len(self._cells), 2))
        lame[:, 0], lame[:, 1] = material.lame_lambda, material.shear_modulus
        threads = thread_count()
        for element, batch in mesh.batches(size=len(blocks)):
            cells, valid = self._cells[batch], np.empty(len(batch), dtype=np.int32)
            arguments = (nodes, cells, lame[batch], *_padded_rule(element), blocks, valid)
            in_parallel(kernels.element_matrices, len(batch), *arguments)
            if not valid.all():
                number = batch[valid.argmin()] + 1
                raise ComputationError(f"element {number} of the mesh is inverted or twisted")
            in_parallel(kernels.scatter, threads, threads, cells, self._slots[batch], blocks, data)
        return self.matrix
