"""The local search for a design point: the nearest point of g = 0 in standard normal space.

The first step is that of Hasofer, Lind, Rackwitz and Fiessler. Later steps correct it with the
curvature seen so far (a damped BFGS update), and a line search on |u|^2 / 2 + c |g| stops the
oscillation of the plain iteration.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import FloatArray
from sfem.probability.limit_state import StandardSpace

FARTHEST = 37.0  # beyond this, pf is below the smallest float
_LONGEST_STEP = 10.0
_HALVINGS = 12
_WORST_CONDITION = 1e5


@dataclass(frozen=True)
class DesignPoint:
    """u = beta alpha, where the unit vector alpha points to failure."""

    beta: float
    alpha: FloatArray
    branch: int = 0
    smooth: bool = True  # False at a kink or a jump of the limit state

    @property
    def u(self) -> FloatArray:
        return self.beta * self.alpha


@dataclass
class Search:
    """The course of one search. `point` is None unless it converged."""

    point: DesignPoint | None = None
    path: list[tuple[FloatArray, float]] = field(default_factory=list)  # u and g
    branch_betas: list[FloatArray] = field(default_factory=list)  # linearised, at each point
    blocked_at: FloatArray | None = None  # where g was undefined on the last step
    out_of_iterations: bool = False


def _linearised(u: FloatArray, g: FloatArray, gradient: FloatArray) -> FloatArray:
    """The signed distance to each branch's tangent plane, from u and from the origin."""
    distances = np.array([g, g - gradient @ u]) / np.sqrt((gradient * gradient).sum(axis=1))
    return np.where(np.isnan(distances), np.inf, distances)


def _updated(hessian: FloatArray, step: FloatArray, change: FloatArray) -> FloatArray:
    """Powell's damped BFGS update, which stays positive definite."""
    image = hessian @ step
    old, new = step @ image, step @ change
    if not old > 1e-20:
        return hessian
    if new < 0.2 * old:
        share = 0.8 * old / (old - new)
        change, new = share * change + (1 - share) * image, 0.2 * old
    return hessian + change[:, None] * (change / new) - image[:, None] * (image / old)


def search(
    space: StandardSpace,
    start: FloatArray,
    tolerance: float,
    max_iterations: int,
    mode: slice = slice(None),
) -> Search:
    """Follow whichever branch of `mode` is nearest to failure.

    It has converged when u is within `tolerance` both of g = 0 and of the line of the gradient.
    """
    with np.errstate(all="ignore"):
        return _search(space, start, tolerance, max_iterations, mode)


def _search(
    space: StandardSpace, u: FloatArray, tolerance: float, max_iterations: int, mode: slice
) -> Search:
    found = Search()
    values, slopes = space.evaluate(u)
    if not np.isfinite(values[mode]).all():
        found.blocked_at = u
        return found
    identity: FloatArray = np.eye(len(u))
    hessian = identity
    previous: tuple[FloatArray, FloatArray] | None = None
    blocked_steps = 0
    for _ in range(max_iterations):
        gradients = slopes()
        distances, betas = _linearised(u, values, gradients)
        branch = (mode.start or 0) + int(distances[mode].argmin())
        g, gradient, beta = float(values[branch]), gradients[branch], float(betas[branch])
        found.path.append((u, g))
        found.branch_betas.append(betas)
        norm = math.sqrt(gradient @ gradient)
        if not (math.isfinite(beta) and math.isfinite(norm)):
            return found
        alpha, distance = -gradient / norm, g / norm
        aside = u - (alpha @ u) * alpha
        if abs(distance) < tolerance and aside @ aside < tolerance**2:
            found.point, found.blocked_at = DesignPoint(beta, alpha, branch), None
            return found

        # Far from g = 0, the curvature seen is not that of the surface.
        if previous is not None and abs(distance) < 1:
            moved, turned = u - previous[0], gradient - previous[1][branch]
            hessian = _updated(hessian, moved, moved + (alpha @ u) / norm * turned)
            # Where the surface curves towards the origin, damping drives the update singular.
            if not np.isfinite(hessian).all() or np.linalg.cond(hessian) > _WORST_CONDITION:
                hessian = identity
        else:
            hessian = identity
        if hessian is identity:
            step, multiplier = beta * alpha - u, beta
        else:
            to_origin, to_failure = np.linalg.solve(hessian, np.array([u, alpha]).T).T
            multiplier = (distance + alpha @ to_origin) / (alpha @ to_failure)
            step = multiplier * to_failure - to_origin
        penalty = 2 * max(math.sqrt(u @ u), abs(multiplier), 0.1)
        merit = u @ u / 2 + penalty * abs(distance)
        descent = u @ step - penalty * abs(distance)
        # A step is judged by its worst branch, or the search could swing between two for ever.
        norms = np.sqrt((gradients[mode] ** 2).sum(axis=1))
        norms = np.where(norms > 0, norms, norm)
        length = min(1.0, _LONGEST_STEP / math.sqrt(step @ step))
        found.blocked_at = None
        for _ in range(_HALVINGS):
            trial = u + length * step
            if trial @ trial < FARTHEST**2:
                values, slopes = space.evaluate(trial)
                left = (values[mode] / norms).min()
                change = trial @ trial / 2 + penalty * abs(left) - merit
                if not np.isfinite(values[mode]).all():
                    found.blocked_at = trial
                elif change <= 1e-4 * length * descent or _is_polish(length, step, left):
                    break
            length /= 2
        else:
            return found
        blocked_steps = blocked_steps + 1 if found.blocked_at is not None else 0
        if blocked_steps > 5:
            return found
        previous, u = (u, gradients), trial
    found.out_of_iterations = True
    return found


def _is_polish(length: float, step: FloatArray, distance: float) -> bool:
    """A short full step that stays on the surface, which the merit may reject for its curvature."""
    size = math.sqrt(step @ step)
    return length == 1 and size < 0.1 and abs(distance) < 0.1 * size
