"""Meshes and materials as plain arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import BoolArray, IntArray, Number
from sfem.fem.elements import FACES, Element


@dataclass(frozen=True)
class Material:
    """Isotropic elasticity. Each constant is one number, or one for each cell."""

    youngs_modulus: Number
    poisson_ratio: Number

    @property
    def shear_modulus(self) -> Number:
        return self.youngs_modulus / (2 * (1 + self.poisson_ratio))

    @property
    def lame_lambda(self) -> Number:
        return 2 * self.shear_modulus * self.poisson_ratio / (1 - 2 * self.poisson_ratio)

    @property
    def plane_strain_modulus(self) -> Number:
        return self.youngs_modulus / (1 - self.poisson_ratio**2)

    def of(self, cells: IntArray) -> "Material":
        """The material of some cells."""
        constants = (self.youngs_modulus, self.poisson_ratio)
        return Material(*(value[cells] if np.ndim(value) else value for value in constants))


def face_keys(corners: IntArray) -> IntArray:
    """Rows [face, 4] that are equal for the same face, however its corners are listed."""
    keys = np.sort(corners, axis=1)
    keys[:, 1:][np.diff(keys, axis=1) == 0] = -1  # a triangle repeats any one corner
    return np.sort(keys, axis=1)


@dataclass(frozen=True)
class Mesh:
    """Quadratic elements in two or three dimensions."""

    nodes: Number  # [node, axis]
    cells: IntArray  # [cell, 20 or 6]
    elements: IntArray  # [cell], values of Element

    @classmethod
    def uniform(cls, nodes: Number, cells: IntArray, element: Element) -> "Mesh":
        """A mesh of one element type."""
        return cls(nodes, cells, np.full(len(cells), element))

    def moved(self, nodes: Number) -> "Mesh":
        """The same topology on other nodes."""
        return replace(self, nodes=nodes)

    def batches(
        self, cells: IntArray | None = None, size: int = 2048
    ) -> Iterator[tuple[Element, IntArray]]:
        """The cells in groups of one element type, small enough to bound the working memory."""
        chosen = np.arange(len(self.cells)) if cells is None else cells
        for element in Element:
            alike = chosen[self.elements[chosen] == element]
            for start in range(0, len(alike), size):
                yield element, alike[start : start + size]

    def face_nodes(self, faces: IntArray) -> IntArray:
        """Nodes [face, 8], corners first, of faces given as rows of (cell, local face)."""
        return self.cells[faces[:, :1], FACES[faces[:, 1]]]

    def faces_on(self, nodes: BoolArray) -> IntArray:
        """Rows of (cell, local face) for the faces with area whose nodes are all marked."""
        faces = np.argwhere(nodes[self.cells[:, FACES]].all(axis=2))
        corners = np.sort(self.face_nodes(faces)[:, :4], axis=1)
        return faces[np.count_nonzero(np.diff(corners, axis=1), axis=1) >= 2]

    def boundary_faces(self) -> IntArray:
        """The faces that belong to one cell only."""
        faces = self.faces_on(np.ones(len(self.nodes), dtype=bool))
        corners = face_keys(self.face_nodes(faces)[:, :4])
        order = np.lexsort(corners.T)
        twin = np.r_[False, (np.diff(corners[order], axis=0) == 0).all(axis=1), False]
        return faces[np.sort(order[~(twin[:-1] | twin[1:])])]
