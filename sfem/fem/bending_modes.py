"""The incompatible modes of the 8-node brick, which let a single cell bend without shear.

Each cell has the further displacements 1 - xi_m^2 along its three axes, which its neighbours do not
share. Their slopes are taken with the Jacobian J0 at the cell's centre, times det J0 / det J, so
that a uniform stress does no work on them (Taylor, Beresford and Wilson, A non-conforming element
for stress analysis). No load acts on them, so each cell's own equilibrium gives their sizes.
"""

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray
from sfem.fem.elements import Element
from sfem.fem.elements.quadrature import gauss
from sfem.fem.integration import Points, stress
from sfem.fem.mesh import Material, Mesh


class BendingModes:
    """Those of some cells, at the points of their element's rule."""

    def __init__(self, mesh: Mesh, element: Element, cells: IntArray, material: Material) -> None:
        """`material` is that of these cells."""
        self._material = material
        self._points = points = Points.inside(mesh, element, cells)
        centre = Points(mesh, cells, element, element.shape.tabulate(gauss(1, dimension=3)))
        determinant = points.volume / points.rule.weights[:, None]
        central_determinant = centre.volume / centre.rule.weights[:, None]
        along_own_axis = -2 * points.rule.points.T[:, None, :, None]
        # [mode, axis, point, cell]
        self._slopes = along_own_axis * centre.dxi_dx * central_determinant / determinant
        self._own_stiffness = self._stiffness(self._slopes, self._slopes)

    def gradient(self, du_dx: NumberArray) -> NumberArray:
        """What the modes add to the gradient [i, j, point, cell] of the nodes' displacements."""
        weighted_stress = stress(du_dx, self._material) * self._points.volume
        forces = np.einsum("ijpc,mjpc->cmi", weighted_stress, self._slopes)
        sizes = -np.linalg.solve(self._own_stiffness, forces.reshape(len(forces), -1, 1))
        return np.einsum("cmi,mjpc->ijpc", sizes.reshape(forces.shape), self._slopes)

    def relief(self) -> FloatArray:
        """K_nm K_mm^-1 K_mn [cell, 3 a + i, 3 b + j]: the stiffness that the modes take away."""
        points = self._points
        node_slopes = np.einsum("kpa,kjpc->ajpc", points.rule.slopes, points.dxi_dx)
        coupling = self._stiffness(self._slopes, node_slopes).real
        return coupling.mT @ np.linalg.solve(self._own_stiffness.real, coupling)

    def _stiffness(self, left: NumberArray, right: NumberArray) -> NumberArray:
        """[cell, 3 a + i, 3 b + j] between two sets of slopes [function, axis, point, cell].

        With S_ij the integral of dN_a/dx_i dN_b/dx_j, it is lambda S + mu S^T + mu tr(S) I.
        """
        s = np.einsum("aipc,bjpc->aibjc", left * self._points.volume, right, optimize=True)
        trace = np.einsum("akbkc,ij->aibjc", s, np.eye(3))
        blocks = self._material.lame_lambda * s
        blocks = blocks + self._material.shear_modulus * (s.swapaxes(1, 3) + trace)
        return np.moveaxis(blocks, -1, 0).reshape(-1, 3 * len(left), 3 * len(right))
