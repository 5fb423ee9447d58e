"""A probability from sampling, with its accuracy."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from sfem.arrays import BoolArray, FloatArray

CONFIDENCE = 0.95
STANDARD_ERRORS = float(ndtri((1 + CONFIDENCE) / 2))  # half the width of such an interval


@dataclass(frozen=True)
class Failures:
    """Failing samples u [variable, sample], with their shares of pf, which add up to one."""

    u: FloatArray
    weights: FloatArray


@dataclass(frozen=True)
class Estimate:
    """`cov` is None when no sample failed; `interval` then gives an upper bound."""

    method: str
    pf: float
    cov: float | None
    interval: tuple[float, float]
    samples: int
    undefined: float = 0.0  # the part of pf where g was undefined
    history: tuple[tuple[int, float, float], ...] = ()  # samples, pf and its standard error
    lumpy: bool = False  # a few samples or runs carry the estimate, so `cov` may be too hopeful
    mode_shares: FloatArray | None = None  # see `shares_of_modes`
    failures: Failures | None = None
    surrogate_settled: bool = True


def shares_of_modes(fails: BoolArray, weights: FloatArray) -> FloatArray:
    """The weight [2, mode] of the samples that each mode is the first to fail, and that it fails.

    `fails` is [mode, sample], and every sample fails in at least one mode.
    """
    as_first = np.bincount(fails.argmax(axis=0), weights, minlength=len(fails))
    return np.array([as_first, fails @ weights])


def index_of(pf: float) -> float | None:
    """The generalised reliability index, -Phi^-1(pf), where it is finite."""
    return float(-ndtri(pf)) + 0.0 if 0 < pf < 1 else None


def failed(g: FloatArray) -> BoolArray:
    """Where g is undefined, nothing shows that the structure is safe."""
    return ~(g > 0)


def thinned(history: list[tuple[int, float, float]]) -> tuple[tuple[int, float, float], ...]:
    """At most 40 entries, closest together at the start."""
    return tuple(history[index] for index in _kept_of(len(history)))


@lru_cache(maxsize=256)
def _kept_of(count: int) -> tuple[int, ...]:
    places = np.unique(np.geomspace(1, count, 40).round().astype(int))
    return tuple((places - 1).tolist())
