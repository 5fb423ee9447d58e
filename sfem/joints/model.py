"""The finite-element model of a joint, under a unit nominal stress and with a unit modulus.

The model is linear, so one solve serves every stress range and every Young's modulus. The load acts
along the chord between the centres of the two ends.
"""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.elements import Element
from sfem.fem.integration import Points, stress
from sfem.fem.mesh import Material, Mesh
from sfem.fem.solvers.solver import Solver
from sfem.joints.geometry import LEFT, LOWER, RIGHT, UPPER, Joint
from sfem.joints.meshing import JointMesh, mesh_joint, nodes_on_edge
from sfem.misalignment import Ends

# How a uniform traction on a quadratic edge is shared between its three nodes.
_EDGE_SHARES = np.array([1, 4, 1]) / 6


@dataclass(frozen=True)
class JointSolution:
    """A joint with its mesh and its displacements [node, axis]."""

    joint: Joint
    meshed: JointMesh
    material: Material
    displacements: FloatArray

    def stress_in(self, cells: IntArray) -> tuple[Points, FloatArray]:
        """The integration points of some cells, and the stress [i, j, point, cell] at them."""
        points = Points.inside(self.meshed.mesh, Element.TRIANGLE, cells)
        return points, stress(points.gradient(self.displacements), self.material).real


def solve_joint(
    joint: Joint, poisson_ratio: float, ends: Ends = "pinned", density: float = 1.0
) -> JointSolution:
    """Mesh a joint and solve it, in plane strain."""
    return Equilibrium(ends).solve(joint, mesh_joint(joint, density), poisson_ratio)


class Equilibrium:
    """Solves meshes that differ only in where their nodes are, with one solver."""

    def __init__(self, ends: Ends) -> None:
        self._ends = ends
        self._solver: Solver | None = None

    def solve(self, joint: Joint, meshed: JointMesh, poisson_ratio: float) -> JointSolution:
        """In plane strain."""
        material = Material(1.0, poisson_ratio)
        solve = self._pinned if self._ends == "pinned" else self._clamped
        return JointSolution(joint, meshed, material, solve(joint, meshed.mesh, material))

    def _solver_for(self, mesh: Mesh, fixed: BoolArray) -> Solver:
        if self._solver is None:
            self._solver = Solver(mesh, fixed)
        return self._solver

    def _pinned(self, joint: Joint, mesh: Mesh, material: Material) -> FloatArray:
        """Displacements [node, axis] when the ends are free to turn."""
        fixed, forces = pinned_ends(joint, mesh)
        solver = self._solver_for(mesh, fixed)
        solver.update(mesh, material)
        return solver.solve(forces)

    def _clamped(self, joint: Joint, mesh: Mesh, material: Material) -> FloatArray:
        """The same when rigid grips pull the ends apart and stop them turning."""
        fixed = np.zeros(mesh.nodes.shape, dtype=bool)
        grip_motion = np.zeros(mesh.nodes.shape)
        for side in (RIGHT, LEFT):
            nodes, _ = _end_nodes(joint, mesh, side)
            fixed[nodes] = True
            grip_motion[nodes] = side * _chord(joint) / 2

        solver = self._solver_for(mesh, fixed)
        forces = solver.update(mesh, material, displacements=grip_motion[None])
        assert forces is not None
        forces_of_grips_alone = forces[0]
        unit_stretch = grip_motion - solver.solve(forces_of_grips_alone)

        # The work over a stretch of 1 is the force. A unit stress needs a force of one thickness.
        force = (forces_of_grips_alone * unit_stretch).sum()
        return unit_stretch * joint.thickness / force


def pinned_ends(joint: Joint, mesh: Mesh) -> tuple[BoolArray, FloatArray]:
    """The supports and the forces [node, axis] of a joint whose ends are free to turn.

    Each end carries a uniform unit traction. The tractions balance, so the supports carry nothing.
    """
    fixed = np.zeros(mesh.nodes.shape, dtype=bool)
    forces = np.zeros(mesh.nodes.shape)
    for side in (RIGHT, LEFT):
        nodes, distances = _end_nodes(joint, mesh, side)
        centre = nodes[len(nodes) // 2]
        fixed[centre, 0] = side == LEFT
        fixed[centre, 1] = True

        widths = np.zeros(len(nodes))  # of the end, that each node carries
        for first in range(0, len(nodes) - 1, 2):
            edge_length = distances[first + 2] - distances[first]
            widths[first : first + 3] += edge_length * _EDGE_SHARES
        forces[nodes] = np.outer(widths, side * _chord(joint))
    return fixed, forces


def _chord(joint: Joint) -> FloatArray:
    """The unit vector from the centre of the left end to that of the right."""
    chord = joint.end(RIGHT) - joint.end(LEFT)
    return chord / np.linalg.norm(chord)


def _end_nodes(joint: Joint, mesh: Mesh, side: int) -> tuple[IntArray, FloatArray]:
    return nodes_on_edge(mesh, joint.end(side, LOWER), joint.end(side, UPPER))
