"""Searches that need no gradient: along rays from the origin of standard normal space."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.probability.design_point import DesignPoint
from sfem.probability.limit_state import StandardSpace

# Multiples of the best distance so far. Beside a jump, the failure region thins to a sliver.
_RADII = np.array([0.3, 0.6, 0.8, 0.95, 0.99, 0.997, 0.999, 0.9997, 1, 1.001, 1.01, 1.1, 1.4, 2])


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.linalg.norm(vectors, axis=0)


def crossings(
    space: StandardSpace, sign: float, directions: FloatArray, radii: FloatArray, halvings: int
) -> FloatArray:
    """The distance along each of directions[variable, ray] at which g first loses `sign`.

    It is infinite where that does not happen by the last of the rising `radii`.
    """

    def beyond(u: FloatArray) -> FloatArray:
        g = space.values(u)
        return np.asarray(g <= 0 if sign > 0 else g > 0)

    grid = np.array([beyond(directions * radius) for radius in radii])
    hit, first = grid.any(axis=0), grid.argmax(axis=0)
    near, far = np.r_[0, radii][first[hit]], radii[first[hit]]
    for _ in range(halvings if hit.any() else 0):
        middle = (near + far) / 2
        crossed = beyond(directions[:, hit] * middle)
        near, far = np.where(crossed, near, middle), np.where(crossed, middle, far)
    distance = np.full(directions.shape[1], np.inf)
    distance[hit] = far
    return distance


def scan(space: StandardSpace, sign: float, reach: float, rng: np.random.Generator) -> FloatArray:
    """Points [variable, point] of g = 0 within `reach`, on the axes and on random rays."""
    axes = np.eye(space.dimension)
    random = rng.standard_normal((space.dimension, 0 if space.dimension == 1 else 200))
    directions = np.hstack([axes, -axes, _unit(random)])
    radii = reach * np.linspace(0, 1, 17 if reach < 12 else 41)[1:] ** 1.3
    distance = crossings(space, sign, directions, radii, 6)
    return directions[:, distance < np.inf] * distance[distance < np.inf]


def nearest_by_rays(
    space: StandardSpace, sign: float, start: FloatArray, rng: np.random.Generator
) -> DesignPoint | None:
    """The design point near `start`, at a kink or a jump too, or None if it does not settle."""
    point = _evolve(space, sign, start, rng)
    for _ in range(4):  # a population can shrink before it arrives, so start again until it stays
        again = point and _evolve(space, sign, point.u, rng)
        if point is None or again is None or abs(again.beta) > abs(point.beta) - 1e-4:
            break
        point = again
    return point


def _evolve(
    space: StandardSpace, sign: float, start: FloatArray, rng: np.random.Generator
) -> DesignPoint | None:
    """An evolution strategy on the direction of the ray.

    Each generation takes the mean and the covariance of its shortest rays, the latter about the
    old mean so that it stretches along a valley.
    """
    n = space.dimension
    population = 40 + 12 * n
    weights = np.log((population // 4 + 0.5) / np.arange(1, population // 4 + 1))
    weights /= weights.sum()
    best = float(np.linalg.norm(start))
    if not best:
        return None
    direction = mean = start / best
    covariance = 0.04 / n * np.eye(n)
    shortest: list[float] = []
    for _ in range(100 + 20 * n):
        spread, axes = np.linalg.eigh(covariance)
        noise = (axes * np.sqrt(np.abs(spread))) @ rng.standard_normal((n, population))
        rays = _unit(mean[:, None] + noise)
        radii = best * _RADII
        distance = crossings(space, sign, rays, radii, 22)
        order = np.argsort(distance)[: len(weights)]
        used = weights * np.isfinite(distance[order])
        if not used.any():
            covariance = covariance / 4
            continue
        steps, used = rays[:, order] - mean[:, None], used / used.sum()
        mean = _unit(mean + steps @ used)
        covariance = 0.6 * covariance + 0.4 * (steps * used) @ steps.T
        if not shortest or distance[order[0]] < best:
            best, direction = float(distance[order[0]]), rays[:, order[0]]
        shortest.append(best)
        settled = len(shortest) > 8 and shortest[-9] - best < 2e-5
        if settled and distance[order[-1]] - best < 3e-4:
            return DesignPoint(sign * best, sign * direction, smooth=False)
    return None
