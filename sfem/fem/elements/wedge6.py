"""The 6-node wedge: the triangle r, s >= 0, r + s <= 1, drawn out from z = -1 to 1."""

from dataclasses import replace

import numpy as np

from sfem.arrays import NumberArray
from sfem.fem.elements import wedge15
from sfem.fem.elements.quadrature import Integration, Quadrature, gauss
from sfem.fem.elements.wedge15 import CORNERS


def shape_functions(points: NumberArray) -> NumberArray:
    """N = L_i (1 +- z)/2 [point, node], with the area coordinates L = (1 - r - s, r, s)."""
    r, s, z = points.T
    area = np.stack([1 - r - s, r, s], axis=1)
    return np.hstack([area * (1 - z[:, None]) / 2, area * (1 + z[:, None]) / 2])


def _two_points() -> Integration:
    """On the line through the centres of the triangles, as in CalculiX and Abaqus."""
    line = gauss(2, dimension=1)
    heights = line.points[:, 0]
    points = np.column_stack([np.full((2, 2), 1 / 3), heights])
    return Integration(
        quadrature=Quadrature(points, line.weights / 2),
        face_order=2,
        extrapolation=(1 + CORNERS[:, 2:] / heights) / 2,
        averaging_weights=np.ones(len(CORNERS)),
    )


TWO_POINTS = _two_points()

SHAPE = replace(
    wedge15.SHAPE,
    description="6-node wedges",
    nodes=CORNERS,
    functions=shape_functions,
    full_quadrature=TWO_POINTS.quadrature,
    meshio_name="wedge",
    gmsh_type=6,
    gmsh_places=tuple(range(6)),
)
