"""Ways to space mesh points that are analytic in their arguments, and so take a complex step."""

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.fracture.section import Section

WIDEST_ARC = np.radians(30)  # about the angle that a cell spans round a pipe


def soft_minimum(*values: Numeric) -> NumberArray:
    """A smooth function of positive values that is a little under the least of them.

    >>> float(soft_minimum(1.0, 10.0).round(4))
    0.9997
    """
    return np.asarray(sum(value**-3 for value in values) ** (-1 / 3))


def graded(
    start: Numeric, end: Numeric, cells: int, near_field: Numeric | None = None
) -> NumberArray:
    """cells + 1 distances from start to end in geometric progression, along a new first axis.

    If `end` lies beyond `near_field`, the last cell takes up the excess: the stress there is
    nearly uniform, which any cell represents.

    >>> graded(1.0, 8.0, 3).round(9).tolist()
    [1.0, 2.0, 4.0, 8.0]
    """
    span = np.log(end / start)
    near_span = span if near_field is None else soft_minimum(span, np.log(near_field / start))
    fraction = np.linspace(0, 1, cells + 1).reshape(-1, *[1] * np.ndim(span))
    return np.asarray(start * np.exp(near_span * fraction + (span - near_span) * fraction**10))


def graded_arcs(start: Numeric, end: Numeric, cells: int, radius: Numeric) -> NumberArray:
    """As `graded`, for arcs round a pipe: the cells grow until they span a wide angle, and no more.

    >>> np.diff(graded_arcs(0.01, 3.0, 10, radius=1.0)).round(2).tolist()
    [0.01, 0.04, 0.09, 0.19, 0.34, 0.44, 0.46, 0.47, 0.47, 0.47]
    """
    knee = WIDEST_ARC * radius
    first = np.log(np.sinh(start / knee))
    last = np.log(np.sinh(end / knee))
    return np.asarray(
        knee * np.arcsinh(np.exp(first + (last - first) * np.linspace(0, 1, cells + 1)))
    )


def graded_along(
    wall: Section,
    axis: str,
    start: Numeric,
    end: Numeric,
    cells: int,
    near_field: Numeric | None = None,
) -> NumberArray:
    """Distances along one axis of a wall: as arcs if it runs round a pipe."""
    if wall.bend and wall.bend.axis == axis:
        return graded_arcs(start, end, cells, wall.bend.radius)
    return graded(start, end, cells, near_field)


def closing_in(distance: Numeric, cells: int) -> NumberArray:
    """cells + 1 distances from a notch, down to zero.

    >>> closing_in(9.0, 3).round(9).tolist()
    [9.0, 4.0, 1.0, 0.0]
    """
    return np.asarray(distance * np.linspace(1, 0, cells + 1) ** 2)


def straightened(stations: NumberArray) -> NumberArray:
    """With every second station midway between its neighbours, along the last axis."""
    result = stations.copy()
    result[..., 1::2] = (stations[..., :-1:2] + stations[..., 2::2]) / 2
    return result


def blend(start: NumberArray, end: NumberArray, fractions: NumberArray) -> NumberArray:
    """Rows [..., row, station] at `fractions` [row, station] from `start` to `end`."""
    return start[..., None, :] * (1 - fractions) + end[..., None, :] * fractions
