"""Fracture toughness: from other tests than that of K, and by the Master Curve of cleavage.

The conversions are second-hand, as commonly quoted from BS 7910. They give K in MPa sqrt(mm).
"""

import math
from dataclasses import dataclass

from sfem.arrays import Numeric
from sfem.complex_step import larger, smaller
from sfem.fracture.bodies.body import CrackedBody

_ROOT_MM_PER_ROOT_M = math.sqrt(1000)
LEAST_CLEAVAGE_TOUGHNESS = 20 * _ROOT_MM_PER_ROOT_M
_VANISHING = 1e-12  # where a distribution reaches below zero


def k_from_j(j: Numeric, youngs_modulus: Numeric, poisson_ratio: Numeric) -> Numeric:
    """K^2 = E J / (1 - nu^2), with J in N/mm."""
    plane_strain_modulus = youngs_modulus / larger(1 - poisson_ratio**2, _VANISHING)
    return larger(j * plane_strain_modulus, _VANISHING) ** 0.5


def ctod_constraint(yield_strength: Numeric, tensile_strength: Numeric) -> Numeric:
    """m = 1.517 (yield / tensile strength)^-0.3188 in J = m yield CTOD, for deep notches."""
    ratio = larger(yield_strength, _VANISHING) / larger(tensile_strength, _VANISHING)
    return 1.517 * ratio**-0.3188


def k_from_charpy(energy: Numeric, thickness: Numeric) -> Numeric:
    """A lower bound on the lower shelf and in the transition, for joules and mm.

    In MPa sqrt(m), K = (12 sqrt(Cv) - 20) (25 / B)^(1/4) + 20, but at most 0.54 Cv + 55.
    """
    energy = larger(energy, _VANISHING)
    size_effect = (25 / larger(thickness, _VANISHING)) ** 0.25
    k = smaller((12 * energy**0.5 - 20) * size_effect + 20, 0.54 * energy + 55)
    return _ROOT_MM_PER_ROOT_M * larger(k, _VANISHING)


def j_from_charpy(energy: Numeric) -> Numeric:
    """On the upper shelf, after 0.2 mm of tearing: J = 0.53 Cv^1.28 0.2^(0.133 Cv^0.256) N/mm."""
    energy = larger(energy, _VANISHING)
    return 0.53 * energy**1.28 * 0.2 ** (0.133 * energy**0.256)


def master_curve_scale(temperature: float, t0: float, front_length: float) -> float:
    """The Weibull scale, in MPa sqrt(m), of cleavage toughness with shape 4 and location 20.

    K0 - 20 = (11 + 77 exp(0.019 (T - T0))) (25.4 / B)^(1/4), for a front of length B in mm.
    """
    return (11 + 77 * math.exp(0.019 * (temperature - t0))) * (25.4 / front_length) ** 0.25


@dataclass(frozen=True)
class Toughness:
    """K at fracture, in MPa sqrt(mm).

    Cleavage starts at the weakest spot on the front, so a longer front is less tough. With a
    `front_length`, `value` holds for a front of that length, and is corrected to any other.
    """

    value: Numeric
    front_length: float | None = None

    def of(self, body: CrackedBody) -> Numeric:
        """K_min + (K - K_min) (B_0 / B)^(1/4), with B the length of the body's front."""
        if self.front_length is None:
            return self.value
        size_effect = (self.front_length / body.front_length) ** 0.25
        return LEAST_CLEAVAGE_TOUGHNESS + (self.value - LEAST_CLEAVAGE_TOUGHNESS) * size_effect
