"""pf over time given what inspections have shown, and when the next one is due."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sfem.analyses.analysis import Outcome
from sfem.analyses.service import Service
from sfem.arrays import FloatArray
from sfem.deck.schema import RandomDeck
from sfem.probability.life_model import Inspections, LifeSample
from sfem.probability.lives import LOWEST_PF, UpdatedCurve
from sfem.serialise import INLINE
from sfem.severity import Remark, Unsafe, in_percent

_ROUGH = 0.3  # a cov of pf
_NOTABLE_SHARE = 0.2


@dataclass(frozen=True)
class InspectionPlan:
    """Further inspections, and the cycles up to which they hold the target."""

    planned: tuple[float, ...]
    holds_until: float | None
    planned_years: FloatArray | None = None
    holds_until_years: float | None = None


@dataclass(frozen=True)
class NextInspection:
    """When the target is first missed, given the inspections so far: infinite if never."""

    next_cycles: float | None
    next_years: float | None = None
    next_date: str | None = None
    overdue: bool = False  # the target is missed by the last inspection, whose time these then are


@dataclass(frozen=True)
class UpdatedPf:
    """pf at the end of service given what has been learnt, and its standard error."""

    pf: float
    pf_error: float
    beta: float | None
    annual_pf: float | None = None

    @classmethod
    def on(cls, curve: UpdatedCurve, cycles: float, warnings: list[str]) -> "UpdatedPf":
        """At one of the curve's times."""
        at = int(np.searchsorted(curve.cycles, cycles))
        annual = None if curve.annual is None else float(curve.annual[at])
        updated = cls(float(curve.pf[at]), float(curve.pf_error[at]), curve.beta[at], annual)
        if updated.pf == 0:
            warnings.append(
                "No sampled crack agrees with what has been learnt and also fails. The updated pf "
                "is zero, or too small for the samples to measure."
            )
        elif updated.pf_error > _ROUGH * updated.pf:
            warnings.append(
                "Too few sampled cracks agree with what has been learnt, and fail, for the "
                "updated pf to be accurate. Draw more samples."
            )
        return updated


@dataclass(frozen=True)
class InspectionResult:
    """The effect of all that is known, and of any planned inspections.

    `cycles` are the times of the given inspections that found nothing.
    """

    cycles: tuple[float, ...]
    pf_curve: UpdatedCurve
    years: FloatArray | None = None
    plan: InspectionPlan | None = field(default=None, metadata=INLINE)
    due: NextInspection | None = field(default=None, metadata=INLINE)
    at_service_life: UpdatedPf | None = field(default=None, metadata=INLINE)


@dataclass(frozen=True)
class Inspected:
    """The part of a result that inspections add."""

    inspection: InspectionResult


def add_inspections(
    sample: LifeSample,
    inspections: Inspections,
    deck: RandomDeck,
    service: Service,
    outcome: Outcome,
    empty_at: Sequence[float] = (),
) -> None:
    """`empty_at` are inspections that found nothing, and that the sample's weights already hold."""
    warnings = outcome.warnings
    horizon = inspections.horizon
    plan = _plan(sample, inspections, service, warnings)
    schedule = sorted([*inspections.cycles, *(plan.planned if plan else ())])
    marks = [cycles * side for cycles in schedule for side in (1 - 1e-9, 1)]  # before and after
    marks += [inspections.since] if inspections.since else []
    times = sample.lives.times([*marks, *service.marks(horizon)])
    curve = sample.lives.updated(times, schedule, sample.miss)
    if np.isnan(curve.pf).any():
        warnings.append(
            "Every sampled crack would have been found, so pf cannot be updated on finding none."
        )
    given = (*empty_at, *inspections.cycles)
    result = InspectionResult(
        cycles=given,
        pf_curve=curve,
        years=service.in_years(np.array(given)),
        plan=plan,
        due=_next(sample, inspections, service, warnings) if inspections.target else None,
        at_service_life=None if horizon is None else UpdatedPf.on(curve, horizon, warnings),
    )
    outcome.parts.append(Inspected(result))
    if horizon is not None:
        warnings += _on_the_service_life(sample, inspections, deck, service)


def _plan(
    sample: LifeSample, inspections: Inspections, service: Service, warnings: list[str]
) -> InspectionPlan | None:
    if not (inspections.target and inspections.can_plan) or inspections.horizon is None:
        return None
    planned, held = sample.plan(inspections)
    failure = f"The inspections do not hold {inspections.target.words} for the whole life"
    if held is None:
        warnings.append(f"{failure}: there are too few samples to plan further.")
    elif held < inspections.horizon:
        warnings.append(f"{failure}: it holds only up to {service.words(held)}.")
    in_years = service.in_years(np.array(planned))
    return InspectionPlan(tuple(planned), held, in_years, service.in_years(held))


def _next(
    sample: LifeSample, inspections: Inspections, service: Service, warnings: list[str]
) -> NextInspection:
    last = max([inspections.since, *inspections.cycles])
    due = sample.lives.due(inspections.target, sample.chances(inspections.cycles), last)
    if due is None:
        warnings.append("The samples cannot show when the next inspection is due.")
    elif due <= last:
        when = f"at the last inspection, at {service.words(last)}" if last else "at the start"
        warnings.append(
            Unsafe(
                f"The target of {inspections.target.words} is already missed {when}, so no later "
                "inspection can hold it."
            )
        )
        return NextInspection(last, service.in_years(last), service.date(last), overdue=True)
    return NextInspection(due, service.in_years(due), service.date(due))


def _on_the_service_life(
    sample: LifeSample, inspections: Inspections, deck: RandomDeck, service: Service
) -> list[str]:
    assert inspections.horizon is not None
    warnings = on_a_random_service_life(deck, service)
    last = max([inspections.since, *inspections.cycles])
    if last > inspections.horizon * (1 + 1e-9):
        warnings.append(
            f"An inspection at {service.words(last)} comes after the end of service. "
            f"{service.key} counts from the same start as the inspections do."
        )
        return warnings
    weights = sample.probabilities * sample.chances(inspections.cycles)
    failing = float(weights @ (sample.cycles <= inspections.horizon))
    share = float(weights @ (sample.cycles <= last)) / (failing or math.inf)
    if last and share > _NOTABLE_SHARE:
        warnings.append(
            Remark(
                f"{in_percent(share)} of the pf after the given inspections is of flaws that the "
                "peak load would have failed before the last of them. If the wall has borne that "
                "load, inspection.survived = true takes credit for it."
            )
        )
    return warnings


def on_a_random_service_life(deck: RandomDeck, service: Service) -> list[str]:
    """An update is read off a curve, at one time."""
    if service.key not in deck.random.names:
        return []
    return [Unsafe(f"The updated pf is that at the mean of {service.key}, without its scatter.")]


def warn_of_first_year(
    sample: LifeSample, deck: RandomDeck, service: Service, outcome: Outcome
) -> None:
    """The peak load is one number for a whole life, which an annual pf cannot spread out."""
    if service.year is None:
        return
    at_once = float(sample.probabilities @ (sample.cycles == 0))
    in_service = float(sample.probabilities @ (sample.cycles <= (service.horizon(deck.means) or 0)))
    target = deck.reliability.target_annual_pf
    exceeds_target = target is not None and at_once > target
    if exceeds_target or at_once > max(_NOTABLE_SHARE * in_service, LOWEST_PF):
        outcome.warnings.append(
            (Unsafe if exceeds_target else Remark)(
                f"The peak load fails the flaw before any growth with a probability of "
                f"{at_once:.2g}. The annual pf counts that in the first year alone. If the peak "
                "may come in a later year, add it to the annual pf of that year."
            )
        )
