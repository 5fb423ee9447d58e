"""The domains round a traced front: how a virtual advance fades with the distance from it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sfem.arrays import BoolArray, FloatArray, IntArray
from sfem.fem.elements import Element
from sfem.fem.mesh import Mesh
from sfem.fracture.integrals.front_frames import FrontFrames
from sfem.fracture.meshing.edges import END, MIDDLE, START, marked
from sfem.fracture.meshing.quarter_points import radial_edges
from sfem.fracture.meshing.tracing import Front

_RINGS = (2, 3, 4)  # the rings of cells in each domain
_TUBES = np.array([0.6, 0.8, 1.0])  # the radius of each, over that of the widest
# That one's radius, in cells at the front. These were chosen by trials on pennies and
# compact specimens.
_WIDEST = 5.0
_NARROWEST = 2.5
_SHARE_OF_ROOM = 0.9
_NEIGHBOURS = 5  # corners of the front, over which the radius is evened out


@dataclass(frozen=True)
class Domains:
    """Three nested domains."""

    weights: FloatArray  # [domain, node]: one on the front, and zero from a domain's edge on
    cells: IntArray  # of the largest


def is_unstructured(mesh: Mesh, front: Front) -> bool:
    """Whether the front has tetrahedra, whose cells form no rings and differ from edge to edge."""
    at_front = marked(mesh, front.nodes)[mesh.cells].any(axis=1)
    return bool((mesh.elements[at_front] == Element.TETRAHEDRON).any())


def rings(mesh: Mesh, front: Front) -> Domains:
    """The weights fall from one to zero across each domain's last ring of cells."""
    edges = mesh.cell_edges()
    inside = marked(mesh, front.nodes)
    weights = []
    for ring in range(1, _RINGS[-1] + 1):
        cells = np.flatnonzero(inside[mesh.cells].any(axis=1))
        if ring in _RINGS:
            near = edges[cells].reshape(-1, 3)
            near = near[near[:, MIDDLE] != near[:, START]]
            weight = inside.astype(float)
            weight[near[:, MIDDLE]] = (weight[near[:, START]] + weight[near[:, END]]) / 2
            weights.append(weight)
        inside[mesh.cells[cells]] = True
    return Domains(np.array(weights), cells)


def tubes(mesh: Mesh, front: Front, frames: FrontFrames, blocked: BoolArray) -> Domains:
    """The weights fall smoothly with the distance.

    They end before another stretch of the front is nearer, and before any `blocked` cell.
    """
    arc = frames.nearest_arc(mesh.nodes)
    distance = np.linalg.norm(mesh.nodes - frames.curve(arc), axis=1)
    size = _cell_sizes(mesh, front)
    wanted = _WIDEST * size
    if not is_unstructured(mesh, front):  # its rings may widen fast
        outer = rings(mesh, front).weights[-1] == 0.5
        wanted = np.maximum(wanted, np.median(distance[outer]) if outer.any() else 0)
    if blocked.any():
        obstacles = KDTree(mesh.nodes[np.unique(mesh.cells[blocked])])
        wanted = np.minimum(wanted, obstacles.query(frames.points[::2])[0])
    radius = np.maximum(np.minimum(wanted, _SHARE_OF_ROOM * _room(frames)), _NARROWEST * size)
    padded = np.pad(radius, _NEIGHBOURS // 2, mode="wrap" if front.closed else "edge")
    radius = np.convolve(padded, np.full(_NEIGHBOURS, 1 / _NEIGHBOURS), mode="valid")

    share = np.minimum(distance / np.interp(arc, frames.arc[::2], radius) / _TUBES[:, None], 1)
    weights = 1 - share**2 * (3 - 2 * share)
    return Domains(weights, np.flatnonzero((weights[-1] > 0)[mesh.cells].any(axis=1)))


def _cell_sizes(mesh: Mesh, front: Front) -> FloatArray:
    """[corner]: the mean length of the edges that lead away from it."""
    tip, _, far = radial_edges(mesh, front.nodes).T
    lengths = np.linalg.norm(mesh.nodes[far] - mesh.nodes[tip], axis=1)
    corners = front.nodes[::2]
    count = len(mesh.nodes)
    return np.bincount(tip, lengths, count)[corners] / np.bincount(tip, minlength=count)[corners]


def _room(frames: FrontFrames) -> FloatArray:
    """[corner]: the radius of the largest ball that touches the front there, and holds no other."""
    corners = frames.points[::2]
    chords = corners - corners[:, None]
    across = np.abs(np.einsum("abi,ai->ab", chords, frames.axes_at(frames.arc[::2])[:, 0]))
    squared = (chords**2).sum(axis=2)
    radii = np.divide(squared, 2 * across, out=np.full_like(across, np.inf), where=across > 0)
    return radii.min(axis=1)
