"""The curve of a traced crack front, and the local axes along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from sfem.arrays import FloatArray
from sfem.fem.integration import face_normals
from sfem.fem.mesh import Mesh
from sfem.fracture.meshing.tracing import Front

_FEWEST_STATIONS_TO_THIN = 7
_SEARCH_POINTS = 20  # between two stations, in finding the nearest point of the front


@dataclass(frozen=True)
class FrontFrames:
    """The stations of a front. The three directions are unit vectors [station, axis]."""

    points: FloatArray  # [station, axis]
    arc: FloatArray  # [station]: the distance along the front
    curve: CubicSpline  # position by distance
    tangent: FloatArray
    advance: FloatArray  # the direction in which the crack would grow
    normal: FloatArray  # of the crack plane, on the side to which its largest component points

    @property
    def closed(self) -> bool:
        """Whether the front is a loop."""
        return self.curve.extrapolate == "periodic"

    def nearest_arc(self, points: FloatArray) -> FloatArray:
        """About the distance along the front of the place nearest to each point [point, axis]."""
        stations = np.arange(len(self.arc))
        between = np.arange(_SEARCH_POINTS * stations[-1] + 1) / _SEARCH_POINTS
        candidates = np.interp(between, stations, self.arc)
        return candidates[KDTree(self.curve(candidates)).query(points)[1]]

    @cached_property
    def guide(self) -> CubicSpline:
        """A smooth curve beside the front, which may be a polygon: that through its corners."""
        if len(self.arc) < _FEWEST_STATIONS_TO_THIN:
            return self.curve
        return CubicSpline(self.arc[::2], self.points[::2], bc_type=self._ends)

    @property
    def _ends(self) -> str:
        return "periodic" if self.closed else "not-a-knot"

    def on_edges(self, arc: FloatArray) -> FloatArray:
        """Positions [place, axis] on the front as it is meshed: a parabola along each edge."""
        arc = arc % self.arc[-1] if self.closed else arc
        edge = np.clip(np.searchsorted(self.arc[::2], arc) - 1, 0, len(self.arc) // 2 - 1)
        start, end = self.arc[[2 * edge, 2 * edge + 2]]
        s = (2 * (arc - start) / (end - start) - 1)[:, None]
        first, middle, last = (self.points[2 * edge + node] for node in range(3))
        return middle + s * (last - first) / 2 + s**2 * ((first + last) / 2 - middle)

    def foot_of(self, points: FloatArray) -> FloatArray:
        """The same on the guide, refined by Newton's method."""
        arc = self.nearest_arc(points)
        longest_step = np.diff(self.arc).max() / 2
        for _ in range(3):
            offset = points - self.guide(arc)
            velocity = self.guide(arc, 1)
            slope = (velocity**2 - offset * self.guide(arc, 2)).sum(axis=1)
            step = (offset * velocity).sum(axis=1) / np.maximum(slope, 1e-3)
            arc = arc + np.clip(step, -longest_step, longest_step)
        return arc if self.closed else np.clip(arc, 0, self.arc[-1])

    def axes_at(self, arc: FloatArray) -> FloatArray:
        """[place, (advance, normal, advance x normal), axis] at distances along the guide."""
        normal = CubicSpline(self.arc, self.normal, bc_type=self._ends)(arc)
        along = unit(self.guide(arc, 1))
        along *= np.sign(np.cross(self.advance[0], self.normal[0]) @ self.tangent[0])
        advance = unit(np.cross(normal, along))
        return np.stack([advance, np.cross(along, advance), along], axis=1)


def unit(vectors: FloatArray) -> FloatArray:
    """Vectors [..., axis] scaled to a length of one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def front_frames(mesh: Mesh, front: Front) -> FrontFrames:
    """The tangent comes from a spline through the nodes, and the normal from the crack faces."""
    points = mesh.nodes[front.nodes]
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    arc = np.r_[0, np.cumsum(steps)]
    curve = CubicSpline(arc, points, bc_type="periodic" if front.closed else "not-a-knot")
    tangent = unit(curve(arc, 1))

    # The normal at each edge is the mean of its faces', turned so that normal x tangent is ahead.
    across = face_normals(mesh, front.faces[:, 0])
    if not front.half:
        across = across - face_normals(mesh, front.faces[:, 1])
    ahead = points[1::2] - mesh.nodes[mesh.face_nodes(front.faces[:, 0])].mean(axis=1)
    sense = np.sign((np.cross(across, tangent[1::2]) * ahead).sum(axis=1))
    across = unit(across * sense[:, None])

    # A corner takes the mean of the edges on either side of it.
    padded = np.pad(across, ((1, 1), (0, 0)), mode="wrap" if front.closed else "edge")
    rough_normal = np.empty_like(points)
    rough_normal[::2] = padded[:-1] + padded[1:]
    rough_normal[1::2] = across
    advance = unit(np.cross(rough_normal, tangent))
    normal = np.cross(tangent, advance)
    # Rounding must not decide between components that are equal, so the earlier axis counts more.
    mean_normal = normal.mean(axis=0) * (1.002, 1.001, 1)
    normal *= np.copysign(1, mean_normal[np.abs(mean_normal).argmax()])
    return FrontFrames(points, arc, curve, tangent, advance, normal)
