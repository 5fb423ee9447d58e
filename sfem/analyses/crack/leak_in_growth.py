"""Leak before break of a growing flaw, whose through crack is that of its final size."""

from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.crack import leak
from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.grower import Grower, of_samples
from sfem.arrays import BoolArray, FloatArray
from sfem.fracture.growth.paths import End, Paths
from sfem.kriging.surface import representatives
from sfem.probability.life_model import LifeBatch, LifeSample
from sfem.probability.result import Reliability
from sfem.severity import Unsafe

_PATHS = 200
_FEWEST_RUPTURES = 10  # effective samples


@dataclass(frozen=True, kw_only=True)
class BreachBatch(LifeBatch):
    """Also which samples, by the deck's cycles, leak and which have ruptured."""

    leaks: BoolArray
    ruptures: BoolArray

    @classmethod
    def of(
        cls, batch: LifeBatch, grower: Grower, x: FloatArray, grown: BoolArray, paths: Paths
    ) -> "BreachBatch":
        """A sample that could not be `grown` has failed, and nothing shows that it only leaks."""
        deck = grower.problem.deck
        cycles = grower.service.cycles({grower.service.key: np.inf} | deck.values(x))
        has_ended = ~(batch.lives > cycles)
        leaks_at = np.full(len(grown), np.inf)
        if grower.past_break_through:
            leaks_at[grown] = paths.breach_cycles
            leaks = (leaks_at <= cycles) & ~has_ended
        else:
            leaks_at[grown] = np.where(_holds(grower, x[:, grown], paths), paths.life, np.inf)
            leaks = np.isfinite(leaks_at) & has_ended
        return cls(batch.lives, batch.ends, batch.missed, leaks=leaks, ruptures=has_ended & ~leaks)


def _holds(grower: Grower, x: FloatArray, paths: Paths) -> BoolArray:
    """Whether the through crack at the end of each path is stable."""
    values = grower.problem.deck.values(x)
    holds = np.zeros(len(paths.life), dtype=bool)
    for samples, bodies in paths.bodies(paths.final):
        holds[samples] = (
            leak.through_margin(grower.problem, bodies, of_samples(values, samples)) > 0
        )
    return holds & (paths.end != End.MODEL_RANGE)


def refine_breaches(grower: Grower, x: FloatArray, weights: FloatArray) -> bool:
    """Solve for the through cracks at which these samples end, and say whether that changed K."""
    weights = weights * grower.defined(x)
    if grower.past_break_through or not (grower.has_surrogate and weights.any()):
        return False
    paths = grower.grow(x[:, representatives(weights, _PATHS)])
    changed = [
        leak.refine_through(grower.problem, bodies, np.full(len(samples), 1 / _PATHS))
        for samples, bodies in paths.bodies(paths.final)
    ]
    return any(changed)


def leak_after_growth(
    grower: Grower, sample: LifeSample | None, result: Reliability | None
) -> Findings:
    """The through crack of the mean flaw where its ligament gives way, and the split of pf."""
    problem = grower.problem
    paths = grower.grow_values(problem.deck.means, 1, to_fracture=True, stops_at_breach=True)
    _, final = next(paths.bodies(paths.final))
    found = leak.through_crack(problem, final)
    if sample is None or result is None:
        return Findings((leak.LeakBeforeBreak(found),))
    batches = [batch for batch in sample.batches if isinstance(batch, BreachBatch)]
    leaking = sample.probabilities[np.concatenate([batch.leaks for batch in batches])]
    rupturing = sample.probabilities[np.concatenate([batch.ruptures for batch in batches])]
    if grower.past_break_through:
        found = replace(found, pf_leak=float(leaking.sum()), pf_rupture=result.pf)
        return Findings((leak.LeakBeforeBreak(found),))
    if len(rupturing) or len(leaking):
        pf_rupture = result.pf * float(rupturing.sum() / (leaking.sum() + rupturing.sum()))
        found = replace(found, pf_leak=result.pf - pf_rupture, pf_rupture=pf_rupture)
    warnings = []
    if len(leaking) and rupturing.sum() ** 2 <= _FEWEST_RUPTURES * (rupturing**2).sum():
        warnings.append(
            Unsafe(
                f"pf_rupture rests on only {len(rupturing)} sampled cracks, so it may be far too "
                "low. With growth.past_break_through = true, rupture is sampled for by itself."
            )
        )
    return Findings((leak.LeakBeforeBreak(found),), tuple(warnings))
