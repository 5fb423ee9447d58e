"""Subset simulation, with its error taken from independent runs.

The usual formula for the error of one run ignores the correlation between levels and is too
hopeful. Chains move by conditional sampling in standard normal space, with an adaptive step.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sfem.arrays import FloatArray
from sfem.probability.estimate import CONFIDENCE, Estimate, thinned
from sfem.probability.limit_state import StandardSpace
from sfem.progress import advance

_LEVEL = 0.1
_DEEPEST = 1e-30
_RUN_SIZE = 2500
_FEWEST_RUNS = 20


@dataclass(frozen=True)
class Run:
    pf: float
    undefined: float
    reached: float  # the probability of the last level
    failures: FloatArray  # [variable, sample]


def one_run(space: StandardSpace, rng: np.random.Generator, size: int) -> Run:
    def margin(u: FloatArray) -> FloatArray:
        g = space.values(u)
        return np.where(np.isnan(g), -np.inf, g)

    u = rng.standard_normal((space.dimension, size))
    g, probability, spread = margin(u), 1.0, 0.6
    while probability > _DEEPEST:
        threshold = np.partition(g, int(_LEVEL * len(g)))[int(_LEVEL * len(g))]
        seeds = g < threshold
        if threshold <= 0 or not seeds.any():
            break
        probability *= float(seeds.mean())
        states = [(u[:, seeds], g[seeds])]
        for _ in range(round(size / seeds.sum())):
            at, value = states[-1]
            trial = math.sqrt(1 - spread**2) * at + spread * rng.standard_normal(at.shape)
            trial_value = margin(trial)
            inside = trial_value < threshold
            states.append((np.where(inside, trial, at), np.where(inside, trial_value, value)))
            spread = min(1.0, spread * math.exp(0.5 * (inside.mean() - 0.4)))
        u, g = (np.concatenate(part, axis=-1) for part in zip(*states[1:], strict=True))
    undefined = float(np.isneginf(g).mean())
    return Run(
        probability * float((g <= 0).mean()), probability * undefined, probability, u[:, g <= 0]
    )


def subset(
    space: StandardSpace, rng: np.random.Generator, samples: int, target_cov: float | None
) -> Estimate:
    """Repeat whole runs until their mean is accurate enough or the samples are spent."""
    size = int(np.clip(samples // (5 * _FEWEST_RUNS), 300, _RUN_SIZE))
    start, runs, history = space.calls, [], []
    undefined = reached = 0.0
    while True:
        run = one_run(space, rng, size)
        runs.append(run.pf)
        undefined, reached = undefined + run.undefined, max(reached, run.reached)
        count, pf = space.calls - start, float(np.mean(runs))
        advance("sampling", min(count, samples), samples)
        if len(runs) < 5:
            continue
        if not pf:
            return Estimate(0.0, None, (0.0, min(1.0, reached)), count)
        cov = float(np.std(np.divide(runs, pf), ddof=1)) / math.sqrt(len(runs))
        history.append((count, pf, cov * pf))
        spent = count * (1 + 1 / len(runs)) > samples
        if spent or (target_cov and cov <= target_cov and len(runs) >= _FEWEST_RUNS):
            break
    factor = math.exp(special.stdtrit(len(runs) - 1, (1 + CONFIDENCE) / 2) * cov)
    interval = (pf / factor, min(pf * factor, 1.0))
    lumpy = cov * math.sqrt(len(runs)) > 1
    return Estimate(pf, cov, interval, count, undefined / len(runs), thinned(history), lumpy)
