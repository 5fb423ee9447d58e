"""Where given points lie in a mesh, or on some of its faces."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.fem.elements import Element
from sfem.fem.elements.quadrature import Quadrature
from sfem.fem.elements.shape import Shape
from sfem.fem.mesh import Mesh

_NEWTON_STEPS = 12
_CONVERGED = 1e-9
_BULGE = 1.2  # a curved cell may reach this much farther from its centre than its nodes do
_SEARCHED = 1.5  # the reference cell is enlarged by this much while a point is sought
_PAIRS_AT_ONCE = 20_000
_WHOLE_CELL = -1  # in place of a face


@dataclass(frozen=True)
class Located:
    """For each point, the nearest place that was found. Rows are [point, ...]."""

    cells: IntArray
    faces: IntArray  # the local face of each cell, if faces were searched
    weights: FloatArray  # [point, node of the cell]: the shape functions there
    gap: FloatArray  # from the point to that place; infinite if there is none within reach
    overhang: FloatArray  # the part of the gap that comes of lying beyond the edge of a face

    def interpolate(self, at_nodes: FloatArray) -> FloatArray:
        """Values [point, component] from those at the cells' nodes [point, node, component]."""
        return np.einsum("pn,pnk->pk", self.weights, at_nodes)


def locate_in_cells(mesh: Mesh, points: FloatArray, reach: float) -> Located:
    """For points [point, axis] inside the mesh, or up to about `reach` outside it."""
    cells = np.arange(len(mesh.cells))
    return _locate(mesh, cells, np.full(len(cells), _WHOLE_CELL), mesh.cells, points, reach)


def locate_on_faces(mesh: Mesh, faces: IntArray, points: FloatArray, reach: float) -> Located:
    """The feet of points [point, axis] on faces, which are rows of (cell, local face)."""
    return _locate(mesh, faces[:, 0], faces[:, 1], mesh.face_nodes(faces), points, reach)


def _locate(
    mesh: Mesh,
    cells: IntArray,
    local_faces: IntArray,
    nodes: IntArray,
    points: FloatArray,
    reach: float,
) -> Located:
    """Try each point on every cell or face that is near it. `nodes` are those of each."""
    found = Located(
        cells=np.zeros(len(points), dtype=int),
        faces=np.zeros(len(points), dtype=int),
        weights=np.zeros((len(points), mesh.cells.shape[1])),
        gap=np.full(len(points), np.inf),
        overhang=np.zeros(len(points)),
    )
    rows, tried = _near_pairs(mesh.nodes[nodes], points, reach)
    kinds = np.column_stack([mesh.elements[cells[rows]], local_faces[rows]])
    for element, face in np.unique(kinds, axis=0).tolist():
        shape = list(Element)[element].shape
        alike = np.flatnonzero((kinds == (element, face)).all(axis=1))
        for pairs in np.array_split(alike, 1 + len(alike) // _PAIRS_AT_ONCE):
            cell = cells[rows[pairs]]
            point = tried[pairs]
            offsets = mesh.nodes[mesh.cells[cell, : shape.node_count]] - points[point, None]
            weights, gap, overhang = _nearest_places(shape, face, offsets)
            by_gap = np.argsort(gap, kind="stable")
            best = by_gap[np.unique(point[by_gap], return_index=True)[1]]
            best = best[gap[best] < found.gap[point[best]]]
            found.cells[point[best]] = cell[best]
            found.faces[point[best]] = face
            found.weights[point[best]] = 0.0
            found.weights[point[best], : shape.node_count] = weights[best]
            found.gap[point[best]] = gap[best]
            found.overhang[point[best]] = overhang[best]
    return found


def _near_pairs(
    positions: FloatArray, points: FloatArray, reach: float
) -> tuple[IntArray, IntArray]:
    """Rows of `positions` [row, node, axis], each with a point in the box round its nodes."""
    from scipy.spatial import KDTree

    centres = positions.mean(axis=1)
    radii = _BULGE * np.linalg.norm(positions - centres[:, None], axis=2).max(axis=1) + reach
    near = KDTree(points).query_ball_point(centres, radii)
    rows = np.repeat(np.arange(len(near)), [len(listed) for listed in near])
    tried = np.concatenate(near).astype(int)
    low = positions.min(axis=1)[rows]
    high = positions.max(axis=1)[rows]
    margin = (_BULGE - 1) / 2 * (high - low).max(axis=1, keepdims=True) + reach
    in_box = ((low - margin <= points[tried]) & (points[tried] <= high + margin)).all(axis=1)
    return rows[in_box], tried[in_box]


def _nearest_places(
    shape: Shape, face: int, offsets: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Weights, gap and overhang of each pair, by the Gauss-Newton method.

    `offsets` [pair, node, axis] lead from the pair's point to the nodes of its cell.
    """
    if face == _WHOLE_CELL:
        centre = shape.nodes.mean(axis=0)
        directions = np.eye(3)
    else:
        corners = shape.nodes[list(shape.faces[face].corners)]
        centre = corners.mean(axis=0)
        directions = corners[1:3] - corners[0]

    xi = np.tile(centre, (len(offsets), 1))
    for _ in range(_NEWTON_STEPS):
        rule = shape.tabulate(Quadrature(xi, np.ones(len(xi))))
        miss = np.einsum("pn,pni->pi", rule.values, offsets)
        tangents = np.einsum("dk,kpn,pni->pdi", directions, rule.slopes, offsets, optimize=True)
        metric = tangents @ tangents.mT
        # The damping serves a collapsed cell, whose metric is singular.
        metric += 1e-12 * np.einsum("pdd,ef->pef", metric, np.eye(len(directions)))
        step = np.linalg.solve(metric, tangents @ miss[..., None])[..., 0]
        earlier = xi
        xi = _drawn_in(shape, face, centre, xi - step @ directions, _SEARCHED)
        if np.abs(xi - earlier).max() < _CONVERGED:
            break

    foot = np.einsum("pn,pni->pi", shape.functions(xi).real, offsets)
    weights = shape.functions(_drawn_in(shape, face, centre, xi, 1.0)).real
    place = np.einsum("pn,pni->pi", weights, offsets)
    return weights, np.linalg.norm(place, axis=1), np.linalg.norm(place - foot, axis=1)


def _drawn_in(
    shape: Shape, face: int, centre: FloatArray, xi: FloatArray, size: float
) -> FloatArray:
    """Places [pair, axis] moved towards `centre` until they lie in the cell, enlarged to `size`."""
    sides = [side for side in range(len(shape.faces)) if side != face]
    normals = np.array([shape.face_normal(side) for side in sides])
    on_sides = shape.nodes[[shape.faces[side].corners[0] for side in sides]]
    room = size * ((on_sides - centre) * normals).sum(axis=1)
    excess = ((xi - centre) @ normals.T / room).max(axis=1, keepdims=True)
    return centre + (xi - centre) / np.maximum(excess, 1)
