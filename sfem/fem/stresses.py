"""Stress at the nodes, and the derivative of the internal forces."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray, Number
from sfem.fem.elements import BRICK_NODES, Element, volume_rule
from sfem.fem.integration import Points, dot, hooke, stress, transposed
from sfem.fem.mesh import Material, Mesh

_VOIGT = ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])


@cache
def _extrapolation(element: Element) -> FloatArray:
    """[node, point]: the tensor-product polynomial through the Gauss points, at the nodes."""
    points = volume_rule(element).points
    degrees = [1 if element == Element.REDUCED_BRICK else 2] * 3
    vander = np.polynomial.polynomial.polyvander3d
    (x, y, z), (r, s, t) = BRICK_NODES.T, points.T
    return vander(x, y, z, degrees) @ np.linalg.inv(vander(r, s, t, degrees))


def nodal_stress(mesh: Mesh, material: Material, displacement: FloatArray) -> FloatArray:
    """Stress [node, (xx, yy, zz, xy, yz, xz)] of a solid, extrapolated and averaged over cells."""
    total = np.zeros((len(mesh.nodes), 6))
    for element, cells in mesh.batches():
        du_dx = Points.inside(mesh, element, cells).gradient(displacement)
        at_nodes = _extrapolation(element) @ stress(du_dx, material.of(cells))[_VOIGT]
        np.add.at(total, mesh.cells[cells], at_nodes.T)
    return total / np.maximum(np.bincount(mesh.cells.ravel(), minlength=len(total)), 1)[:, None]


def von_mises(voigt: FloatArray) -> FloatArray:
    """The equivalent stress of rows (xx, yy, zz, xy, yz, xz)."""
    differences = voigt[:, :3] - np.roll(voigt[:, :3], 1, axis=1)
    return np.sqrt((differences**2).sum(axis=1) / 2 + 3 * (voigt[:, 3:] ** 2).sum(axis=1))


def internal_force_derivatives(
    mesh: Mesh,
    material: Material,
    displacements: FloatArray,
    stepped: Sequence[tuple[Number, Material]],
) -> FloatArray:
    """d(K u)/dp at fixed u: [parameter, load, node, axis] for displacements [load, node, axis].

    `stepped` holds the nodes and the material after a complex step in each parameter p. With
    L = grad(dx/dp), a gradient changes by -grad L and a volume by tr L.
    """
    result = np.zeros((len(stepped), *displacements.shape))
    for element, cells in mesh.batches():
        points, local = Points.inside(mesh, element, cells), material.of(cells)
        gradients = [points.gradient(u) for u in displacements]
        stresses = [stress(du_dx, local) for du_dx in gradients]
        for parameter, (nodes, stepped_material) in enumerate(stepped):
            other = stepped_material.of(cells)
            dlame = np.imag([other.lame_lambda, other.shear_modulus]) / COMPLEX_STEP
            velocity = np.imag(nodes) / COMPLEX_STEP
            flow = points.gradient(velocity) if velocity.any() else None
            for load, (du_dx, sigma) in enumerate(zip(gradients, stresses, strict=True)):
                change = hooke(du_dx, *dlame) if dlame.any() else np.zeros_like(sigma)
                if flow is not None:
                    change += sigma * np.trace(flow) - dot(sigma, transposed(flow))
                    change -= stress(dot(du_dx, flow), local)
                result[parameter, load] += points.against_gradients(change)
    return result
