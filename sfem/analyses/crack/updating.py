"""pf given what has been learnt of a flaw: a proof test that it survived, and its sizes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.analyses import lives
from sfem.analyses.analysis import Outcome
from sfem.analyses.crack import evidence
from sfem.analyses.crack.before_and_after import describe_learning
from sfem.analyses.crack.evidence import AsFound, Growing
from sfem.analyses.crack.grower import Grower
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.crack.sampled_growth import LIVES, plain_inputs
from sfem.analyses.inspections import (
    UpdatedPf,
    add_inspections,
    on_a_random_service_life,
    warn_of_first_year,
)
from sfem.analyses.lives import CyclesAtTarget
from sfem.analyses.service import Service
from sfem.arrays import BoolArray, FloatArray
from sfem.probability.life_model import Inspections, LifeModel, LifeSample
from sfem.probability.life_sampling import Contradiction, Interest, weighted_lives
from sfem.probability.lives import UpdatedCurve
from sfem.serialise import INLINE
from sfem.severity import Remark, Unsafe, in_percent

_FAILS_BY = 1.0  # the stand-in life of a flaw that does not grow
_UNLIKELY_SURVIVAL = 0.05
_MOST_LIVES = 500_000


@dataclass(frozen=True)
class ProofTestResult:
    """The chance of surviving the test, and what follows from that alone."""

    survival: float
    at_service_life: UpdatedPf | None = field(default=None, metadata=INLINE)
    pf_curve: UpdatedCurve | None = None
    at_target: CyclesAtTarget | None = field(default=None, metadata=INLINE)


@dataclass(frozen=True)
class ProofTested:
    """The part of the results that a proof test adds."""

    proof_test: ProofTestResult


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
            model = AsFound(problem, with_inspections=False)
            survival = _survival(problem, model, model.defined, outcome)
            _add_proof_test(ProofTestResult(survival, pf), outcome)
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


_CONTRADICTED = Unsafe(
    "No sampled flaw agrees with what has been learnt, so pf cannot be updated. That contradicts "
    "the other inputs: check both, and their units."
)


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
        survival = _survival(problem, Growing(grower, False), grower.defined, outcome)
        _add_proof_test(_over_time(sample, survival, problem, service, outcome), outcome)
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
    sample: LifeSample, survival: float, problem: CrackProblem, service: Service, outcome: Outcome
) -> ProofTestResult:
    deck = problem.deck
    horizon = service.horizon(deck.means)
    curve = sample.lives.updated(sample.lives.times(service.marks(horizon)), (), sample.miss)
    target = lives.target_of(deck)
    outcome.warnings += on_a_random_service_life(deck, service)
    return ProofTestResult(
        survival,
        at_service_life=None if horizon is None else UpdatedPf.on(curve, horizon, outcome.warnings),
        pf_curve=curve,
        at_target=CyclesAtTarget.of(sample.lives.due(target), service) if target else None,
    )


def _survival(
    problem: CrackProblem,
    model: AsFound | Growing,
    defined: Callable[[FloatArray], BoolArray],
    outcome: Outcome,
) -> float:
    """The chance of passing the proof test, to about 0.01."""
    x = plain_inputs(problem.deck)
    with np.errstate(all="ignore"):
        survival = float(evidence.survivors(problem, model.source, x, defined(x)).mean())
    if survival < _UNLIKELY_SURVIVAL:
        share = f"only {in_percent(survival)}" if survival else "hardly any"
        outcome.warnings.append(
            Unsafe(
                f"The proof test is implausible under the inputs: {share} of the flaws would "
                "survive it. Check its loads and the inputs before you take credit for it."
            )
        )
    outcome.warnings.append(
        Remark(
            "The credit for the proof test holds if the flaw was there, and the toughness was no "
            "higher in the test than in service. Cautious inputs, such as a lower bound of the "
            "toughness, can overstate it."
        )
    )
    growth = problem.deck.growth
    if growth and growth.kind == "hydrogen":
        outcome.warnings.append(
            Unsafe(
                "Hydrogen lowers the toughness, but the proof test is judged with that of service. "
                "A test in water or air proves less than this."
            )
        )
    return survival


def _add_proof_test(result: ProofTestResult, outcome: Outcome) -> None:
    outcome.parts.append(ProofTested(result))
    if outcome.reliability is not None and result.at_service_life is not None:
        after = result.at_service_life.pf
        outcome.reliability = replace(outcome.reliability, pf_after_proof_test=after)
