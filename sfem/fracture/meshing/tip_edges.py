"""The edges on a model's surface at which the stress is singular, as it is at a crack front."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fem.supports import held_directions
from sfem.fracture.meshing.edges import END, MIDDLE, START, incidence

_PARALLEL = np.cos(np.radians(20))
_SHARP_NOTCH = np.cos(np.radians(60))
_HELD = 0.999  # the part of a unit direction that must lie among a node's held directions
_FEWEST_CELLS_ROUND_A_TIP = 3  # with fewer, the edge is the point of a thin wedge of material


class Tip(IntEnum):
    """What the two faces at a singular edge make of it."""

    WHOLE = 0  # they are free, and lie against each other
    HALF = 1  # they lie in a plane; one is free, and the other is held as on a symmetry plane
    CLAMPED = 2  # the same, but the held face cannot slide in its plane
    NOTCH = 3  # they are too far apart for a crack, or one of them is held


@dataclass(frozen=True)
class TipEdges:
    """Singular edges. On a plane, the free face comes first and the held face second."""

    nodes: IntArray  # [edge, (start, middle, end)]
    faces: IntArray  # [edge, 2, (cell, local face)]
    kinds: IntArray  # [edge], values of Tip

    @property
    def is_linear(self) -> BoolArray:
        """[edge]: those without a mid-side node, whose start stands in for it."""
        return np.asarray(self.nodes[:, MIDDLE] == self.nodes[:, START])

    def only(self, chosen: BoolArray) -> "TipEdges":
        """Those that are marked in `chosen` [edge]."""
        return TipEdges(self.nodes[chosen], self.faces[chosen], self.kinds[chosen])


def find_tip_edges(structure: Structure) -> TipEdges:
    """Every edge at which the surface folds back on itself, or a flat support ends."""
    mesh = structure.mesh
    held = held_directions(structure)
    boundary = mesh.boundary_faces()
    boundary_normals = face_normals(mesh, boundary)
    boundary_held = _held_along(held, mesh.face_nodes(boundary), boundary_normals)

    nodes, sides = _surface_edges(mesh, boundary)
    sides = np.where(boundary_held[sides[:, :1]], sides[:, ::-1], sides)
    first, second = sides.T
    cosine = (boundary_normals[first] * boundary_normals[second]).sum(axis=1)
    folded = cosine < -_SHARP_NOTCH
    if folded.any():
        cells_at = incidence(mesh, mesh.cells)
        cells_round = (cells_at[nodes[folded, MIDDLE]] * cells_at[nodes[folded, END]]).sum(axis=1)
        folded[folded] = cells_round >= _FEWEST_CELLS_ROUND_A_TIP
    support_ends = (cosine > _PARALLEL) & boundary_held[second] & ~boundary_held[first]
    # On a curved surface that is held along one axis, only the normal turns away from that axis.
    continued = _held_along(
        held, mesh.face_nodes(boundary[first[support_ends]]), boundary_normals[second[support_ends]]
    )
    support_ends[support_ends] = ~continued

    kinds = np.full(len(nodes), Tip.NOTCH)
    kinds[(cosine < -_PARALLEL) & ~boundary_held[second]] = Tip.WHOLE
    sliding = _slides(mesh, held, nodes[support_ends], boundary[sides[support_ends]])
    kinds[support_ends] = np.where(sliding, Tip.HALF, Tip.CLAMPED)
    return TipEdges(nodes, boundary[sides], kinds).only(folded | support_ends)


def _surface_edges(mesh: Mesh, boundary: IntArray) -> tuple[IntArray, IntArray]:
    """The edges between two faces of `boundary`: nodes [edge, 3] and its rows [edge, 2]."""
    outlines = mesh.face_outlines(boundary)
    corners = outlines[:, ::2]
    edges = np.stack([corners, outlines[:, 1::2], np.roll(corners, -1, axis=1)], axis=2)
    rows, sides = np.nonzero(edges[..., START] != edges[..., END])
    edges = edges[rows, sides]
    is_linear = edges[:, MIDDLE] == edges[:, START]
    edges[:, [START, END]] = np.sort(edges[:, [START, END]], axis=1)
    edges[is_linear, MIDDLE] = edges[is_linear, START]

    by_ends = (edges[:, START].astype(np.int64) + 1) * len(mesh.nodes) + edges[:, END]
    keys = np.where(is_linear, by_ends, edges[:, MIDDLE])
    order = np.argsort(keys, kind="stable")
    _, firsts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    pairs = order[firsts[counts == 2, None] + np.arange(2)]
    return edges[pairs[:, 0]], rows[pairs]


def _held_along(
    held: FloatArray, nodes: IntArray, directions: FloatArray, least: float = _HELD
) -> BoolArray:
    """Whether all nodes [face, node] of each face are held along its direction [face, axis]."""
    parts = np.einsum("fnij,fj->fni", held[nodes], directions)
    return np.linalg.norm(parts, axis=2).min(axis=1) > least


def _slides(mesh: Mesh, held: FloatArray, edges: IntArray, faces: IntArray) -> BoolArray:
    """Whether the held face at each edge is free in its own plane, as a symmetry plane is.

    One free node is enough, since the others may lie on a second symmetry plane. A support along
    the front counts as plane strain if the crack face has it too.
    """
    crack_face = mesh.face_nodes(faces[:, 0])
    ligament = mesh.face_nodes(faces[:, 1])
    tangent = mesh.nodes[edges[:, END]] - mesh.nodes[edges[:, START]]
    tangent /= np.linalg.norm(tangent, axis=1, keepdims=True)
    advance = np.cross(face_normals(mesh, faces[:, 1]), tangent)

    support_count = held[ligament].any(axis=3).sum(axis=2)
    normal_only = (support_count == 1).any(axis=1)
    free_to_advance = ~_held_along(held, ligament, advance, least=0.5)
    plane_strain = _held_along(held, crack_face, tangent, least=0.5)
    return normal_only | (plane_strain & free_to_advance)
