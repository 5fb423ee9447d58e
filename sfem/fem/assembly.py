"""Stiffness assembly into a sparse pattern that is built once for a topology."""

from functools import cache

import numpy as np
from scipy import sparse

from sfem.arrays import FloatArray
from sfem.compiled import in_parallel
from sfem.errors import ComputationError
from sfem.fem.elements import Element, volume_rule
from sfem.fem.mesh import Material, Mesh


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
        self._slots = np.empty((count, width, width), dtype=np.int32)
        in_parallel(kernels.find_slots, count, self._cells, indptr, indices, self._slots)
        self._first_cell = np.full(len(mesh.nodes), count, dtype=np.int32)
        np.minimum.at(self._first_cell, self._cells, np.arange(count, dtype=np.int32)[:, None])
        # The pattern is symmetric, so its transpose lists each block's twin.
        places = np.arange(len(indices), dtype=np.int32)
        twins = sparse.csr_array((places, indices, indptr)).tocsc().data
        self._lower, self._upper = places[twins < places], twins[twins < places]

    def stiffness(self, mesh: Mesh, material: Material) -> sparse.bsr_array:
        """Overwrite and return `matrix`: symmetric, in blocks of one node, with no supports."""
        from sfem.fem import kernels

        nodes, count = np.ascontiguousarray(mesh.nodes, dtype=float), len(self._cells)
        data, valid = self.matrix.data, np.ones(count, dtype=bool)
        data.fill(0)
        lame = np.empty((count, 2))
        lame[:, 0], lame[:, 1] = material.lame_lambda, material.shear_modulus
        for element in Element:
            if (chosen := mesh.elements == element).any():
                cells = (nodes, self._cells, chosen, lame, *_padded_rule(element))
                pattern = (self._first_cell, self._slots, data.ravel(), valid)
                in_parallel(kernels.assemble_upper, count, *cells, *pattern)
        if not valid.all():
            raise ComputationError(
                f"element {valid.argmin() + 1} of the mesh is inverted or twisted"
            )
        in_parallel(kernels.mirror, len(self._lower), self._lower, self._upper, data)
        return self.matrix
