"""Fields at integration points, and integrals of them against the shape functions.

Tensors are laid out [i, j, point, cell], so that each component is one contiguous array.
Everything here accepts complex input.
"""

import numpy as np

from sfem.arrays import IntArray, Number
from sfem.fem.elements import FACE_PLANES, Element, Rule, face_rule, volume_rule
from sfem.fem.mesh import Material, Mesh

_OUTWARD_CORNERS = np.array(
    [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
)


def dot(left: Number, right: Number) -> Number:
    """The matrix product at every point."""
    return np.einsum("ij...,jk...->ik...", left, right)


def transposed(tensor: Number) -> Number:
    return tensor.swapaxes(0, 1)


def add_to_diagonal(tensor: Number, scalar: Number) -> Number:
    """tensor + scalar I, in place."""
    for axis in range(len(tensor)):
        tensor[axis, axis] += scalar
    return tensor


def hooke(du_dx: Number, lame_lambda: Number, shear_modulus: Number) -> Number:
    """Stress from a displacement gradient; in two dimensions, in plane strain."""
    shear = shear_modulus * (du_dx + transposed(du_dx))
    return add_to_diagonal(shear, lame_lambda * np.trace(du_dx))


def stress(du_dx: Number, material: Material) -> Number:
    return hooke(du_dx, material.lame_lambda, material.shear_modulus)


def _inverse(matrix: Number) -> tuple[Number, Number]:
    """Inverse and determinant at every point."""
    m = matrix
    if len(m) == 2:
        adjugate = np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]])
    else:
        cyclic = ((1, 2), (2, 0), (0, 1))
        adjugate = np.array(
            [[m[p, r] * m[q, s] - m[p, s] * m[q, r] for p, q in cyclic] for r, s in cyclic]
        )
    determinant = (m[0] * adjugate[:, 0]).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return adjugate * (1 / determinant), determinant


def _times(table: Number, values: Number) -> Number:
    """A real table times real or complex values, always as a real matrix product."""
    if np.iscomplexobj(values):
        return (table @ np.ascontiguousarray(values).view(float)).view(complex)
    return table @ values


class Points:
    """The integration points of some cells of one element type."""

    def __init__(self, mesh: Mesh, cells: IntArray, rule: Rule) -> None:
        self.rule, self.cells = rule, cells
        self._connectivity = mesh.cells[cells].T
        self._node_count = len(mesh.nodes)
        self._slopes = rule.slopes.reshape(-1, rule.slopes.shape[2])
        self.dxi_dx, determinant = _inverse(self._reference_gradient(mesh.nodes))
        self.volume = determinant * rule.weights[:, None]  # [point, cell]

    @classmethod
    def inside(cls, mesh: Mesh, element: Element, cells: IntArray) -> "Points":
        return cls(mesh, cells, volume_rule(element))

    def _gather(self, field: Number) -> Number:
        return np.ascontiguousarray(field.T).take(self._connectivity, axis=1)

    def _reference_gradient(self, field: Number) -> Number:
        flat = _times(self._slopes, self._gather(field))
        return flat.reshape(len(flat), *self.rule.slopes.shape[:2], -1)

    def _scatter(self, local: Number) -> Number:
        if np.iscomplexobj(local):
            return self._scatter(local.real) + 1j * self._scatter(local.imag)
        nodes = self._connectivity.ravel()
        return np.stack([np.bincount(nodes, row.ravel(), self._node_count) for row in local], 1)

    def values(self, field: Number) -> Number:
        """A nodal field [node, i] at the points: [i, point, cell]."""
        return _times(self.rule.values, self._gather(field))

    def gradient(self, field: Number) -> Number:
        """d field_i / d x_j of a nodal field [node, i]."""
        return dot(self._reference_gradient(field), self.dxi_dx)

    def against_values(self, weighted: Number) -> Number:
        """The sum over points of weighted_i N_a: [node, i]."""
        return self._scatter(_times(self.rule.values.T, weighted))

    def against_gradients(self, tensor: Number) -> Number:
        """The integral of tensor_ij dN_a/dx_j over the cells: [node, i]."""
        flux = dot(tensor, transposed(self.dxi_dx)) * self.volume
        return self._scatter(_times(self._slopes.T, flux.reshape(len(flux), -1, flux.shape[-1])))


class FacePoints(Points):
    """The integration points on the same local face of some cells."""

    def __init__(self, mesh: Mesh, cells: IntArray, element: Element, face: int, order: int):
        super().__init__(mesh, cells, face_rule(element, face, order))
        self.face = face
        axis, side = FACE_PLANES[face]
        self.normal_area = side * self.dxi_dx[axis] * self.volume  # outward, by Nanson's formula
        self.area = np.sqrt((self.normal_area**2).sum(axis=0))


def on_faces(mesh: Mesh, faces: IntArray, order: int | None = None) -> list[FacePoints]:
    """Integration points for faces given as rows of (cell, local face).

    By default they match the cell's own rule, as they do in CalculiX.
    """
    return [
        FacePoints(
            mesh, cells, element, int(face), order or (2 if element == Element.REDUCED_BRICK else 3)
        )
        for face in np.unique(faces[:, 1])
        for element, cells in mesh.batches(faces[faces[:, 1] == face, 0])
    ]


def inverted_cells(mesh: Mesh) -> IntArray:
    """The cells whose Jacobian is not positive at every point of the full rule."""
    found = []
    for element, cells in mesh.batches():
        full = Element.BRICK if element == Element.REDUCED_BRICK else element
        found.append(cells[~(Points.inside(mesh, full, cells).volume > 0).all(axis=0)])
    return np.sort(np.concatenate(found))


def face_normals(mesh: Mesh, faces: IntArray) -> Number:
    """The mean outward unit normal [face, axis], from the diagonals of each face."""
    corners = mesh.nodes[mesh.cells[faces[:, :1], _OUTWARD_CORNERS[faces[:, 1]]]]
    normal = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    return normal / np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
