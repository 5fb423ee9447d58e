"""Loads on the crack faces that leave the soft modes of slender reduced bricks at rest.

A brick that is integrated at two points along its length hardly feels a motion that goes as
3 s^2 - 1 along it. The more slender it is, the less. On a curved or tapered face even a uniform
pressure has a part of that shape, and would make the faces of the crack ripple.
"""

import numpy as np

from sfem.arrays import FloatArray, IntArray, NumberArray
from sfem.fem.elements.shape import Rule
from sfem.fem.integration import FacePoints

_ACROSS, _ALONG = range(2)  # the axes of a cell on the crack face


def linear_part(face: FacePoints, forces: NumberArray, web_cells: IntArray) -> NumberArray:
    """Forces [axis, point, cell] made linear along each cell, with the same resultant and moment.

    The cells of the web are slender only along the front, so they keep their load across it.
    """
    along = _projection(face.rule, _ALONG) @ forces
    both_ways = _projection(face.rule, _ACROSS) @ along
    return np.where(np.isin(face.cells, web_cells), along, both_ways)


def _projection(rule: Rule, axis: int) -> FloatArray:
    """[point, point]: onto the polynomials 1 and s, on each line of points along an axis."""
    s = rule.points[:, axis]
    other = rule.points[:, 1 - axis]
    on_same_line = np.isclose(other[:, None], other)
    shares = rule.weights / (on_same_line @ rule.weights)
    return np.asarray(on_same_line * shares[:, None] * (1 + 3 * np.outer(s, s)))
