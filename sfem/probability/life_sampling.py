"""Weighted lives that give pf against cycles down to 1e-7, before and after inspections.

The sampling density is a mixture with a part for each rung of a ladder of events: the life ends
within the cycles at which pf is 0.1, 0.01, and so on. With inspections there are further rungs, in
which the crack is also missed by each inspection so far. The lives that are reported are fresh.

If the model gives a likelihood, the weights include it, and all else is conditional on that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import FloatArray
from sfem.errors import ComputationError
from sfem.probability.design_point import FARTHEST
from sfem.probability.failure_search import FAR_SDS, MOST_REFINEMENTS, scouting_range
from sfem.probability.life_model import Inspections, LifeBatch, LifeModel, LifeSample
from sfem.probability.lives import LOWEST_PF, year_up_to
from sfem.probability.mixture import Mixture, Pool
from sfem.probability.nataf import RandomInputs
from sfem.probability.regions import SEARCH_SDS, effective_size, fewest_samples, fit_region
from sfem.probability.sampling import largest_batch
from sfem.progress import advance

_LADDER = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
_INSPECTED_LADDER = (1e-1, 1e-3, 1e-5, 1e-7)
_MOST_STAGES = 8  # of the spans between inspections, so many get rungs of their own
_MOST_ROUNDS = 10
_PLAIN_SHARE = 0.2  # of the lives, for the body of the distribution
_QUOTED_COV = 0.025  # of a pf that is quoted as a number
_CURVE_COV = 0.04  # of the other rungs
_MOST_GROWTH = 5  # times the samples asked for, to reach those
_NEVER = float(np.finfo(float).max)  # later than every life that ends
_LEAST_LOG_LIKELIHOOD = -300.0  # below the largest: the search still needs the order of the rest


class Contradiction(ComputationError):
    """No sample agrees with what has been learnt."""


@dataclass(frozen=True)
class Interest:
    """Where the lives must be accurate, besides the ladder: at `cycles`, and at a `target_pf`.

    With the cycles in a `year`, that holds for the annual pf too.
    """

    cycles: float | None = None
    target_pf: float | None = None
    inspections: Inspections | None = None
    year: float | None = None
    target_annual_pf: float | None = None


@dataclass(frozen=True)
class _Rung:
    """The event that the life ends by `cycles`, and that each of `inspections` finds nothing."""

    cycles: float
    inspections: tuple[float, ...] = ()
    quoted: bool = False
    after: float = -1.0  # the life must also be longer than this

    def contributions(self, sample: LifeSample) -> FloatArray:
        """What each sample adds to the probability of the event."""
        is_within = (self.after < sample.cycles) & (sample.cycles <= self.cycles)
        return sample.probabilities * sample.chances(self.inspections) * is_within


def weighted_lives(
    model: LifeModel, inputs: RandomInputs, rng: np.random.Generator, size: int, interest: Interest
) -> LifeSample:
    """At least `size` weighted lives; more if the rungs need them."""
    sampler = _Sampler(model, inputs, rng, interest)
    density = sampler.adapt(Mixture.centred(len(inputs), SEARCH_SDS))
    for _ in range(MOST_REFINEMENTS):
        if sampler.refined():
            density = sampler.adapt(density)
            continue
        sample = sampler.fresh_sample(density, size)
        if not sampler.refined():
            return sample
        density = sampler.adapt(density)
    return sampler.fresh_sample(density, size, settled=False)


def refine_for_lives(
    model: LifeModel, inputs: RandomInputs, rng: np.random.Generator, interest: Interest
) -> None:
    """Refine the model's surrogate over the ladder, ahead of sampling that cannot do so itself."""
    sampler = _Sampler(model, inputs, rng, interest)
    density = Mixture.centred(len(inputs), SEARCH_SDS)
    for _ in range(MOST_REFINEMENTS):
        density = sampler.adapt(density)
        if not sampler.refined():
            return


class _Sampler:
    """Holds the latest samples: those of the adaptation, or those of the final draw."""

    def __init__(
        self, model: LifeModel, inputs: RandomInputs, rng: np.random.Generator, interest: Interest
    ) -> None:
        self._model = model
        self._inputs = inputs
        self._rng = rng
        self._interest = interest
        self._wide = Mixture.centred(len(inputs), SEARCH_SDS)
        self._round_size = max(3000, 100 * len(inputs))
        self._forget()

    def _forget(self) -> None:
        self._pool = Pool(len(self._inputs))
        self._batches: list[LifeBatch] = []

    def _draw(self, density: Mixture, size: int) -> None:
        u = density.draw(self._rng, size)
        self._pool.add(density, u)
        most = largest_batch(len(u))
        for start in range(0, size, most):
            with np.errstate(all="ignore"):
                x = self._inputs.physical(u[:, start : start + most].clip(-FARTHEST, FARTHEST))
                self._batches.append(self._model.sample(x))
            advance("sampling", min(start + most, size), size)

    def _sample(self, settled: bool = True) -> LifeSample:
        log_weights = self._pool.log_probabilities()
        if (log_likelihood := self._log_likelihood()) is not None:
            is_possible = log_likelihood > -np.inf
            if not is_possible.any():
                raise Contradiction("no sample agrees with what has been learnt.")
            relative = log_likelihood - log_likelihood.max()
            log_weights += np.where(
                is_possible, np.maximum(relative, _LEAST_LOG_LIKELIHOOD), -np.inf
            )
            log_weights -= log_weights.max()
        year = self._interest.year
        return LifeSample(self._batches, np.exp(log_weights), settled, year, self._pool.u)

    def _log_likelihood(self) -> FloatArray | None:
        parts = [batch.log_likelihood for batch in self._batches]
        return None if parts[0] is None else np.concatenate(parts)  # type: ignore[arg-type]

    def adapt(self, start: Mixture) -> Mixture:
        """Fit the rungs round by round, until each has enough effective samples."""
        dimension = len(self._inputs)
        self._forget()
        self._draw(Mixture.blend([(0.6, self._wide), (0.4, start)]), self._round_size)
        if all((batch.lives == np.inf).all() for batch in self._batches):
            self._draw(Mixture.centred(dimension, FAR_SDS), self._round_size)
        for round_ in range(_MOST_ROUNDS):
            fitted, covered = self._fit(self._sample(), round_)
            if (round_ >= 2 and covered) or round_ == _MOST_ROUNDS - 1:
                break
            self._draw(fitted, self._round_size)
        plain = Mixture.centred(dimension)
        return Mixture.blend(
            [(0.97 - _PLAIN_SHARE, fitted), (_PLAIN_SHARE, plain), (0.03, self._wide)]
        )

    def _fit(self, sample: LifeSample, round_: int) -> tuple[Mixture, bool]:
        """A density for all rungs, with each end apart, and whether the sample covers them well."""
        dimension = len(self._inputs)
        ends = np.where(sample.undefined, -1, sample.ends)
        fitted = [(0.01, Mixture.centred(dimension))]
        covered = True
        for rung in _rungs(sample, self._interest):
            contributions = rung.contributions(sample)
            members = contributions > 0
            if not members.any():
                continue
            size = effective_size(np.log(contributions[members]))
            covered &= size > 1.5 * fewest_samples(dimension)
            for end in np.unique(ends[members]):
                chosen = members & (ends == end)
                share = contributions[chosen].sum() / contributions.sum()
                # The first estimates of a share are usually far too low.
                if share < (1e-8, 1e-4, 3e-3)[min(round_, 2)]:
                    continue
                log_weights = np.log(contributions[chosen])
                region = fit_region(self._pool.u[:, chosen], log_weights, scouting_range(round_))
                floor = 0.3 if round_ < 2 else 0.03
                fitted.append(((share + floor) * (3 if rung.quoted else 1), region.mixture))
        return Mixture.blend(fitted), covered

    def fresh_sample(self, density: Mixture, size: int, settled: bool = True) -> LifeSample:
        """`size` lives, and then as many more as the least accurate rung needs."""
        self._forget()
        self._draw(density, size)
        sample = self._sample(settled)
        shortfall = 1.0
        for rung in _rungs(sample, self._interest):
            contributions = rung.contributions(sample)
            if (total := contributions.sum()) > LOWEST_PF * _missed(sample, rung.inspections):
                variance = np.sum((contributions / total) ** 2) - 1 / size
                wanted = _QUOTED_COV if rung.quoted else _CURVE_COV
                shortfall = max(shortfall, variance / wanted**2)
        if shortfall <= 1:
            return sample
        self._draw(density, math.ceil(size * (min(1.1 * shortfall, _MOST_GROWTH) - 1)))
        return self._sample(settled)

    def refined(self) -> bool:
        """Offer the latest samples to the model's surrogate. True if it has changed."""
        if not self._model.has_surrogate:
            return False
        sample = self._sample()
        weights = sample.probabilities.copy()
        for rung in _rungs(sample, self._interest):
            contributions = rung.contributions(sample)
            weights += contributions / (contributions.sum() or 1.0)
        counted = weights > 1e-9
        with np.errstate(all="ignore"):
            x = self._inputs.physical(self._pool.u[:, counted])
            return self._model.refine(x, weights[counted] / weights[counted].sum())


def _missed(sample: LifeSample, inspections: Sequence[float]) -> float:
    return float(sample.probabilities @ sample.chances(inspections))


def _rungs(sample: LifeSample, interest: Interest) -> list[_Rung]:
    """The events to sample, at the cycles that the sample so far puts them."""
    rungs = list(_stage_rungs(sample, interest, (), _NEVER))
    if sample.batches[0].log_likelihood is not None:  # the denominator of Bayes' rule
        rungs.append(_Rung(np.inf, quoted=True))
    if interest.inspections is None:
        return rungs
    planned, _ = sample.plan(interest.inspections)
    schedule = tuple(sorted([*interest.inspections.cycles, *planned]))
    if not schedule:
        return rungs
    stages = np.linspace(len(schedule), 1, min(len(schedule), _MOST_STAGES)).round().astype(int)
    before_horizon = sum(cycles <= (interest.cycles or 0.0) for cycles in schedule)
    for stage in sorted({*stages.tolist(), before_horizon} - {0}):
        done = schedule[:stage]
        until = schedule[stage] if stage < len(schedule) else _NEVER
        missed = _missed(sample, done)
        if missed:
            rungs += _stage_rungs(sample, interest, done, until)
        if 0 < missed < 0.2:  # the denominator of Bayes' rule is then a rare event too
            rungs.append(_Rung(np.inf, done))
    return rungs


def _stage_rungs(
    sample: LifeSample, interest: Interest, done: tuple[float, ...], until: float
) -> Iterator[_Rung]:
    """The rungs from the last of the inspections `done` up to the cycles `until`."""
    since = done[-1] if done else 0.0
    chances = sample.chances(done)
    levels = list(_INSPECTED_LADDER if done else _LADDER)
    if interest.target_pf is not None:
        levels.append(interest.target_pf)
    times = {min(max(sample.lives.life_at(level, chances), since), until) for level in levels}
    if interest.cycles is not None and since <= interest.cycles < until:
        times.discard(interest.cycles)
        yield _Rung(interest.cycles, done, quoted=True)
    for cycles in sorted(times):
        yield _Rung(cycles, done)
    if interest.year is not None:
        yield from _annual_rungs(sample, interest, done, until)


def _annual_rungs(
    sample: LifeSample, interest: Interest, done: tuple[float, ...], until: float
) -> Iterator[_Rung]:
    """Single years; and the first failures by growth, which lives of zero hide from the ladder."""
    assert interest.year is not None
    since = max([interest.inspections.since if interest.inspections else 0.0, *done])
    chances = sample.chances(done)
    times = [] if interest.cycles is None else [interest.cycles]
    if interest.target_annual_pf is not None:
        times.append(1.02 * sample.lives.first_above(interest.target_annual_pf, chances, since))
    for cycles in times:
        if since <= cycles < 1.03 * min(until, 1e300):
            after, end = year_up_to(cycles, interest.year)
            yield _Rung(float(end), done, after=float(after))
    at_once = _Rung(0.0, done).contributions(sample).sum() / _missed(sample, done)
    for level in (level for level in _INSPECTED_LADDER if level < at_once):
        yield _Rung(min(sample.lives.life_at(at_once + level, chances), until), done, after=0.0)
