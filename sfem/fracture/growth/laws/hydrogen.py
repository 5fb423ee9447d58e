"""Ferritic steel in hydrogen gas: the design curves of ASME Code Case 2938, with a pressure term.

The constants are second-hand, from Sandia's HELPR. They are in m a cycle and MPa sqrt(m).
"""

import math

import numpy as np

from sfem.arrays import FloatArray, Real
from sfem.compiled import kernel
from sfem.fracture.growth.laws.law import Law, TipCycles

REFERENCE_PRESSURE = 106.0  # MPa, at which the curves were measured
_CO_VOLUME = 15.84  # cm^3/mol
_GAS_CONSTANT = 8.3145  # J/(mol K)
_ROOT_MM_PER_ROOT_M = math.sqrt(1000)


def pressure_factor(pressure: Real, fraction: Real, kelvin: Real) -> FloatArray:
    """Phi = sqrt(f / f_ref), with the fugacity f = y p exp(b p / R T) of a share y of hydrogen.

    >>> float(pressure_factor(20, 1, 293).round(4))
    0.3284
    """
    exponent = _CO_VOLUME * (pressure - REFERENCE_PRESSURE) / (_GAS_CONSTANT * kelvin)
    partial_pressure = np.maximum(fraction, 0) * np.maximum(pressure, 0)
    return np.asarray(np.sqrt(partial_pressure / REFERENCE_PRESSURE * np.exp(exponent)))


class HydrogenLaw(Law):
    """da/dN = max(air, min(low, high)). The one constant is Phi.

    air = 6.89e-12 dK^3
    low = 3.5e-14 Phi (1 + 0.4286 R) / (1 - R) dK^6.5
    high = 1.5e-11 (1 + 2 R) / (1 - R) dK^3.66

    A negative R counts as zero, with the whole range of K.
    """

    ratios = (0.0, 0.9)
    has_knees = True

    def curve(self, cycles: TipCycles) -> FloatArray:
        return _rates(self.constants[0, cycles.samples], cycles.delta_k, cycles.ratio)


@kernel
def _rates(phi: FloatArray, delta_k: FloatArray, ratio: FloatArray) -> FloatArray:
    rates = np.empty_like(delta_k)
    for crack, tip, block in np.ndindex(delta_k.shape):
        k = delta_k[crack, tip, block] / _ROOT_MM_PER_ROOT_M
        r = max(float(ratio[crack, tip, block]), 0.0)
        air = 6.89e-12 * k**3
        low = 3.5e-14 * phi[crack] * (1 + 0.4286 * r) / (1 - r) * k**6.5
        high = 1.5e-11 * (1 + 2 * r) / (1 - r) * k**3.66
        rates[crack, tip, block] = 1000 * max(air, min(low, high))
    return rates
