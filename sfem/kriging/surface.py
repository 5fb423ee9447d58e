"""A response surface that is built where it is needed, and checked on fresh solves.

Solves are added until the error that kriging predicts for the queries is within the tolerance. The
surface must then predict fresh solves among them. What it misses by there is its reported error.
"""

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray
from sfem.kriging.fit import SOLVER_NOISE, Kriging, Sample, squared_distances
from sfem.kriging.places import Lattice, Place, Places, Queries, distances
from sfem.progress import advance

MAX_POINTS = 150
_CANDIDATES = 300
_BOUND = 2.5  # standard errors: what must be within the tolerance, where each point counts
_HEADROOM = 0.7  # once solves are needed, they aim at this share of the tolerance
_FAILED_CHECK = 2.0  # times the tolerance: the predicted error is a standard error, not a bound
_MOST_ROUNDS = 3
_FEWEST_IF_NOISY = 3  # points, since the slopes at one alone may waver too much to go far on
_REACH_OF_CHECK = 3.0  # it vouches for queries with up to so many times its predicted error


def representatives(weights: FloatArray, count: int) -> IntArray:
    """Indices that occur in proportion to their weights, by systematic sampling."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])


def _quantile(values: FloatArray, share: float) -> float:
    """As `np.quantile`, which takes ten times as long for a few hundred values."""
    ranks = np.arange(len(values))
    return float(np.interp(share * ranks[-1], ranks, np.sort(values)))


class ResponseSurface:
    """Holds arrays only, so that it can be copied and sent to another process."""

    def __init__(self, tolerance: float, is_noisy: bool = False) -> None:
        """Where solves waver by a part of the tolerance, it need not pass through them."""
        self._fewest_points = _FEWEST_IF_NOISY if is_noisy else 1
        self._noise = (tolerance / 2) ** 2 if is_noisy else SOLVER_NOISE
        self.tolerance = tolerance  # of the error, as a share of the response's peak
        self.error = 0.0  # the largest miss in the last round of checks, passed or not
        self.solves = 0
        self._samples: list[Sample] = []
        self._vouched_error = -np.inf  # the largest predicted error that the checks stand for

    def __len__(self) -> int:
        return len(self._samples)

    def add(self, sample: Sample) -> None:
        """Fit the surface again, through one more solve."""
        self._samples.append(sample)
        self._fit = Kriging.through(self._samples, self._noise)
        self._vouched_error = -np.inf
        self.solves += 1
        advance("response surface", self.solves)

    def predict(
        self, points: NumberArray, outputs: slice | IntArray | BoolArray = slice(None)
    ) -> NumberArray:
        """The response [term, output, point] at points [coordinate, point], without a solve."""
        return self._fit.predict(points, outputs)

    def excess_error(self, points: FloatArray) -> FloatArray:
        """Two standard errors [point], as far as they are well beyond the tolerance."""
        return self._excess(self._fit.errors(points))

    def predict_with_excess(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Both `predict` and `excess_error`, which share most of their work."""
        response, errors = self._fit.predict_with_errors(points)
        return response, self._excess(errors)

    def _excess(self, errors: FloatArray) -> FloatArray:
        return np.maximum(2 * (errors - 2 * self.tolerance), 0)

    def serves(self, points: FloatArray) -> BoolArray:
        """Whether `refine` would add no solve for each point [coordinate, point] by itself."""
        if not self._samples:
            return np.zeros(points.shape[1], dtype=bool)
        return _BOUND * self._fit.errors(points) <= self.tolerance

    def extras(self, point: FloatArray) -> FloatArray:
        """The extras at one point [coordinate, 1], by a cubic spline, which needs no gradients.

        The solved points may lie on a curve, so the system is solved by least squares.
        """
        count = len(self)
        points = np.c_[self._centres.T, point]
        cubes = np.abs(squared_distances(self._centres, points)) ** 1.5
        trend = np.vstack([np.ones(count + 1), points - point])
        at_solves = trend[:, :count]
        corner = np.zeros((len(trend), len(trend)))
        system = np.block([[cubes[:, :count], at_solves.T], [at_solves, corner]])
        right_side = np.r_[cubes[:, count], trend[:, count]]
        shares = np.linalg.lstsq(system, right_side, rcond=1e-7)[0][:count]
        return np.tensordot(shares, [sample.extras for sample in self._samples], axes=1)

    @property
    def _centres(self) -> FloatArray:
        return np.array([sample.centre for sample in self._samples])

    def refine(
        self,
        points: FloatArray,
        queries: Queries,
        weights: FloatArray | None = None,
        lattice: Lattice | None = None,
    ) -> bool:
        """Meet the tolerance at points [coordinate, point], and say whether the surface changed.

        It is met at each point; or, with `weights` [point], in their root mean square. Weights
        that add up to less than one leave the rest to points at which the surface has no effect.
        At `MAX_POINTS` the surface stays as it is, and `error` shows how far off it is.
        """
        before = len(self)
        effect = 1.0 if weights is None else float(np.sqrt(weights.sum()))
        if not effect > 0:
            return False
        chosen: IntArray = np.arange(points.shape[1])
        if weights is not None and len(chosen) > 1:
            chosen = representatives(weights, _CANDIDATES)
        places = Places(points[:, chosen], chosen, queries, lattice)
        in_mean = weights is not None
        if not self._samples:
            self.add(places.first().sample())
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            target = self.tolerance / effect
            errors = self._fit.errors(places.points)
            while len(self) < MAX_POINTS and (best := self._next(places, errors, target, in_mean)):
                self.add(best.sample())
                errors = self._fit.errors(places.points)
                target = _HEADROOM * self.tolerance / effect
            if len(chosen) == 1 and not in_mean:  # a lone query is near a solve, or gets one
                break
            missed = self._check(places, errors, in_mean, effect)
            if not missed or not rounds_left or len(self) >= MAX_POINTS:
                break
            for place in missed:
                self.add(place.sample())
        return len(self) > before

    def _next(
        self, places: Places, predicted: FloatArray, target: float, in_mean: bool
    ) -> Place | None:
        """Where a solve would remove most of the `predicted` errors [query]; None if not needed."""
        errors = predicted * (1 if in_mean else _BOUND)
        if (np.sqrt((errors**2).mean()) if in_mean else errors.max()) <= target:
            return None
        candidates: IntArray = np.arange(len(errors))
        if not in_mean:
            candidates = representatives(np.where(errors > target, errors**2, 0), _CANDIDATES)
        candidates, counts = np.unique(candidates, return_counts=True)
        best = places.most_telling(self._fit, self._centres, candidates, counts)
        is_new = distances(self._centres, best.point)[0] > 1e-6
        return best if is_new else None

    def _check(
        self, places: Places, errors: FloatArray, in_mean: bool, effect: float
    ) -> list[Place]:
        """Measure `error` on fresh solves, if none vouches for these. Returns where it failed.

        One solve is where the predicted `errors` [query] are large, and one where they are typical.
        """
        quantiles = (0.5, 0.9 if in_mean else 1.0)
        if _quantile(errors, quantiles[-1]) <= self._vouched_error:
            return []
        misses = {}
        for place in places.checks(self._fit, self._centres, quantiles, self.tolerance / effect):
            solved = place.values()
            predicted = self.predict(place.point)[..., 0]
            misses[place] = effect * float(np.abs(predicted - solved).max() / np.abs(solved).max())
        if not misses:
            return []
        self.error = max(misses.values())
        hardest = max(self._fit.errors(place.point)[0] for place in misses)
        self._vouched_error = _REACH_OF_CHECK * hardest
        allowed = _FAILED_CHECK * self.tolerance if len(self) >= self._fewest_points else -1.0
        missed = [place for place, miss in misses.items() if miss > allowed]
        self.solves += len(misses) - len(missed)
        return missed
