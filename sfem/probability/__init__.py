"""Distributions and reliability methods. Nothing here knows any mechanics."""

from sfem.probability.distributions import (
    Distribution,
    Exponential,
    Gamma,
    Gumbel,
    Lognormal,
    Normal,
    Uniform,
    Weibull,
)
from sfem.probability.problem import reliability
from sfem.probability.result import Reliability

__all__ = [
    "Distribution",
    "Exponential",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "Normal",
    "Reliability",
    "Uniform",
    "Weibull",
    "reliability",
]
