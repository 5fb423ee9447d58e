"""Walker's law: Paris' law with the effect of the stress ratio R."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.compiled import kernel
from sfem.fracture.growth.laws.law import Law, TipCycles


class WalkerLaw(Law):
    """da/dN = C (dK / (1 - R)^(1 - gamma))^m. The constants are C at R = 0, m and gamma.

    A tip that never opens does not grow.
    """

    ratios = (-1.0, 0.9)  # about the widest range that is ever tested

    def curve(self, cycles: TipCycles) -> FloatArray:
        return _rates(self.constants.T[cycles.samples], cycles.delta_k, cycles.ratio)

    def felt_ranges(self, cycles: TipCycles) -> FloatArray:
        return np.where(cycles.ratio > -np.inf, cycles.delta_k, 0.0)


@kernel
def _rates(constants: FloatArray, delta_k: FloatArray, ratio: FloatArray) -> FloatArray:
    rates = np.empty_like(delta_k)
    for crack in range(len(delta_k)):
        c, m, gamma = constants[crack]
        for tip, block in np.ndindex(delta_k.shape[1:]):
            equivalent = delta_k[crack, tip, block] * (1 - ratio[crack, tip, block]) ** (gamma - 1)
            rates[crack, tip, block] = c * equivalent**m
    return rates
