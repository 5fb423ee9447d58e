"""Integration points on reference cells, and the way from values at them to the nodes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sfem.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The integral of f over a reference cell is about the sum of weights times f(points)."""

    points: FloatArray  # [point, axis]
    weights: FloatArray  # [point]


@dataclass(frozen=True, eq=False)
class Integration:
    """How an element is integrated, and how its stress is carried to its nodes."""

    quadrature: Quadrature
    face_order: int  # Gauss points along each side of a loaded face
    extrapolation: FloatArray  # [node, point]: values at the nodes from those at the points
    averaging_weights: FloatArray  # [node]: the cell's share in the mean of the cells at a node
    # [node, node]: lowers a thermal strain to the degree of the cell's own, as CalculiX does
    thermal_fit: FloatArray | None = None
    has_bending_modes: bool = False  # see `bending_modes.py`


def gauss(order: int, dimension: int) -> Quadrature:
    """The Gauss-Legendre rule on [-1, 1]^dimension, exact to degree 2 order - 1 in each axis.

    >>> rule = gauss(2, dimension=1)
    >>> round(float(rule.weights @ rule.points[:, 0] ** 2), 6)
    0.666667
    """
    abscissas, line_weights = np.polynomial.legendre.leggauss(order)
    points = np.array(list(product(abscissas, repeat=dimension)))
    weights = np.array(list(product(line_weights, repeat=dimension))).prod(axis=1)
    return Quadrature(points, weights)


def gauss_extrapolation(order: int, places: FloatArray) -> FloatArray:
    """[place, point]: the polynomial through values at the cube's Gauss points, at other places.

    `places` is [place, 3]. The polynomial has the degree order - 1 in each axis.
    """

    def monomials(points: FloatArray) -> FloatArray:
        x, y, z = points.T
        return np.polynomial.polynomial.polyvander3d(x, y, z, [order - 1] * 3)

    return monomials(places) @ np.linalg.inv(monomials(gauss(order, 3).points))
