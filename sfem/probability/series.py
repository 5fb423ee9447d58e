"""The probability that at least one of several half-spaces of standard normal space is reached."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from sfem.arrays import FloatArray

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def both_fail(first: float, second: float, correlation: float) -> float:
    """P(z1 > first and z2 > second), by Sheppard's integral over the angle of the correlation."""
    end = math.asin(min(max(correlation, -1.0), 1.0))
    angle = end * (_POINTS + 1) / 2
    exponent = (first**2 + second**2 - 2 * first * second * np.sin(angle)) / np.cos(angle) ** 2
    if_independent = ndtr(-first) * ndtr(-second)
    from_correlation = end / (4 * math.pi) * (_WEIGHTS @ np.exp(-exponent / 2))
    rarer = ndtr(-max(first, second))
    return float(np.clip(if_independent + from_correlation, 0.0, rarer))


def union(betas: Sequence[float], alphas: Sequence[FloatArray]) -> float:
    """Ditlevsen's upper bound, for betas in rising order. It is exact for one or two.

    pf <= sum over i of (P_i - max over j < i of P_ij), where P_ij is the chance that both fail.
    """
    total = 0.0
    for i, (beta, alpha) in enumerate(zip(betas, alphas, strict=True)):
        shared = [both_fail(betas[j], beta, float(alphas[j] @ alpha)) for j in range(i)]
        total += float(ndtr(-beta)) - max(shared, default=0.0)
    return min(total, 1.0)


def both(first: FloatArray, second: FloatArray, rounding: float = 0.025) -> FloatArray:
    """A margin that is negative where both are, by the function of Fischer and Burmeister.

    Their maximum would hide one margin at a time, so that FORM swings between the two. This feels
    both, and is zero on first * second = rounding^2, which rounds the corner where they meet.
    """
    return np.asarray(first + second + np.sqrt(first**2 + second**2 + 2 * rounding**2))
