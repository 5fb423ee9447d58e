"""The local search for a design point: the nearest point of g = 0 in standard normal space.

The first step is that of Hasofer, Lind, Rackwitz and Fiessler (HL-RF). Later steps correct it with
the curvature seen so far (a damped BFGS update), and a line search on the merit |u|^2 / 2 + c |g|
stops the oscillation of the plain iteration.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import ComputationError
from sfem.probability.limit_state import Linearisation, StandardSpace

FARTHEST = 37.0  # beyond this, pf is below the smallest float
_LONGEST_STEP = 10.0
_HALVINGS = 12
_WORST_CONDITION = 1e5
_MOST_BLOCKED_STEPS = 5
# Of a rough limit state: the error in beta that must do, and when its search has stalled.
_ROUGH_TOLERANCE = 0.02
_STALLED_STEPS = 3


@dataclass(frozen=True)
class DesignPoint:
    """u = beta alpha, where the unit vector alpha points to failure."""

    beta: float
    alpha: FloatArray
    branch: int = 0
    smooth: bool = True  # False at a kink or a jump of the limit state

    @property
    def u(self) -> FloatArray:
        """The point in standard normal space."""
        return self.beta * self.alpha


class Iterate(NamedTuple):
    """One point of a search, and the margin of the branch that was followed there."""

    u: FloatArray
    g: float


@dataclass
class Search:
    """The course of one search. `point` is None unless it converged."""

    point: DesignPoint | None = None
    path: list[Iterate] = field(default_factory=list)
    branch_betas: list[FloatArray] = field(default_factory=list)  # linearised, at each iterate
    blocked_at: FloatArray | None = None  # where g was undefined on the last step
    out_of_iterations: bool = False
    error: ComputationError | None = None  # of a model that broke down on the way
    evaluations: int = 0  # of g with its gradient


# A search under way. It yields each point u that it needs, and is sent the limit state there.
Steps: TypeAlias = Generator[FloatArray, Linearisation, Search]


def search(
    space: StandardSpace,
    start: FloatArray,
    tolerance: float,
    max_iterations: int,
    mode: slice = slice(None),
) -> Search:
    """Follow whichever branch of `mode` is nearest to failure.

    It has converged when u is within `tolerance` both of g = 0 and of the line of the gradient.
    A rough limit state may never allow that, so its search also ends where it stalls.
    """
    steps = search_steps(start, tolerance, max_iterations, mode, space.limit_state.rough)
    try:
        with np.errstate(all="ignore"):
            request: FloatArray | Search = next(steps)
            while not isinstance(request, Search):
                request = resumed(steps, space.evaluate(request))
            return request
    except ComputationError as error:
        return Search(error=error)


def resumed(steps: Steps, at_last_point: Linearisation) -> FloatArray | Search:
    """The next point that a search needs or, once it has ended, its course."""
    try:
        return steps.send(at_last_point)
    except StopIteration as end:
        course: Search = end.value
        return course


def search_steps(
    u: FloatArray, tolerance: float, max_iterations: int, mode: slice, rough: bool
) -> Steps:
    """The steps of `search` from u. The caller evaluates g, and so may serve many at once."""
    found = Search(evaluations=1)
    margins, gradients_here = yield u
    if not np.isfinite(margins[mode]).all():
        found.blocked_at = u
        return found
    hessian: FloatArray | None = None  # of the Lagrangian; None stands for the identity
    previous_u = u
    previous_gradients: FloatArray | None = None
    blocked_steps = 0
    for _ in range(max_iterations):
        gradients = gradients_here()
        slopes = np.sqrt((gradients * gradients).sum(axis=1))
        distances, betas = _tangent_distances(u, margins, gradients, slopes)
        branch = (mode.start or 0) + int(distances[mode].argmin())
        g = float(margins[branch])
        beta = float(betas[branch])
        gradient = gradients[branch]
        found.path.append(Iterate(u, g))
        found.branch_betas.append(betas)

        slope = math.sqrt(gradient @ gradient)
        if not (math.isfinite(beta) and math.isfinite(slope)):
            return found
        alpha = -gradient / slope
        distance = g / slope
        off_line = u - (alpha @ u) * alpha
        if abs(distance) < tolerance and off_line @ off_line < tolerance**2:
            found.point = DesignPoint(beta, alpha, branch)
            found.blocked_at = None
            return found
        at_stall = None
        if rough:
            at_stall = _rough_point(DesignPoint(beta, alpha, branch), u)
            if _has_stalled(found.path):
                found.point = at_stall
                return found

        # Far from g = 0, the curvature seen is not that of the surface.
        if previous_gradients is not None and abs(distance) < 1:
            moved = u - previous_u
            turned = gradient - previous_gradients[branch]
            hessian = _bfgs_update(hessian, moved, moved + (alpha @ u) / slope * turned)
        else:
            hessian = None
        step, multiplier = _newton_step(hessian, u, alpha, beta, distance)

        penalty = 2 * max(math.sqrt(u @ u), abs(multiplier), 0.1)
        merit = u @ u / 2 + penalty * abs(distance)
        descent = u @ step - penalty * abs(distance)
        # A step is judged by its worst branch, or the search could swing between two for ever.
        slopes = np.where(slopes > 0, slopes, slope)[mode]
        length = min(1.0, _LONGEST_STEP / math.sqrt(step @ step))
        found.blocked_at = None
        for _ in range(_HALVINGS):
            trial = u + length * step
            if trial @ trial < FARTHEST**2:
                margins, gradients_here = yield trial
                found.evaluations += 1
                remaining = (margins[mode] / slopes).min()
                change = trial @ trial / 2 + penalty * abs(remaining) - merit
                if not np.isfinite(margins[mode]).all():
                    found.blocked_at = trial
                elif change <= 1e-4 * length * descent or _is_polish(length, step, remaining):
                    break
            length /= 2
        else:
            found.point = at_stall
            return found

        blocked_steps = 0 if found.blocked_at is None else blocked_steps + 1
        if blocked_steps > _MOST_BLOCKED_STEPS:
            return found
        previous_u = u
        previous_gradients = gradients
        u = trial
    found.out_of_iterations = True
    return found


def _has_stalled(path: list[Iterate]) -> bool:
    """Whether the last few steps have led nowhere."""
    if len(path) <= _STALLED_STEPS:
        return False
    moves = [np.linalg.norm(iterate.u - path[-1].u) for iterate in path[-_STALLED_STEPS - 1 : -1]]
    return bool(max(moves) < 2 * _ROUGH_TOLERANCE)


def _rough_point(linearised: DesignPoint, u: FloatArray) -> DesignPoint | None:
    """The design point of the tangent plane at u, if u itself bears its beta out."""
    along = float(linearised.alpha @ u)
    off_surface = abs(linearised.beta - along)
    off_line = math.sqrt(u @ u) - abs(along)
    if max(off_surface, off_line) > _ROUGH_TOLERANCE:
        return None
    return replace(linearised, smooth=off_line < _ROUGH_TOLERANCE / 20)


def _tangent_distances(
    u: FloatArray, g: FloatArray, gradients: FloatArray, slopes: FloatArray
) -> FloatArray:
    """The signed distance [2, branch] to each tangent plane: from u, and from the origin."""
    distances = np.array([g, g - gradients @ u]) / slopes
    return np.where(np.isnan(distances), np.inf, distances)


def _newton_step(
    hessian: FloatArray | None, u: FloatArray, alpha: FloatArray, beta: float, distance: float
) -> tuple[FloatArray, float]:
    """The step to the optimum on the tangent plane, and its Lagrange multiplier."""
    if hessian is None:
        return beta * alpha - u, beta
    to_origin, to_failure = np.linalg.solve(hessian, np.array([u, alpha]).T).T
    multiplier = (distance + alpha @ to_origin) / (alpha @ to_failure)
    return multiplier * to_failure - to_origin, multiplier


def _bfgs_update(
    hessian: FloatArray | None, step: FloatArray, change: FloatArray
) -> FloatArray | None:
    """Powell's damped BFGS update, which stays positive definite. None is the identity."""
    matrix = np.eye(len(step)) if hessian is None else hessian
    image = matrix @ step
    old_curvature = step @ image
    curvature = step @ change
    if not old_curvature > 1e-20:
        return hessian
    if curvature < 0.2 * old_curvature:
        share = 0.8 * old_curvature / (old_curvature - curvature)
        change = share * change + (1 - share) * image
        curvature = 0.2 * old_curvature
    gained = change[:, None] * (change / curvature)
    lost = image[:, None] * (image / old_curvature)
    updated = matrix + gained - lost
    # Where the surface curves towards the origin, damping drives the update singular.
    return updated if _is_well_conditioned(updated) else None


def _is_well_conditioned(matrix: FloatArray) -> bool:
    """Of a symmetric matrix. Most are so near the identity that they need no eigenvalues."""
    departure = (matrix - np.eye(len(matrix))).ravel()
    if departure @ departure < 0.9**2:  # each eigenvalue then lies between 0.1 and 1.9
        return True
    return bool(np.isfinite(matrix).all() and np.linalg.cond(matrix) <= _WORST_CONDITION)


def _is_polish(length: float, step: FloatArray, distance: float) -> bool:
    """A short full step that stays on the surface, which the merit may reject for its curvature."""
    size = math.sqrt(step @ step)
    return length == 1 and size < 0.1 and abs(distance) < 0.1 * size
