"""Loads within the material: gravity, rotation and thermal strain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray
from sfem.fem.integration import Points
from sfem.fem.mesh import Material, Mesh


@dataclass(frozen=True)
class BodyLoad:
    """Gravity, or a steady rotation, on some cells of one density."""

    cells: IntArray
    size: float  # the density times g, or times the square of the angular speed
    direction: FloatArray  # [axis]: a unit vector along gravity, or along the axis of rotation
    centre: FloatArray | None = None  # a point on that axis; None for gravity

    def times(self, factor: float) -> "BodyLoad":
        """A multiple of this load."""
        return replace(self, size=factor * self.size)

    def at(self, positions: NumberArray) -> NumberArray:
        """The force per volume [axis, point, cell] at positions of that shape."""
        direction = self.direction[:, None, None]
        if self.centre is None:
            return np.broadcast_to(self.size * direction, positions.shape)
        arm = positions - self.centre[:, None, None]
        return self.size * (arm - direction * (arm * direction).sum(axis=0))


def force_density(mesh: Mesh, loads: Sequence[BodyLoad], points: Points) -> NumberArray:
    """The force per volume [axis, point, cell] of all the loads together."""
    positions = points.values(mesh.nodes)
    total = np.zeros_like(positions)
    for load in loads:
        total = total + np.isin(points.cells, load.cells) * load.at(positions)
    return total


def body_forces(mesh: Mesh, loads: Sequence[BodyLoad]) -> FloatArray:
    """Consistent nodal forces [node, axis]: the integral of b_i N_a."""
    forces = np.zeros_like(mesh.nodes)
    for element, cells in mesh.batches() if loads else ():
        points = Points.inside(mesh, element, cells)
        forces += points.against_values(force_density(mesh, loads, points) * points.volume).real
    return forces


def thermal_pressure(material: Material, thermal_strain: FloatArray, points: Points) -> NumberArray:
    """(3 lambda + 2 mu) times the thermal strain [point, cell]: what holds back the expansion.

    `material` is that of the whole mesh, and `thermal_strain` is [cell, node of the cell].
    """
    local = material.of(points.cells)
    at_nodes = thermal_strain[points.cells, : points.cell_nodes.shape[1]].T
    if (fit := points.element.integration.thermal_fit) is not None:
        at_nodes = fit @ at_nodes
    return (3 * local.lame_lambda + 2 * local.shear_modulus) * (points.rule.values @ at_nodes)


def thermal_gradient(thermal_strain: FloatArray, points: Points) -> NumberArray:
    """The gradient [axis, point, cell] of a thermal strain [cell, node of the cell]."""
    at_nodes = thermal_strain[points.cells, : points.cell_nodes.shape[1]].T
    return np.einsum("kpc,kjpc->jpc", points.rule.slopes @ at_nodes, points.dxi_dx)


def unresolved_thermal_stress(
    material: Material, thermal_strain: FloatArray, points: Points
) -> FloatArray:
    """The stress [i, j, node, cell] of the thermal strain that is too uneven for the cells to feel.

    A strain theta that varies along n, over a short distance, is held back across n. That gives the
    stress -E theta (I - n n) / (1 - nu).
    """
    local = material.of(points.cells)
    modulus = 3 * local.lame_lambda + 2 * local.shear_modulus
    felt = points.element.integration.extrapolation @ thermal_pressure(
        material, thermal_strain, points
    )
    missed = thermal_strain[points.cells, : len(felt)].T - felt / modulus
    gradient = thermal_gradient(thermal_strain, points)
    along = np.einsum("ipc,jpc->ijc", gradient, gradient)
    across = np.eye(3)[..., None] - along / np.maximum(np.trace(along), np.finfo(float).tiny)
    return np.real(-local.youngs_modulus / (1 - local.poisson_ratio) * missed * across[:, :, None])


def thermal_forces(mesh: Mesh, material: Material, thermal_strain: FloatArray) -> NumberArray:
    """The nodal forces [node, axis] that have the effect of a thermal strain."""
    forces: NumberArray = np.zeros_like(mesh.nodes)
    for element, cells in mesh.batches():
        points = Points.inside(mesh, element, cells)
        pressure = thermal_pressure(material, thermal_strain, points)
        forces = forces + points.against_gradients(np.multiply.outer(np.eye(3), pressure))
    return forces
