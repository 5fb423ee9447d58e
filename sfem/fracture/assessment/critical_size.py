"""The critical flaw: the one of the same shape and depth that just fails."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.errors import ComputationError
from sfem.fracture.assessment.criterion import Assessment
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.sources.source import KSource

_MOST_SOLVES = 12
_TRIAL_SIZES = 400
_REACH = 0.3  # how far the fit is trusted beyond the solved sizes, in its own coordinate


@dataclass(frozen=True)
class CriticalSize:
    """A factor on a and c, or on the one of them that is free. At zero, any flaw fails."""

    scale: float
    reached: bool = True  # False: the largest flaw that fits has this scale, and is still safe


def _scaled(body: FlawedWall, scale: float | FloatArray) -> FlawedWall:
    sizes = body.flaw.rooms(body.wall.section)
    return body.with_parameters({size: getattr(body.flaw, size) * scale for size in sizes})


def _scales_that_fit(body: FlawedWall) -> FloatArray:
    """From the smallest flaw that can be meshed to within 0.1 % of the largest."""
    wide = np.geomspace(1e-6, 1e6, 1201)  # includes the flaw as it is
    fitting = wide[_scaled(body, wide).fits()]
    low = fitting.min(initial=1.0)
    high = fitting.max(initial=1.0)
    near_limit = np.linspace(high, 1.03 * high, 301)
    largest = near_limit[_scaled(body, near_limit).fits()].max(initial=1.0)
    return np.geomspace(low, max(1.0, 0.999 * largest), _TRIAL_SIZES)


def _interpolated_k(solved: dict[float, FloatArray], scales: FloatArray) -> FloatArray:
    """K [load, position, scale], from a polynomial in K / sqrt(scale) through the last solves."""

    def coordinate(scale: FloatArray) -> FloatArray:
        return -np.log(1 - 0.9 * scale / scales[-1])  # K rises ever faster as the ligament closes

    known = np.array(list(solved)[-3:])
    knots = coordinate(known)
    factors = np.array([solved[scale] / np.sqrt(scale) for scale in known])
    fit = polynomial.polyfit(knots, factors.reshape(len(known), -1), len(known) - 1)
    trusted = coordinate(scales).clip(knots.min() - _REACH, knots.max() + _REACH)
    fitted = polynomial.polyval(trusted, fit).reshape(*factors.shape[1:], -1)
    return np.asarray(fitted * np.sqrt(scales))


def _first_failure(margins: FloatArray, scales: FloatArray) -> CriticalSize:
    if margins[0] <= 0:
        return CriticalSize(0.0)
    if margins.min() > 0:
        return CriticalSize(float(scales[-1]), reached=False)
    first = int((margins <= 0).argmax())
    across = [first, first - 1]
    return CriticalSize(float(np.interp(0, margins[across], scales[across])))


def critical_size(
    assessment: Assessment, body: FlawedWall, unit_k: FloatArray, source: KSource
) -> CriticalSize:
    """The smallest scaled flaw that fails, given K [load, position] of the flaw as it is.

    K is interpolated between the sizes solved so far, and solved again at the root, until the root
    lies at a solved size. That takes two or three solves, where a bracketing method takes eight.
    """
    scales = _scales_that_fit(body)
    trials = _scaled(body, scales)
    solved = {1.0: unit_k}
    for _ in range(_MOST_SOLVES):
        margins = assessment.margins(trials, _interpolated_k(solved, scales))
        found = _first_failure(real(margins).min(axis=0), scales)
        nearest = min(abs(found.scale / scale - 1) for scale in list(solved)[-3:])
        if found.scale == 0 or nearest < (5e-3 if len(solved) > 1 else 1e-4):
            return found
        resized = _scaled(body, found.scale)
        source.refine(resized)
        solved[found.scale] = real(source.unit_k(resized))[..., 0]
    raise ComputationError("The search for the critical crack size did not converge.")
