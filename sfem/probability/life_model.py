"""What the sampling of lives asks of a model, and the sample that it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.probability.lives import Lives, Miss, Target


@dataclass(frozen=True)
class LifeBatch:
    """What a model says of a batch of inputs. Every array is [sample]."""

    lives: FloatArray  # from zero to infinity; NaN outside the model's range, which counts as zero
    ends: IntArray | None = None  # how each life ended, as an index into the model's `end_names`
    missed: Miss | None = None  # the chance that an inspection at the given cycles finds nothing
    log_likelihood: FloatArray | None = None  # of what has been learnt, up to a constant


class LifeModel(ABC):
    """Anything whose life in cycles depends on random inputs."""

    end_names: tuple[str, ...] = ()

    @abstractmethod
    def sample(self, x: FloatArray) -> LifeBatch:
        """The lives at x [variable, sample]. Samples lie far out in the tails too."""

    def refine(self, x: FloatArray, weights: FloatArray) -> bool:
        """Improve a surrogate at these samples, and say whether the lives have changed.

        The `weights` add up to one, and give each level of pf about the same say.
        """
        return False

    @property
    def has_surrogate(self) -> bool:
        """Whether `refine` may change the lives."""
        return type(self).refine is not LifeModel.refine


@dataclass(frozen=True)
class Inspections:
    """Inspections that found nothing, at `cycles`.

    With a `target` and a `horizon` in cycles, further ones are planned to hold it. None comes
    before `since`, the time of the last inspection that the lives' likelihood already holds.
    """

    cycles: tuple[float, ...] = ()
    horizon: float | None = None
    target: Target = field(default_factory=Target)
    since: float = 0.0
    can_plan: bool = True  # not for a flaw that has been found, which no inspection would miss


class LifeSample:
    """Batches of lives as one sample. Without `weights`, the lives are equally likely.

    `cycles`, `ends`, `undefined` and `probabilities` are [sample], in the order of `batches`.
    Weighted lives keep their inputs as `u` [variable, sample], in standard normal space.
    """

    def __init__(
        self,
        batches: Sequence[LifeBatch],
        weights: FloatArray | None = None,
        settled: bool = True,
        year: float | None = None,
        u: FloatArray | None = None,
    ) -> None:
        self.u = u
        self.batches = tuple(batches)
        drawn = np.concatenate([batch.lives for batch in batches])
        self.undefined = np.isnan(drawn)
        self.cycles = np.where(self.undefined, 0.0, drawn)
        self.lives = Lives(self.cycles, weights, year)
        relative = np.ones(len(drawn)) if weights is None else weights
        self.probabilities = relative / relative.sum()
        self.ends = np.concatenate(
            [np.zeros(len(b.lives), dtype=int) if b.ends is None else b.ends for b in batches]
        )
        self.surrogate_settled = settled
        self.miss: Miss = lru_cache(maxsize=64)(self._miss)

    def _miss(self, cycles: float) -> FloatArray:
        chances = np.concatenate(
            [np.ones(len(b.lives)) if b.missed is None else b.missed(cycles) for b in self.batches]
        )
        return np.where(self.undefined, 1.0, chances)  # nothing shows that these would be found

    def chances(self, inspections: Sequence[float]) -> FloatArray:
        """The chance of each sample that all these inspections find nothing."""
        chances = np.ones(len(self.cycles))
        for cycles in inspections:
            chances = chances * self.miss(cycles)
        return chances

    def end_shares(self, names: Sequence[str], by: float = np.inf) -> dict[str, float]:
        """The share of each end among the defined lives that are no longer than `by`."""
        counted = ~self.undefined & (self.cycles <= by)
        sums = np.bincount(self.ends[counted], self.probabilities[counted], minlength=len(names))
        return dict(zip(names, (sums / (sums.sum() or 1.0)).tolist(), strict=False))

    def plan(self, inspections: Inspections) -> tuple[list[float], float | None]:
        """As `Lives.plan`; no further inspections without a target and a horizon."""
        horizon = inspections.horizon
        if not (inspections.target and inspections.can_plan) or horizon is None:
            return [], None
        given = inspections.cycles
        return self.lives.plan(inspections.target, horizon, given, self.miss, inspections.since)
