"""K along the front of the plate's crack mesh, from its displacements."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import FloatArray, Number
from sfem.fem.integration import FacePoints
from sfem.fem.mesh import Material, Mesh
from sfem.fracture.blocks import crowding, warp
from sfem.fracture.crack_mesh import CrackTopology, Symmetry
from sfem.fracture.domain_integral import FaceLoad, front_mass, mutual_forces, mutual_release_to_k
from sfem.fracture.geometry import CrackedPlate

STEP_DEGREES = 2.5
_SURFACE_TERMS = 5


def reported_angles(symmetry: Symmetry) -> FloatArray:
    """The phi at which K is given, in degrees."""
    return np.arange(-90 if symmetry == Symmetry.QUARTER else 0, 90.1, STEP_DEGREES)


def _basis(topology: CrackTopology, plate: CrackedPlate, phi: Number) -> Number:
    """Smooth functions [angle, term] that have the symmetry of the front.

    Where a front meets the free surface, K falls to zero in a layer too thin to matter. A fixed
    number of polynomials carries the trend of the interior across it, so that the value there
    converges with the mesh.
    """
    angle = warp(phi, 1 / crowding(plate))
    if topology.symmetry == Symmetry.SURFACE:
        terms = min(_SURFACE_TERMS, 2 * topology.divisions.front)
        return np.polynomial.legendre.legvander(1 - angle / (np.pi / 2), 2 * terms - 2)[:, ::2]
    highest = 2 * (topology.divisions.front + 1)
    orders = np.arange(0, highest + 1, 1 if topology.symmetry == Symmetry.QUARTER else 2)
    return np.cos(np.outer(angle + np.pi / 2, orders))


def domain_k(
    topology: CrackTopology,
    plate: CrackedPlate,
    mesh: Mesh,
    material: Material,
    displacements: Number,
    faces: Sequence[FacePoints],
    face_loads: Sequence[FaceLoad],
) -> Number:
    """K [load, reported angle] by the domain integral over the tube."""

    def speed(phi: Number) -> Number:
        return np.sqrt((plate.c * np.sin(phi)) ** 2 + (plate.a * np.cos(phi)) ** 2)

    phi, station = topology.angles(plate), topology.web_station
    forces = mutual_forces(mesh, material, topology.web_cells, displacements, faces, face_loads)
    normal = np.stack([plate.a * np.cos(phi), plate.c * np.sin(phi)], axis=1) / speed(phi)[:, None]
    # The quarter-point ring moves as a whole; the advance fades over the rings outside it.
    fade = np.clip((1 - topology.web_ring) / (1 - 1 / topology.divisions.rings), 0, 1)
    pull = (forces[:, topology.web_nodes, :2] * normal[station]).sum(axis=2) * fade
    tests = _basis(topology, plate, phi)
    # In an infinite body G is proportional to speed(phi), so the series only has to correct that.
    mass = front_mass(mesh.nodes[topology.front], tests, tests * speed(phi)[:, None])
    released = 2 * pull @ tests[station]  # the model is the half above the crack plane
    reported = np.radians(reported_angles(topology.symmetry))
    rates = _basis(topology, plate, reported) @ np.linalg.solve(mass, released.T)
    return mutual_release_to_k(rates.T * speed(reported), material.plane_strain_modulus)


def correlation_k(
    topology: CrackTopology,
    plate: CrackedPlate,
    mesh: Mesh,
    material: Material,
    displacements: FloatArray,
) -> FloatArray:
    """K [load, reported angle] from the opening of the quarter-point faces.

    Eq. 10 of He, Huo and Zhang, Reliability analysis of welded structures with buried cracks;
    at the ends of each edge (eta = -1 or 1) it is their eq. 11.
    """
    phi, reported = topology.angles(plate), np.radians(reported_angles(topology.symmetry))
    edge = np.clip(np.searchsorted(phi[::2], reported) - 1, 0, len(phi) // 2 - 1)
    eta = 2 * (reported - phi[2 * edge]) / (phi[2 * edge + 2] - phi[2 * edge]) - 1
    opening = displacements[:, :, 2]
    u_b, u_e = opening[:, topology.quarter[edge]], opening[:, topology.quarter[edge + 1]]
    u_c, u_d, u_f = (opening[:, topology.lip[2 * edge + i]] for i in range(3))
    lengths = np.linalg.norm(mesh.nodes[topology.lip] - mesh.nodes[topology.front], axis=1)
    bracket = (
        (2 * u_b - u_c + 2 * u_e - u_f + u_d)
        + eta / 2 * (-4 * u_b + u_c + 4 * u_e - u_f)
        + eta**2 / 2 * (u_f + u_c - 2 * u_d)
    )
    length = np.interp(reported, phi, lengths)
    return material.plane_strain_modulus / 2 * np.sqrt(np.pi / (2 * length)) * bracket
