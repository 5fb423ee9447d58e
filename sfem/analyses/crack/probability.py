"""The probability that a flaw fails as it is, without growth."""

from dataclasses import dataclass

from sfem.analyses.analysis import Outcome
from sfem.analyses.crack import acceptance, assumptions
from sfem.analyses.crack.problem import CrackProblem
from sfem.analyses.fracture_limit_state import TOO_LARGE, FractureLimitState, is_defined
from sfem.analyses.surrogate_use import surrogate_warnings
from sfem.complex_step import real
from sfem.probability.methods import analyse
from sfem.severity import Remark, in_percent

_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class AtDesignPoint:
    """The place of the design point on the diagram."""

    at_design_point: object


def share_of_pf(outcome: Outcome, name: str) -> float:
    """Of the ways to fail whose names start so."""
    modes = outcome.reliability.modes if outcome.reliability else ()
    return sum(mode["share"] for mode in modes if mode["name"].startswith(name))


def warn_of_misfits(outcome: Outcome) -> None:
    """Says so if much of pf rests on the rule that a flaw that cannot be meshed has failed."""
    share = share_of_pf(outcome, TOO_LARGE)
    if share > _NOTABLE_SHARE:
        outcome.warnings.append(
            Remark(
                f"{in_percent(share)} of pf comes from flaws that nearly reach a face or an edge "
                "as they are found. They count as failed whatever their K, which errs on the safe "
                "side. A buried flaw so near a face can be assessed as a surface flaw."
            )
        )


def assess(problem: CrackProblem, outcome: Outcome) -> None:
    """Adds pf to the outcome, with what the design point shows."""
    deck = problem.deck
    limit_state = FractureLimitState(problem, problem.memory.cases)
    experience = problem.memory.experience
    neighbours = problem.memory.neighbours.pop(deck.random, None)
    result = analyse(limit_state, deck.random, deck.reliability.settings, experience, neighbours)
    outcome.reliability = result
    outcome.warnings += surrogate_warnings(
        problem.sources.used, limit_state.failures, limit_state.margins
    )
    if not result.design_point:
        return
    values = {**deck.means, **result.design_point}
    body = problem.body_at(values).cut_to_fit()
    if not is_defined(body, problem.assessment_at(values)):
        return
    if not deck.on_diagram:
        acceptance.warn_of_yielding_at(problem, values, outcome.warnings)
        return
    unit_k = real(limit_state.unit_k(body))[..., 0]
    findings = acceptance.on_diagram(problem, values, unit_k)
    outcome.parts.append(AtDesignPoint(*findings.parts))
    outcome.warnings += findings.warnings
    outcome.warnings += assumptions.effects_on_pf(problem, result, unit_k)
