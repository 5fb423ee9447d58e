"""What drives beta: importance factors, derivatives by the moments, and partial factors."""

import math

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.probability.design_point import DesignPoint
from sfem.probability.nataf import RandomInputs

_STEP = 1e-6  # of the standard deviation


def importance_factors(inputs: RandomInputs, point: DesignPoint) -> dict[str, float]:
    """alpha squared; with correlation, gamma squared, which ignores the inputs' order."""
    gamma = point.alpha if inputs.mixing is None else np.linalg.solve(inputs.mixing.T, point.alpha)
    return dict(zip(inputs.names, (gamma**2 / (gamma @ gamma)).tolist(), strict=True))


def partial_factors(inputs: RandomInputs, x: FloatArray) -> dict[str, float]:
    """Design value over mean, for each input that has a mean other than zero."""
    pairs = zip(inputs.names, inputs.marginals, x.tolist(), strict=True)
    return {name: value / m.mean for name, m, value in pairs if m.mean and math.isfinite(m.mean)}


def sensitivities(inputs: RandomInputs, point: DesignPoint) -> dict[str, dict[str, float]]:
    """d beta by each input's mean, sd and cov, from how the design point's image moves.

    The derivative by the mean holds the cov for the inputs in `fixed_cov`, and otherwise the sd.
    """
    z = inputs.correlated(point.u)
    x, dx_dz = inputs.linearised(point.u)
    result = {}
    for index, (name, marginal) in enumerate(zip(inputs.names, inputs.marginals, strict=True)):
        mean, sd = marginal.stated_moments
        if not (math.isfinite(sd) and dx_dz[index] > 0):
            continue
        step, slopes = _STEP * sd, []
        try:
            for changed in (
                marginal.with_moments(mean + step, sd),
                marginal.with_moments(mean, sd + step),
            ):
                shift = float(x[index] - changed.from_normal(z[index])) / dx_dz[index]
                if inputs.mixing is None:
                    slopes.append(float(point.alpha[index] * shift / step))
                    continue
                mixing = inputs.replaced(name, changed).mixing
                assert mixing is not None
                moved = np.linalg.solve(mixing, z + shift * np.eye(len(z))[index]) - point.u
                slopes.append(float(point.alpha @ moved / step))
        except InputError:  # the step left the family's range
            continue
        by_mean, by_sd = slopes
        if name in inputs.fixed_cov and mean:
            by_mean += by_sd * sd / mean
        result[name] = {"mean": by_mean, "sd": by_sd} | ({"cov": by_sd * abs(mean)} if mean else {})
    return result
