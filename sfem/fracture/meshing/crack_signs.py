"""Signs of a crack in a mesh, at places where no front was traced."""

import numpy as np

from sfem.arrays import BoolArray, IntArray
from sfem.fem.elements import Element
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fracture.meshing.edges import (
    END,
    MIDDLE,
    START,
    connected_labels,
    directed_edges,
    incidence,
    marked,
)
from sfem.fracture.meshing.quarter_points import singular_corners
from sfem.fracture.meshing.tip_edges import Tip, TipEdges
from sfem.fracture.meshing.tip_nodes import Places, position
from sfem.severity import Unsafe

_FEWEST_IN_A_FAN = 3
_TOUCHING = 1e-4  # the gap between two faces, over their size
_NEIGHBOURS = 12  # the nearest faces, among which one may touch a face
_NAME_IT = (
    'If this is a crack front, put its nodes in the group that [crack] front = "GROUP" names.'
)
_NEEDS_FACES = (
    "Behind a front the two faces need separate nodes. In a half model, the plane ahead must be "
    "held in its normal direction only, at all its nodes and those of the front."
)
_AT_A_TIP = {
    Tip.WHOLE: ("two free faces meet", _NAME_IT),
    Tip.HALF: ("a symmetry plane is held on one side of an edge and free on the other", _NAME_IT),
    Tip.NOTCH: (
        "a sharp notch ends",
        "The faces of a crack must be free, and less than 20° apart.",
    ),
}
_LINEAR = (
    "a slit or a support on a plane ends between linear elements",
    "If this is a crack front, mesh it with quadratic elements.",
)
_CLAMPED = (
    "the plane ahead of a crack tip is clamped",
    "A symmetry plane is held in its normal direction only.",
)


def crack_signs(
    mesh: Mesh, places: Places, traced: TipEdges, untraced: TipEdges, linked: BoolArray
) -> list[str]:
    """A warning for each kind of sign, with its first position and what to do.

    In `mesh`, every node has been replaced by the leader of its place. `linked` [node] marks those
    that an equation joins to others.
    """
    unexplained = ~marked(mesh, traced.nodes)
    doubled = _doubled_lines(mesh, places)
    focused = unexplained & (singular_corners(mesh) | doubled | _fans(mesh, places, traced))
    middles = untraced.nodes[:, MIDDLE]
    # A clamped patch of a flat surface is an ordinary support, unless it is meshed as a tip.
    clamped_tip = (untraced.kinds == Tip.CLAMPED) & focused[untraced.nodes].any(axis=1)
    described = clamped_tip | (untraced.kinds != Tip.CLAMPED)
    focused[untraced.nodes[described]] = False
    slits = np.vstack([traced.faces, untraced.faces[untraced.kinds == Tip.WHOLE]]).reshape(-1, 2)

    is_linear = untraced.is_linear & np.isin(untraced.kinds, (Tip.WHOLE, Tip.HALF))

    signs = {
        _CLAMPED: middles[clamped_tip],
        ("elements are collapsed or have quarter points", _NEEDS_FACES): np.flatnonzero(focused),
        **{
            words: middles[(untraced.kinds == kind) & ~is_linear]
            for kind, words in _AT_A_TIP.items()
        },
        _LINEAR: middles[is_linear],
        (
            "faces touch but are not joined",
            "Merge or tie their nodes, or end the gap in a front at which they are shared.",
        ): _unjoined_faces(mesh, slits, linked),
    }
    return [
        Unsafe(
            f"The model looks cracked at {position(mesh, nodes[0])}, where {sign}, but no K was "
            f"found there. {repair}"
        )
        for (sign, repair), nodes in signs.items()
        if len(nodes)
    ]


def _doubled_lines(mesh: Mesh, places: Places) -> BoolArray:
    """[node]: the ends of edges that have coincident nodes at both.

    A lone point with two nodes is no sign, as gmsh leaves some on the axis of a revolved mesh.
    """
    doubled = np.bincount(places.leader, minlength=len(mesh.nodes)) > 1
    ends = directed_edges(mesh)[:, [START, END]]
    return marked(mesh, ends[doubled[ends].all(axis=1)])


def _fans(mesh: Mesh, places: Places, traced: TipEdges) -> BoolArray:
    """[node]: the ends of edges that only collapsed bricks surround.

    The axis of a revolved mesh looks the same. It is usually filled with true wedges, or is the
    normal through the centre of a crack, so those are left out.
    """
    bricks = places.collapses[mesh.elements[places.collapses[:, 0]] != Element.WEDGE]
    collapsed_here = np.bincount(np.unique(bricks, axis=0)[:, 1], minlength=len(mesh.nodes))
    cells_here = incidence(mesh, mesh.cells).sum(axis=1)
    hub = (collapsed_here == cells_here) & (cells_here >= _FEWEST_IN_A_FAN)
    ends = directed_edges(mesh)[:, [START, END]]
    ends = np.unique(ends[hub[ends].all(axis=1)], axis=0)
    chords = mesh.nodes[ends[:, 1]] - mesh.nodes[ends[:, 0]]
    along_normals = np.abs(chords @ face_normals(mesh, traced.faces[:, 0]).T)
    on_axis = along_normals.max(axis=1, initial=0) > 0.9 * np.linalg.norm(chords, axis=1)
    return marked(mesh, ends[~on_axis])


def _unjoined_faces(mesh: Mesh, known: IntArray, linked: BoolArray) -> IntArray:
    """Nodes of faces that lie on another face, apart from the gaps that hold a `known` face."""
    boundary = mesh.boundary_faces()
    touching = mesh.face_nodes(boundary[_touches_another(mesh, boundary, linked)])
    if not len(touching):
        return touching.ravel()
    faces = np.vstack([touching, mesh.face_nodes(known)])
    pairs = np.column_stack([np.repeat(faces[:, 0], faces.shape[1]), faces.ravel()])
    sheet = connected_labels(len(mesh.nodes), pairs)
    return touching[~np.isin(sheet[touching[:, 0]], sheet[mesh.face_nodes(known)]), 0]


def _touches_another(mesh: Mesh, faces: IntArray, linked: BoolArray) -> BoolArray:
    """[face]: those that lie against another, with any corners, unless one of the two is tied."""
    from scipy.spatial import KDTree

    normals = face_normals(mesh, faces)
    corners = mesh.nodes[mesh.face_corners(faces)]
    centres = corners.mean(axis=1)
    tolerance = _TOUCHING * np.linalg.norm(np.ptp(corners, axis=1), axis=1)
    neighbours = KDTree(centres).query(centres, k=min(_NEIGHBOURS, len(faces)))[1]
    own, rank = np.nonzero((normals[neighbours] * normals[:, None]).sum(axis=2) < -0.9)
    other = neighbours[own, rank]

    # The centre of the one must lie in the plane of the other, and inside each of its sides.
    gap = np.abs(((centres[own] - centres[other]) * normals[other]).sum(axis=1))
    sides = np.roll(corners[other], -1, axis=1) - corners[other]
    inward = np.cross(normals[other, None], sides)
    depth = ((centres[own, None] - corners[other]) * inward).sum(axis=2)
    margin = tolerance[own, None] * np.linalg.norm(inward, axis=2)
    lies_on = (gap < tolerance[own]) & (depth >= -margin).all(axis=1)
    pairs = np.column_stack([own, other])[lies_on]
    first, second = (mesh.face_nodes(faces[side]) for side in pairs.T)
    is_tied = _follows(first, second, linked) | _follows(second, first, linked)
    return np.isin(np.arange(len(faces)), pairs[~is_tied])


def _follows(nodes: IntArray, others: IntArray, linked: BoolArray) -> BoolArray:
    """Whether equations join all of a face's nodes [face, node] that the other does not share."""
    is_shared = (nodes[:, :, None] == others[:, None]).any(axis=2)
    return np.asarray((linked[nodes] | is_shared).all(axis=1) & linked[nodes].any(axis=1))
