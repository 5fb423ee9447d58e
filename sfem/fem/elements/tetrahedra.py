"""The 4-node and the 10-node tetrahedron r, s, t >= 0, r + s + t <= 1."""

from dataclasses import replace

import numpy as np

from sfem.arrays import NumberArray
from sfem.fem.elements.quadrature import Integration, Quadrature, gauss
from sfem.fem.elements.shape import Shape, with_middles

CORNERS = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], dtype=float)
EDGES = np.array([(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)])
NODES = with_middles(CORNERS, EDGES)
_VOLUME = 1 / 6
_CENTRE = CORNERS.mean(axis=0, keepdims=True)


def linear_functions(points: NumberArray) -> NumberArray:
    """The volume coordinates L = (1 - r - s - t, r, s, t) [point, node] of points [point, axis]."""
    return np.column_stack([1 - points.sum(axis=1), points])


def quadratic_functions(points: NumberArray) -> NumberArray:
    """N [point, node]: L_i (2 L_i - 1) at a corner, and 4 L_i L_j in the middle of an edge."""
    volume = linear_functions(points)
    return np.hstack([volume * (2 * volume - 1), 4 * volume[:, EDGES].prod(axis=2)])


def _four_points() -> Integration:
    """Exact to degree two. Four values fix a linear function, which is read at the nodes."""
    points = _CENTRE + (CORNERS - _CENTRE) / np.sqrt(5)
    return Integration(
        quadrature=Quadrature(points, np.full(4, _VOLUME / 4)),
        face_order=2,
        extrapolation=linear_functions(NODES).real @ np.linalg.inv(linear_functions(points).real),
        averaging_weights=np.ones(len(NODES)),
    )


def collapsed_gauss(order: int) -> Quadrature:
    """The cube's Gauss rule, carried onto the tetrahedron. It serves fields that are not smooth."""
    cube = gauss(order, dimension=3)
    a, b, t = (1 + cube.points.T) / 2
    points = np.column_stack([a * (1 - b) * (1 - t), b * (1 - t), t])
    return Quadrature(points, cube.weights / 8 * (1 - b) * (1 - t) ** 2)


FOUR_POINTS = _four_points()
ONE_POINT = Integration(
    quadrature=Quadrature(_CENTRE, np.array([_VOLUME])),
    face_order=2,
    extrapolation=np.ones((len(CORNERS), 1)),
    averaging_weights=np.ones(len(CORNERS)),
)

QUADRATIC = Shape(
    description="10-node tetrahedra",
    nodes=NODES,
    edges=EDGES,
    face_corners=(
        (0, 2, 1),  # t = 0
        (0, 1, 3),  # s = 0
        (1, 2, 3),  # r + s + t = 1
        (0, 3, 2),  # r = 0
    ),
    functions=quadratic_functions,
    full_quadrature=FOUR_POINTS.quadrature,
    meshio_name="tetra10",
    gmsh_type=11,
    gmsh_places=(0, 1, 2, 3, 4, 5, 6, 7, 9, 8),
)
LINEAR = replace(
    QUADRATIC,
    description="4-node tetrahedra",
    nodes=CORNERS,
    functions=linear_functions,
    full_quadrature=ONE_POINT.quadrature,
    meshio_name="tetra",
    gmsh_type=4,
    gmsh_places=tuple(range(4)),
)
