"""K from the motion of the crack faces behind a traced front: displacement correlation."""

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fracture.integrals.domains import is_unstructured
from sfem.fracture.integrals.front_frames import FrontFrames
from sfem.fracture.meshing.edges import MIDDLE
from sfem.fracture.meshing.quarter_points import radial_edges
from sfem.fracture.meshing.tracing import Front


def lip_motion(mesh: Mesh, front: Front, frames: FrontFrames, u: NumberArray) -> NumberArray:
    """sqrt(2 pi / r) times one face's motion at a distance r behind the front, as r goes to zero.

    `u` is [load, node, axis], and the result [load, (opening, sliding, tearing), station]. In
    plane strain, K_I and K_II are E' / 4 times the first two, and K_III is (1 - nu) E' / 4 times
    the third. In a half model only the opening has a meaning.
    """
    radial = radial_edges(mesh, front.nodes)
    term = _far_term if is_unstructured(mesh, front) else _root_term
    corner_count = len(front.faces) + 1
    total = np.zeros((len(u), corner_count, 3), dtype=u.dtype)
    terms = np.zeros(corner_count)
    outward = face_normals(mesh, front.faces.reshape(-1, 2)).reshape(len(front.faces), -1, 3)
    for edge, side in np.ndindex(front.faces.shape[:2]):
        # A face opens by moving against its outward normal.
        sense = -np.sign(outward[edge, side] @ frames.normal[2 * edge + 1])
        face_nodes = mesh.face_nodes(front.faces[edge, [side]])
        for ray in radial[np.isin(radial[:, MIDDLE], face_nodes)]:
            corner = edge if ray[0] == front.nodes[2 * edge] else edge + 1
            total[:, corner] += sense * term(mesh, ray, frames.advance[2 * corner], u)
            terms[corner] += 1
    seen = np.flatnonzero(terms)  # a triangle may have no edge that leads away from its corner
    mean = total[:, seen] / terms[seen, None]
    axes = np.stack([frames.normal, frames.advance, frames.tangent])[:, 2 * seen]
    at_corners = np.einsum("lca,mca->lmc", mean, axes)
    return np.apply_along_axis(
        lambda values: np.interp(frames.arc, frames.arc[2 * seen], values), 2, at_corners
    )


def _root_term(mesh: Mesh, ray: IntArray, advance: FloatArray, u: NumberArray) -> NumberArray:
    """A sqrt(2 pi / L) [load, axis], where A sqrt(r / L) + B r / L is the motion along a ray."""
    tip, middle, far = ray
    near, length = np.abs((mesh.nodes[[middle, far]] - mesh.nodes[tip]) @ advance)
    fraction = near / length
    middle_motion = u[:, middle] - u[:, tip]
    far_motion = u[:, far] - u[:, tip]
    amplitude = (middle_motion - fraction * far_motion) / (np.sqrt(fraction) - fraction)
    return amplitude * np.sqrt(2 * np.pi / length)


def _far_term(mesh: Mesh, ray: IntArray, advance: FloatArray, u: NumberArray) -> NumberArray:
    """The same with B = 0. The quarter point of a tetrahedron moves too little to give B."""
    tip, _, far = ray
    length = abs((mesh.nodes[far] - mesh.nodes[tip]) @ advance)
    return (u[:, far] - u[:, tip]) * np.sqrt(2 * np.pi / length)


def radial_stretch(mesh: Mesh, front: Front, u: FloatArray) -> FloatArray:
    """Strain times the root of the length [load, edge], of the edges that lead away from a front.

    Times a modulus it is a scale for the errors of K that does not vanish when K does.
    """
    tip, _, far = radial_edges(mesh, front.nodes).T
    chords = mesh.nodes[far] - mesh.nodes[tip]
    lengths = np.linalg.norm(chords, axis=1)
    strain = ((u[:, far] - u[:, tip]) * chords).sum(axis=2) / lengths**2
    return strain * np.sqrt(lengths)
