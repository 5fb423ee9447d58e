"""The running estimate of importance sampling, and how many more samples it needs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sfem.arrays import FloatArray
from sfem.probability.design_point import DesignPoint
from sfem.probability.estimate import (
    STANDARD_ERRORS,
    Estimate,
    Failures,
    failed,
    shares_of_modes,
    thinned,
)
from sfem.probability.mixture import Mixture
from sfem.probability.sampling import largest_batch

_KEPT_FAILURES = 20_000
_HISTORY_STEPS = 8  # in each batch
# A density is fitted again if one sample carries this share of the sum of squared weights, or if
# the variance of one sample is this many times pf^2.
_LUMP = 0.2
_POOR_VARIANCE = 25.0


@dataclass(frozen=True)
class Goal:
    """Stop at `target_cov`, but draw at least `fewest` samples and at most `most`."""

    most: int
    target_cov: float | None
    fewest: int = 2000


class Tally:
    """Running sums over the samples of one density.

    y is a sample's weight if it fails, and c its weight if it lies in the control's half-space.
    Both are in multiples of a typical weight, so that their squares do not underflow.
    """

    def __init__(
        self, density: Mixture, control: DesignPoint | None, rng: np.random.Generator
    ) -> None:
        self.density = density
        self._control = control
        self.rng = rng
        self._control_pf = 0.0 if control is None else float(ndtr(-control.beta))
        self.count = 0
        self._unit = 0.0
        self._sums: FloatArray = np.zeros(5)  # of y, y^2, c, c^2 and y c
        self._history: list[tuple[int, FloatArray]] = []
        self._largest = 0.0
        self._undefined = 0.0
        self._by_mode: FloatArray = np.zeros((2, 1))
        self._failing_u: list[FloatArray] = []
        self._failing_weights: list[FloatArray] = []

    def afresh(self, density: Mixture) -> "Tally":
        """An empty tally for this density, with the same control and the same generator."""
        return Tally(density, self._control, self.rng)

    def draw(self, size: int) -> FloatArray:
        """The next samples u [variable, sample]."""
        return self.density.draw(self.rng, size)

    def add(self, u: FloatArray, margins: FloatArray) -> None:
        """Count samples u [variable, sample] with their margins [mode, sample]."""
        size = u.shape[1]
        failed_modes = failed(margins)
        fails = failed_modes.any(axis=0)
        in_control = np.zeros(size, dtype=bool)
        if self._control is not None:
            in_control = self._control.alpha @ u >= self._control.beta
        failing = np.flatnonzero(fails)
        needed = np.flatnonzero(fails | in_control)
        weights = np.zeros(size)
        weights[needed] = np.exp(self.density.log_weights(u.take(needed, axis=1)))
        self._unit = self._unit or float(weights[failing].max(initial=0.0))
        weights = np.minimum(weights, 1e100 * self._unit) / (self._unit or 1.0)
        y = weights * fails
        c = weights * in_control

        # The samples come grouped by their part of the mixture, so the history shuffles them.
        terms = np.array([y, y * y, c, c * c, y * c])[:, self.rng.permutation(size)]
        for piece in np.array_split(terms, min(_HISTORY_STEPS, size), axis=1):
            self.count += piece.shape[1]
            self._sums = self._sums + piece.sum(axis=1)
            self._history.append((self.count, self._sums))
        self._largest = max(self._largest, float(y.max()))
        self._undefined += float(y @ np.isnan(margins).any(axis=0))
        by_mode = shares_of_modes(failed_modes.take(failing, axis=1), y[failing])
        self._by_mode = self._by_mode + by_mode
        if sum(map(len, self._failing_weights)) < _KEPT_FAILURES:
            self._failing_u.append(u.take(failing, axis=1))
            self._failing_weights.append(y[failing])

    def _mean_and_error(self, count: int, sums: FloatArray) -> tuple[float, float]:
        """pf and its standard error."""
        y, yy, c, cc, yc = (total / count for total in sums.tolist())
        if not y:
            return 0.0, 0.0
        mean = y
        variance = yy - y * y
        typical_weight = yy / y
        if self._control is not None:
            known = self._control_pf / self._unit
            control_variance = cc - c * c
            # A half-space that the density does not cover, or that is unlike the failure region,
            # would bring in an error of its own.
            noise = math.sqrt(max(control_variance, 0) / count) + typical_weight / count
            if abs(c - known) < 4 * noise and y / 3 < known < 3 * y:
                covariance = yc - y * c
                slope = covariance / control_variance if control_variance > 1e-12 * cc else 1.0
                mean -= slope * (c - known)
                variance -= slope * covariance
        # Samples that are too rare to have been seen add to the error: the rule of three.
        unseen = 1.5 * typical_weight / count
        error = math.sqrt(max(variance, 0) / max(count - 1, 1) + unseen**2)
        return min(self._unit * mean, 1.0), self._unit * error

    def _is_lumpy(self) -> bool:
        return bool(self._largest**2 > _LUMP * self._sums[1])

    def is_poor(self) -> bool:
        """Whether the samples show a part of the failure region that the density covers badly."""
        total, squares = self._sums[:2]
        if self.count < 1000:
            return False
        return not total or self._is_lumpy() or self.count * squares > _POOR_VARIANCE * total**2

    def still_needed(self, goal: Goal) -> int:
        """An estimate of how many more samples the goal takes."""
        room = goal.most - self.count
        if goal.target_cov is None:
            return room
        if self.count < goal.fewest:
            return min(room, goal.fewest - self.count)
        pf, error = self._mean_and_error(self.count, self._sums)
        if pf <= 0 or self._is_lumpy():
            return min(room, self.count)
        shortfall = (error / pf / goal.target_cov) ** 2
        return 0 if shortfall <= 1 else min(room, int(self.count * (1.15 * shortfall - 1)))

    def next_batch(self, goal: Goal) -> int:
        """The size of the next batch, which is zero at the end."""
        growth = max(4 * self.count, goal.fewest)
        return min(self.still_needed(goal), growth, largest_batch(self.density.dimension))

    def estimate(self) -> Estimate:
        """The result so far."""
        pf, error = self._mean_and_error(self.count, self._sums)
        if pf <= 0:
            return Estimate("importance", 0.0, None, (0.0, 1.0), self.count)
        total = float(self._sums[0])
        half_width = STANDARD_ERRORS * error
        history = [(count, *self._mean_and_error(count, sums)) for count, sums in self._history]
        weights = np.concatenate(self._failing_weights)
        return Estimate(
            method="importance",
            pf=pf,
            cov=error / pf,
            interval=(max(pf - half_width, 0.0), min(pf + half_width, 1.0)),
            samples=self.count,
            undefined=pf * self._undefined / total,
            history=thinned(history),
            lumpy=self._is_lumpy(),
            mode_shares=self._by_mode / total,
            failures=Failures(np.hstack(self._failing_u), weights / weights.sum()),
        )
