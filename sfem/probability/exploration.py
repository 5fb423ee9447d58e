"""All the design points that matter: one search from the origin, and then a hunt for others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from sfem.arrays import FloatArray
from sfem.errors import ComputationError
from sfem.probability.design_point import FARTHEST, DesignPoint, Search, search
from sfem.probability.estimate import Failures
from sfem.probability.limit_state import LimitState, StandardSpace
from sfem.probability.rays import nearest_by_rays, scan
from sfem.probability.result import NoFailureRegion
from sfem.probability.settings import Settings
from sfem.probability.subset import one_run

_MATTERS = 1e-3  # of the probability of the nearest design point
_MOST_STARTS = 16
_MOST_RAY_SEARCHES = 3
_LARGEST_FOR_RAYS = 30  # variables
_MOST_RESTARTS = 2  # from sampled failures; each step may be a finite-element solve
_RESTART_ITERATIONS = 15
_REAL_SHARE = 0.1  # of pf
_NEAR_PLANE = 0.75  # a failure this far in front of a tangent plane still belongs to its point


@dataclass(frozen=True)
class DesignPoints:
    """What the searches found."""

    points: tuple[DesignPoint, ...]  # nearest first
    first: Search  # the search from the origin
    first_calls: int
    unresolved: float | None  # the distance of a failure point nearer than any design point


class Start(NamedTuple):
    """Where a search begins, and the branches that it may follow."""

    u: FloatArray
    mode: slice = slice(None)


def other_mode_starts(state: LimitState, first: Search) -> Iterator[Start]:
    """For each further mode whose linearisation, in the first search, comes near the best."""
    best = first.point
    if not first.branch_betas or len(first.branch_betas[0]) == 1:
        return
    reach = np.inf if best is None or state.cheap else best.beta + 2
    for mode in state.modes(len(first.branch_betas[0])):
        if best is not None and mode.start <= best.branch < mode.stop:
            continue
        for iterate in (-1, 0):  # from the end of the first search, or else from the origin
            betas = first.branch_betas[iterate]
            branch = mode.start + int(betas[mode].argmin())
            if betas[branch] < reach and state.is_own_peak(branch, mode):
                yield Start(first.path[iterate].u, mode)
                break


@dataclass(frozen=True)
class ModeSearches:
    """The search from the origin, and that from each of its `other_mode_starts`."""

    first: Search
    others: Sequence[tuple[slice, Search]]  # each with its mode


class Hunt:
    """Collects distinct design points. It begins with the search from the origin.

    Searches that have been `made` for it beforehand are not made again.
    """

    def __init__(
        self, space: StandardSpace, settings: Settings, made: ModeSearches | None = None
    ) -> None:
        self._space = space
        self._state = space.limit_state
        self._settings = settings
        self._made = made
        self._nearest_crossing = np.inf
        self.points: list[DesignPoint] = []
        self.explored = False
        calls_before = space.calls
        self.first = self._counted(made.first) if made else self._search(np.zeros(space.dimension))
        self.first_calls = space.calls - calls_before
        self.hit_stated_limit = self.first.out_of_iterations and settings.max_iterations is not None
        self._add(self.first.point)

    @cached_property
    def _rng(self) -> np.random.Generator:
        """FORM's own hunt must not depend on the seed."""
        return np.random.default_rng(0)

    def widen(self) -> None:
        """Search the other modes and, if calls are cheap, wherever else g changes sign."""
        if self.hit_stated_limit:
            return
        state = self._state
        # Where only batches are cheap, sampling finds the other regions instead.
        self.explored = self._settings.checks(state) and (state.cheap or not state.can_sample)
        if self.first.point is not None or self.explored:
            self.search_other_modes()
        if self.explored:
            self._explore()
        elif self.first.point is None and self.first.blocked_at is None:
            self._restart_nearby()

    def search_from_failures(self, failures: Failures | None) -> None:
        """Search from sampled failures that hold a real share of pf, far from any design point."""
        if failures is None or self.hit_stated_limit:
            return
        u = failures.u
        distances = np.linalg.norm(u, axis=0)
        unexplained = np.ones(len(distances), dtype=bool)
        for _ in range(_MOST_RESTARTS):
            for known in self.points:
                unexplained &= known.alpha @ u < known.beta - _NEAR_PLANE
            if failures.weights[unexplained].sum() < _REAL_SHARE:
                return
            nearest = np.flatnonzero(unexplained)[distances[unexplained].argmin()]
            start = u[:, nearest]
            iterations = min(self._settings.iterations, _RESTART_ITERATIONS)
            point = search(self._space, start, self._settings.tolerance, iterations).point
            if point is not None and point.beta > 0 and self._borders_on_safety(point):
                self._add(point)
            unexplained &= start @ u < 0.5 * distances[nearest] * distances

    def _borders_on_safety(self, point: DesignPoint) -> bool:
        """False for the zero of a branch that lies deep in another's failure region."""
        before = point.alpha * max(point.beta - 0.2, 0.0)
        return bool(self._space.values(before[:, None])[0] > 0)

    def nearest_first(self) -> tuple[DesignPoint, ...]:
        """The points that add to pf."""
        named_branches = self._state.label(0) is not None

        def distance(point: DesignPoint) -> float:
            return point.beta if named_branches else abs(point.beta)

        points = sorted(self.points, key=distance)
        if not points:
            return ()
        least_log_pf = log_ndtr(-distance(points[0])) + np.log(_MATTERS)
        return tuple(point for point in points if log_ndtr(-distance(point)) > least_log_pf)

    def found(self) -> DesignPoints:
        """Raises ComputationError, with the cause, if there is no design point."""
        points = self.nearest_first()
        if not points:
            raise self.diagnosis()
        nearer = self._nearest_crossing < abs(points[0].beta) - 2e-3
        unresolved = self._nearest_crossing if nearer else None
        return DesignPoints(points, self.first, self.first_calls, unresolved)

    def _search(self, start: FloatArray, mode: slice = slice(None)) -> Search:
        return search(self._space, start, self._settings.tolerance, self._settings.iterations, mode)

    def _counted(self, made: Search) -> Search:
        self._space.calls += made.evaluations
        return made

    def _add(self, point: DesignPoint | None) -> None:
        if point is None:
            return
        for index, known in enumerate(self.points):
            if self._is_same(known, point):
                if abs(point.beta) < abs(known.beta) - 1e-4:
                    self.points[index] = point
                return
        self.points.append(point)

    def _is_same(self, known: DesignPoint, point: DesignPoint) -> bool:
        if self._state.label(point.branch) is not None:
            return point.branch == known.branch
        return bool(np.linalg.norm(known.u - point.u) < 0.2 * max(abs(known.beta), 0.1))

    def _restart_nearby(self) -> None:
        """Step off a zero gradient or a kink, where the first search stalled."""
        stalled = self.first.path[-1].u if self.first.path else 0.0
        start = stalled + 0.3 * self._rng.standard_normal(self._space.dimension)
        self._add(self._search(start).point)

    def search_other_modes(self) -> None:
        """The part of `widen` that follows up the modes that the first search has passed by."""
        if self._made is not None:
            for mode, made in self._made.others:
                self._add_for_mode(self._counted(made).point, mode)
            return
        for start, mode in other_mode_starts(self._state, self.first):
            self._add_for_mode(self._search(start, mode).point, mode)

    def _add_for_mode(self, point: DesignPoint | None, mode: slice) -> None:
        if point is None:
            return
        best = self.first.point
        if best is None or point.beta < best.beta or self._state.is_own_peak(point.branch, mode):
            self._add(point)

    def _explore(self) -> None:
        """Look for other places where g changes sign, by rays and by chains, and search them."""
        space = self._space
        at_origin = space.values(np.zeros((space.dimension, 1)))[0]
        if np.isnan(at_origin):
            return
        sign = 1.0 if at_origin > 0 else -1.0
        self.points = [p for p in self.points if p.beta * sign >= -1e-9 and self._on_surface(p)]
        reach = min((abs(point.beta) + 2.5 for point in self.points), default=FARTHEST)
        starts = [scan(space, sign, min(reach, FARTHEST), self._rng)]
        if sign > 0:  # rays miss a small region among many variables, where chains still find it
            failures = one_run(space, self._rng, 500).failures
            if failures.size:
                starts.append(failures[:, ~np.isnan(space.values(failures))])
        if self.first.point is None and self.first.path:  # a stalled search has usually come close
            beyond = np.outer(self.first.path[-1].u, [1.0, 1.01, 1.1])
            starts.append(beyond[:, sign * space.values(beyond) <= 0])
        self._search_from(sign, np.hstack(starts))

    def _search_from(self, sign: float, starts: FloatArray) -> None:
        """Search from each point beyond g = 0, nearest first, that no design point explains."""
        distances = np.linalg.norm(starts, axis=0)
        self._nearest_crossing = min(self._nearest_crossing, distances.min(initial=np.inf))
        unexplained = np.ones(len(distances), dtype=bool)
        ray_searches = _MOST_RAY_SEARCHES if len(starts) <= _LARGEST_FOR_RAYS else 0
        for _ in range(_MOST_STARTS):
            for known in self.points:
                unexplained &= sign * (known.alpha @ starts) < 0.95 * abs(known.beta)
            if not unexplained.any():
                return
            nearest = np.flatnonzero(unexplained)[distances[unexplained].argmin()]
            start = starts[:, nearest]
            distance = distances[nearest]

            point = self._search(start).point
            if point is not None and (point.beta * sign < 0 or not self._on_surface(point)):
                point = None
            stuck = point is None or abs(point.beta) > distance + 1e-3
            best = min((abs(known.beta) for known in self.points), default=np.inf)
            if stuck and ray_searches and distance < best + 1:
                point = nearest_by_rays(self._space, sign, start, self._rng)
                ray_searches -= 1

            count_before = len(self.points)
            self._add(point)
            # After a search that found nothing new, pass over a wider cone round its start.
            cosine = 0.95 if len(self.points) > count_before else 0.8
            unexplained &= start @ starts < cosine * distance * distances

    def _on_surface(self, point: DesignPoint) -> bool:
        """Whether g changes sign there: a branch's own zero may lie where another has failed."""
        either_side = np.outer(point.alpha, point.beta + np.array([-0.02, 0.02]))
        before, after = self._space.values(either_side)
        return bool(not before <= 0 and not after > 0)

    def nothing_fails(self) -> ComputationError:
        """The error for a limit state in which sampling has found no failure either."""
        return _one_sign_everywhere(safe=True)

    def diagnosis(self) -> ComputationError:
        """The error that says why there is no design point."""
        first = self.first
        if first.error is not None:
            return first.error
        if self.hit_stated_limit:
            return _not_converged(first)
        if first.blocked_at is not None:
            reason = self._state.why_undefined(self._space.inputs.physical(first.blocked_at))
            if not first.path:
                return ComputationError(f"FORM cannot start from the median inputs: {reason}")
            reached = np.linalg.norm(first.path[-1].u)
            return ComputationError(
                f"the design point lies outside the range of the model, which the search left at "
                f"a distance of {reached:.2f} in standard normal space: {reason}"
            )
        if first.path:
            ran_away = np.linalg.norm(first.path[-1].u) > FARTHEST - 1
            if ran_away or (self.explored and self._nearest_crossing == np.inf):
                return _one_sign_everywhere(safe=first.path[0].g > 0)
        return _not_converged(first)


def _one_sign_everywhere(safe: bool) -> ComputationError:
    searched = f"wherever it was searched, out to beta = {FARTHEST:g}"
    advice = "seems impossible for these inputs; check their bounds and the sign of g."
    if safe:
        return NoFailureRegion(
            f"no failure region was found: g stays positive {searched}. Failure {advice}"
        )
    return ComputationError(
        f"no safe region was found: g stays negative {searched}. Survival {advice}"
    )


def _not_converged(first: Search) -> ComputationError:
    count = len(first.path)
    iterations = "1 iteration" if count == 1 else f"{count} iterations"
    repair = "Raise reliability.max_iterations, or use" if first.out_of_iterations else "Use"
    return ComputationError(
        f'FORM did not converge in {iterations}, so there is no beta. {repair} method = "subset".'
    )
