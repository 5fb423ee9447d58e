"""The reliability of anything that has a life: failure is life <= cycles.

An analysis describes its lives as a `LifeModel` for `describe_lives`, which gives the quantiles and
pf against cycles, and as a `LimitState` for `assess`, which gives pf at the deck's cycles.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from sfem.analyses.analysis import Outcome
from sfem.analyses.service import Service
from sfem.arrays import FloatArray
from sfem.deck.schema import RandomDeck
from sfem.errors import InputError
from sfem.probability.life_model import Inspections, LifeBatch, LifeModel, LifeSample
from sfem.probability.life_sampling import Interest, refine_for_lives, weighted_lives
from sfem.probability.limit_state import Evaluation, LimitState
from sfem.probability.lives import (
    FEWEST_FAILURES,
    QUANTILES,
    LifeQuantile,
    Lives,
    PfCurve,
    Target,
)
from sfem.probability.methods import analyse
from sfem.severity import Unsafe, in_percent

MAX_LIVES = 20_000_000
_MOST_WEIGHTED_LIVES = 1_000_000
_RAREST_LIFE_QUANTILE = 1e-4


@dataclass(frozen=True)
class SampledLives:
    """The distribution of the life, from `life_samples` sampled lives."""

    life_samples: int
    life_quantiles: tuple[LifeQuantile, ...]
    tail_quantiles: tuple[LifeQuantile, ...]  # for shares of the lives that are rarer still
    pf_curve: PfCurve
    annual_pf: float | None = None  # in the last year of service


@dataclass(frozen=True)
class CyclesAtTarget:
    """When the target is first missed: infinite if never, None if the sample cannot tell."""

    cycles_at_target: float | None
    years_at_target: float | None = None
    date_at_target: str | None = None

    @classmethod
    def of(cls, cycles: float | None, service: Service) -> "CyclesAtTarget":
        """Also in years and as a date, as far as the service has a clock."""
        return cls(cycles, service.in_years(cycles), service.date(cycles))


def life_margin(life: FloatArray, cycles: float | FloatArray) -> FloatArray:
    """g = ln(life / cycles), kept finite for every life from zero to infinity."""
    return np.log((np.minimum(life, 1e30) + 1e-6) / (np.maximum(cycles, 0) + 1e-6))


def check_samples(deck: RandomDeck, limit: int = MAX_LIVES) -> None:
    """Raise InputError if Monte Carlo is asked for more lives than can be held."""
    table = deck.reliability
    if table.method == "monte_carlo" and (table.samples or 0) > limit:
        raise InputError(
            f"reliability.samples = {table.samples:,} is past the limit of {limit:,} lives here. "
            'For a small pf, use method = "importance".'
        )


def target_of(deck: RandomDeck) -> Target:
    """That of the life. With `solve_for`, the target is that search's instead."""
    table = deck.reliability
    return Target() if table.solve_for else Target(table.wanted_beta, table.target_annual_pf)


def interest_of(deck: RandomDeck, service: Service, inspections: Inspections | None) -> Interest:
    """Where the deck needs its lives to be accurate."""
    target = target_of(deck)
    target_pf = None if target.beta is None else float(ndtr(-target.beta))
    horizon = service.horizon(deck.means)
    return Interest(horizon, target_pf, inspections, service.year, target.annual_pf)


def describe_lives(
    model: LifeModel,
    deck: RandomDeck,
    service: Service,
    samples: int,
    outcome: Outcome,
    inspections: Inspections | None = None,
) -> LifeSample:
    """Add the life quantiles and pf against cycles to `outcome`, from about `samples` lives.

    The lives are weighted, so that they reach a pf of 1e-7, also after any `inspections`. With
    method = "monte_carlo" they are plain, and also give pf at the deck's cycles.
    """
    table = deck.reliability
    interest = interest_of(deck, service, inspections)
    rng = np.random.default_rng([table.seed, 1])  # apart from the samples that `assess` draws
    if table.method == "monte_carlo":
        if model.has_surrogate:
            refine_for_lives(model, deck.random, rng, interest)
        sample = _plain_lives(model, deck, service, samples, outcome)
        samples = len(sample.lives)
    else:
        if interest.cycles is None:
            samples = min(table.samples or samples, _MOST_WEIGHTED_LIVES)
        sample = weighted_lives(model, deck.random, rng, samples, interest)
    outcome.parts.append(_distribution(sample.lives, service, interest.cycles, samples))
    _add_cautions_and_target(sample, deck, service, outcome)
    return sample


class _Recorder(LimitState):
    """The limit state life <= cycles, which keeps every batch of lives."""

    def __init__(self, model: LifeModel, deck: RandomDeck, service: Service) -> None:
        self._model = model
        self._deck = deck
        self._service = service
        self.batches: list[LifeBatch] = []

    def evaluate(self, x: FloatArray) -> Evaluation:
        return self.values(x[:, None]), None

    def values(self, x: FloatArray) -> FloatArray:
        batch = self._model.sample(x)
        self.batches.append(batch)
        values = {self._service.key: 0.0} | self._deck.values(x)
        return life_margin(batch.lives, self._service.cycles(values))


def _plain_lives(
    model: LifeModel, deck: RandomDeck, service: Service, samples: int, outcome: Outcome
) -> LifeSample:
    """Equally likely lives. If the deck names Monte Carlo and gives cycles, they give pf too."""
    table = deck.reliability
    gives_pf = table.method == "monte_carlo" and service.key in deck.inputs
    target_cov = table.target_cov if gives_pf else None
    if target_cov:
        samples *= 10
    if table.method == "monte_carlo" or service.key not in deck.inputs:
        samples = table.samples or samples
    settings = replace(
        table.settings, method="monte_carlo", samples=min(samples, MAX_LIVES), target_cov=target_cov
    )
    recorder = _Recorder(model, deck, service)
    result = analyse(recorder, deck.random, settings)
    if gives_pf:
        outcome.reliability = result
    return LifeSample(recorder.batches, year=service.year)


def _distribution(
    lives: Lives, service: Service, cycles: float | None, samples: int
) -> SampledLives:
    """The quantiles are split where `samples` plain lives would stop, so that the rows of
    `life_quantiles` do not depend on how far the weights reach."""
    rarest = max(FEWEST_FAILURES / samples, _RAREST_LIFE_QUANTILE)
    quantiles = lives.quantiles()
    in_tail = [row for row in quantiles if row.probability < min(rarest, 0.5)]
    curve = lives.curve(lives.times(service.marks(cycles)))
    annual = None
    if cycles is not None and curve.annual is not None:
        annual = float(curve.annual[np.searchsorted(curve.cycles, cycles)])
    rows = (tuple(quantiles[len(in_tail) :]), tuple(in_tail))
    return SampledLives(len(lives), *rows, curve, annual)


def _add_cautions_and_target(
    sample: LifeSample, deck: RandomDeck, service: Service, outcome: Outcome
) -> None:
    table = deck.reliability
    lives = sample.lives
    undefined = float(sample.probabilities @ sample.undefined)
    if outcome.reliability is None and undefined > min(QUANTILES):
        outcome.warnings.append(
            f"{in_percent(undefined)} of the sampled inputs lie outside the model's range. They "
            "count as lives of zero in the quantiles and in pf against cycles."
        )
    if not sample.surrogate_settled:
        outcome.warnings.append(
            "The surrogate was still changing where the short lives are, so pf against cycles may "
            "be off by more than its interval shows."
        )
    if not (target := target_of(deck)):
        return
    at_target = lives.due(target)
    outcome.parts.append(CyclesAtTarget.of(at_target, service))
    if at_target is None:
        repair = "Draw more samples" if table.method == "monte_carlo" else "Lower the target"
        if target.annual_pf is None:
            repair += f', or use solve_for = "{service.key}"'
        outcome.warnings.append(
            f"{len(lives):,} lives cannot show how long {target.words} holds. {repair}."
        )


def assess(
    state: LimitState,
    deck: RandomDeck,
    service: Service,
    outcome: Outcome,
    tolerance: float | None = None,
) -> None:
    """pf at the deck's cycles, unless Monte Carlo has given it, set against the sampled lives.

    `tolerance` replaces the deck's tolerance of FORM.
    """
    if outcome.reliability is not None or service.key not in deck.inputs:
        return
    settings = deck.reliability.settings
    if tolerance is not None:
        settings = replace(settings, tolerance=tolerance)
    outcome.reliability = result = analyse(state, deck.random, settings)

    sampled = outcome.find(SampledLives)
    if sampled is None or deck.inputs[service.key].distribution is not None:
        return
    curve = sampled.pf_curve
    at = int(np.searchsorted(curve.cycles, service.cycles(deck.means)))
    low = curve.pf_low[at]
    high = curve.pf_high[at]
    # A method's own check has already spoken of an approximate pf, so the check is compared.
    pf = result.pf if result.samples else result.check.get("pf", result.pf)
    allowance = 1.15 + 3 * (result.pf_cov or result.check.get("pf_cov") or 0.2)
    if not low / allowance <= pf <= high * allowance:
        outcome.warnings.append(
            Unsafe(
                f"The pf of {pf:.3g} disagrees with that of {sampled.life_samples:,} sampled "
                f"lives, which lies between {low:.3g} and {high:.3g}. Take the larger to be safe."
            )
        )
