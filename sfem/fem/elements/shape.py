"""What each element's module describes: its reference cell, and the tables that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray, IntArray, NumberArray
from sfem.fem.elements.quadrature import Quadrature, gauss

# The columns of `Shape.edge_nodes`.
START = 0
MIDDLE = 1
END = 2


@dataclass(frozen=True, eq=False)
class Rule:
    """An integration rule with the shape functions tabulated on it."""

    points: FloatArray  # [point, axis]
    weights: FloatArray  # [point]
    values: FloatArray  # [point, node]: N
    slopes: FloatArray  # [axis, point, node]: dN/dxi


@dataclass(frozen=True)
class Face:
    """A side of a cell, in the cell's own node numbers. In a plane, it is an edge."""

    corners: tuple[int, ...]  # anticlockwise, seen from outside
    middles: tuple[int, ...]  # the one after each corner; a linear element has none

    @property
    def nodes(self) -> tuple[int, ...]:
        """The corners, and then the mid-side nodes."""
        return self.corners + self.middles

    @property
    def four_corners(self) -> tuple[int, ...]:
        """The corners as those of a quadrilateral: a triangle repeats its last."""
        missing = 4 - len(self.corners)
        return self.corners + self.corners[-1:] * missing

    @property
    def outline(self) -> tuple[int, ...]:
        """Eight nodes round a solid's face: each of `four_corners`, and the middle after it.

        A corner stands in for a middle that the face does not have.
        """
        middles = list(self.middles or self.corners)
        if len(middles) == 3:
            middles.insert(2, self.corners[2])
        pairs = zip(self.four_corners, middles, strict=True)
        return tuple(node for pair in pairs for node in pair)


@dataclass(frozen=True, eq=False)
class Shape:
    """A reference cell with its nodes. Nodes and faces are in the order of Abaqus and CalculiX.

    The corners come first. A quadratic shape then has one node on each edge, in the edges' order.
    """

    description: str  # in the plural, for messages
    nodes: FloatArray  # [node, axis]
    edges: IntArray  # [edge, 2]: the corners at its ends
    face_corners: tuple[tuple[int, ...], ...]  # anticlockwise, seen from outside
    functions: Callable[[NumberArray], NumberArray]  # N [point, node] of points [point, axis]
    full_quadrature: Quadrature  # exact for the stiffness of an undistorted cell
    meshio_name: str
    gmsh_type: int
    gmsh_places: tuple[int, ...]  # where each node stands in gmsh's list
    mirrored_in_vtk: bool = False  # whether VTK gives it the other handedness

    @property
    def dimension(self) -> int:
        """2 for a plane element, and 3 for a solid."""
        return self.nodes.shape[1]

    @property
    def node_count(self) -> int:
        """How many nodes a cell has."""
        return len(self.nodes)

    @property
    def corner_count(self) -> int:
        """How many of the nodes are corners."""
        return int(self.edges.max()) + 1

    @property
    def is_quadratic(self) -> bool:
        """Whether the edges have mid-side nodes."""
        return self.node_count > self.corner_count

    @cached_property
    def edge_nodes(self) -> IntArray:
        """[edge, (start, middle, end)]. In a linear shape the start stands in for the middle."""
        starts, ends = self.edges.T
        middles = np.arange(self.corner_count, self.node_count) if self.is_quadratic else starts
        return np.column_stack([starts, middles, ends])

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        """Face i is Abaqus's face i + 1."""
        return tuple(Face(corners, self._middles_round(corners)) for corners in self.face_corners)

    def _middles_round(self, corners: tuple[int, ...]) -> tuple[int, ...]:
        if not self.is_quadratic:
            return ()
        middle_of = {frozenset((start, end)): mid for start, mid, end in self.edge_nodes.tolist()}
        if self.dimension == 2:
            return (middle_of[frozenset(corners)],)
        sides = zip(corners, corners[1:] + corners[:1], strict=True)
        return tuple(middle_of[frozenset(side)] for side in sides)

    @cached_property
    def mirrored(self) -> IntArray:
        """The order of the nodes that turns a cell inside out, by exchanging two of its axes."""
        images = self.nodes.copy()
        images[:, [0, 1]] = self.nodes[:, [1, 0]]
        return np.linalg.norm(images[:, None] - self.nodes, axis=2).argmin(axis=1)

    @cached_property
    def axes(self) -> IntArray:
        """The neighbours of node 0. In this order they span a right-handed frame."""
        from_first_corner = (self.edges == 0).any(axis=1)
        return np.sort(self.edges[from_first_corner].max(axis=1))

    def tabulate(self, quadrature: Quadrature) -> Rule:
        """The shape functions at some points, with their exact slopes by the complex step."""
        points = quadrature.points
        steps = 1j * COMPLEX_STEP * np.eye(self.dimension)
        slopes = np.stack([self.functions(points + step).imag / COMPLEX_STEP for step in steps])
        return Rule(points, quadrature.weights, self.functions(points).real, slopes)

    @cached_property
    def full_rule(self) -> Rule:
        """The shape functions at the points of the full quadrature."""
        return self.tabulate(self.full_quadrature)

    def face_normal(self, face: int) -> FloatArray:
        """The outward unit normal [axis] of a face of the reference cell."""
        return mean_normals(self.nodes[list(self.faces[face].four_corners)])


def with_middles(corners: FloatArray, edges: IntArray) -> FloatArray:
    """The nodes [node, axis] of a quadratic shape: its corners, and the middle of each edge."""
    return np.vstack([corners, corners[edges].mean(axis=1)])


def mean_normals(corners: FloatArray) -> FloatArray:
    """Outward unit normals [..., axis] of faces, from their `four_corners` [..., 4, axis].

    The cross product of the diagonals is twice the vector area. A face with no area gets zero.
    """
    first_diagonal = corners[..., 2, :] - corners[..., 0, :]
    second_diagonal = corners[..., 3, :] - corners[..., 1, :]
    if corners.shape[-1] == 2:
        normal = first_diagonal[..., ::-1] * [1, -1]  # the edge itself, turned clockwise
    else:
        normal = np.cross(first_diagonal, second_diagonal)
    return normal / np.maximum(np.linalg.norm(normal, axis=-1, keepdims=True), 1e-300)


@lru_cache(maxsize=256)
def face_rule(shape: Shape, face: int, order: int) -> Rule:
    """A rule with `order` Gauss points along each side of a face. Its weights are reference areas.

    A triangle is integrated as a square with one side collapsed onto its last corner. At order
    two it has the three symmetric points instead, as in CalculiX.
    """
    first, second, third, fourth = shape.nodes[list(shape.faces[face].four_corners)]
    if order == 2 and len(shape.faces[face].corners) == 3:
        corners = np.array([first, second, third])
        area = np.linalg.norm(np.cross(second - first, third - first)) / 2
        points = (corners + corners.mean(axis=0)) / 2
        return shape.tabulate(Quadrature(points, np.full(3, area / 3)))

    rule = gauss(order, shape.dimension - 1)
    fractions = (1 + rule.points) / 2
    u = fractions[:, :1]
    near_side = first + u * (second - first)
    if shape.dimension == 2:
        half_length = np.linalg.norm(second - first) / 2
        return shape.tabulate(Quadrature(near_side, rule.weights * half_length))

    v = fractions[:, 1:]
    far_side = fourth + u * (third - fourth)
    dxi_du = (1 - v) * (second - first) + v * (third - fourth)
    dxi_dv = far_side - near_side
    area_ratio = np.linalg.norm(np.cross(dxi_du, dxi_dv), axis=1) / 4
    return shape.tabulate(Quadrature(near_side + v * dxi_dv, rule.weights * area_ratio))
