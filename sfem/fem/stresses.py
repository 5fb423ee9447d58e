"""Stress at the nodes, and the internal forces with their derivative."""

from collections.abc import Iterator, Sequence

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray
from sfem.complex_step import derivative
from sfem.fem.bending_modes import BendingModes
from sfem.fem.integration import Points, add_to_diagonal, dot, hooke, stress, transposed
from sfem.fem.mesh import Material, Mesh
from sfem.fem.volume_loads import thermal_pressure, unresolved_thermal_stress

# The indices i and j of the components xx, yy, zz, xy, yz and xz.
VOIGT = ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])


def cell_stress(
    mesh: Mesh,
    material: Material,
    displacement: NumberArray,
    points: Points,
    thermal_strain: FloatArray | None = None,
) -> NumberArray:
    """Stress [i, j, point, cell] at the points of an element's own rule.

    `material` is that of the whole mesh, and `thermal_strain` is [cell, node of the cell].
    """
    local = material.of(points.cells)
    du_dx = points.gradient(displacement)
    if points.element.integration.has_bending_modes:
        du_dx = du_dx + BendingModes(mesh, points.element, points.cells, local).gradient(du_dx)
    sigma = stress(du_dx, local)
    if thermal_strain is None:
        return sigma
    return add_to_diagonal(sigma, -thermal_pressure(material, thermal_strain, points))


def stress_by_cell(
    mesh: Mesh,
    material: Material,
    displacement: FloatArray,
    thermal_strain: FloatArray | None = None,
    cells: IntArray | None = None,
) -> Iterator[tuple[Points, FloatArray]]:
    """Batches of cells, with the stress [cell, node, component] that each gives its own nodes."""
    for element, batch in mesh.batches(cells):
        points = Points.inside(mesh, element, batch)
        at_points = cell_stress(mesh, material, displacement, points, thermal_strain)[VOIGT]
        at_nodes = element.integration.extrapolation @ at_points.real
        can_bend = element.shape.is_quadratic or element.integration.has_bending_modes
        if thermal_strain is not None and can_bend:
            at_nodes += unresolved_thermal_stress(material, thermal_strain, points)[VOIGT]
        yield points, at_nodes.T


def nodal_stress(
    mesh: Mesh,
    material: Material,
    displacement: FloatArray,
    thermal_strain: FloatArray | None = None,
    cells: IntArray | None = None,
) -> FloatArray:
    """Stress [node, (xx, yy, zz, xy, yz, xz)] of a solid with displacements [node, axis].

    Each cell extrapolates from its integration points, and the `cells` at a node are averaged.
    """
    total = np.zeros((len(mesh.nodes), 6))
    total_weight = np.zeros((len(mesh.nodes), 1))
    for points, at_nodes in stress_by_cell(mesh, material, displacement, thermal_strain, cells):
        weights = points.element.integration.averaging_weights[:, None]
        np.add.at(total, points.cell_nodes, weights * at_nodes)
        np.add.at(total_weight, points.cell_nodes, weights)
    return np.divide(total, total_weight, out=total, where=total_weight > 0)


def as_tensors(voigt: FloatArray) -> FloatArray:
    """[..., i, j] from rows (xx, yy, zz, xy, yz, xz)."""
    return voigt[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def von_mises(voigt: FloatArray) -> FloatArray:
    """The equivalent stress sqrt(3 J2) of rows (xx, yy, zz, xy, yz, xz).

    >>> von_mises(np.array([[100.0, 0, 0, 0, 0, 0], [50, 50, 50, 0, 0, 0]])).tolist()
    [100.0, 0.0]
    """
    normal = voigt[:, :3]
    shear = voigt[:, 3:]
    differences = normal - np.roll(normal, 1, axis=1)
    return np.sqrt((differences**2).sum(axis=1) / 2 + 3 * (shear**2).sum(axis=1))


def internal_forces(mesh: Mesh, material: Material, displacements: NumberArray) -> NumberArray:
    """K u [load, node, axis], as the integral of sigma_ij dN/dx_j.

    A cell's rigid motion cancels in its strain. In the assembled matrix it does so only to within
    rounding, which can outweigh the strain of a very slender part.
    """
    forces = np.zeros_like(displacements)
    for element, cells in mesh.batches():
        points = Points.inside(mesh, element, cells)
        for load, u in enumerate(displacements):
            forces[load] += points.against_gradients(cell_stress(mesh, material, u, points))
    return forces


def internal_force_derivatives(
    mesh: Mesh,
    material: Material,
    displacements: FloatArray,
    stepped: Sequence[tuple[NumberArray, Material]],
) -> FloatArray:
    """d(K u)/dp at fixed u: [parameter, load, node, axis] for displacements [load, node, axis].

    `stepped` holds the nodes and the material after a complex step in each parameter p. K u is the
    integral of sigma_ij dN/dx_j. With L = d(dx/dp)/dx, any gradient g changes by -g L and a volume
    by tr L. So the derivative is the same integral of

        (dC/dp) : du/dx + sigma tr L - sigma L^T - C : (du/dx L).

    It does not hold for cells with incompatible modes.
    """
    result = np.zeros((len(stepped), *displacements.shape))
    dx_dp = [derivative(nodes) for nodes, _ in stepped]
    for element, cells in mesh.batches():
        points = Points.inside(mesh, element, cells)
        local = material.of(cells)
        gradients = [points.gradient(u) for u in displacements]
        stresses = [stress(du_dx, local) for du_dx in gradients]
        for parameter, (_, stepped_material) in enumerate(stepped):
            stepped_local = stepped_material.of(cells)
            dlambda_dp = derivative(stepped_local.lame_lambda)
            dmu_dp = derivative(stepped_local.shear_modulus)
            changes_material = dlambda_dp.any() or dmu_dp.any()
            flow = points.gradient(dx_dp[parameter]) if dx_dp[parameter].any() else None  # L

            for load, (du_dx, sigma) in enumerate(zip(gradients, stresses, strict=True)):
                change: NumberArray = np.zeros_like(sigma)
                if changes_material:
                    change = hooke(du_dx, dlambda_dp, dmu_dp)
                if flow is not None:
                    change = change + sigma * np.trace(flow) - dot(sigma, transposed(flow))
                    change = change - stress(dot(du_dx, flow), local)
                result[parameter, load] += points.against_gradients(change)
    return result
