"""Fields at integration points, and integrals of them against the shape functions.

Tensors are laid out [i, j, point, cell], so that each component is one contiguous array. x is a
position in the body, and xi one in the reference cell. Everything here accepts a complex step.
"""

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray, Numeric
from sfem.fem.elements import Element
from sfem.fem.elements.shape import Rule, face_rule, mean_normals
from sfem.fem.mesh import Material, Mesh


def dot(left: NumberArray, right: NumberArray) -> NumberArray:
    """The matrix product at every point."""
    return np.einsum("ij...,jk...->ik...", left, right)


def transposed(tensor: NumberArray) -> NumberArray:
    """The transpose at every point."""
    return tensor.swapaxes(0, 1)


def add_to_diagonal(tensor: NumberArray, scalar: Numeric) -> NumberArray:
    """tensor + scalar I, in place."""
    for axis in range(len(tensor)):
        tensor[axis, axis] += scalar
    return tensor


def hooke(du_dx: NumberArray, lame_lambda: Numeric, shear_modulus: Numeric) -> NumberArray:
    """sigma = mu (du/dx + du/dx^T) + lambda tr(du/dx) I. In two dimensions, plane strain."""
    shear = shear_modulus * (du_dx + transposed(du_dx))
    return add_to_diagonal(shear, lame_lambda * np.trace(du_dx))


def stress(du_dx: NumberArray, material: Material) -> NumberArray:
    """Hooke's law with a material's constants."""
    return hooke(du_dx, material.lame_lambda, material.shear_modulus)


def _adjugate(m: NumberArray) -> NumberArray:
    """The inverse times the determinant, at every point."""
    if len(m) == 2:
        return np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]])
    other_axes = ((1, 2), (2, 0), (0, 1))
    return np.array(
        [[m[p, r] * m[q, s] - m[p, s] * m[q, r] for p, q in other_axes] for r, s in other_axes]
    )


def _times(table: FloatArray, values: NumberArray) -> NumberArray:
    """table @ values. Complex values go through as pairs of reals, which is faster."""
    if np.iscomplexobj(values):
        pairs = np.ascontiguousarray(values).view(float)
        return (table @ pairs).view(complex)
    return table @ values


class Points:
    """The integration points of some cells of one element."""

    def __init__(self, mesh: Mesh, cells: IntArray, element: Element, rule: Rule) -> None:
        self.element = element
        self.rule = rule
        self.cells = cells
        self.cell_nodes = mesh.cell_nodes(element, cells)  # [cell, node]
        self._node_count = len(mesh.nodes)
        self._slopes = rule.slopes.reshape(-1, element.shape.node_count)  # [axis and point, node]

        dx_dxi = self._reference_gradient(mesh.nodes)
        adjugate = _adjugate(dx_dxi)
        determinant = (dx_dxi[0] * adjugate[:, 0]).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):  # `inverted_cells` finds flat cells
            self.dxi_dx = adjugate * (1 / determinant)
        self.volume = determinant * rule.weights[:, None]  # [point, cell]

    @staticmethod
    def inside(mesh: Mesh, element: Element, cells: IntArray) -> "Points":
        """The points of the element's own rule."""
        return Points(mesh, cells, element, element.rule)

    def values(self, field: NumberArray) -> NumberArray:
        """A nodal field [node, i] at the points: [i, point, cell]."""
        return _times(self.rule.values, self._gather(field))

    def gradient(self, field: NumberArray) -> NumberArray:
        """d field_i / d x_j [i, j, point, cell] of a nodal field [node, i]."""
        return dot(self._reference_gradient(field), self.dxi_dx)

    def against_values(self, weighted: NumberArray) -> NumberArray:
        """The sum of weighted_i N_a over the points: [node a, i] from [i, point, cell]."""
        return self._scatter(_times(self.rule.values.T, weighted))

    def against_gradients(self, tensor: NumberArray) -> NumberArray:
        """The integral of tensor_ij dN_a/dx_j over the cells: [node a, i]."""
        flux = dot(tensor, transposed(self.dxi_dx)) * self.volume  # along the reference axes
        flat = flux.reshape(len(flux), -1, len(self.cells))
        return self._scatter(_times(self._slopes.T, flat))

    def _reference_gradient(self, field: NumberArray) -> NumberArray:
        """d field_i / d xi_j [i, j, point, cell]."""
        dimension, point_count, _ = self.rule.slopes.shape
        flat = _times(self._slopes, self._gather(field))
        return flat.reshape(len(flat), dimension, point_count, -1)

    def _gather(self, field: NumberArray) -> NumberArray:
        """From [node, i] to [i, node of the cell, cell]."""
        return np.ascontiguousarray(field.T).take(self.cell_nodes.T, axis=1)

    def _scatter(self, local: NumberArray) -> NumberArray:
        """From [i, node of the cell, cell] to the sums [node, i]."""
        if np.iscomplexobj(local):
            return self._scatter(local.real) + 1j * self._scatter(local.imag)
        nodes = self.cell_nodes.T.ravel()
        sums = [np.bincount(nodes, component.ravel(), self._node_count) for component in local]
        return np.stack(sums, axis=1)


class FacePoints(Points):
    """The integration points on the same local face of some cells of one element."""

    def __init__(
        self, mesh: Mesh, cells: IntArray, element: Element, face: int, order: int
    ) -> None:
        super().__init__(mesh, cells, element, face_rule(element.shape, face, order))
        self.face = face
        # Nanson's formula: n_j da = det(dx/dxi) N_i dxi_i/dx_j dA, for the reference normal N.
        across = np.einsum("i,ij...->j...", element.shape.face_normal(face), self.dxi_dx)
        self.normal_area = across * self.volume  # [axis, point, cell], outward
        self.area = np.sqrt((self.normal_area**2).sum(axis=0))  # [point, cell]


def on_faces(mesh: Mesh, faces: IntArray, order: int | None = None) -> list[FacePoints]:
    """Integration points for faces given as rows of (cell, local face).

    `order` is the number of Gauss points along each side. By default it is the element's own.
    """
    cells, local_faces = faces.T
    return [
        FacePoints(mesh, batch, element, face, order or element.integration.face_order)
        for face in np.unique(local_faces).tolist()
        for element, batch in mesh.batches(cells[local_faces == face])
    ]


def inverted_cells(mesh: Mesh) -> IntArray:
    """The cells whose Jacobian is not positive at every point of their shape's full rule."""
    is_inverted = np.zeros(len(mesh.cells), dtype=bool)
    for element, cells in mesh.batches():
        volume = Points(mesh, cells, element, element.shape.full_rule).volume
        is_inverted[cells] = ~(volume > 0).all(axis=0)
    return np.flatnonzero(is_inverted)


def face_normals(mesh: Mesh, faces: IntArray) -> FloatArray:
    """The mean outward unit normal [face, axis] of faces given as rows of (cell, local face)."""
    return mean_normals(mesh.nodes[mesh.face_corners(faces)].real)
