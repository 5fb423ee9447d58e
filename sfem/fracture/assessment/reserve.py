"""The reserve factor: by how much the primary loads could rise before the body fails."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfem.arrays import FloatArray
from sfem.fracture.assessment.criterion import Assessment
from sfem.fracture.bodies.body import CrackedBody
from sfem.fracture.bodies.loads import PRIMARY_KEYS

_FACTORS = np.r_[0, np.geomspace(1e-3, 1e6, 91)]


def reserve_factor(
    assessment: Assessment,
    body: CrackedBody,
    unit_k: FloatArray,
    primary: Sequence[str] = PRIMARY_KEYS,
) -> float:
    """The least factor on the primary loads at which a single body fails; infinite if none does.

    `unit_k` is [load, position]. Loads whose keys are not `primary` stay as they are.
    """

    def margins(factors: FloatArray) -> FloatArray:
        scaled = {key: assessment.loads.get(key, 0.0) * factors for key in primary}
        loaded = replace(assessment, loads={**assessment.loads, **scaled})
        return loaded.margins(body, unit_k[..., None]).real

    if assessment.diagram is None:  # each margin is linear in the factor
        unloaded, loaded = margins(np.array([0.0, 1.0])).T
        if unloaded.min() <= 0:
            return 0.0
        falling = loaded < unloaded
        return float((unloaded[falling] / (unloaded - loaded)[falling]).min(initial=math.inf))

    from scipy.optimize import brentq

    fails = margins(_FACTORS).min(axis=0) <= 0
    if fails[0]:
        return 0.0
    if not fails.any():
        return math.inf
    first = int(fails.argmax())
    bracket = _FACTORS[first - 1 : first + 1]
    return float(brentq(lambda factor: margins(np.array([factor])).min(), *bracket, rtol=1e-8))
