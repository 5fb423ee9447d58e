"""What a thermal strain and a body force add to the domain integral.

With a thermal strain theta, the stress is C : du/dx - p I for p = (3 lambda + 2 mu) theta, and W is
the energy of the mechanical strain alone. The energy released gains the integral of
(tr(sigma) dtheta/dx_j - b_i du_i/dx_j) q_j (Shih, Moran and Nakamura).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray
from sfem.fem.integration import Points, add_to_diagonal, stress, transposed
from sfem.fem.mesh import Material, Mesh
from sfem.fem.volume_loads import BodyLoad, force_density, thermal_gradient, thermal_pressure


@dataclass(frozen=True)
class VolumeLoad:
    """The part of one load that acts within the material."""

    body_loads: tuple[BodyLoad, ...] = ()
    thermal_strain: FloatArray | None = None  # [cell, node of the cell]

    def __bool__(self) -> bool:
        return bool(self.body_loads) or self.thermal_strain is not None


@dataclass(frozen=True)
class PointState:
    """One solution at some points. Each array ends in [point, cell]."""

    du_dx: NumberArray
    stress: NumberArray
    thermal_pressure: NumberArray
    thermal_gradient: NumberArray
    body_force: NumberArray

    @classmethod
    def at(
        cls, points: Points, mesh: Mesh, material: Material, u: NumberArray, load: VolumeLoad
    ) -> "PointState":
        """For displacements [node, axis], and the material of the whole mesh."""
        du_dx = points.gradient(u)
        pressure: NumberArray = np.zeros(points.volume.shape)
        gradient: NumberArray = np.zeros((3, *points.volume.shape))
        if load.thermal_strain is not None:
            pressure = thermal_pressure(material, load.thermal_strain, points)
            gradient = thermal_gradient(load.thermal_strain, points)
        sigma = add_to_diagonal(stress(du_dx, material.of(points.cells)), -pressure)
        return cls(du_dx, sigma, pressure, gradient, force_density(mesh, load.body_loads, points))

    def source(self, du_dx: NumberArray, sigma: NumberArray) -> NumberArray:
        """tr(sigma) dtheta/dx_j - b_i du_i/dx_j [j, point, cell], with another field's values."""
        work = np.einsum("i...,ij...->j...", self.body_force, du_dx)
        return np.trace(sigma) * self.thermal_gradient - work


def volume_load_forces(
    mesh: Mesh,
    material: Material,
    cells: IntArray,
    displacements: NumberArray,
    loads: Sequence[VolumeLoad],
) -> NumberArray:
    """What is to be added to `mutual_forces` [load, node, axis]."""
    forces = np.zeros_like(displacements)
    for element, batch in mesh.batches(cells) if any(loads) else ():
        points = Points.inside(mesh, element, batch)
        local = material.of(batch)
        bulk_modulus = local.lame_lambda + 2 * local.shear_modulus / 3
        states = [
            PointState.at(points, mesh, material, u, load)
            for u, load in zip(displacements, loads, strict=True)
        ]
        first = states[0]
        for load, state in enumerate(states):
            flux = -(
                first.thermal_pressure * transposed(state.du_dx)
                + state.thermal_pressure * transposed(first.du_dx)
            )
            both_pressures = first.thermal_pressure * state.thermal_pressure / bulk_modulus
            flux = add_to_diagonal(flux, -np.trace(flux) - both_pressures) / 2
            source = first.source(state.du_dx, state.stress) + state.source(
                first.du_dx, first.stress
            )
            forces[load] += points.against_gradients(flux)
            forces[load] += points.against_values(source * points.volume / 2)
    return forces
