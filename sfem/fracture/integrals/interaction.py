"""K_I, K_II and K_III along a traced front, by the interaction integral.

It is the mutual energy release rate of the solution and the field A of one mode, whose stress is
S = C : A. Its flux is P_jk = sigma_ik A_ij + S_ik du_i/dx_j - (sigma : A) delta_jk. Round a curved
front A is neither a gradient nor in equilibrium, so P has a divergence (Gosz and Moran, An
interaction energy integral method for computation of mixed-mode stress intensity factors along
non-planar crack fronts in three dimensions).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray, NumberArray
from sfem.fem.elements import Element
from sfem.fem.elements.tetrahedra import collapsed_gauss
from sfem.fem.integration import FacePoints, Points, add_to_diagonal, dot, stress, transposed
from sfem.fem.mesh import Material, Mesh
from sfem.fracture.integrals.spline_advance import SplineAdvance
from sfem.fracture.integrals.tip_fields import TipFields
from sfem.fracture.integrals.volume_terms import PointState, VolumeLoad

_ORDER_AT_FRONT = 4


@dataclass(frozen=True)
class Surface:
    """Faces of the body's surface within the domain."""

    points: FacePoints
    held: (
        FloatArray  # [axis, axis, cell]: the projection onto the directions that a face is held in
    )
    tractions: Sequence[FloatArray]  # of each load, times area: [axis, point, cell]


def _applied(tensor: NumberArray, vector: NumberArray) -> NumberArray:
    return np.einsum("ij...,j...->i...", tensor, vector)


class Interaction:
    """The integral round one front of a whole model."""

    def __init__(
        self,
        mesh: Mesh,
        advance: SplineAdvance,
        surfaces: Sequence[Surface],
        loads: Sequence[VolumeLoad],
    ) -> None:
        self._mesh = mesh
        self._advance = advance
        self._loads = loads
        self._inside = [(points, self._fields(points)) for points in _points(mesh, advance)]
        self._surfaces = [(surface, self._fields(surface.points)) for surface in surfaces]

    def _fields(self, points: Points) -> TipFields:
        nodes = self._mesh.nodes
        centres = nodes[points.cell_nodes].mean(axis=1)
        return TipFields(self._advance.frames, points.values(nodes).real, centres)

    def k(self, material: Material, tip: Material, u: NumberArray) -> NumberArray:
        """[load, mode, station] from displacements [load, node, axis]: the mean of the domains.

        The integral is 2 K / E' in the modes I and II, and K / mu in mode III.
        """
        forces = np.zeros((len(u), 3, *u.shape[1:]), dtype=u.dtype)
        uniform = self._mean_gradients(u)
        for points, fields in self._inside:
            gradients = fields.gradients(tip)
            slopes = fields.slopes(tip, gradients)
            for load, state in enumerate(self._states(points, material, u)):
                du_dx = state.du_dx - uniform[load]
                for mode in range(3):
                    forces[load, mode] += _in_volume(
                        points, state, du_dx, gradients[mode], slopes[mode], fields.tangent, tip
                    )
        for surface, fields in self._surfaces:
            points = surface.points
            gradients = fields.gradients(tip)
            for load, state in enumerate(self._states(points, material, u)):
                reaction = _applied(
                    surface.held[:, :, None], _applied(state.stress, points.normal_area)
                )
                applied = surface.tractions[load]
                traction = reaction + applied - _applied(surface.held[:, :, None], applied)
                du_dx = state.du_dx - uniform[load]
                for mode, a in enumerate(gradients):
                    of_mode = _applied(stress(a, tip), points.normal_area)
                    work = _applied(transposed(a), traction) + _applied(transposed(du_dx), of_mode)
                    forces[load, mode] -= points.against_values(work)
        moduli = np.array([tip.plane_strain_modulus / 2] * 2 + [tip.shear_modulus])
        return self._advance.release_rates(forces).mean(axis=2) * moduli[:, None]

    def _states(self, points: Points, material: Material, u: NumberArray) -> list[PointState]:
        pairs = zip(u, self._loads, strict=True)
        return [PointState.at(points, self._mesh, material, *pair) for pair in pairs]

    def _mean_gradients(self, u: NumberArray) -> NumberArray:
        """[load, i, j, 1, 1]. A uniform gradient adds nothing to the integral, but for its error.

        A free expansion or a turn of the whole crack can be far larger than its strain.
        """
        volume = sum(points.volume.sum() for points, _ in self._inside)
        totals = [
            sum(
                (points.gradient(field) * points.volume).sum(axis=(2, 3))
                for points, _ in self._inside
            )
            for field in u
        ]
        return np.array(totals)[..., None, None] / volume


def _points(mesh: Mesh, advance: SplineAdvance) -> Iterator[Points]:
    """Four points cannot follow the singular field in a tetrahedron at the front."""
    cells = advance.cells
    at_front = np.isin(mesh.cells[cells], advance.front.nodes).any(axis=1)
    needs_more = at_front & (mesh.elements[cells] == Element.TETRAHEDRON)
    for element, batch in mesh.batches(cells[~needs_more]):
        yield Points.inside(mesh, element, batch)
    for element, batch in mesh.batches(cells[needs_more], size=128):
        yield Points(mesh, batch, element, element.shape.tabulate(collapsed_gauss(_ORDER_AT_FRONT)))


def _in_volume(
    points: Points,
    state: PointState,
    du_dx: NumberArray,
    a: NumberArray,
    da_ds: NumberArray,
    tangent: FloatArray,
    tip: Material,
) -> NumberArray:
    """Configurational forces [node, axis] of P and its divergence, for one load and one mode."""
    sigma = state.stress
    of_mode = stress(a, tip)
    flux: NumberArray = dot(transposed(a), sigma) + dot(transposed(du_dx), of_mode)
    flux = add_to_diagonal(flux, -(sigma * a).sum(axis=(0, 1)))
    incompatible = _applied(transposed(da_ds), _applied(sigma, tangent))
    incompatible = incompatible - (sigma * da_ds).sum(axis=(0, 1)) * tangent
    unbalanced = _applied(transposed(du_dx), _applied(stress(da_ds, tip), tangent))
    divergence = incompatible + unbalanced + state.source(a, of_mode)
    return points.against_gradients(flux) + points.against_values(divergence * points.volume)
