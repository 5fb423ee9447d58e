"""Confidence bounds on a quantile of life.

They are exact for complete lognormal data. Otherwise they come from Barndorff-Nielsen's modified
likelihood root r*, because the usual normal and likelihood-ratio bounds are too hopeful for the
few specimens of a laboratory test. With many failures all agree, and the normal bound is used.
"""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from sfem.arrays import FloatArray
from sfem.errors import ComputationError
from sfem.lifedata.likelihood import Regression, log_terms, standard_quantile

_MANY_FAILURES = 2000


def quantile_bounds(
    fit: Regression, covariates: FloatArray, probability: float, confidence: float
) -> tuple[float | None, float | None]:
    """A lower and an upper bound, each one-sided at `confidence`; None where the data give none."""
    model, theta = fit.likelihood, fit.theta
    x = np.r_[1, (covariates - fit.centre[:-1]) / fit.spread[:-1]]
    z = float(standard_quantile(model.family, probability))
    tau = theta[-1] if model.free_scale else 1.0
    estimate = (x @ theta[: len(x)] + z) / tau
    slope = np.r_[x, -estimate][: len(theta)] / tau
    error = float(np.sqrt(slope @ np.linalg.solve(fit.information, slope)))
    levels = (confidence, 1 - confidence)
    dof = model.lives.count.sum() - len(x)
    found: list[float | None]
    if not model.free_scale or model.lives.failures > _MANY_FAILURES:
        found = [estimate - special.ndtri(level) * error for level in levels]
    elif model.family == "lognormal" and model.lives.failed.all():
        design = model.design[:, :-1]
        reach = np.sqrt(x @ np.linalg.solve((design.T * model.lives.count) @ design, x))
        sd = np.sqrt((dof + len(x)) / dof) / tau
        found = [
            estimate - z / tau - sd * reach * special.nctdtrit(dof, -z / reach, level)
            for level in levels
        ]
    else:
        found = [_root(fit, x, z, estimate, error, float(special.ndtri(level))) for level in levels]
    logs = [None if value is None else fit.centre[-1] + fit.spread[-1] * value for value in found]
    lower, upper = (float(np.exp(v)) if v is not None and abs(v) < 700 else None for v in logs)
    return lower, upper


def _root(
    fit: Regression, x: FloatArray, z: float, estimate: float, error: float, target: float
) -> float | None:
    def miss(steps: float) -> float:
        return _modified_root(fit, x, z, estimate - steps * error, np.sign(steps)) - target

    try:
        near = far = float(target)
        side = np.sign(miss(near))
        for doubling in range(12):
            near, far = far, far - side * 0.7 * 2**doubling
            if np.sign(miss(far)) != side:
                return estimate - error * optimize.brentq(miss, near, far, xtol=1e-5)
    except (ComputationError, ValueError):
        return None
    return None


def _modified_root(fit: Regression, x: FloatArray, z: float, quantile: float, sign: float) -> float:
    """r* = r + ln(q / r) / r, with q as Fraser, Reid and Wu give it for a location-scale model."""
    model, best = fit.likelihood, fit.theta
    # Holding the quantile makes the constant a linear function of the other parameters.
    held = np.vstack([np.r_[-x[1:], quantile], np.eye(len(best) - 1)])
    reduced = replace(model, design=model.design @ held, offset=z)
    start = best[1:] / max(1.0, np.abs(reduced.design @ best[1:]).max() / 8)
    free, value, information = reduced.maximum(start)
    directions = np.column_stack([model.design[:, :-1], model.design @ best]).T * model.lives.count

    def canonical(theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        _, slope, curve = log_terms(model.family, model.design @ theta, model.lives.failed)
        jacobian = theta[-1] * (directions * curve) @ model.design
        jacobian[:, -1] += directions @ slope
        return theta[-1] * directions @ slope, jacobian

    (phi, jacobian), (phi_held, jacobian_held) = (
        canonical(best),
        canonical(held @ free - z * np.eye(len(best))[0]),
    )
    r = max(np.sqrt(max(2 * (model.at(best)[0] - value), 0)), 1e-9)
    q = np.linalg.det(np.column_stack([phi - phi_held, jacobian_held @ held])) / np.linalg.det(
        jacobian
    )
    q = abs(q) * np.sqrt(np.linalg.det(fit.information) / np.linalg.det(information))
    return float(sign * (r + np.log(max(q, 1e-300) / r) / r))
