"""The lives of sampled flaws: how they end, how large they get, and what inspections find."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sfem.analyses import lives
from sfem.analyses.analysis import Outcome
from sfem.analyses.crack.endurance import CYCLES_KEY
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.growth_tables import Inspection
from sfem.analyses.crack.leak_in_growth import BreachBatch, refine_breaches
from sfem.arrays import BoolArray, FloatArray
from sfem.fracture.growth.paths import End, Paths
from sfem.probability.life_model import LifeBatch, LifeModel, LifeSample
from sfem.severity import Remark, in_percent

_LIVES = 20_000
_BAND_BATCHES = 2  # of 1,000 paths each
_NOTABLE_SHARE = 0.01


@dataclass(frozen=True)
class SizeBand:
    """The 5, 50 and 95 % values of a against cycles."""

    cycles: FloatArray
    a_05: FloatArray
    a_50: FloatArray
    a_95: FloatArray


@dataclass(frozen=True)
class SampledGrowth:
    """How the sampled cracks grew and ended."""

    ends: dict[str, float]  # the share of each
    size_band: SizeBand | None = None


@dataclass(frozen=True)
class _Escape:
    """The chance that an inspection misses each crack. One that was not grown is never found."""

    inspection: Inspection
    grown: BoolArray
    paths: Paths

    def __call__(self, cycles: float) -> FloatArray:
        snapshot = self.paths.at(cycles)
        a = snapshot.a if "a" in self.paths.stages[0].flaw.sizes else snapshot.c
        pod = self.inspection.pod
        found = np.zeros(len(self.grown))
        if pod.distribution is None:
            found[self.grown] = a >= pod.mean
        else:
            found[self.grown] = ndtr(pod.distribution.to_normal(a))
        return 1 - self.inspection.ceiling * found


class CrackLives(LifeModel):
    """A crack that is too large for the wall as it is found has broken through at once."""

    end_names = tuple(end.words for end in End)

    def __init__(self, grower: Grower) -> None:
        self._grower = grower

    @property
    def has_surrogate(self) -> bool:
        return self._grower.has_surrogate

    def sample(self, x: FloatArray) -> LifeBatch:
        grower = self._grower
        grown = grower.defined(x)
        paths = grower.grow(x[:, grown])
        life = np.where(grower.clearance(x) <= 0, 0.0, np.nan)
        life[grown] = paths.life
        ends = np.full(len(life), End.BREAK_THROUGH)
        ends[grown] = paths.end
        inspection = grower.problem.deck.inspection
        missed = _Escape(inspection, grown, paths) if inspection else None
        if not grower.problem.deck.asks_leak_before_break:
            return LifeBatch(life, ends, missed)
        return BreachBatch.of(LifeBatch(life, ends, missed), grower, x, grown, paths)

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        grower = self._grower
        if grower.refine_for(x, weights):
            return True
        return grower.problem.deck.asks_leak_before_break and refine_breaches(grower, x, weights)


def describe_growth(grower: Grower, outcome: Outcome) -> LifeSample:
    """Adds the distribution of the life to the outcome, and pf over time with any inspections."""
    deck = grower.problem.deck
    model = CrackLives(grower)
    inspected_at = deck.inspection.cycles if deck.inspection else None
    sample = lives.describe_lives(model, deck, CYCLES_KEY, _LIVES, outcome, inspected_at)
    outcome.parts.append(
        SampledGrowth(sample.end_shares(model.end_names), _size_band(grower, sample))
    )
    failing = sample.end_shares(model.end_names, by=deck.means.get(CYCLES_KEY, np.inf))
    if (share := failing[End.MODEL_RANGE.words]) > _NOTABLE_SHARE:
        outcome.warnings.append(
            Remark(
                f"{in_percent(share)} of the cracks that fail outgrew the range of the model, "
                "which counts as failure."
            )
        )
    return sample


def _size_band(grower: Grower, sample: LifeSample) -> SizeBand | None:
    """From equally likely cracks, up to a late quantile of the life."""
    deck = grower.problem.deck
    finite = [row.life for row in sample.lives.quantiles() if np.isfinite(row.life)]
    rng = np.random.default_rng(deck.reliability.seed)
    u = np.hstack([rng.standard_normal((len(deck.random), 1000)) for _ in range(_BAND_BATCHES)])
    x = deck.random.physical(u)
    x = x[:, grower.defined(x)]
    if not finite or not x.size or "a" not in grower.problem.mean_body.flaw.sizes:
        return None
    paths = grower.grow(x)
    times = np.linspace(0, finite[-2:][0], 25)
    sizes = [paths.at(time).a for time in times]
    return SizeBand(times, *np.quantile(sizes, [0.05, 0.5, 0.95], axis=1))
