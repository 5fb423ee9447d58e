"""The supports of a user's model that a domain integral must keep away from."""

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.structure import Structure
from sfem.fracture.meshing.edges import incidence
from sfem.fracture.meshing.tip_nodes import support_projectors

_SHARED = 0.97  # a little under one, so that a support may follow a gently curved face


def lone_supports(structure: Structure) -> BoolArray:
    """[node]: those whose reaction would do work in a virtual advance of a crack.

    That work is the reaction times the slope of the held displacement along the advance. It is
    zero on a face that is held at one value, because the advance slides along the face. It is
    also zero where all the cells round a node are held at one value, as in plane strain.
    """
    mesh = structure.mesh
    projectors = support_projectors(structure)
    motion = structure.motion()
    supported = np.flatnonzero(structure.fixed.any(axis=1))

    def summed_round_each_node(members: IntArray) -> FloatArray:
        held = _evenly_held(members, projectors, motion).reshape(-1, 9)
        return (incidence(mesh, members)[supported] @ held).reshape(-1, 3, 3)

    by_faces = summed_round_each_node(mesh.face_nodes(mesh.boundary_faces()))
    cell_counts = incidence(mesh, mesh.cells).sum(axis=1)[supported]
    by_cells = _span(summed_round_each_node(mesh.cells) / cell_counts[:, None, None], _SHARED)
    harmless = _span(by_faces + by_cells, 0.1)
    left_over = projectors[supported] - harmless @ projectors[supported]

    lone = np.zeros(len(mesh.nodes), dtype=bool)
    lone[supported] = np.linalg.norm(left_over, axis=(1, 2)) > 0.5
    return lone


def held_on_faces(structure: Structure, faces: IntArray) -> FloatArray:
    """[face, axis, axis]: the projection onto the directions in which each whole face is held."""
    at_nodes = support_projectors(structure)[structure.mesh.face_nodes(faces)]
    return _span(at_nodes.mean(axis=1), _SHARED)


def _evenly_held(members: IntArray, projectors: FloatArray, motion: FloatArray) -> FloatArray:
    """[row, axis, axis]: the projection onto the directions held at one value in a whole row."""
    held = np.zeros((len(members), 3, 3))
    supported = np.trace(projectors, axis1=1, axis2=2) > 0
    rows = supported[members].all(axis=1)
    nodes = members[rows]
    common = _span(projectors[nodes].mean(axis=1), _SHARED)
    differences = (motion[nodes] - motion[nodes[:, :1]]) @ common
    uneven = _span(differences.mT @ differences, (1e-6 * np.abs(motion).max()) ** 2)
    held[rows] = common - uneven
    return held


def _span(matrices: FloatArray, least: float) -> FloatArray:
    """The projection onto the eigenvectors [..., axis, axis] whose eigenvalues exceed `least`."""
    values, vectors = np.linalg.eigh(matrices)
    kept = vectors * (values > least)[..., None, :]
    return kept @ kept.mT
