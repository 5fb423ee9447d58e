"""The 20-node brick on the cube [-1, 1]^3, with full and with reduced integration."""

import numpy as np

from sfem.arrays import NumberArray
from sfem.fem.elements.quadrature import Integration, gauss, gauss_extrapolation
from sfem.fem.elements.shape import Shape, with_middles

_SQUARE = ((-1, -1), (1, -1), (1, 1), (-1, 1))
CORNERS = np.array([(x, y, z) for z in (-1, 1) for x, y in _SQUARE], dtype=float)
EDGES = np.array(
    [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
)
NODES = with_middles(CORNERS, EDGES)


def shape_functions(points: NumberArray) -> NumberArray:
    """The serendipity functions N [point, node] at points [point, (x, y, z)].

    At a corner (x_a, y_a, z_a), N = (1 + x x_a)(1 + y y_a)(1 + z z_a)(x x_a + y y_a + z z_a - 2)/8.
    At a middle with x_a = 0, N = (1 - x^2)(1 + y y_a)(1 + z z_a)/4, and likewise in y and z.
    """
    coordinates = points[:, None, :]
    towards_node = coordinates * NODES  # [point, node, axis]
    factors = np.where(NODES == 0, 1 - coordinates**2, (1 + towards_node) / 2)
    values = factors.prod(axis=2)
    corners = slice(len(CORNERS))
    values[:, corners] *= towards_node[:, corners].sum(axis=2) - 2
    return values


def _gauss_integration(order: int) -> Integration:
    """Faces get the order of the cell's own rule, as they do in CalculiX."""
    at_eight_points = shape_functions(gauss(2, dimension=3).points).real
    return Integration(
        quadrature=gauss(order, dimension=3),
        face_order=order,
        extrapolation=gauss_extrapolation(order, NODES),
        averaging_weights=np.ones(len(NODES)),
        thermal_fit=gauss_extrapolation(2, NODES) @ at_eight_points,
    )


FULL = _gauss_integration(3)
REDUCED = _gauss_integration(2)

SHAPE = Shape(
    description="20-node bricks",
    nodes=NODES,
    edges=EDGES,
    face_corners=(
        (0, 3, 2, 1),  # z = -1
        (4, 5, 6, 7),  # z = 1
        (0, 1, 5, 4),  # y = -1
        (1, 2, 6, 5),  # x = 1
        (2, 3, 7, 6),  # y = 1
        (3, 0, 4, 7),  # x = -1
    ),
    functions=shape_functions,
    full_quadrature=FULL.quadrature,
    meshio_name="hexahedron20",
    gmsh_type=17,
    gmsh_places=(0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15),
)
