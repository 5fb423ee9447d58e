"""Planning an accelerated life test, and checking that one mechanism acts at all its levels.

After Yu, Zhao and Xu, Reliability of the friction welded joints in boiler serpentine pipe based on
accelerated life test. Its significance levels are kept: 0.1, and 0.05 for Hartley's test.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize, special

from sfem.arrays import FloatArray

_LARGEST_SHAPIRO = 5000


def tube_stress(pressure: float, diameter: float, wall: float) -> float:
    """The hoop stress at the mean diameter, from the outer one."""
    return pressure * (diameter - wall) / (2 * wall)


def stress_levels(lowest: float, highest: float, count: int) -> FloatArray:
    """Evenly spaced in ln S."""
    return np.geomspace(lowest, highest, count)


def temperature_levels(lowest: float, highest: float, count: int) -> FloatArray:
    """Evenly spaced in 1 / T, in kelvin."""
    return 1 / np.linspace(1 / lowest, 1 / highest, count)


def _not_made(needs: str) -> dict[str, Any]:
    return {"passed": None, "verdict": f"Not made: it needs {needs} without run-outs."}


def shapiro_wilk(levels: Sequence[FloatArray]) -> dict[str, Any]:
    """Whether ln(life) is normal at each level. The significance is shared among the levels."""
    from scipy.stats import shapiro

    tests = [shapiro(y) if 3 <= len(y) <= _LARGEST_SHAPIRO and np.ptp(y) else None for y in levels]
    p = [float(test.pvalue) for test in tests if test]
    if not p:
        return _not_made(f"a level of 3 to {_LARGEST_SHAPIRO} different lives")
    doubtful = sum(value < 0.1 / len(p) for value in p)
    verdict = (
        f"The lives are not lognormal at {doubtful} of"
        if doubtful
        else "The lives are consistent with a lognormal at all"
    )
    return {
        "w": [test and float(test.statistic) for test in tests],
        "p": [test and float(test.pvalue) for test in tests],
        "passed": not doubtful,
        "verdict": f"{verdict} {len(p)} levels tested.",
    }


def _variances(levels: Sequence[FloatArray]) -> tuple[FloatArray, FloatArray]:
    usable = [y for y in levels if len(y) > 1 and np.ptp(y)]
    return np.array([y.var(ddof=1) for y in usable]), np.array([len(y) - 1.0 for y in usable])


def _scatter_verdict(statistic: float, critical: float) -> dict[str, Any]:
    passed = bool(statistic <= critical)
    meaning = (
        "is alike at all levels, as one mechanism would give"
        if passed
        else "differs between levels, so the mechanism may change"
    )
    return {
        "statistic": statistic,
        "critical": critical,
        "passed": passed,
        "verdict": f"The scatter {meaning} ({statistic:.4g} against {critical:.5g}).",
    }


def bartlett(levels: Sequence[FloatArray]) -> dict[str, Any]:
    variance, dof = _variances(levels)
    if len(dof) < 2:
        return _not_made("two levels of several lives")
    correction = 1 + ((1 / dof).sum() - 1 / dof.sum()) / (3 * (len(dof) - 1))
    statistic = (
        dof.sum() * np.log(dof @ variance / dof.sum()) - dof @ np.log(variance)
    ) / correction
    return _scatter_verdict(float(statistic), float(special.chdtri(len(dof) - 1, 0.1)))


def hartley(levels: Sequence[FloatArray]) -> dict[str, Any]:
    """The largest variance over the smallest. Unequal levels use the harmonic mean of their dof."""
    variance, dof = _variances(levels)
    if len(dof) < 2:
        return _not_made("two levels of several lives")
    count, typical = len(dof), 1 / (1 / dof).mean()
    # The smallest of the variances lies at the share 1 - s^(1 / count), for uniform s.
    points, weights = np.polynomial.legendre.leggauss(400)
    above = ((points + 1) / 2) ** (1 / count)
    smallest = special.chdtri(typical, above)

    def below(log_ratio: float) -> float:
        beyond = special.chdtrc(typical, np.exp(log_ratio) * smallest) / above
        return float(weights @ (1 - beyond) ** (count - 1) / 2 - 0.95)

    return _scatter_verdict(
        float(variance.max() / variance.min()), float(np.exp(optimize.brentq(below, 0, 60)))
    )
