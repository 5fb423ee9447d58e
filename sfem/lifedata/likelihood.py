"""Censored regression of ln(life) by maximum likelihood: ln t = x . coefficients + sigma z.

z is standard normal for lognormal lives, and smallest extreme value for Weibull lives, whose shape
is 1 / sigma. In (coefficients / sigma, 1 / sigma) the log-likelihood is concave, so Newton's method
finds the one maximum or shows that there is none.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from sfem.arrays import BoolArray, FloatArray, Number
from sfem.errors import ComputationError

Family = Literal["lognormal", "weibull"]
_NO_MAXIMUM = (
    "the likelihood has no maximum: the failures are too few or too alike to show their scatter, "
    "so the shape is unbounded. Add failures, or fix the shape with fit.shape."
)


@dataclass(frozen=True)
class Lives:
    """Each row stands for `count` specimens that failed, or ran out, at that life."""

    life: FloatArray
    failed: BoolArray
    count: FloatArray

    def rows(self, index: Number) -> "Lives":
        return Lives(self.life[index], self.failed[index], self.count[index])

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())


def standard_quantile(family: Family, probability: Number) -> Number:
    """The z below which this share fails."""
    return special.ndtri(probability) if family == "lognormal" else np.log(-np.log1p(-probability))


def log_terms(
    family: Family, z: FloatArray, failed: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The log density of z, or the log survival of a run-out, with its two derivatives."""
    if family == "weibull":
        hazard = np.exp(np.minimum(z, 300))
        return failed * z - hazard, failed - hazard, -hazard
    value, slope, curve = -(z * z + np.log(2 * np.pi)) / 2, -z, np.full(len(z), -1.0)
    survival = special.log_ndtr(-z[~failed])
    hazard = np.exp(value[~failed] - survival)
    curve[~failed] = np.minimum(hazard * (z[~failed] - hazard), 0)
    value[~failed], slope[~failed] = survival, -hazard
    return value, slope, curve


@dataclass(frozen=True)
class Likelihood:
    """With z = design . theta + offset. If `free_scale`, the last of theta is 1 / sigma."""

    family: Family
    lives: Lives
    design: FloatArray
    offset: Number = 0.0
    free_scale: bool = True

    def at(self, theta: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The value, the gradient and the information."""
        count, failures = self.lives.count, self.lives.failures
        value, slope, curve = log_terms(
            self.family, self.design @ theta + self.offset, self.lives.failed
        )
        total, gradient = float(count @ value), self.design.T @ (count * slope)
        information = -(self.design.T * (count * curve)) @ self.design
        if self.free_scale:
            total += failures * np.log(theta[-1])
            gradient[-1] += failures / theta[-1]
            information[-1, -1] += failures / theta[-1] ** 2
        return total, gradient, information

    def maximum(self, theta: FloatArray) -> tuple[FloatArray, float, FloatArray]:
        """theta, the value and the information there."""
        value, gradient, information = self.at(theta)
        for _ in range(400):
            try:
                step = np.linalg.solve(information, gradient)
            except np.linalg.LinAlgError:
                break
            if np.abs(step).max() < 1e-9 * (1 + np.abs(theta).max()):
                return theta + step, value, information
            for length in 0.5 ** np.arange(50):
                trial = theta + length * step
                if (trial[-1] > 0 or not self.free_scale) and (new := self.at(trial))[
                    0
                ] >= value - 1e-12 * abs(value):
                    break
            else:
                break
            theta, (value, gradient, information) = trial, new
            if np.abs(theta).max() > 1e7:
                break
        raise ComputationError(_NO_MAXIMUM)


@dataclass(frozen=True)
class Regression:
    """`theta` and `information` are in centred and scaled variables, as `likelihood` has them."""

    coefficients: FloatArray  # the constant first
    sigma: float
    log_likelihood: float  # of the lives, in their own unit
    likelihood: Likelihood
    theta: FloatArray
    information: FloatArray
    centre: FloatArray  # of the covariates, and last of ln t
    spread: FloatArray

    def quantile(self, covariates: Number, probability: Number) -> Number:
        """The life by which this share fails, at covariates [..., covariate]."""
        location = self.coefficients[0] + np.asarray(covariates) @ self.coefficients[1:]
        return np.exp(
            location + self.sigma * standard_quantile(self.likelihood.family, probability)
        )


def regress(
    family: Family, lives: Lives, covariates: FloatArray | None = None, sigma: float | None = None
) -> Regression:
    """`covariates` is [row, covariate], without the constant. A given `sigma` is held fixed."""
    if not lives.failures:
        raise ComputationError("no specimen failed, so no life can be fitted.")
    y = np.log(lives.life)
    columns = np.column_stack([y] if covariates is None else [covariates, y])
    centre, spread = columns.mean(axis=0), columns.std(axis=0)
    if sigma is None and spread[-1] <= 1e-12 * max(abs(centre[-1]), 1):
        raise ComputationError(_NO_MAXIMUM)
    spread[-1] = sigma or spread[-1]
    scaled = (columns - centre) / np.where(spread > 0, spread, 1)
    design = np.column_stack([-np.ones(len(y)), -scaled[:, :-1], scaled[:, -1]])
    if np.linalg.matrix_rank(design[lives.failed, :-1], tol=1e-7) < design.shape[1] - 1:
        raise ComputationError(
            "the failures do not separate the effects of the test conditions: they lie at too few "
            "levels, or at levels that vary in step."
        )
    start = np.zeros(design.shape[1])
    start[-1] = min(1.0, 3 / max(np.abs(scaled[:, -1]).max(), 1e-9))
    if sigma is None:
        likelihood = Likelihood(family, lives, design)
    else:
        likelihood = Likelihood(family, lives, design[:, :-1], scaled[:, -1], free_scale=False)
        start = np.r_[scaled[:, -1].max(), start[1:-1]]
    theta, value, information = likelihood.maximum(start)
    scale = spread[-1] / (theta[-1] if sigma is None else 1.0)
    slopes = scale * theta[1 : len(centre)] / spread[:-1]
    constant = centre[-1] + scale * theta[0] - slopes @ centre[:-1]
    value -= lives.failures * np.log(spread[-1]) + (lives.count * y)[lives.failed].sum()
    return Regression(
        np.r_[constant, slopes],
        float(scale),
        float(value),
        likelihood,
        theta,
        information,
        centre,
        spread,
    )
