"""pf given what has been learnt of a flaw: a proof test that it survived, and its sizes."""

from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses import lives
from sfem.analyses.analysis import Outcome
from sfem.analyses.crack.before_and_after import describe_learning
from sfem.analyses.crack.evidence import AsFound, Growing
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.proof_test import AfterProofTest, add_proof_test
from sfem.analyses.crack.sampled_growth import LIVES
from sfem.analyses.inspections import (
    UpdatedPf,
    add_inspections,
    on_a_random_service_life,
    warn_of_first_year,
)
from sfem.analyses.lives import CyclesAtTarget
from sfem.analyses.service import Service
from sfem.deck.schema import RandomDeck
from sfem.probability.life_model import Inspections, LifeModel, LifeSample
from sfem.probability.life_sampling import Contradiction, Interest, weighted_lives
from sfem.severity import Unsafe

_FAILS_BY = 1.0  # the stand-in life of a flaw that does not grow
_MOST_LIVES = 500_000
_CONTRADICTED = Unsafe(
    "No sampled flaw agrees with what has been learnt, so pf cannot be updated. That contradicts "
    "the other inputs: check both, and their units."
)


@dataclass(frozen=True)
class Measured:
    """The part of the results that measurements add to a flaw that does not grow."""

    inspection: UpdatedPf


def update_as_found(problem: CrackProblem, outcome: Outcome) -> None:
    """For a flaw that does not grow."""
    deck = problem.deck

    def updated(with_inspections: bool) -> tuple[LifeSample, UpdatedPf]:
        sample = _sampled(AsFound(problem, with_inspections), problem, Interest(_FAILS_BY), outcome)
        curve = sample.lives.updated(np.array([_FAILS_BY]), (), sample.miss)
        return sample, UpdatedPf.on(curve, _FAILS_BY, outcome.warnings)

    try:
        if deck.proof_test:
            sample, pf = updated(with_inspections=False)
            add_proof_test(
                AfterProofTest(pf), AsFound(problem, with_inspections=False), deck, outcome
            )
        if deck.inspection:
            sample, pf = updated(with_inspections=True)
            outcome.parts.append(Measured(pf))
    except Contradiction:
        outcome.warnings.append(_CONTRADICTED)
        return
    describe_learning(problem, None, sample, outcome)


def update_growth(grower: Grower, outcome: Outcome) -> None:
    """For a flaw that grows."""
    try:
        sample = _updated_growth(grower, outcome)
    except Contradiction:
        outcome.warnings.append(_CONTRADICTED)
        return
    warn_of_first_year(sample, grower.problem.deck, grower.service, outcome)
    describe_learning(grower.problem, grower, sample, outcome)


def _updated_growth(grower: Grower, outcome: Outcome) -> LifeSample:
    """Inspections that found nothing update a curve as it goes. With a measurement, or with credit
    for survival, they lie in the past, and all of them join the likelihood."""
    problem = grower.problem
    deck = problem.deck
    service = grower.service
    table = deck.inspection
    is_past = table is not None and bool(table.found or table.survived)
    inspections = None
    if table is not None:
        horizon = service.horizon(deck.means)
        inspections = Inspections(table.empty_at(service), horizon, lives.target_of(deck))

    def sampled(with_inspections: bool, ahead: Inspections | None) -> LifeSample:
        interest = lives.interest_of(deck, service, ahead)
        return _sampled(Growing(grower, with_inspections), problem, interest, outcome)

    if deck.proof_test:
        sample = sampled(with_inspections=False, ahead=None if is_past else inspections)
        after = _over_time(sample, deck, service, outcome.warnings)
        add_proof_test(after, Growing(grower, with_inspections=False), deck, outcome)
    if table is None or inspections is None:
        return sample
    empty_at = inspections.cycles if is_past else ()
    if is_past:
        since = table.last(service)
        inspections = replace(inspections, cycles=(), since=since, can_plan=not table.found)
        sample = sampled(with_inspections=True, ahead=inspections)
    add_inspections(sample, inspections, deck, service, outcome, empty_at)
    return sample


def _sampled(
    model: LifeModel, problem: CrackProblem, interest: Interest, outcome: Outcome
) -> LifeSample:
    table = problem.deck.reliability
    rng = np.random.default_rng([table.seed, 2])  # apart from the samples before the update
    size = min(max(table.samples or 0, LIVES), _MOST_LIVES)
    sample = weighted_lives(model, problem.deck.random, rng, size, interest)
    if not sample.surrogate_settled:
        outcome.warnings.append(
            "The surrogate was still changing among the updated samples, so the updated pf may be "
            "off by more than its error shows."
        )
    return sample


def _over_time(
    sample: LifeSample, deck: RandomDeck, service: Service, warnings: list[str]
) -> AfterProofTest:
    horizon = service.horizon(deck.means)
    curve = sample.lives.updated(sample.lives.times(service.marks(horizon)), (), sample.miss)
    target = lives.target_of(deck)
    warnings += on_a_random_service_life(deck, service)
    return AfterProofTest(
        at_service_life=None if horizon is None else UpdatedPf.on(curve, horizon, warnings),
        pf_curve=curve,
        at_target=CyclesAtTarget.of(sample.lives.due(target), service) if target else None,
    )
