"""A probability from sampling, with its accuracy."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import BoolArray, FloatArray

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """`cov` is None when no sample failed; `interval` then gives an upper bound."""

    pf: float
    cov: float | None
    interval: tuple[float, float]
    samples: int
    undefined: float = 0.0  # the part of pf where g was undefined
    history: tuple[tuple[int, float, float], ...] = ()  # samples, pf and its standard error
    lumpy: bool = False  # a few samples or runs carry the estimate, so `cov` may be too hopeful


def failed(g: FloatArray) -> BoolArray:
    """Where g is undefined, nothing shows that the structure is safe."""
    return ~(g > 0)


def thinned(history: list[tuple[int, float, float]]) -> tuple[tuple[int, float, float], ...]:
    """At most 40 entries, closest together at the start."""
    kept = np.unique(np.geomspace(1, len(history), 40).round().astype(int))
    return tuple(history[i - 1] for i in kept)
