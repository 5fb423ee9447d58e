"""Reference elements: shape functions, Gauss rules, edges and faces.

Bricks are numbered as in Abaqus, CalculiX and VTK. A 15-node wedge is stored as a brick whose
edge 2-3 (and 6-7) is collapsed, with its own shape functions.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from itertools import product

import numpy as np

from sfem.arrays import COMPLEX_STEP, FloatArray, Number


class Element(IntEnum):
    """The element types, with their integration."""

    BRICK = 0  # 20 nodes, 3 x 3 x 3 points
    REDUCED_BRICK = 1  # 20 nodes, 2 x 2 x 2 points
    WEDGE = 2  # 15 nodes
    TRIANGLE = 3  # 6 nodes, plane strain


CORNERS = np.array(
    [(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], dtype=float
)
# Mid-side node 8 + i lies on edge i.
EDGES = np.array(
    [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
)
BRICK_NODES = np.vstack([CORNERS, CORNERS[EDGES].mean(axis=1)])
# Face i is where reference coordinate `axis` equals `side`; it is Abaqus's face i + 1.
FACE_PLANES = ((2, -1), (2, 1), (1, -1), (0, 1), (1, 1), (0, -1))
FACES = np.array([np.flatnonzero(BRICK_NODES[:, axis] == side) for axis, side in FACE_PLANES])
# The wedge node (Abaqus order) in each slot of the brick.
WEDGE_AS_BRICK = np.array([0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 2, 8, 9, 10, 5, 11, 12, 13, 14, 14])


def shape(element: Element, points: Number) -> Number:
    """Shape functions [point, node] at reference points [point, axis]."""
    if element == Element.TRIANGLE:
        r, s = points.T
        t = 1 - r - s
        corners = [t * (2 * t - 1), r * (2 * r - 1), s * (2 * s - 1)]
        return np.stack([*corners, 4 * t * r, 4 * r * s, 4 * s * t], axis=1)
    aligned = points[:, None, :] * BRICK_NODES
    factors = np.where(BRICK_NODES == 0, 1 - points[:, None, :] ** 2, (1 + aligned) / 2)
    values = factors.prod(axis=2)
    values[:, :8] *= aligned[:, :8].sum(axis=2) - 2
    if element == Element.WEDGE:
        # This term makes each collapsed face an isotropic six-node triangle.
        x, y, z = points.T
        for first, side in ((0, -1), (4, 1)):
            bubble = (1 - x**2) * (1 - y**2) * (1 + side * z) / 16
            values[:, [first, first + 1, first + 8]] += np.outer(bubble, [1, 1, -2])
    return values


@dataclass(frozen=True)
class Rule:
    """An integration rule with the shape functions tabulated on it."""

    points: FloatArray  # [point, axis]
    weights: FloatArray  # [point]
    values: FloatArray  # [point, node]
    slopes: FloatArray  # [axis, point, node]: dN/dxi


def tabulate(element: Element, points: FloatArray, weights: FloatArray) -> Rule:
    """The rule with the given reference points and weights."""
    steps = 1j * COMPLEX_STEP * np.eye(points.shape[1])
    slopes = np.stack([shape(element, points + step).imag / COMPLEX_STEP for step in steps])
    return Rule(points, weights, shape(element, points), slopes)


def _gauss(order: int, dimension: int) -> tuple[FloatArray, FloatArray]:
    points, weights = np.polynomial.legendre.leggauss(order)
    return (
        np.array(list(product(points, repeat=dimension))),
        np.array(list(product(weights, repeat=dimension))).prod(axis=1),
    )


@cache
def volume_rule(element: Element) -> Rule:
    """The element's own rule."""
    if element == Element.TRIANGLE:
        # Dunavant's six-point rule, of degree four.
        orbits = ((0.445948490915965, 0.223381589678011), (0.091576213509771, 0.109951743655322))
        points = [p for a, _ in orbits for p in ((a, a), (1 - 2 * a, a), (a, 1 - 2 * a))]
        return tabulate(element, np.array(points), np.repeat([w / 2 for _, w in orbits], 3))
    return tabulate(element, *_gauss(2 if element == Element.REDUCED_BRICK else 3, 3))


@cache
def face_rule(element: Element, face: int, order: int) -> Rule:
    """An order x order rule on one face of a brick or wedge."""
    axis, side = FACE_PLANES[face]
    points, weights = _gauss(order, 2)
    return tabulate(element, np.insert(points, axis, side, axis=1), weights)
