"""The 8-node brick on the cube [-1, 1]^3, without and with incompatible modes."""

from dataclasses import replace

import numpy as np

from sfem.arrays import NumberArray
from sfem.fem.elements import brick20
from sfem.fem.elements.brick20 import CORNERS
from sfem.fem.elements.quadrature import Integration, gauss, gauss_extrapolation


def shape_functions(points: NumberArray) -> NumberArray:
    """N = (1 + x x_a)(1 + y y_a)(1 + z z_a)/8 [point, node] at points [point, (x, y, z)]."""
    return ((1 + points[:, None, :] * CORNERS) / 2).prod(axis=2)


FULL = Integration(
    quadrature=gauss(2, dimension=3),
    face_order=2,
    extrapolation=gauss_extrapolation(2, CORNERS),
    averaging_weights=np.ones(len(CORNERS)),
    thermal_fit=np.full((len(CORNERS), len(CORNERS)), 1 / len(CORNERS)),
)
INCOMPATIBLE = replace(FULL, has_bending_modes=True)

SHAPE = replace(
    brick20.SHAPE,
    description="8-node bricks",
    nodes=CORNERS,
    functions=shape_functions,
    full_quadrature=FULL.quadrature,
    meshio_name="hexahedron",
    gmsh_type=5,
    gmsh_places=tuple(range(8)),
)
