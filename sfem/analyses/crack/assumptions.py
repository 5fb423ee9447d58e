"""What the diagram assumes where a deck is silent, and whether the answer hangs on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from sfem.analyses.crack.groups import Findings
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.fracture_limit_state import is_defined
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.fracture.assessment.criterion import Assessment
from sfem.probability.result import Reliability
from sfem.severity import Unsafe

_NOTABLE_RISE = 5.0  # of pf
_STATIONS = 41  # on the way to a design point


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """As they were used, whether the deck gave them or not."""

    reference_stress: str
    restraint: str | None = None
    yielding: str
    compressive_residual: bool


@dataclass(frozen=True)
class Assumed:
    """The part of the results that states them."""

    assumptions: Assumptions


@dataclass(frozen=True)
class Alternative:
    """The other choice for one or two keys that the deck leaves out."""

    pinned: bool = False
    plateau: bool = False

    def applied(self, assessment: Assessment) -> Assessment:
        """The assessment under this choice."""
        assert assessment.diagram is not None
        if self.plateau:
            diagram = replace(assessment.diagram, yielding="plateau")
            assessment = replace(assessment, diagram=diagram)
        return replace(assessment, restraint="pinned") if self.pinned else assessment

    def warning(self, effect: str) -> str:
        """Says what was assumed, the `effect` of the other choice, and the keys to set."""
        assumed = []
        other = []
        if self.pinned:
            assumed.append("is restrained against bending")
            other.append('assessment.restraint = "pinned"')
        if self.plateau:
            assumed.append("yields without a plateau")
            other.append('material.yielding = "plateau"')
        return Unsafe(
            f"It is assumed that the wall {' and '.join(assumed)}. With {' and '.join(other)}, "
            f"{effect}. State in the deck which holds."
        )


def consequences(problem: CrackProblem, effect_of: Callable[[Alternative], str]) -> Iterator[str]:
    """A warning for each alternative that has an effect, in words; or for both together."""
    deck = problem.deck
    if not deck.on_diagram:
        return
    alone = []
    if deck.assessment.restraint is None and deck.plate:
        alone.append(Alternative(pinned=True))
    if deck.material.yielding is None:
        alone.append(Alternative(plateau=True))
    effects = {alternative: effect_of(alternative) for alternative in alone}
    if len(alone) == 2 and not any(effects.values()):
        both = Alternative(pinned=True, plateau=True)
        effects[both] = effect_of(both)
    yield from (choice.warning(effect) for choice, effect in effects.items() if effect)


def at_means(problem: CrackProblem, unit_k: FloatArray) -> Findings:
    """The assumptions, with a warning if another choice would fail a flaw that passes."""
    body = problem.mean_body
    assessment = problem.assessment_at(problem.deck.means)
    assert assessment.diagram is not None

    def fails(choice: Assessment) -> bool:
        return bool(real(choice.margins(body, unit_k[..., None])).min() <= 0)

    def effect_of(alternative: Alternative) -> str:
        if fails(assessment) or not fails(alternative.applied(assessment)):
            return ""
        return "the flaw would fail at the mean inputs"

    formula = body.reference_formula(assessment.loads, assessment.restraint)
    assumptions = Assumptions(
        reference_stress=formula.name,
        restraint=assessment.restraint if problem.deck.plate else None,
        yielding=assessment.diagram.yielding,
        compressive_residual=assessment.compressive_residual,
    )
    return Findings((Assumed(assumptions),), tuple(consequences(problem, effect_of)))


def effects_on_pf(problem: CrackProblem, result: Reliability, unit_k: FloatArray) -> list[str]:
    """Warn if another choice would raise pf many times.

    That choice is followed from the origin to each design point, which bounds its beta from
    above. K keeps the ratio to its closed form that it has at the first, so no solve is needed.
    """
    deck = problem.deck
    if result.beta is None or result.beta <= 0:
        return []
    ends = np.array([point["u"] for point in result.design_points]).T
    u = (ends[:, :, None] * np.linspace(0, 1, _STATIONS)).reshape(len(ends), -1)
    values = deck.values(deck.random.physical(u))
    bodies = problem.body_at(values)
    assessment = problem.assessment_at(values)
    design_body = problem.body_at({**deck.means, **result.design_point}).cut_to_fit()
    k = unit_k[..., None] / design_body.k_scale() * bodies.k_scale()
    distance = np.linalg.norm(u, axis=0)

    def effect_of(alternative: Alternative) -> str:
        with np.errstate(invalid="ignore"):
            g = real(alternative.applied(assessment).margins(bodies, k)).min(axis=0)
        beta = distance[(g <= 0) & is_defined(bodies, assessment)].min(initial=np.inf)
        rise = ndtr(-beta) / ndtr(-distance[_STATIONS - 1])
        if beta == 0 or rise < _NOTABLE_RISE:  # failure at the means has its own warning
            return ""
        return f"pf would be at least about {float(f'{rise:.1g}'):,.0f} times as large"

    return list(consequences(problem, effect_of))
