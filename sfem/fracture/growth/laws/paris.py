"""Paris' law: one straight line on logarithmic axes."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.compiled import kernel
from sfem.fracture.growth.laws.law import Law, TipCycles


class ParisLaw(Law):
    """da/dN = C dK^m. The constants are C and m."""

    def curve(self, cycles: TipCycles) -> FloatArray:
        return _rates(self.constants.T[cycles.samples], cycles.delta_k)


@kernel
def _rates(constants: FloatArray, delta_k: FloatArray) -> FloatArray:
    rates = np.empty_like(delta_k)
    for crack in range(len(delta_k)):
        c, m = constants[crack]
        for tip, block in np.ndindex(delta_k.shape[1:]):
            rates[crack, tip, block] = c * delta_k[crack, tip, block] ** m
    return rates
