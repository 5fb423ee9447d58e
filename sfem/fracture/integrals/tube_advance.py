"""K along the front of a flawed wall's mesh, from its displacements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray, IntArray, NumberArray
from sfem.complex_step import larger, real
from sfem.fem.integration import FacePoints
from sfem.fem.mesh import Material, Mesh
from sfem.fem.stresses import internal_force_derivatives
from sfem.fracture.integrals.domain import FaceLoad, front_mass, mutual_forces, mutual_release_to_k
from sfem.fracture.meshing.topology import CrackTopology
from sfem.fracture.meshing.weld_topology import WeldTopology
from sfem.fracture.section import FlatCrack


@dataclass(frozen=True)
class Advances:
    """The virtual advances of the front: one direction times each of several shapes."""

    nodes: IntArray  # [web node]
    cells: IntArray
    direction: NumberArray  # [web node, axis]
    shapes: NumberArray  # [web node, term]
    to_rates: NumberArray  # [position, term]: from the energies released to G
    smoothing: NumberArray  # [position, station]: from G at the stations to G, in the same way

    @classmethod
    def of(
        cls, topology: CrackTopology, crack: FlatCrack, flat_nodes: NumberArray, axes: NumberArray
    ) -> "Advances":
        """`axes` [web node, flat axis, axis] are what the flat wall's unit vectors have become."""
        basis = topology.pattern.front_basis(crack)
        # The quarter-point ring moves as a whole; the advance fades over the rings outside it.
        fade = np.clip((1 - topology.web_ring) / (1 - 1 / topology.divisions.rings), 0, 1)
        flat_direction = basis.normal[topology.web_station] * fade[:, None]

        # Round a pipe, the crack's plane is stretched with the radius.
        x_axis, y_axis, _ = axes[np.searchsorted(topology.web_nodes, topology.front)].swapaxes(0, 1)
        stretch = np.cross(x_axis, y_axis)[:, 2:]
        stations = np.eye(len(topology.front))
        weights = front_mass(flat_nodes[topology.front], basis.tests * stretch, stations)
        to_rates = np.linalg.solve((weights @ basis.trials).T, basis.reported.T).T
        symmetry_factor = 1 if crack.weld else 2  # without a weld, one side is modelled
        return cls(
            nodes=topology.web_nodes,
            cells=topology.web_cells,
            direction=np.einsum("nf,nfi->ni", flat_direction, axes[:, :2]),
            shapes=basis.tests[topology.web_station],
            to_rates=symmetry_factor * to_rates,
            smoothing=to_rates @ weights,
        )


def domain_k(
    advances: Advances,
    mesh: Mesh,
    material: Material,
    displacements: NumberArray,
    faces: Sequence[FacePoints],
    face_loads: Sequence[FaceLoad],
    least_k: NumberArray,
    of_sliding: NumberArray | None = None,
) -> NumberArray:
    """K_I [load, position] by the domain integral over the tube.

    `of_sliding` [load, station] is the part of the release rates that does not open the crack.

    At the sharp end of a slender crack, the release rate is so small beside that of the rest of
    the front that the mesh error can make it negative. So the first load has at least `least_k`.
    """
    forces = mutual_forces(mesh, material, advances.cells, displacements, faces, face_loads)
    pull = (forces[:, advances.nodes] * advances.direction).sum(axis=2)
    energy_released = pull @ advances.shapes
    release_rates = energy_released @ advances.to_rates.T
    if of_sliding is not None:
        release_rates = release_rates - of_sliding @ advances.smoothing.T
    modulus = material.plane_strain_modulus
    first = larger(release_rates[0], least_k**2 / modulus)
    return mutual_release_to_k(np.vstack([first, release_rates[1:]]), modulus)


def adjoint_forces(
    advances: Advances,
    mesh: Mesh,
    material: Material,
    displacements: FloatArray,
    faces: Sequence[FacePoints],
    face_loads: Sequence[FaceLoad],
    k: FloatArray,
    position: int,
) -> FloatArray:
    """The slopes [load, node, axis] of `domain_k` at one position, where its values are k [load].

    Entry 0 is dK_i/du_i, which is the same for every load. Entry i is dK_i/du_0.
    """
    advance = np.zeros_like(mesh.nodes)
    shape = advances.shapes @ advances.to_rates[position]
    advance[advances.nodes] = advances.direction * shape[:, None]
    moved = [(mesh.nodes + 1j * COMPLEX_STEP * advance, material)]
    slopes = -internal_force_derivatives(mesh, material, displacements, moved)[0] / 2
    for load, tractions in enumerate(face_loads):
        if not tractions:
            continue
        for face, traction in zip(faces, tractions, strict=True):
            flux = traction[:, None] * face.values(advance) / face.volume
            slopes[load] -= face.against_gradients(flux) / 2
    # So far these are slopes of the mutual release rates G_0i, and K_i = E' G_0i / K_0.
    slopes[1:] -= np.multiply.outer(k[1:] / k[0], slopes[0])
    return real(slopes * material.plane_strain_modulus / k[0])


def correlation_k(
    topology: CrackTopology,
    crack: FlatCrack,
    mesh: Mesh,
    material: Material,
    displacements: FloatArray,
) -> FloatArray:
    """K [load, position] from the opening of the quarter-point faces.

    Eq. 10 of He, Huo and Zhang, Reliability analysis of welded structures with buried cracks;
    at the ends of each edge (eta = -1 or 1) it is their eq. 11.
    """
    stations = real(topology.pattern.stations(crack))
    corners = stations[::2]
    reported = topology.pattern.reported
    edge = np.clip(np.searchsorted(corners, reported) - 1, 0, len(corners) - 2)
    eta = 2 * (reported - corners[edge]) / (corners[edge + 1] - corners[edge]) - 1
    opening = displacements[:, :, 2].copy()
    if isinstance(topology, WeldTopology):  # half of the gap between the two lips
        lips = np.append(topology.quarter, topology.lip)
        opposite = np.append(topology.opposite_quarter, topology.opposite_lip)
        opening[:, lips] = (opening[:, lips] - opening[:, opposite]) / 2
    # The paper's letters: B and E are quarter points, and C, D and F lie along the lip.
    u_b = opening[:, topology.quarter[edge]]
    u_e = opening[:, topology.quarter[edge + 1]]
    u_c, u_d, u_f = (opening[:, topology.lip[2 * edge + i]] for i in range(3))
    lengths = np.linalg.norm(mesh.nodes[topology.lip] - mesh.nodes[topology.front], axis=1)
    bracket = (
        (2 * u_b - u_c + 2 * u_e - u_f + u_d)
        + eta / 2 * (-4 * u_b + u_c + 4 * u_e - u_f)
        + eta**2 / 2 * (u_f + u_c - 2 * u_d)
    )
    length = np.interp(reported, stations, lengths)
    return real(material.plane_strain_modulus / 2 * np.sqrt(np.pi / (2 * length)) * bracket)
