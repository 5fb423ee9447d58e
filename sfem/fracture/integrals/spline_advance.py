"""The virtual advance of a traced front, in the domains round it.

The advance is a cubic spline along the front. It is turned to slide along every surface that it
meets, and is zero at another material, a point load, a lone support or another front, so the
domain integral stays valid wherever the domains reach.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray
from sfem.errors import InputError
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fem.supports import held_directions
from sfem.fracture.integrals.domain import front_mass
from sfem.fracture.integrals.domains import is_unstructured, rings, tubes
from sfem.fracture.integrals.front_frames import FrontFrames, front_frames, unit
from sfem.fracture.meshing.edges import incidence, marked
from sfem.fracture.meshing.tip_nodes import position
from sfem.fracture.meshing.tracing import Front

MAX_EDGES = 2000
# Among tetrahedra, K scatters by several per cent from corner to corner. It is smoothed by knots
# that lie the larger number of edges apart, or the smaller where a front would have too few.
_EDGES_BETWEEN_KNOTS = (6, 4)
_ENOUGH_PIECES = {False: 4, True: 8}  # by whether the front is closed
_LEAST_REACH = 0.3  # the part of the advance that must be left once it slides along a surface


class SplineAdvance:
    """One virtual advance for each knot of a front and each domain.

    `blocked` [cell] marks the cells in which the advance must be zero; none may touch the front.
    The domains are tubes among tetrahedra, or if that is asked for, and otherwise rings of cells.
    """

    def __init__(
        self, structure: Structure, front: Front, blocked: BoolArray, in_tubes: bool = False
    ) -> None:
        mesh = structure.mesh
        _check_length(mesh, front)
        self.front = front
        self.frames = frames = front_frames(mesh, front)
        self.free_ends = _free_ends(structure, front, frames)

        is_rough = is_unstructured(mesh, front)
        domains = (
            tubes(mesh, front, frames, blocked) if in_tubes or is_rough else rings(mesh, front)
        )
        weights = domains.weights
        self.cells = domains.cells
        self._nodes = np.flatnonzero((weights[-1] > 0) & ~marked(mesh, mesh.cells[blocked]))
        self._weights = weights[:, self._nodes]  # [domain, node]

        nearest = frames.nearest_arc(mesh.nodes[self._nodes])
        growth = np.column_stack([np.interp(nearest, frames.arc, x) for x in frames.advance.T])
        self._direction = _along_surfaces(mesh, self._nodes, unit(growth))  # [node, axis]
        at_stations = self._direction[np.searchsorted(self._nodes, front.nodes)]
        reach = (at_stations * frames.advance).sum(axis=1)
        if not reach.min() >= _LEAST_REACH:
            raise InputError(
                "the crack front meets a surface at too flat an angle for K to be found, at "
                f"{position(mesh, front.nodes[reach.argmin()])}."
            )

        splines = _cardinal_splines(front, _knots(front, frames, is_rough), self.free_ends)
        self._along_front = splines(nearest)  # [node, knot]
        basis = splines(frames.arc)
        swept_area = front_mass(frames.points, basis * reach[:, None], basis)
        self._energy_to_rate = np.linalg.solve(swept_area.T, basis.T)  # [knot, station]

    def release_rates(self, forces: NumberArray) -> NumberArray:
        """G [..., domain, station] from configurational forces [..., node, axis]."""
        pull = (forces[..., self._nodes, :] * self._direction).sum(axis=-1)
        energy_released = (pull[..., None, :] * self._weights) @ self._along_front
        symmetry_factor = 2 if self.front.half else 1
        return symmetry_factor * energy_released @ self._energy_to_rate


def _check_length(mesh: Mesh, front: Front) -> None:
    fewest = 3 if front.closed else 1
    if not fewest <= len(front.faces) <= MAX_EDGES:
        raise InputError(
            f"the crack front through {position(mesh, front.nodes[0])} has {len(front.faces)} "
            f"edges; the limit is {MAX_EDGES}, and a closed one needs three."
        )


def _free_ends(structure: Structure, front: Front, frames: FrontFrames) -> tuple[int, ...]:
    """The stations at which the front ends on a free surface, and not on a symmetry plane."""
    if front.closed:
        return ()
    held = held_directions(structure)[front.nodes]
    ends = (0, len(front.nodes) - 1)
    return tuple(end for end in ends if np.linalg.norm(held[end] @ frames.tangent[end]) <= 0.95)


def _along_surfaces(mesh: Mesh, nodes: IntArray, direction: FloatArray) -> FloatArray:
    """Directions [node, axis] without their parts normal to the surfaces at each node."""
    boundary = mesh.boundary_faces()
    normals = face_normals(mesh, boundary)
    dyads = (normals[:, :, None] * normals[:, None, :]).reshape(-1, 9)
    summed = incidence(mesh, mesh.face_nodes(boundary))[nodes] @ dyads
    # A smooth surface has one strong direction, a ridge two and a corner three.
    strengths, axes = np.linalg.eigh(summed.reshape(-1, 3, 3))
    strong = strengths > np.maximum(0.05 * strengths[:, -1:], 1e-9)
    barred = axes * strong[:, None, :]
    return direction - np.einsum("nik,njk,nj->ni", barred, barred, direction)


def _knots(front: Front, frames: FrontFrames, is_rough: bool) -> FloatArray:
    """Their distances along the front. In a regular mesh they are its corners."""
    corners = frames.arc[::2]
    if not is_rough:
        return corners
    edges = len(front.faces)
    fewer, more = (edges // apart for apart in _EDGES_BETWEEN_KNOTS)
    pieces = max(fewer, min(more, _ENOUGH_PIECES[front.closed]), 3 if front.closed else 1)
    lengths = np.ones(pieces)
    if not front.closed:  # the spline of an end has only one side to average over
        lengths[[0, -1]] = 2
    places = edges * np.r_[0, np.cumsum(lengths)] / lengths.sum()
    return np.interp(places, np.arange(edges + 1), corners)


def _cardinal_splines(front: Front, knots: FloatArray, free_ends: tuple[int, ...]) -> CubicSpline:
    """One spline for each knot, which is one there and zero at the others."""
    if front.closed:
        values = np.eye(len(knots) - 1)
        return CubicSpline(knots, np.vstack([values, values[:1]]), bc_type="periodic")
    # K has no slope where the front meets a symmetry plane.
    ends = (0, len(front.nodes) - 1)
    conditions = tuple("natural" if end in free_ends else "clamped" for end in ends)
    return CubicSpline(knots, np.eye(len(knots)), bc_type=conditions)
