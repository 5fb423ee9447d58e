"""The lives of sampled flaws: how they end, how large they get, and what inspections find."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sfem.analyses import lives
from sfem.analyses.analysis import Outcome
from sfem.analyses.crack.evidence_tables import Inspection
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.leak_in_growth import BreachBatch, refine_breaches
from sfem.analyses.inspections import add_inspections, warn_of_first_year
from sfem.arrays import BoolArray, FloatArray
from sfem.deck.schema import RandomDeck
from sfem.fracture.growth.paths import End, Paths
from sfem.probability.life_model import Inspections, LifeBatch, LifeModel, LifeSample
from sfem.severity import Remark, in_percent

LIVES = 20_000
_BAND_BATCHES = 2  # of 1,000 paths each
_NOTABLE_SHARE = 0.01


@dataclass(frozen=True)
class SizeBand:
    """The 5, 50 and 95 % values of a against cycles."""

    cycles: FloatArray
    a_05: FloatArray
    a_50: FloatArray
    a_95: FloatArray

    @classmethod
    def of(cls, paths: Paths, sample: LifeSample) -> "SizeBand | None":
        """From equally likely paths, up to a late quantile of the sample's life."""
        finite = [row.life for row in sample.lives.quantiles() if np.isfinite(row.life)]
        if not finite or not len(paths.life) or "a" not in paths.stages[0].flaw.sizes:
            return None
        times = np.linspace(0, finite[-2:][0], 25)
        sizes = [paths.at(time).a for time in times]
        return cls(times, *np.quantile(sizes, [0.05, 0.5, 0.95], axis=1))


@dataclass(frozen=True)
class SampledGrowth:
    """How the sampled cracks grew and ended."""

    ends: dict[str, float]  # the share of each
    size_band: SizeBand | None = None


@dataclass(frozen=True)
class Escape:
    """The chance that an inspection misses each crack. One that was not grown is never found."""

    inspection: Inspection
    grown: BoolArray
    paths: Paths

    def __call__(self, cycles: float) -> FloatArray:
        snapshot = self.paths.at(cycles)
        a = snapshot.a if "a" in self.paths.stages[0].flaw.sizes else snapshot.c
        pod = self.inspection.pod
        assert pod is not None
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
        missed = Escape(inspection, grown, paths) if inspection and inspection.pod else None
        return self._completed(LifeBatch(life, ends, missed), x, grown, paths)

    def _completed(
        self, batch: LifeBatch, x: FloatArray, grown: BoolArray, paths: Paths
    ) -> LifeBatch:
        """With whatever else is asked of the `paths` of the samples that could be `grown`."""
        if not self._grower.problem.deck.asks_leak_before_break:
            return batch
        return BreachBatch.of(batch, self._grower, x, grown, paths)

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        grower = self._grower
        if grower.refine_for(x, weights):
            return True
        return grower.problem.deck.asks_leak_before_break and refine_breaches(grower, x, weights)


def describe_growth(grower: Grower, outcome: Outcome) -> LifeSample:
    """Adds the distribution of the life to the outcome, and pf over time with any inspections."""
    deck = grower.problem.deck
    model = CrackLives(grower)
    service = grower.service
    inspections = None
    if deck.inspection and not deck.has_evidence:
        given = deck.inspection.empty_at(service)
        inspections = Inspections(given, service.horizon(deck.means), lives.target_of(deck))
    sample = lives.describe_lives(model, deck, service, LIVES, outcome, inspections)
    if inspections is not None:
        add_inspections(sample, inspections, deck, service, outcome)
    if not deck.has_evidence:
        warn_of_first_year(sample, deck, service, outcome)
    x = plain_inputs(deck)
    band = SizeBand.of(grower.grow(x[:, grower.defined(x)]), sample)
    outcome.parts.append(SampledGrowth(sample.end_shares(model.end_names), band))
    failing = sample.end_shares(model.end_names, by=service.horizon(deck.means) or np.inf)
    if (share := failing[End.MODEL_RANGE.words]) > _NOTABLE_SHARE:
        outcome.warnings.append(
            Remark(
                f"{in_percent(share)} of the cracks that fail outgrew the range of the model, "
                "which counts as failure."
            )
        )
    return sample


def plain_inputs(deck: RandomDeck) -> FloatArray:
    """Equally likely inputs x [variable, sample]."""
    rng = np.random.default_rng(deck.reliability.seed)
    u = np.hstack([rng.standard_normal((len(deck.random), 1000)) for _ in range(_BAND_BATCHES)])
    return deck.random.physical(u)
